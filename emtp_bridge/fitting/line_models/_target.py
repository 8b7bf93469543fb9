"""What a line model has to reproduce, and the measure of how well it does."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..._arrays import Array, log_grid, spectral_norm
from ...physics._telegrapher import Modes, Terminals

SERIES_TOLERANCE = 0.005  # The relative error allowed in the series impedance at power frequency and at DC.
SLOWEST_LEAKAGE = 1e-5  # In 1/s. A slower one leaves I - H of a short line too near the rounding error.
BELOW_LEAKAGE = 12.0  # The samples end this factor below the rate of the leakage, where all is as at DC.
_HIGHEST_START_FOR_DC = 1.0  # A band that starts at or below this frequency (Hz) is taken to reach down to DC.
_POWER_FREQUENCIES = (50.0, 60.0)
_BEFORE_GAIN = 1.5  # The factor by which a band ends below the frequency at which its line turns active.
_GUARD = 4.0  # The fits see this factor beyond each end of the band, so that they leave it gracefully.

Shared = TypeVar("Shared")


def sample_frequencies(band: tuple[float, float]) -> Array:
    """Where Z and Y are needed for a band, in Hz: the samples of the fits, and a test point between each two."""
    low, high = band
    inside = [frequency for frequency in _POWER_FREQUENCIES if low <= frequency <= high]
    return np.union1d(log_grid(low / _GUARD, high * _GUARD, 40), [low, high, *inside])


def slow_frequencies(band: tuple[float, float]) -> Array:
    """Where Z and Y are needed below ``sample_frequencies``, to guide a travelling-wave model down to DC."""
    return log_grid(SLOWEST_LEAKAGE / (2 * np.pi) / BELOW_LEAKAGE, band[0] / _GUARD, 8)[:-1]


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The error at each frequency of the band, and the series impedance's at ``series_frequency``.

    ``dc`` is the error of the resistance at DC, where the band asks for that and the conductors have one.
    """

    frequencies: Array
    open: Array
    shorted: Array
    series_frequency: float
    series: float
    dc: float | None = None

    @property
    def terminal(self) -> float:
        return float(max(self.open.max(), self.shorted.max()))

    def excess(self, tolerance: float) -> float:
        """The worst error as a multiple of what is allowed."""
        series = self.series / SERIES_TOLERANCE if self.series_frequency in _POWER_FREQUENCIES else 0.0
        return max(self.terminal / tolerance, series, (self.dc or 0) / SERIES_TOLERANCE)


@dataclass(frozen=True, eq=False)
class Target:
    """Z and Y per metre at ``sample_frequencies(band)``.

    ``loops`` turns conductor voltages into the voltages across each insulation. ``outer`` marks the loops that
    return through the earth; the others are coaxial. The former are trusted only up to ``earth_limit`` (Hz).
    ``below`` has the ``slow_frequencies`` with their Z and Y, where those are known. A copy with another ``length``
    shares the work that does not depend on the length.
    """

    band: tuple[float, float]
    frequencies: Array
    z: Array
    y: Array
    length: float
    loops: Array
    outer: Array
    earth_limit: float = np.inf
    below: tuple[Array, Array, Array] | None = None
    _shared: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def once(self, key: Hashable, work: Callable[[], Shared]) -> Shared:
        """The result of work that is the same for every length. The key must hold all else on which it depends."""
        if key not in self._shared:
            self._shared[key] = work()
        return self._shared[key]

    @property
    def reaches_dc(self) -> bool:
        return self.below is not None and self.band[0] <= _HIGHEST_START_FOR_DC

    @property
    def holds_series(self) -> bool:
        """Whether the series impedance has a tolerance of its own, at a power frequency or at DC."""
        return self.reaches_dc or bool(np.isin(self.frequencies[self.in_band], _POWER_FREQUENCIES).any())

    @cached_property
    def s(self) -> Array:
        return 2j * np.pi * self.frequencies

    @cached_property
    def in_band(self) -> Array:
        return (self.frequencies >= self.band[0]) & (self.frequencies <= min(self.band[1], self.earth_limit))

    def highest_known(self, loops: Array) -> float:
        """The frequency above which the samples of these loops are of no use even as a guide."""
        return _GUARD * self.earth_limit if self.outer[loops].any() else np.inf

    def importance(self, loops: Array, frequencies: Array | None = None) -> Array:
        """The weight of each frequency in a fit of these loops: 1 in the band, and falling outside it."""
        frequencies = self.frequencies if frequencies is None else frequencies
        inside = np.minimum(1, np.minimum(frequencies / self.band[0], (self.band[1] / frequencies) ** 3))
        trusted = np.minimum(1, self.earth_limit / frequencies) ** 12 if self.outer[loops].any() else 1
        return np.maximum(inside * trusted, 1e-3)

    @property
    def modes(self) -> Modes:
        return self.once("modes", lambda: Modes.of(self.z[self.in_band], self.y[self.in_band]))

    @cached_property
    def _exact(self) -> Terminals:
        return self.modes.terminals(self.length)

    @property
    def surge_conductance(self) -> Array:
        """The resistive network that best matches the line at the top of the band."""
        return self.once("surge conductance", lambda: self.modes.surge_admittance()[-1].real)

    def transformed(self, transform: Array) -> tuple[Array, Array]:
        """Z and Y for the voltages transform·v."""
        inverse = np.linalg.inv(transform)
        return transform @ self.z @ transform.T, inverse.T @ self.y @ inverse

    def normalised(self, transform: Array) -> Array:
        """The transform with its rows scaled to give surge admittances near 1."""
        inverse = np.linalg.inv(transform)
        return np.sqrt(np.diag(inverse.T @ self.surge_conductance @ inverse))[:, None] * transform

    def _reflections(self, terminals: Terminals) -> Array:
        """The waves that come back through the surge conductance, with the middle open and with it shorted."""
        root = np.linalg.cholesky(self.surge_conductance)
        return 2 * root.T @ np.linalg.solve(np.array(terminals) + self.surge_conductance, root) - np.eye(len(root))

    @cached_property
    def _exact_reflections(self) -> Array:
        return self._reflections(self._exact)

    def while_passive(self, length: float, gain: float) -> "Target":
        """With the earth trusted only well below where the formulas give a line of the length more than that gain.

        A short overhead span in poor soil shows the earth admittance's negative conductance at its terminals, some
        way below the frequency at which a travelling wave would grow. No passive model can follow that.
        """

        def cut() -> Target | None:
            sizes = spectral_norm(self._reflections(self.modes.terminals(length))).max(axis=0)
            limit = float(self.frequencies[self.in_band][sizes > 1 + gain].min(initial=np.inf) / _BEFORE_GAIN)
            return replace(self, earth_limit=limit, _shared={}) if 2 * self.band[0] < limit < np.inf else None

        found = self.once(("while passive", length, gain), cut) if self.below else None
        return replace(found, length=self.length) if found else self

    def dc_error(self, model: Callable[[Array], Terminals]) -> float | None:
        """The relative error of the worst loop's resistance at DC, or None if the conductors are perfect.

        A conductor that leaks to earth never quite settles, so it is judged a thousand times below the band.
        """
        if self.below is None or not self.reaches_dc:
            return None
        frequencies, z, y = self.below
        if abs(z[0].real).max() < abs(z[0].imag).max():
            return None
        leaks = abs(y[0].real).max() > abs(y[0].imag).max()
        at = np.searchsorted(frequencies, [self.band[0] / 1000 if leaks else 0])
        exact = Modes.of(z[at], y[at]).terminals(self.length)
        return float(_worst_loop(model(2j * np.pi * frequencies[at]).shorted, exact.shorted)[0])

    def accuracy(self, model: Terminals) -> Accuracy:
        """Compare a model's terminals, given at the frequencies in the band, with the exact ones.

        The terminal error is that of the waves that come back, as a share of the worst combination of waves sent
        in through the surge conductance. It stays finite at resonances, where an admittance does not.
        """
        errors = spectral_norm(self._reflections(model) - self._exact_reflections)
        frequencies = self.frequencies[self.in_band]
        at = np.flatnonzero(np.isin(frequencies, _POWER_FREQUENCIES))
        at = at if len(at) else np.array([0])
        series = _worst_loop(model.shorted[at], self._exact.shorted[at])
        return Accuracy(frequencies, errors[0], errors[1], float(frequencies[at[series.argmax()]]), float(series.max()))


def _worst_loop(got: Array, wanted: Array) -> Array:
    """The relative error of an admittance matrix in its worst loop, whichever conductors that runs on."""
    return abs(np.linalg.eigvals(np.linalg.solve(got, wanted)) - 1).max(axis=-1)
