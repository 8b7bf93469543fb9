"""Surface impedances of round conductors, in Ω/m.

Schelkunoff, Bell System Technical Journal 13(4), 1934. The Bessel functions are scaled, so nothing overflows.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ..._arrays import Array
from .._free_space import MU0


class Surfaces(NamedTuple):
    """A tube's impedance with the return inside it, with the return outside it, and between its two surfaces."""

    inner: Array
    outer: Array
    transfer: Array


def schelkunoff_solid(s: Array, radius: float, resistivity: float, permeability: float) -> Array:
    m = np.sqrt(s * MU0 * permeability / resistivity)
    return resistivity * m / (2 * np.pi * radius) * scipy.special.ive(0, m * radius) / scipy.special.ive(1, m * radius)


def schelkunoff_tube(s: Array, inner: float, outer: float, resistivity: float, permeability: float) -> Surfaces:
    m = np.sqrt(s * MU0 * permeability / resistivity)
    a, b = m * inner, m * outer
    i, k = scipy.special.ive, scipy.special.kve
    i0a, i1a, k0a, k1a = i(0, a), i(1, a), k(0, a), k(1, a)
    i0b, i1b, k0b, k1b = i(0, b), i(1, b), k(0, b), k(1, b)
    # Products I(a)·K(b) are smaller than products I(b)·K(a) by this factor, which the scaling hides.
    across = np.exp(a - b + (a - b).real)
    determinant = i1b * k1a - across * i1a * k1b
    return Surfaces(
        inner=resistivity * m / (2 * np.pi * inner) * (across * i0a * k1b + k0a * i1b) / determinant,
        outer=resistivity * m / (2 * np.pi * outer) * (i0b * k1a + across * k0b * i1a) / determinant,
        transfer=resistivity / (2 * np.pi * inner * outer) * np.exp(a - b.real) / determinant,
    )


def in_contact(inside: Surfaces, outside: Surfaces) -> Surfaces:
    """The impedances of two touching tubes taken as one. The electric field is continuous where they meet."""
    loop = inside.outer + outside.inner
    return Surfaces(
        inner=inside.inner - inside.transfer**2 / loop,
        outer=outside.outer - outside.transfer**2 / loop,
        transfer=inside.transfer * outside.transfer / loop,
    )
