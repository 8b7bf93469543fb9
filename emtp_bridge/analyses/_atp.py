"""Which of ATP's models stand best for a study's lines, and the deck made of them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median_low
from types import MappingProxyType
from typing import Any

import numpy as np

from .._errors import FitError, InputError, warn, withholding_warnings
from .._progress import advance
from ..engines._nodal import LineModels
from ..engines._traces import Difference
from ..fitting._port import PortModel
from ..fitting._synthesis import Model
from ..formats._atp_deck import LISTS, WrittenDeck, write_atp_deck
from ..formats._atp_models import module
from ..formats._spice import Timing
from ..formats._spice_library import wanted_name
from ..formats._spice_names import Names
from ..network._circuit import Circuit
from ..network._elements import Segment
from ..network._probes import Probe
from ..physics._section import Section
from ..physics._waveforms import Sine
from ._atp_cards import OF_CELLS, Carded, best_line, carded_ports, choices, lines_for
from ._line_models import FittedModel, Fitting, describe, fit_electrodes, targets_of, users_of
from ._netlist import MODELS_SHARE, error_notes, first_band, warn_of_cut_band
from ._references import Reference, SteppedReference
from ._transient_case import NOTHING_TO_JUDGE, Judgement

_LENGTHS_TO_RANK = 2  # For each cross-section, on average.
_SMALLEST_ATP = {
    1: 6002,
    2: 10_000,
    3: 192_000,
    4: 900,
    6: 1200,
    8: 120_000,
    9: 2250,
    10: 3800,
    20: 100_000,
}  # Of 2008.


@dataclass(frozen=True, eq=False, kw_only=True)
class AtpDeck:
    """A whole deck as ``text``, and each model alone in ``libraries``, by its file's name.

    ``nodes`` gives ATP's name for each node, and ``channels`` its name for each probe that has one. The ``models`` are
    measured as rebuilt from their rounded cards, and ``model_errors`` says how far they move each probe. ``list_sizes``
    gives about what the deck needs of each of ATP's lists.
    """

    text: str
    libraries: Mapping[str, str]
    nodes: Mapping[str, str]
    channels: Mapping[str, str]
    models: tuple[FittedModel, ...]
    time_step: float
    model_errors: Mapping[str, Difference]
    list_sizes: Mapping[int, int]


@dataclass(frozen=True, eq=False)
class AtpModels:
    circuit: Circuit
    probes: Sequence[Probe]
    parts: Mapping[Any, Carded]
    judgement: Judgement

    def _models(self) -> dict[object, Model]:
        return {part: one.model for part, one in self.parts.items()} | {
            one: one._model for one in self.circuit.multiports
        }

    def longest_step(self) -> float:
        return min((model.shortest_delay / 2 for model in self._models().values()), default=np.inf)

    def write(self, title: str, timing: Timing) -> tuple[AtpDeck, WrittenDeck]:
        namer, described, libraries = Names(), [], {}
        for part, one in self.parts.items():
            length, conductors = (
                (part.length, part.conductors) if isinstance(part, Segment) else (0.0, ("the electrode",))
            )
            name = namer(wanted_name(part), part)
            described.append(
                describe(name, users_of(self.circuit, part), length, one.model, one.accuracy, one.cards, one.passive)
            )
            libraries[f"{name}_atp.lib"] = module(one.model, conductors, [title, quality(described[-1])])
            if not one.passive:
                warn(f"The cards of {name} are not passive, so a run with them may be unstable.")
        notes = [*map(quality, described), *(error_notes(self.judgement) if self.parts else ())]
        deck = write_atp_deck(title, self.circuit, self.probes, self._models(), timing, notes)
        for k, size in deck.sizes.items():
            if size > _SMALLEST_ATP[k]:
                warn(
                    f"The deck needs about {size:,} {LISTS[k]} (list {k}), which is more than some builds of ATP have."
                )
        return AtpDeck(
            text=deck.text,
            libraries=MappingProxyType(libraries),
            nodes=MappingProxyType(deck.nodes),
            channels=MappingProxyType(
                {k: next(iter(terms)) for k, terms in deck.channels.items() if list(terms.values()) == [1]}
            ),
            models=tuple(described),
            time_step=timing.step,
            model_errors=MappingProxyType(self.judgement.differences),
            list_sizes=MappingProxyType(deck.sizes),
        ), deck


def quality(model: FittedModel) -> str:
    return (
        f"{model.name}: {model.kind}, {'passive' if model.passive else 'NOT PASSIVE'}, with a terminal error of up to "
        f"{model.terminal_error:.2%} from {model.band[0]:.3g} Hz to {model.band[1]:.3g} Hz."
    )


def _electrodes(circuit: Circuit, fitting: Fitting, band: tuple[float, float]) -> dict[object, Carded]:
    found: dict[object, Carded] = {}
    for electrode, fit in fit_electrodes(circuit, fitting.tolerance, band).items():
        assert isinstance(fit.model, PortModel)
        frequencies = fit.accuracy.frequencies
        found[electrode] = carded_ports(
            fit.model, frequencies, electrode._causal_admittance(frequencies)[:, None, None]
        )
    return found


def atp_models_for_band(circuit: Circuit, fitting: Fitting, band: tuple[float, float]) -> AtpModels:
    targets = targets_of(circuit.segments, band, widened=fitting.atp_model not in OF_CELLS, also=fitting.atp_frequency)
    parts = _electrodes(circuit, fitting, band) | {
        segment: best_line(target, fitting) for segment, target in targets.items()
    }
    if (error := max((one.accuracy.terminal for one in parts.values()), default=0)) > fitting.tolerance:
        warn(
            f"ATP's line models have a terminal error of up to {error:.1%} over this band, which is above the "
            "tolerance."
        )
    return AtpModels(circuit, (), parts, NOTHING_TO_JUDGE)


def atp_models_for_transient(reference: Reference, fitting: Fitting) -> AtpModels:
    """Each choice is judged by solving the study with its cards in place of the exact lines."""
    case, tolerance = reference.case, reference.case.request.tolerance
    circuit, band = case.circuit, fitting.band or first_band(case.request.duration, reference.step)
    if steady := [one.frequency for one in case.waveforms if isinstance(one, Sine) and one.steady]:
        band = fitting.band or (min(band[0], min(steady) / 2), band[1])
    electrodes, tried, miss = _electrodes(circuit, fitting, band), list[AtpModels](), ""
    options, is_ranked = _ranked(reference, fitting, band)
    for k, (kind, frequency) in enumerate(options):
        advance("Choosing ATP's line models", k / len(options))
        try:
            parts = dict([*electrodes.items(), *lines_for(circuit.segments, kind, frequency, fitting, band).items()])
        except FitError as error:
            miss = error.problem
            continue
        judgement = reference.judge_models(_terminals_of(parts), in_steady_state=True) if parts else NOTHING_TO_JUDGE
        tried.append(AtpModels(circuit, case.probes, parts, judgement))
        is_best = is_ranked and all(part.passive for part in parts.values())
        if is_best or not circuit.segments or judgement.error <= MODELS_SHARE * tolerance:
            break
    if not tried:
        raise InputError(f"no line model for ATP could be made: {miss}.", "fitting.atp_model")
    best = min(
        tried,
        key=lambda one: (
            not all(part.passive for part in one.parts.values()),
            one.judgement.error,
        ),
    )
    warn_of_cut_band({part: one.accuracy for part, one in best.parts.items()}, band)
    if (found := best.judgement).error > tolerance:
        warn(
            f"ATP's line models move {found.quantity} by {found.change:.1%}, which is above the tolerance. Their "
            "constant transformation limits them; emt, ngspice and the built-in engine have no such limit."
        )
    return best


def _ranked(
    reference: Reference, fitting: Fitting, band: tuple[float, float]
) -> tuple[list[tuple[str, float | None]], bool]:
    """The choices of model, and whether the best comes first.

    A large circuit has too many lengths to fit each in every way. So the choices are tried on one like it, in which
    all the lines of a cross-section have the median length.
    """
    options, case, lengths = list(choices(fitting, band)), reference.case, dict[Section, list[float]]()
    for segment in case.circuit.segments:
        lengths.setdefault(segment.section, []).append(segment.length)
    if not isinstance(reference, SteppedReference) or len(case.circuit.segments) < _LENGTHS_TO_RANK * len(lengths):
        return options, False
    typical = {section: Segment(section, median_low(own)) for section, own in lengths.items()}
    lines = tuple(
        replace(line, segment=typical[line.segment.section]) if isinstance(line.segment, Segment) else line
        for line in case.circuit.lines
    )
    checks, errors = reference.stepped.checks.of_like(replace(case.circuit, lines=lines)), {}
    tried = [one for one in options if not one[1]] + [one for one in options if one[1]][
        ::2
    ]  # Neighbours differ little.
    for k, option in enumerate(tried):
        advance("Ranking ATP's line models", k / len(tried))
        with suppress(FitError), withholding_warnings():
            parts = lines_for(list(typical.values()), *option, fitting, band)
            errors[option] = checks.of_models(_terminals_of(parts), reference.step).error
            if errors[option] <= MODELS_SHARE * case.request.tolerance:
                break
    return sorted(options, key=lambda option: errors.get(option, np.inf)), True


def _terminals_of(parts: Mapping[Any, Carded]) -> LineModels:
    return lambda s: {part: one.terminals(s) for part, one in parts.items()}
