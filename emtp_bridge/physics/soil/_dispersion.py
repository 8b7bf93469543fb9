"""The complex conductivity σ + sε (S/m) of soils that change with frequency, from their low-frequency resistivity."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from ..._arrays import Array, log_grid
from .._free_space import EPS0

VISACRO_PORTELA_BAND = 40.0, 2e6  # In Hz. Its causal form is fitted over this band.
_LONGMIRE_SMITH = np.array([3.4e6, 2.74e5, 2.58e4, 3380, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173])


def _rise(s: Array, exponent: float) -> Array:
    """The causal function whose real part is (f / 1 MHz)^exponent."""
    return (s / (2e6 * np.pi)) ** exponent / np.cos(np.pi * exponent / 2)


def alipio_visacro(s: Array, resistivity: float) -> Array:
    """Alipio and Visacro, IEEE Trans. EMC 56(5), 2014, with their mean parameters.

    Their σ(f) and ε(f) are the real and imaginary parts of one power of s.
    """
    return (1 + 1.26 * (1000 / resistivity) ** -0.73 * _rise(s, 0.54)) / resistivity + s * 12 * EPS0


def cigre(s: Array, resistivity: float) -> Array:
    """CIGRE Technical Brochure 781, 2019. Its permittivity is the causal partner of its conductivity, to 1 %."""
    return 1 / resistivity + 4.7e-6 * resistivity**-0.27 * 1e6**0.54 * _rise(s, 0.54) + s * 12 * EPS0


def portela(s: Array, resistivity: float) -> Array:
    """Portela's median soil, as equation 45 of Magalhães (2017), whose Δ is in mS/m."""
    return 1 / resistivity + 11.71e-3 / np.tan(np.pi * 0.706 / 2) * _rise(s, 0.706)


def longmire_smith(s: Array, resistivity: float) -> Array:
    """Longmire and Smith's universal soil of thirteen relaxations, as equation 74 of Magalhães (2017)."""
    corners = 2 * np.pi * (125 / resistivity) ** 0.8312 * 10.0 ** np.arange(13)
    return 1 / resistivity + s * EPS0 * (5 + (_LONGMIRE_SMITH / (1 + s[..., None] / corners)).sum(axis=-1))


def visacro_portela(s: Array, resistivity: float) -> Array:
    """Visacro and Portela, as equation 47 of Magalhães (2017).

    That pair of σ and ε is not causal. Off the imaginary axis, the nearest sum of relaxations stands for it.
    """
    if np.any(s.real):
        corners, weights = _nearest_relaxations(resistivity)
        return _relaxations(s, corners) @ weights
    frequency = abs(s) / (2 * np.pi)
    return (frequency / 100) ** 0.072 / resistivity + s * EPS0 * 2.34e6 * resistivity**-0.535 * frequency**-0.597


def _relaxations(s: Array, corners: Array) -> Array:
    s = s[..., None]
    return np.concatenate([np.ones_like(s), s * EPS0, s / (s + corners)], axis=-1)


@cache
def _nearest_relaxations(resistivity: float) -> tuple[Array, Array]:
    s, corners = 2j * np.pi * log_grid(*VISACRO_PORTELA_BAND, 12), 2 * np.pi * log_grid(10, 1e7, 3)
    columns = _relaxations(s, corners) / visacro_portela(s, resistivity)[:, None]
    system, scale = np.vstack([columns.real, columns.imag]), abs(columns).max(axis=0)
    least = np.eye(len(scale))[1]  # The permittivity of free space.
    weights = scipy.optimize.nnls(system / scale, np.repeat([1.0, 0.0], len(s)) - system @ least)[0]
    return corners, least + weights / scale


class Dispersion(NamedTuple):
    """A model, and the highest frequency (Hz) of the measurements behind it."""

    conductivity: Callable[[Array, float], Array]
    measured_to: float


DISPERSIONS = {
    "alipio-visacro": Dispersion(alipio_visacro, 4e6),
    "cigre": Dispersion(cigre, 4e6),
    "longmire-smith": Dispersion(longmire_smith, 100e6),
    "portela": Dispersion(portela, 2e6),
    "visacro-portela": Dispersion(visacro_portela, 2e6),
}
