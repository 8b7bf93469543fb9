"""The choice of the cheapest passive line model that meets a tolerance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..._arrays import Array, adjoint, log_grid, spectral_norm
from ..._errors import FitError, warn
from ...physics._telegrapher import Terminals, off_axis
from .._port import PortModel, fit_admittance
from ._lumped import LumpedModel, cells_needed, fit_lumped
from ._synthesis import Model, Part, synthesise
from ._target import SERIES_TOLERANCE, Accuracy, Target, sample_frequencies
from ._wave import WaveModel, anchor_of, fit_wave, modal_transform, partitions

LINE_MODELS = ("auto", "lumped", "modal", "ulm")
FREE_KINDS = ("auto", "coupled")
_FEWEST_PARTS_PER_MODE = 60  # The fewest circuit elements that a travelling-wave model needs for each mode.
_CELLS_BY_CHOICE, _CELLS_BY_FORCE = 12, 200  # The most π cells where the kind is free, and where "lumped" is asked for.
_GAIN_SHARE = 0.2  # Of the tolerance, that a passive model may lose where the formulas are not passive.
_LOOSEST_FIT = 0.02
# The shares of the tolerance that each fitted function may use. The next is tried if the whole model misses.
_FIT_SHARES = 0.3, 0.16, 0.08, 0.04
_HOPELESS = 30  # A model with so many times the allowed error is not fitted again more tightly.
_ROUNDING = 1e-7  # The negative conductance that is taken for zero, as a share of the admittance.

Recipe = Callable[[float], WaveModel | LumpedModel]


@dataclass(frozen=True, eq=False)
class FittedLine:
    """A passive model, its measured accuracy and its circuit. It is ``checked`` once ``passive`` is known to hold."""

    model: Model
    accuracy: Accuracy
    checked: bool = False

    @cached_property
    def stages(self) -> dict[str, list[Part]]:
        return synthesise(self.model)

    @property
    def elements(self) -> int:
        return sum(map(len, self.stages.values()))

    @cached_property
    def passive(self) -> bool:
        """A second look, apart from the tests that the fits had to pass: the terminals themselves, far out of band."""
        return self.checked or is_passive(self.model.terminals(beyond_band(self.accuracy.frequencies)))

    def cost(self, time_step: float) -> float:
        """In proportion to a simulator's work. It cannot step further than the shortest delay."""
        return self.elements / min(time_step, self.model.shortest_delay)


def beyond_band(frequencies: Array) -> Array:
    """Values of s from far below a band to far above it."""
    return off_axis(log_grid(frequencies[0] / 1e3, frequencies[-1] * 1e2, 60))


def is_passive(terminals: Terminals) -> bool:
    both = np.concatenate(terminals)
    return bool(np.all(np.linalg.eigvalsh(both + adjoint(both))[:, 0] >= -_ROUNDING * spectral_norm(both)))


def fit_line(target: Target, kind: str, tolerance: float, time_step: float, *, or_best: bool = False) -> FittedLine:
    """The cheapest model of the kind that meets the tolerance over the band.

    "auto" takes any kind, and "coupled" any but the modal one. Where none meets the tolerance, ``or_best`` gives the
    passive one that came nearest. A model that misses only at DC, which lies outside the band, draws a warning.
    """
    target = target.while_passive(anchor_of(target.length), _GAIN_SHARE * tolerance)
    misses: list[str] = []
    usable: list[FittedLine] = []
    inexact: list[FittedLine] = []
    for family in _families(target, kind, tolerance, or_best):
        if usable and usable[0].cost(time_step) < _least_wave_cost(target):
            break
        usable += filter(None, [_first_within(family, target, tolerance, misses, inexact)])
    if usable:
        return min(usable, key=lambda line: line.cost(time_step)) if len(usable) > 1 else usable[0]
    for line in sorted(inexact, key=lambda line: line.accuracy.excess(tolerance)):
        if (or_best or replace(line.accuracy, dc=None).excess(tolerance) <= 1) and line.passive:
            if not or_best:
                off = line.accuracy.dc
                warn(f"The model of the {target.length:g} m section is {off:.1%} off in its resistance at DC.")
            return replace(line, checked=True)
    if or_best and tolerance < _LOOSEST_FIT:  # A coarser fit has wider margins of passivity.
        return fit_line(target, kind, _LOOSEST_FIT, time_step, or_best=True)
    reason = misses[-1] if misses else f"{_CELLS_BY_FORCE} lumped cells are too few for a section of this length"
    raise FitError(
        f"no {'' if kind in FREE_KINDS else kind + ' '}model of the {target.length:g} m section meets "
        f"{100 * tolerance:g} % from {target.band[0]:.3g} Hz to {target.band[1]:.3g} Hz: {reason}."
    )


def fit_port(admittance: Callable[[Array], Array], band: tuple[float, float], tolerance: float) -> FittedLine:
    """``admittance`` takes frequencies in Hz. The errors are relative to it."""
    frequencies = sample_frequencies(band)
    s, values = 2j * np.pi * frequencies, admittance(frequencies)
    model, inside = (
        PortModel(fit_admittance(s[::2], values[::2], tolerance)),
        (frequencies >= band[0]) & (frequencies <= band[1]),
    )
    errors = abs(model.admittance(s)[:, 0, 0] / values - 1)[inside]
    if errors.max() > tolerance:
        raise FitError(
            f"its best passive model is {100 * errors.max():.2g} % off, where {100 * tolerance:g} % is allowed."
        )
    return FittedLine(model, Accuracy(frequencies[inside], errors, errors, band[0], float(errors[0])))


def _least_wave_cost(target: Target) -> float:
    delay = target.length * target.modes.gamma[-1].imag.min() / target.s[target.in_band][-1].imag
    return _FEWEST_PARTS_PER_MODE * len(target.loops) / delay


def _families(target: Target, kind: str, tolerance: float, or_best: bool) -> Iterator[Iterator[Recipe]]:
    """The lumped and the travelling-wave models that are worth fitting, each family from cheap to dear."""
    if kind in (*FREE_KINDS, "lumped"):
        cells = cells_needed(target, tolerance, _CELLS_BY_CHOICE if kind in FREE_KINDS else _CELLS_BY_FORCE)
        if cells:
            yield (partial(fit_lumped, target, count) for count in (cells, 2 * cells))
        elif or_best and kind == "lumped":
            yield iter([partial(fit_lumped, target, _CELLS_BY_FORCE)])
    if kind != "lumped":
        yield _wave_recipes(target, kind, tolerance)


def _wave_recipes(target: Target, kind: str, tolerance: float) -> Iterator[Recipe]:
    transform = target.once("modal transform", partial(modal_transform, target))
    if kind in ("auto", "modal"):
        for partition in partitions(target, transform, tolerance):
            if len(partition) > 1:
                yield partial(fit_wave, target, transform, partition)
    yield partial(fit_wave, target, transform, [np.arange(len(transform))])


def _first_within(
    recipes: Iterator[Recipe], target: Target, tolerance: float, misses: list[str], inexact: list[FittedLine]
) -> FittedLine | None:
    """The reason for each miss is added to ``misses``, and each model that misses the tolerance to ``inexact``."""
    for recipe in recipes:
        for share in _FIT_SHARES:
            try:
                model = recipe(share * min(tolerance, _LOOSEST_FIT))
            except FitError as error:
                misses.append(error.problem)
                continue
            accuracy = target.accuracy(model.terminals(target.s[target.in_band]))
            accuracy = replace(accuracy, dc=target.dc_error(model.terminals))
            if accuracy.excess(tolerance) > 1:
                misses.append(_shortfall(accuracy, tolerance))
                inexact.append(FittedLine(model, accuracy))
            elif (line := FittedLine(model, accuracy)).passive:
                return replace(line, checked=True)
            else:
                misses.append("the fit could not be made passive")
            if accuracy.excess(tolerance) > _HOPELESS:
                break
    return None


def _shortfall(accuracy: Accuracy, tolerance: float) -> str:
    if accuracy.terminal > tolerance:
        return f"the most detailed one tried has a terminal error of {100 * accuracy.terminal:.2g} %"
    return (
        f"the most detailed one tried is {100 * accuracy.series:.2g} % off in its series impedance at "
        f"{accuracy.series_frequency:g} Hz, where {100 * SERIES_TOLERANCE:g} % is allowed"
    )
