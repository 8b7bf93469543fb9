"""Round bodies in each other's field, and inside a pipe, by circular harmonics.

This is the proximity effect in a magnetic field, and the capacitance in an electric one. With the bodies' own
harmonics left out, it is the pipe-type cable of Brown and Rocamora, IEEE Trans. PAS 95(1), 1976.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from ..._arrays import Array
from .._free_space import MU0
from ._metals import Metal

ORDERS = np.arange(1, 21)


def through_dielectric(slope: Array, ratio: float, weight: Array | float) -> Array:
    """Carry weight·r·A′/(n·A) of each harmonic across a shell whose inner radius is ``ratio`` times its outer."""
    reflected = (weight - slope) / (weight + slope) * ratio ** (2 * ORDERS)
    return weight * (1 - reflected) / (1 + reflected)


def through_metal(slope: Array, s: Array, metal: Metal, *, inwards: bool = False) -> Array:
    """Carry each harmonic's slope across a metal, as ``through_dielectric`` does across insulation.

    Wires are not joined along their length, so no eddy currents cross between them.
    """
    if metal.wires:
        return slope if inwards else through_dielectric(slope, metal.inner / metal.outer, 1.0)
    n, m = ORDERS, np.sqrt(s[:, None] * MU0 * metal.permeability / metal.resistivity)
    a, b, p = m * metal.inner, m * metal.outer, slope * ORDERS * metal.permeability
    i, k = scipy.special.ive, scipy.special.kve

    def slopes(z: Array) -> tuple[Array, Array]:
        return n + z * (i(n + 1, z) / i(n, z)), n - z * (k(n + 1, z) / k(n, z))

    if not metal.inner:
        return slopes(b)[0] / (n * metal.permeability)
    # Of the two Bessel solutions, one grows in the direction of travel and the other decays.
    if inwards:
        (decaying, growing), (decaying_end, growing_end) = slopes(b), slopes(a)
    else:
        (growing, decaying), (growing_end, decaying_end) = slopes(a), slopes(b)
    fading = i(n, a) / i(n, b) * (k(n, b) / k(n, a)) * np.exp(a - b + (a - b).real)
    reflected = (growing - p) / (p - decaying) * fading
    return (growing_end + reflected * decaying_end) / (1 + reflected) / (n * metal.permeability)


def reflection(slope: Array) -> Array:
    """The reflection factor of each harmonic that arrives from outside. For one from inside, negate the slope."""
    return (1 - slope) / (1 + slope)


def rayleigh(centres: Array, radii: Array, reflections: Sequence[Array], pipe: float = 0.0) -> Array:
    """What the harmonics add to ln(1/distance) between the bodies, of shape (len(s), bodies, bodies).

    ``centres`` are complex. With the inner radius of a ``pipe`` around the origin, its reflection comes last.
    Rayleigh, Philosophical Magazine 34, 1892.
    """
    count, size = len(centres), len(ORDERS)
    n, m = np.arange(size + 1)[:, None], np.arange(size + 1)
    # What each harmonic m of a source is, as harmonics n at a receiver. A source's harmonic 0 is its logarithm.
    blocks = np.zeros((len(reflections), size + 1, len(reflections), size + 1), complex)
    for k, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        for j in set(range(count)) - {k}:
            near = (-radius / (centre - centres[j])) ** n
            blocks[k, :, j] = scipy.special.comb(m + n - 1, n) * near * (radii[j] / (centre - centres[j])) ** m
            blocks[k, 1:, j, 0] = near[1:, 0] / (2 * ORDERS)
        if pipe:
            blocks[k, :, -1, 1:] = (
                scipy.special.comb(m, n) * (centre / pipe) ** np.maximum(m - n, 0) * (radius / pipe) ** n
            )[:, 1:]
            blocks[-1, :, k] = (
                scipy.special.comb(n - 1, m - 1) * (centre / pipe) ** np.maximum(n - m, 0) * (radius / pipe) ** m
            )
            blocks[-1, 1:, k, 0] = (centre / pipe) ** ORDERS / (2 * ORDERS)
    total = len(reflections) * size
    onward, sources = blocks[:, 1:, :, 1:].reshape(total, total), blocks[:, 1:, :count, 0].reshape(total, count)
    means = blocks[:count, 0, :, 1:].reshape(count, total)
    # A body sends a function of x + iy back as one of x - iy, and so does a pipe.
    mirrored, added = onward.conj(), []
    for factors in np.hstack(list(reflections))[:, :, None]:
        there, back, driven = factors * onward, factors * mirrored, factors * sources
        analytic = np.linalg.solve(np.eye(total) - back @ there, back @ driven + factors * sources.conj())
        added.append(means @ analytic + means.conj() @ (there @ analytic + driven))
    return (np.array(added) + np.swapaxes(added, 1, 2)) / 2
