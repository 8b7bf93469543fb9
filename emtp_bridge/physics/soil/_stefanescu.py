"""The DC potential of a current that enters level layers of soil at a point of the surface.

It is a Hankel transform of the layers' resistivity transform T(λ). Stefanescu, Schlumberger and Schlumberger, Journal
de Physique et le Radium 1(4), 1930. Here ``resistivities`` (Ω·m) run from the top down to the endless bottom layer, and
``thicknesses`` (m) has one entry fewer.
"""

from functools import cache

import numpy as np
import scipy

from ..._arrays import Array


def _ray(start: float, step: float) -> Array:
    """Values of λ·distance at 45°, where the Hankel function decays, in equal steps of the logarithm from ``start``."""
    decayed = 4  # At the logarithm 4, the Hankel function has fallen to the size of rounding errors.
    return np.exp(np.arange(start, decayed, step) + 0.25j * np.pi)


# A sounding is a difference of two potentials, in which the smallest λ cancel. So its ray can start later.
_POTENTIAL_STEP, _SOUNDING_STEP = 0.15, 0.2
_POTENTIAL_RAY, _SOUNDING_RAY = _ray(-26, _POTENTIAL_STEP), _ray(-22, _SOUNDING_STEP)


def _transform(lam: Array, resistivities: Array, thicknesses: Array, layers_above: int = 0) -> Array:
    """T(λ) at the surface, or its share that remains beneath a number of layers."""
    transform = np.full(lam.shape, resistivities[-1], complex)
    remaining: Array | float = 1.0
    for k in reversed(range(len(thicknesses))):
        resistivity, tanh = resistivities[k], np.tanh(lam * thicknesses[k])
        if k < layers_above:
            decay = np.exp(-lam * thicknesses[k])
            sech = 2 * decay / (1 + decay**2)
            remaining = remaining * sech * transform / (transform + resistivity * tanh)
        transform = resistivity * (transform + resistivity * tanh) / (resistivity + transform * tanh)
    return transform * remaining if layers_above else transform


def stefanescu_potential(distances: Array, depth: float, resistivities: Array, thicknesses: Array) -> Array:
    """The potential in V/A at a depth and at level distances r (m): ∫ T(λ)·J₀(λr) dλ / 2π.

    For two layers it is the series 4-30 of Furlan (2015).
    """
    # The layer that holds the depth is split there.
    boundaries = np.append(0, np.cumsum(thicknesses))
    tops = np.union1d(boundaries, [depth])
    split = resistivities[np.searchsorted(boundaries, tops, side="right") - 1]
    transform = _transform(_POTENTIAL_RAY / distances[:, None], split, np.diff(tops), int((tops < depth).sum()))
    weights = _POTENTIAL_STEP * _POTENTIAL_RAY * scipy.special.hankel1(0, _POTENTIAL_RAY)
    return (transform @ weights).real / (2 * np.pi * distances)


def wenner_resistivity(spacings: Array, resistivities: Array, thicknesses: Array) -> Array:
    """The apparent resistivity (Ω·m) that four electrodes at spacings a (m) read: 2a·∫ T(λ)·(J₀(λa) - J₀(2λa)) dλ."""
    return (_transform(_SOUNDING_RAY / spacings[:, None], resistivities, thicknesses) @ _sounding_weights()).real


@cache
def _sounding_weights() -> Array:
    near, far = scipy.special.hankel1(0, _SOUNDING_RAY), scipy.special.hankel1(0, 2 * _SOUNDING_RAY)
    return 2 * _SOUNDING_STEP * _SOUNDING_RAY * (near - far)
