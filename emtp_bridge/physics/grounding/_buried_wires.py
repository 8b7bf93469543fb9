"""Equal straight wires in uniform soil, fed where they meet, as a circuit of partial elements.

Each piece leaks current to the soil and has an inductance, and both are coupled to every other piece, with images in
the surface for the leakage (Ruehli, IEEE Trans. MTT 22(3), 1974). There is no retardation, so it is passive at every
frequency, and it does not radiate.
"""

import numpy as np
import scipy

from ..._arrays import Array
from .._free_space import MU0

_PIECES = 24
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_AT_ONCE = 2048  # Frequencies in one batch, which bounds the memory.


class BuriedWires:
    """Wires from the feed at ``depth`` along unit ``directions`` (x, y, down), alike but for a level turn."""

    def __init__(self, length: float, radius: float, depth: float, directions: Array) -> None:
        # A fast front reaches only the first metres, so the pieces are shortest there.
        edges = length * np.linspace(0, 1, _PIECES + 1) ** 2
        edges = edges[np.append(True, np.diff(edges) > 3 * radius)]
        sizes, feed, mirror = np.diff(edges), np.array([0, 0, depth]), np.array([1, 1, -1])
        points = feed + (edges[:-1, None] + sizes[:, None] * (1 + _POINTS) / 2)[..., None] * directions[0]

        def mean_potentials(start: Array, direction: Array) -> Array:
            along = (points - start) @ direction
            apart = np.sqrt(np.maximum(((points - start) ** 2).sum(axis=-1) - along**2, 0) + radius**2)
            found = (
                _WEIGHTS / 2 @ np.diff(np.arcsinh((edges - along[..., None]) / apart[..., None])) / (4 * np.pi * sizes)
            )
            return (found + found.T) / 2

        direct = np.array([mean_potentials(feed, direction) for direction in directions])
        images = sum(mean_potentials(feed * mirror, direction * mirror) for direction in directions)
        inductance = MU0 * np.tensordot(directions @ directions[0], direct, 1) * np.outer(sizes, sizes)
        drops = np.diff(np.eye(len(edges)), axis=0)
        self._leakage = abs(drops).T @ np.linalg.solve(direct.sum(axis=0) + images, abs(drops)) / 4
        self._inductances, shapes = scipy.linalg.eigh(inductance, np.diag(sizes))
        self._drops, self._count = shapes.T @ drops, len(directions)

    def admittance(self, s: Array, conductivity: Array, internal: Array) -> Array:
        """The admittance at the feed, from the soil's σ + sε and the wire's internal impedance (Ω/m) at each s."""
        found = np.empty(len(s), complex)
        for first in range(0, len(s), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            series = s[part, None] * self._inductances + internal[part, None]
            nodal = conductivity[part, None, None] * self._leakage + self._drops.T / series[:, None, :] @ self._drops
            found[part] = self._count / np.linalg.solve(nodal, np.eye(len(self._leakage), 1)[None])[:, 0, 0]
        return found
