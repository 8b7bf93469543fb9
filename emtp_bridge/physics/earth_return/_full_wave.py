"""One thin conductor near the surface, without the quasi-TEM assumption. Chapter 2 of Magalhães (2017).

Medium 1 holds the conductor and medium 2 is the other. A buried conductor's voltage is to remote earth, as in Xue's
formula, and an overhead one's is its potential, as in Wise's. The propagation constant depends on neither choice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..._arrays import Array, log_grid
from .._free_space import MU0
from ._integrals import bessel_k0
from ._sommerfeld import real_axis_rule

_MOST_ITERATIONS = 25
_TRACKING_START, _STEPS_PER_DECADE = 1e4, 6  # The root is followed up from this frequency (Hz) or a lower one.
_REFINEMENTS = 8  # Damped fixed-point steps from the images, before the secant method starts.


@dataclass(frozen=True)
class Wire:
    """A conductor at one s, at a distance ``height`` from the surface.

    ``series`` and ``shunt`` are its internal Z and inverse Y. ``own`` is the complex conductivity of the medium that
    holds it, and ``other`` is that of the medium beyond the surface.
    """

    s: complex
    series: complex
    shunt: complex
    radius: float
    height: float
    own: complex
    other: complex
    buried: bool

    @cached_property
    def _squares(self) -> tuple[complex, complex]:
        return self.s * MU0 * self.own, self.s * MU0 * self.other

    def _spectrum(self, square: complex, decay: float, spacing: float) -> tuple[Array, Array, Array, Array]:
        """Nodes, weights, u₁ and u₂ for a current whose γ² is ``square``."""
        first, second = self._squares
        singular = np.sqrt(square - np.array([first, second, first * second / (first + second)]))
        lam, weights = real_axis_rule(singular, decay, spacing)
        return lam, weights, np.sqrt(lam**2 + (first - square)), np.sqrt(lam**2 + (second - square))

    def outside(self, square: complex) -> tuple[complex, complex]:
        """What the media add to Z and to the inverse of Y: equations 34 and 36, for a current of this γ²."""
        _, weights, u1, u2 = self._spectrum(square, 2 * self.height, 0.0)
        eta, weights = np.sqrt(self._squares[0] - square), 2 * weights * np.exp(-2 * self.height * u1)
        near = bessel_k0(eta * self.radius) - bessel_k0(eta * 2 * self.height)
        electric = weights / (self.other / self.own * u1 + u2)
        s1, s2 = (weights / (u1 + u2)).sum(), electric.sum()
        voltage = (electric * u2 / u1).sum() if self.buried else s2
        series = self.s * MU0 * (near + s1) + square / self.own * (voltage - s2)
        return series / (2 * np.pi), (near + voltage) / (2 * np.pi * self.own)

    def square_for(self, outside: tuple[complex, complex]) -> complex:
        return (self.series + outside[0]) / (self.shunt + outside[1])

    def images(self) -> tuple[complex, complex]:
        """The terms of ``outside`` in closed form.

        Overhead or bare, the current is taken to travel as its medium's waves do: Pettersson's images, equations 54
        and 55. Insulated in the soil it is taken as slow: Saad's image, and a charge's image in the surface.
        """
        (first, second), span, unit = self._squares, 2 * self.height, self.s * MU0 / (2 * np.pi)
        contrast = self.other / self.own

        def potential(eta: complex) -> complex:
            image = (1 - contrast) / (1 + contrast) * bessel_k0(eta * span)
            return complex(bessel_k0(eta * self.radius) + image) / (2 * np.pi * self.own)

        if self.buried and self.shunt:
            gamma = np.sqrt(first)
            return unit * (bessel_k0(gamma * self.radius) + np.exp(-gamma * span) / 2), potential(gamma)
        near, reach = np.log(span / self.radius), np.sqrt(second - first) * span
        series = unit * (near + np.log(1 + 2 / reach))
        shunt = (near + 2 / (contrast + 1) * np.log(1 + (contrast + 1) / reach)) / (2 * np.pi * self.own)
        if not self.buried:
            return series, shunt
        square = self.square_for((series, shunt))
        shunt = potential(np.sqrt(first - square))
        return square * shunt - self.series, shunt

    def root(self, guess: complex) -> complex | None:
        """The γ² nearest the guess that solves the modal equation 28, by the secant method."""

        def miss(square: complex) -> complex:
            series, shunt = self.outside(square)
            return self.series + series - square * (self.shunt + shunt)

        scale = min(abs(guess), abs(self._squares[0] - guess))
        before, square = guess + 1e-4 * scale, guess
        earlier = miss(before)
        for _ in range(_MOST_ITERATIONS):
            now = miss(square)
            step = now * (square - before) / (earlier - now) if now != earlier else 0
            before, earlier, square = square, now, square + step
            if not abs(square - guess) < 0.5 * scale:
                return None
            if abs(step) < 1e-9 * scale + 1e-14 * abs(square):
                return square if abs(now) < 1e-5 * abs(self.s * MU0) + 1e-5 * abs(self.series) else None
        return None

    def field(self, square: complex, x: float, y: float) -> Array:
        """E (V/m) across, upwards and along, for 1 A. The wire is at x = 0, and y counts from the surface."""
        upwards = -1 if self.buried else 1
        level, gamma = upwards * y, np.sqrt(square / 1j) * np.sqrt(1j)
        lam, weights, u1, u2 = self._spectrum(square, self.height + abs(level), x)
        decay = weights * np.exp(-self.height * u1 - abs(level) * (u1 if level >= 0 else u2)) / np.pi
        magnetic, potential = self.s * MU0 / (u1 + u2), 1 / (self.other * u1 + self.own * u2)
        normal = potential * (u2 if level >= 0 else -u1)
        parts = gamma * lam * potential * np.sin(lam * x), gamma * normal * np.cos(lam * x)
        field = np.array([*parts, (square * potential - magnetic) * np.cos(lam * x)]) @ decay
        eta = np.sqrt(self._squares[0] - square)
        for sign in (1, -1) if level >= 0 else ():  # The wire, less its image.
            offset = level - sign * self.height
            distance = np.hypot(x, offset)
            radial = gamma * eta * scipy.special.kv(1, eta * distance) / distance
            along = -(eta**2) * scipy.special.kv(0, eta * distance)
            field += sign / (2 * np.pi * self.own) * np.array([radial * x, radial * offset, along])
        return field * [1, upwards, 1]


def track_root(wire_at: Callable[[float], Wire], frequencies: Array) -> Array:
    """γ² at rising frequencies, or NaN where no wave is guided.

    The root is followed in short steps, and also sought afresh from the images. Over a lossy earth the two part at
    some megahertz, and the one that fades more slowly is kept, as in annex A of the thesis.
    """
    between = log_grid(min(frequencies[0], _TRACKING_START), frequencies[-1], _STEPS_PER_DECADE)
    found, ratio = {}, None
    for frequency in np.union1d(between, frequencies):
        wire = wire_at(frequency)
        fresh = estimate = wire.square_for(wire.images())
        for _ in range(_REFINEMENTS):
            fresh = (fresh + wire.square_for(wire.outside(fresh))) / 2
        roots = [wire.root(guess) for guess in ([fresh] if ratio is None else [fresh, ratio * estimate])]
        root = min(filter(None, roots), key=lambda square: np.sqrt(square).real, default=None)
        found[frequency], ratio = root or np.nan, root and root / estimate
    return np.array([found[frequency] for frequency in frequencies], complex)
