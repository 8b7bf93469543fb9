"""Earth electrodes: elements from a node to remote earth, whose impedance changes with frequency."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._errors import FitError, InputError, require_at_least, require_finite, require_positive
from ..components._conductor import MATERIALS
from ..components._soil import Soil
from ..fitting._port import fit_admittance
from ..fitting._rational import Rational
from ..physics._telegrapher import off_axis
from ..physics.conductors._skin import schelkunoff_solid
from ..physics.grounding._buried_wires import BuriedWires
from ._behaviour import Behaviour, TwoTerminal

_SLENDER = 20  # The least length of a wire, in radii.
_MOST_ARMS = 12


@dataclass(frozen=True, kw_only=True)
class Electrode(TwoTerminal):
    """What all electrodes share. ``name`` only labels one in netlists and reports."""

    name: str = field(default="electrode", compare=False)

    def impedance(self, s: ArrayLike) -> Array:
        """In Ω, at complex frequencies s (1/s)."""
        return 1 / self._admittance(np.atleast_1d(np.asarray(s, complex)))

    @property
    def _behaviour(self) -> Behaviour:
        return Behaviour(over_frequency=self._admittance)

    def _causal_admittance(self, frequencies: Array) -> Array:
        """What its fits follow, at frequencies in Hz."""
        return self._admittance(off_axis(frequencies))

    @abstractmethod
    def _admittance(self, s: Array) -> Array: ...


@dataclass(frozen=True, kw_only=True)
class InSoil(Electrode):
    radius: float
    soil: Soil

    def __post_init__(self) -> None:
        require_positive(radius=self.radius)
        if not isinstance(self.soil, Soil) or self.soil.layers or self.soil.regions:
            raise InputError("must be a uniform soil. Give the electrode its own, or a measured impedance.", "soil")


@dataclass(frozen=True, kw_only=True)
class Hemisphere(InSoil):
    """Of some ``radius`` (m), at the surface of a ``soil``."""

    def _admittance(self, s: Array) -> Array:
        return 2 * np.pi * self.radius * self.soil.conductivity(s)


@dataclass(frozen=True, kw_only=True)
class _OfWire(InSoil):
    length: float
    resistivity: float = MATERIALS["copper"][0]
    permeability: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(length=self.length, resistivity=self.resistivity, permeability=self.permeability)
        if self.length < _SLENDER * self.radius:
            raise InputError(f"must be at least {_SLENDER} times the radius. Check both units.", "length")

    @property
    @abstractmethod
    def _wires(self) -> BuriedWires: ...

    def _admittance(self, s: Array) -> Array:
        at_rest = np.where(s == 0, 1e-9, s)
        internal = schelkunoff_solid(at_rest, self.radius, self.resistivity, self.permeability)
        return self._wires.admittance(s, self.soil.conductivity(s), internal)


@dataclass(frozen=True, kw_only=True)
class Rod(_OfWire):
    """Driven down from the surface of a ``soil``, with a ``length`` and a ``radius`` (m).

    It is copper, unless it has a ``resistivity`` (Ω·m) and a relative ``permeability``.
    """

    @cached_property
    def _wires(self) -> BuriedWires:
        return BuriedWires(self.length, self.radius, 0.0, np.array([[0.0, 0.0, 1.0]]))


@dataclass(frozen=True, kw_only=True)
class Counterpoise(_OfWire):
    """Level ``arms`` at equal angles, each of the ``length``, at a ``depth`` (m). Its other values are a rod's."""

    depth: float
    arms: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least(self.radius, depth=self.depth)
        if self.arms not in range(1, _MOST_ARMS + 1):
            raise InputError(f"must be a whole number from 1 to {_MOST_ARMS}.", "arms")

    @cached_property
    def _wires(self) -> BuriedWires:
        angles = 2 * np.pi * np.arange(self.arms) / self.arms
        return BuriedWires(
            self.length, self.radius, self.depth, np.transpose([np.cos(angles), np.sin(angles), 0 * angles])
        )


@dataclass(frozen=True)
class MeasuredElectrode(Electrode):
    """``points`` of (frequency in Hz, complex impedance in Ω). It is the passive fit of these, within ``tolerance``."""

    points: Sequence[tuple[float, complex]]
    _: KW_ONLY
    tolerance: float = 0.05

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", tuple((frequency, complex(value)) for frequency, value in self.points))
        require_positive(tolerance=self.tolerance)
        if len(self.points) < 4:
            raise InputError("needs at least four frequencies.", "points")
        for k, (frequency, value) in enumerate(self.points):
            require_positive(**{f"points[{k}]": frequency})
            require_finite(**{f"points[{k}]": abs(value)})
            if value.real <= 0 or (k and frequency <= self.points[k - 1][0]):
                raise InputError(
                    "needs a positive resistance, and a higher frequency than the one before.", f"points[{k}]"
                )
        if self.error > self.tolerance:
            raise FitError(
                f"the best passive fit is {self.error:.1%} off the measurements. Check the sign of the reactance, "
                "or raise the tolerance.",
                "tolerance",
            )

    @cached_property
    def error(self) -> float:
        """The largest relative difference between the fit and the measurements."""
        s, measured = self._samples
        return float(abs(self.impedance(s) / measured - 1).max())

    @property
    def _samples(self) -> tuple[Array, Array]:
        frequencies, values = np.transpose(self.points)
        return 2j * np.pi * frequencies, values

    @cached_property
    def _fit(self) -> Rational:
        s, measured = self._samples
        return fit_admittance(s, 1 / measured, self.tolerance, noisy=True)

    def _admittance(self, s: Array) -> Array:
        return self._fit(s)[:, 0, 0]
