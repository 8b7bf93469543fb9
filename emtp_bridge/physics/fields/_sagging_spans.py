"""Fields along a line of equal sagging spans over level ground. The origin is at midspan, and z runs along the line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Array
from .._free_space import MU0

_PIECES = 24  # Straight pieces in each span.
_FAR = 1e6  # In m. The line is taken to end this far away.
_ENTRIES_AT_ONCE = 40_000
_MIRROR = np.array([1, -1, 1])


@dataclass(frozen=True, eq=False)
class Spans:
    """Each conductor hangs as a parabola from its place, x + iy, at the towers. The towers themselves are left out."""

    places: Array
    sags: Array
    length: float

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """The pieces' starts and ends, and each piece's share of each unknown charge. Far spans are straight."""
        count = int(np.clip(np.ceil(10 * self.places.imag.max() / self.length), 1, 8))
        shares = np.linspace(-count - 0.5, count + 0.5, (2 * count + 1) * _PIECES + 1)
        z = np.concatenate([[-_FAR], self.length * shares, [_FAR]])
        drop = np.concatenate([[2 / 3], 1 - 4 * ((shares + 0.5) % 1 - 0.5) ** 2, [2 / 3]])
        x, y, z = np.broadcast_arrays(
            self.places.real[:, None], self.places.imag[:, None] - np.outer(self.sags, drop), z
        )
        corners = np.stack([x, y, z], axis=2)
        starts, ends = corners[:, :-1].copy(), corners[:, 1:].copy()
        ends[:, 0, 1], starts[:, -1, 1] = starts[:, 0, 1], ends[:, -1, 1]
        mean = np.full((1, _PIECES), 1 / _PIECES)
        shares_of_charge = np.vstack([mean, np.tile(np.eye(_PIECES), (2 * count + 1, 1)), mean])
        return starts.reshape(-1, 3), ends.reshape(-1, 3), np.kron(np.eye(len(self.places)), shares_of_charge)

    def clearances(self, points: Array) -> Array:
        """The distance from each point to each conductor, within the point's cross-section."""
        heights = self.places.imag - np.outer(1 - 4 * (points[:, 2] / self.length) ** 2, self.sags)
        return np.hypot(points[:, :1] - self.places.real, points[:, 1:2] - heights)

    def electric(self, points: Array, radii: Array, voltages: Array) -> Array:
        """Each piece has an even charge, chosen to give its middle the conductor's voltage."""
        starts, ends, shares = self._pieces
        middles = ((starts + ends) / 2).reshape(len(self.places), -1, 3)
        middles = middles[:, (middles.shape[1] - _PIECES) // 2 :][:, :_PIECES].reshape(-1, 1, 3)
        squares, lengths = np.repeat(radii, _PIECES)[:, None] ** 2, np.linalg.norm(ends - starts, axis=1)

        def potentials(mirror: Array | int) -> Array:
            both = sum(np.sqrt(((middles - mirror * tips) ** 2).sum(axis=2) + squares) for tips in (starts, ends))
            return np.log((both + lengths) / (both - lengths))

        charges = shares @ np.linalg.solve((potentials(1) - potentials(_MIRROR)) @ shares, np.repeat(voltages, _PIECES))
        return _summed(points, starts, ends, charges, magnetic=False) - _summed(
            points, _MIRROR * starts, _MIRROR * ends, charges, magnetic=False
        )

    def magnetic(self, points: Array, currents: Array) -> Array:
        """The flux density (T) by Biot and Savart, without the return in the earth."""
        starts, ends, _ = self._pieces
        return (
            MU0
            / (4 * np.pi)
            * _summed(points, starts, ends, np.repeat(currents, len(starts) // len(currents)), magnetic=True)
        )


def _summed(points: Array, starts: Array, ends: Array, strengths: Array, *, magnetic: bool) -> Array:
    found, step = np.empty((3, len(points), 1), complex), max(1, _ENTRIES_AT_ONCE // len(starts))
    along, lengths = (ends - starts).T[:, None], np.linalg.norm(ends - starts, axis=1)
    for first in range(0, len(points), step):
        from_start, from_end = (points.T[:, first : first + step, None] - tips.T[:, None] for tips in (starts, ends))
        a, b = np.sqrt((from_start * from_start).sum(axis=0)), np.sqrt((from_end * from_end).sum(axis=0))
        common = 2 / ((a + b - lengths) * (a + b + lengths))
        kernel = (
            np.cross(along, from_start, axis=0) * (common * (a + b) / (a * b))
            if magnetic
            else (from_start / a + from_end / b) * (common * lengths)
        )
        found[:, first : first + step, 0] = kernel @ strengths.real + 1j * (kernel @ strengths.imag)
    return found
