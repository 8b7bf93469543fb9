"""Which passive model stands for each segment and electrode, and how good it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .._arrays import Array, read_only
from .._errors import (
    FitError,
    InputError,
    require_choice,
    require_positive,
    require_tolerance,
    warn,
    withholding_warnings,
)
from .._limits import HIGHEST_FREQUENCY
from ..components.sections._matrices import matrices_of
from ..components.sections._section import Section, insulation_loops
from ..fitting._rational import Rational
from ..fitting.line_models._lumped import LumpedModel
from ..fitting.line_models._propagation import Propagation
from ..fitting.line_models._selection import FREE_KINDS, LINE_MODELS, FittedLine, fit_line, fit_port
from ..fitting.line_models._synthesis import Model
from ..fitting.line_models._target import Accuracy, Target, sample_frequencies, slow_frequencies
from ..fitting.line_models._wave import WaveBlock, WaveModel, anchor_of
from ..network._circuit import Circuit
from ..network._electrodes import Electrode
from ..network._elements import Segment
from ..physics._free_space import LIGHT_SPEED
from ..physics._telegrapher import off_axis, without_gain
from ._fit_cache import CachedFit

Fits = dict[Segment | Electrode, FittedLine]


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """How lines are modelled for export.

    ``model`` is "lumped", "modal", "ulm", or "auto" for the cheapest whose terminal error is within ``tolerance``. The
    ``band`` (lowest and highest frequency, Hz) is chosen from the transient unless given. ``atp_model`` is "jmarti",
    "lumped", "pi", "constant" or "auto". Its constant values are those at ``atp_frequency`` (Hz), which is chosen
    unless given.
    """

    model: str = "auto"
    tolerance: float = 0.01
    band: tuple[float, float] | None = None
    atp_model: str = "auto"
    atp_frequency: float | None = None

    def __post_init__(self) -> None:
        require_choice("model", self.model, LINE_MODELS)
        require_tolerance(self.tolerance)
        require_choice("atp_model", self.atp_model, ("auto", "jmarti", "lumped", "pi", "constant"))
        if self.atp_frequency is not None:
            require_positive(atp_frequency=self.atp_frequency)
        if self.band is not None:
            object.__setattr__(self, "band", tuple(self.band))
            if len(self.band) != 2 or not 1e-4 <= self.band[0] < self.band[1] <= HIGHEST_FREQUENCY:
                raise InputError("must be a lowest and a higher frequency, between 0.1 mHz and 1 GHz.", "band")


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedModel:
    """A subcircuit, the ``segments`` that use it, and its measured errors, each as a ratio.

    ``open_error`` and ``shorted_error`` run over ``frequencies`` (Hz), which span the band. ``series_error`` is that
    of the series impedance at ``series_frequency``: 50 or 60 Hz if the band has them, else its lowest frequency.
    The kinds "electrode" and "ports" have no ``length``, and all their errors are those of the admittance.
    """

    name: str
    segments: tuple[str, ...]
    length: float
    kind: str
    structure: str
    order: int
    elements: int
    frequencies: Array
    open_error: Array
    shorted_error: Array
    series_frequency: float
    series_error: float
    passive: bool

    @property
    def terminal_error(self) -> float:
        """The worst of the open and shorted errors."""
        return float(max(self.open_error.max(), self.shorted_error.max()))

    @property
    def band(self) -> tuple[float, float]:
        """The lowest and highest frequency, in Hz."""
        return float(self.frequencies[0]), float(self.frequencies[-1])


def describe(
    name: str, users: Sequence[str], length: float, model: Model, accuracy: Accuracy, elements: int, passive: bool
) -> FittedModel:
    return FittedModel(
        name=name,
        segments=tuple(users),
        length=length,
        kind=model.kind,
        structure=model.structure,
        order=model.order,
        elements=elements,
        frequencies=read_only(accuracy.frequencies),
        open_error=read_only(accuracy.open),
        shorted_error=read_only(accuracy.shorted),
        series_frequency=accuracy.series_frequency,
        series_error=accuracy.series,
        passive=passive,
    )


def users_of(circuit: Circuit, part: object) -> list[str]:
    """The names of the lines that have this segment, or else of the branches that have this element."""
    lines = [line.name for line in circuit.lines if line.segment == part]
    return lines or [branch.name for branch in circuit.branches if branch.element == part]


def fit_circuit(circuit: Circuit, model: str, tolerance: float, band: tuple[float, float], time_step: float) -> Fits:
    fits: Fits = {}
    fits.update(fit_segments(circuit.segments, model, tolerance, band, time_step).items())
    fits.update(fit_electrodes(circuit, tolerance, band).items())
    return fits


def fit_segments(
    segments: Sequence[Segment],
    kind: str,
    tolerance: float,
    band: tuple[float, float],
    time_step: float,
    *,
    or_best: bool = False,
) -> dict[Segment, FittedLine]:
    """The cheapest passive model of the kind for each distinct segment.

    Where none meets the tolerance, ``or_best`` gives the nearest passive one in place of a FitError.
    """
    # The step only weighs a lumped model against one with delays.
    step = float(time_step) if kind in FREE_KINDS else 0.0
    return _cached_lines(segments, kind, float(tolerance), (float(band[0]), float(band[1])), step, or_best)


def _fit_segment(
    segment: Segment, kind: str, tolerance: float, band: tuple[float, float], time_step: float, or_best: bool
) -> FittedLine:
    target = target_of(segment, band, widened=kind in ("modal", "ulm"))
    try:
        return fit_line(target, kind, tolerance, time_step, or_best=or_best)
    except FitError as error:
        remedy = "Raise the tolerance or narrow the band" + ("." if kind == "auto" else ", or let model = 'auto'.")
        raise FitError(f"{error.problem} {remedy}", "fitting.tolerance") from None


_cached_lines = CachedFit(
    _fit_segment,
    (FittedLine, Accuracy, WaveModel, WaveBlock, Propagation, Rational, LumpedModel),
    "Fitting line models",
)


def fit_electrodes(circuit: Circuit, tolerance: float, band: tuple[float, float]) -> dict[Electrode, FittedLine]:
    fits = {}
    for electrode in circuit.electrodes:
        try:
            fits[electrode] = fit_port(electrode._causal_admittance, band, tolerance)
        except FitError as error:
            remedy = "Raise the tolerance or narrow the band."
            raise FitError(f"the electrode {electrode.name!r}: {error.problem} {remedy}", "fitting.tolerance") from None
    return fits


def targets_of(
    segments: Sequence[Segment], band: tuple[float, float], *, widened: bool, also: float | None = None
) -> dict[Segment, Target]:
    return {segment: target_of(segment, band, widened=widened, also=also) for segment in segments}


def target_of(segment: Segment, band: tuple[float, float], *, widened: bool, also: float | None = None) -> Target:
    """A delay cannot be fitted from a band in which a line is far shorter than a wavelength, so that is ``widened``.

    It then reaches about the frequency at which the line is a quarter of a wavelength in air.
    """
    top = max(band[1], LIGHT_SPEED / (4 * anchor_of(segment.length))) if widened else band[1]
    shared, messages = _shared_target(segment.section, (band[0], top), also)
    for message in messages:
        warn(message)
    return replace(shared, length=segment.length)


@lru_cache(maxsize=8)
def _shared_target(section: Section, band: tuple[float, float], also: float | None) -> tuple[Target, list[str]]:
    """The section's Z and Y, which serve for every length, and the warnings that its formulas gave."""
    slow, frequencies = slow_frequencies(band), np.union1d(sample_frequencies(band), [also] if also else [])
    with withholding_warnings() as messages:
        z, y = matrices_of(section, off_axis(frequencies))
        below = slow, *matrices_of(section, off_axis(slow))
    y, changed = without_gain(z, y)
    # The earth's waves are trusted up to an octave below the frequency at which they would grow.
    if (limit := float(frequencies[changed].min(initial=np.inf) / 2)) <= band[0]:
        raise FitError(f"the earth formulas hold only below {limit:.3g} Hz here. Lower the band.", "fitting.band")
    return Target(band, frequencies, z, y, 1.0, *insulation_loops(section), limit, below), messages
