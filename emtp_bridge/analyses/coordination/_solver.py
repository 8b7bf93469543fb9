"""A coordination study: its events run and judged, and its searches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from math import inf, sqrt
from types import MappingProxyType
from typing import Any

import networkx as nx
import numpy as np

from ..._errors import InputError, located, warn, withholding_warnings
from ...components._arrester_curve import ArresterCurve, ArresterRatings
from ...components._waveforms import scaled
from ...engines._reuse import reusing
from ...export._line_models import Fitting
from ...network._circuit import read_circuit
from ...network._editing import changed, matching
from ...network._elements import Arrester, CurrentSource, Inductor, Segment
from ...network._probes import attach, label_of, voltage_across
from ...network._switches import Gap, Switch
from ...network.coupling._strokes import Stroke
from .._verdict import Verdict
from ..steady_state._solver import arrester_voltages
from ..transient._case import case_of
from ..transient._request import Transient, in_searches
from ..transient._result import TransientResult
from ..transient._solver import TransientRun
from ._request import Coordination, Event, LengthSearch
from ._result import CoordinationResult

_LOWEST_CURRENT, _HIGHEST_CURRENT, _CLOSENESS, _FIRST_TRIES = 100.0, 400e3, 0.01, 5
_MOST_HALVINGS = 3


def events_of(network: nx.MultiGraph, asked: Coordination, transient: Transient | None) -> list[Event]:
    """It also checks every name that the question uses."""
    with located("coordination"):
        circuit = read_circuit(network)
        with located("points"):
            if any(probe.through for probe in attach(circuit, [point.probe for point in asked.points])[1]):
                raise InputError("must be voltages.")
        if not (asked.points or circuit.arresters or asked.critical_stroke):
            raise InputError("has nothing to judge. Give points, or add arresters.")
        wanted: list[tuple[Any, ...]] = [
            (f"events[{k}]", [*event.elements, *event.without]) for k, event in enumerate(asked.events)
        ]
        wanted += [("arresters", asked.arresters, Arrester, "arrester")] * bool(asked.candidates)
        wanted += (
            [("longest.elements", asked.longest.elements, Segment | Inductor, "segment or inductor")]
            if asked.longest
            else []
        )
        wanted += [("critical_stroke", [asked.critical_stroke], Stroke | CurrentSource, "stroke")] * bool(
            asked.critical_stroke
        )
        for key, *arguments in wanted:
            with located(key):
                matching(network, *arguments)
        if asked.critical_stroke and not any(isinstance(contact.element, Gap) for contact in circuit.contacts):
            raise InputError("needs a gap or an insulator to flash over.", "critical_stroke")
        if not asked.events and not transient:
            raise InputError("needs events, or else a [transient].")
    return list(
        asked.events
        or ([Event("transient", duration=transient.duration, time_step=transient.time_step)] if transient else [])
    )


def during(network: nx.MultiGraph, events: list[Event], event: Event | None) -> nx.MultiGraph:
    """The network as it is in one of the events, or in none."""
    others = matching(network, [name for one in events for name in one.elements])
    absent = (others - matching(network, event.elements)) | matching(network, event.without) if event else others
    return changed(network, absent, lambda _: None)


def probes_of(network: nx.MultiGraph, asked: Coordination) -> list[str]:
    return [point.probe for point in asked.points] or [
        voltage_across(port).label for port in read_circuit(network).ports
    ]


@dataclass(frozen=True, eq=False)
class _Trial:
    verdicts: tuple[Verdict, ...]
    margins: dict[tuple[str, str], float]
    events: dict[str, TransientResult]

    @property
    def excess(self) -> float:
        return max((v.value / v.limit for v in self.verdicts if v.limit), default=0)


@dataclass(frozen=True, eq=False)
class _Judge:
    title: str
    asked: Coordination
    events: list[Event]
    fitting: Fitting
    engine: str
    atp: str | None = None
    verify: bool = False

    def request(self, network: nx.MultiGraph, event: Event) -> Transient:
        assert event.duration
        probes = probes_of(network, self.asked)
        return Transient(event.duration, probes=probes, time_step=event.time_step, tolerance=self.asked.tolerance)

    def transient(self, network: nx.MultiGraph, event: Event) -> TransientResult:
        with located(f"coordination, event {event.name!r}"):
            run = TransientRun(f"{self.title}: {event.name}", network, self.request(network, event), self.fitting)
            return run.result(self.engine, self.atp, verify=self.verify)

    def trial(self, network: nx.MultiGraph) -> _Trial:
        ratings = {one.name: one.element.curve.ratings or ArresterRatings() for one in read_circuit(network).arresters}
        verdicts, margins, results = list[Verdict](), dict[tuple[str, str], float](), {}

        def rated(name: str, key: str, value: float, unit: str, where: str) -> Verdict:
            limit = getattr(ratings[name], key)
            source = "its rating" if limit else f"give the arrester's ratings.{key}"
            return Verdict(
                subject=name,
                quantity=key.replace("_", " "),
                value=value,
                limit=limit,
                unit=unit,
                where=where,
                source=source,
            )

        for name, voltage in arrester_voltages(during(network, self.events, None)).items():
            verdicts.append(rated(name, "continuous_voltage", voltage, "V", "steady state"))
        for event in self.events:
            own = during(network, self.events, event)
            if event.kind == "temporary":
                closed = changed(
                    own,
                    matching(own, event.elements),
                    lambda one: Switch(resistance=one.resistance) if isinstance(one, Switch) else one,
                )
                if not (voltages := arrester_voltages(closed)) and ratings:
                    raise InputError(
                        f"the temporary event {event.name!r} needs a steady source.", "coordination.events"
                    )
                verdicts += [
                    rated(name, "temporary_voltage", voltage, "V", event.name) for name, voltage in voltages.items()
                ]
            if event.duration:
                result = results[event.name] = self.transient(own, event)
                for verdict, margin in self._points(event, result):
                    verdicts.append(verdict)
                    margins |= {} if margin is None else {(verdict.subject, event.name): margin}
                for name, duty in result.arresters.items():
                    values = (
                        ("current", abs(duty.current.value), "A"),
                        ("energy", duty.energy, "J"),
                        ("charge", duty.charge, "C"),
                    )
                    verdicts += [rated(name, *value, event.name) for value in values]
                    if abs(result[f"i({name})"][-1]) > max(0.1 * abs(duty.current.value), 10):
                        warn(
                            f"An arrester still conducts when {event.name!r} ends, so its energy and charge are too "
                            "low. Lengthen the duration."
                        )
        return _Trial(tuple(verdicts), margins, results)

    def _points(self, event: Event, result: TransientResult) -> Iterator[tuple[Verdict, float | None]]:
        key, margin = "lightning" if event.kind == "lightning" else "switching", self.asked.margin
        for point in self.asked.points:
            peak, withstand = abs(result.peak(point.probe).value), getattr(point, key)
            source = (
                f"its withstand, with a margin of {margin:.0%}" if withstand else f"give the point's {key} withstand"
            )
            limit = withstand and withstand / (1 + margin)
            verdict = Verdict(
                subject=label_of(point.probe),
                quantity="peak",
                value=peak,
                limit=limit,
                unit="V",
                where=event.name,
                source=source,
            )
            yield verdict, withstand / peak - 1 if withstand and peak else None


def solve_coordination(
    title: str,
    network: nx.MultiGraph,
    asked: Coordination,
    transient: Transient | None,
    fitting: Fitting,
    engine: str,
    atp: str | None,
    *,
    verify: bool,
) -> CoordinationResult:
    """Alternatives are tried with one of our own engines. The one that is taken runs in the engine asked for."""
    events, chosen = events_of(network, asked, transient), None
    judge = _Judge(title, asked, events, fitting, in_searches(engine))
    names = matching(network, asked.arresters, Arrester) if asked.candidates else set()

    def fitted(curve: ArresterCurve) -> nx.MultiGraph:
        return changed(network, names, lambda _: Arrester(curve))

    networks = {curve.name: fitted(curve) for curve in asked.candidates}
    with _quietly():
        trials = {name: judge.trial(own) for name, own in networks.items()}
    if trials:
        chosen = min(
            trials,
            key=lambda name: (
                max(trials[name].excess, 1),
                -min(trials[name].margins.values(), default=-trials[name].excess),
            ),
        )
        network = networks[chosen]
    final = replace(judge, engine=engine, atp=atp, verify=verify).trial(network)
    with _quietly():
        longest = _longest(judge, network, asked.longest) if asked.longest else None
        critical = _critical(judge, network, asked.critical_stroke) if asked.critical_stroke else None
    return CoordinationResult(
        verdicts=final.verdicts,
        margins=MappingProxyType(final.margins),
        events=MappingProxyType(final.events),
        candidates=MappingProxyType({name: trial.verdicts for name, trial in trials.items()}),
        chosen=chosen,
        longest=longest,
        critical_current=critical,
    )


@contextmanager
def _quietly() -> Iterator[None]:
    """Of an alternative's warnings, only a doubt about its accuracy is passed on."""
    with withholding_warnings() as said:
        yield
    for message in [message for message in said if "has not settled" in message or "models move" in message][:1]:
        warn(f"In an alternative that was tried: {message}")


def _longest(judge: _Judge, network: nx.MultiGraph, search: LengthSearch) -> float:
    names = matching(network, search.elements, Segment | Inductor)

    def passes(length: float) -> bool:
        def stretched(element: Segment | Inductor) -> Segment | Inductor:
            return (
                replace(element, length=length)
                if isinstance(element, Segment)
                else Inductor(length * search.inductance)
            )

        return judge.trial(changed(network, names, stretched)).excess <= 1

    # Ringing can make a longer one pass again, so the first failure is sought from below.
    low = 0.0
    for length in np.geomspace(search.up_to / 2**_FIRST_TRIES, search.up_to, _FIRST_TRIES + 1).tolist():
        if not passes(length):
            return _boundary(passes, low, length) if low else 0.0
        low = length
    return low


def _critical(judge: _Judge, network: nx.MultiGraph, name: str) -> float:
    for event in (event for event in judge.events if event.duration):
        own = during(network, judge.events, event)
        strokes = [one.current for one in own.graph["strokes"] if one.name == name]
        if waveforms := strokes + [one.element.waveform for one in read_circuit(own).sources if one.name == name]:
            break
    else:
        raise InputError("is in no event that has a duration.", "coordination.critical_stroke")
    peak = abs(waveforms[0](np.linspace(0, event.duration or 0, 20001))).max()

    def struck_with(current: float) -> nx.MultiGraph:
        def stronger(one: Any) -> Any:
            return replace(
                one, **{"current" if isinstance(one, Stroke) else "waveform": scaled(waveforms[0], current / peak)}
            )

        return changed(own, {name}, stronger)

    with reusing():
        first = judge.transient(own, event)
        if first.engine == "builtin":
            return _greatest_held(lambda current: not judge.transient(struck_with(current), event).flashovers)
        return _critical_on_emt(judge, event, struck_with, round(first.time[-1] / first.time_step))


def _critical_on_emt(judge: _Judge, event: Event, struck_with: Callable[[float], nx.MultiGraph], steps: int) -> float:
    """All currents are tried with the steps of the event itself, and with more if half the step moves the answer."""
    from ..transient._stepping import Stepper

    @cache
    def stepper(current: float) -> Stepper:
        network = struck_with(current)
        return Stepper(case_of(judge.title, network, judge.request(network, event)), judge.fitting)

    def holds(count: int, current: float) -> bool:
        return not stepper(current).flashes_over(count)

    for halvings in range(_MOST_HALVINGS + 1):
        count = steps * 2**halvings
        found = _greatest_held(partial(holds, count))
        below, above = min(found, _HIGHEST_CURRENT) / (1 + _CLOSENESS), found * (1 + _CLOSENESS) ** 2
        if holds(2 * count, below) and (found == inf or not holds(2 * count, above)):
            return found
        if event.time_step:
            break
    step = (event.duration or 0) / count
    warn(f"The critical current has not settled at a step of {step:.2g} s. Give the event a shorter time_step.")
    return found


def _greatest_held(holds: Callable[[float], bool]) -> float:
    found = inf if holds(_HIGHEST_CURRENT) else _boundary(holds, _LOWEST_CURRENT, _HIGHEST_CURRENT)
    if found == _LOWEST_CURRENT and not holds(found):
        raise InputError(
            f"has no critical current: a gap flashes over even with {found:g} A. Check the gaps' voltages and the "
            "other sources.",
            "coordination.critical_stroke",
        )
    return found


def _boundary(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The greatest value that was found to hold."""
    while high > (1 + _CLOSENESS) * low:
        middle = sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
