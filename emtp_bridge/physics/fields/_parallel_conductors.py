"""Power-frequency fields of parallel conductors. A place in the cross-section is x + iy.

A field is an array of phasors with the axes component, point and case.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Array
from .._free_space import MU0

_RING, _RING_DEPTH = 12, 0.4  # So many charges in each conductor, at that share of its radius.
_NEAR = 60  # Beyond so many radii a ring acts as its sum.
_SURFACE_POINTS = 72  # The points around a conductor at which its highest surface gradient is sought.
_ENTRIES_AT_ONCE = 60_000


def ellipse_axes(field: Array) -> tuple[Array, Array]:
    """The resultant of the RMS components, and the RMS value along the major axis of the ellipse that they trace."""
    squares = (field.real**2 + field.imag**2).sum(axis=0)
    return np.sqrt(squares), np.sqrt((squares + abs((field * field).sum(axis=0))) / 2)


def radial(points: Array, x: Array, y: Array, strengths: Array) -> Array:
    """Σ strength·r/|r|², with r from each source. A source's y may be complex."""
    found = np.empty((2, len(points), strengths.shape[1]), complex)
    step, real = max(1, _ENTRIES_AT_ONCE // max(1, len(x))), np.ascontiguousarray(strengths, complex).view(float)
    for first in range(0, len(points), step):
        across, up = points.real[first : first + step, None] - x, points.imag[first : first + step, None] - y
        inverse = 1 / (across * across + up * up)
        for k, part in enumerate((across * inverse, up * inverse)):
            found[k, first : first + step] = part @ strengths if np.iscomplexobj(part) else (part @ real).view(complex)
    return found


def deri_field(points: Array, places: Array, currents: Array, depth: complex) -> Array:
    """The flux density (T) of line currents, whose return is an image in a plane at the complex depth 1/√(sμσ).

    Deri, Tevan, Semlyen and Castanheira, IEEE Trans. PAS 100(8), 1981.
    """
    images = radial(points, places.real, -places.imag - 2 * depth, currents)
    outward = radial(points, places.real, places.imag, currents) - images
    return MU0 / (2 * np.pi) * np.array([-outward[1], outward[0]])


def equivalent_radius(radius: float, places: Array) -> float:
    """A bundle's radius: the geometric mean of a subconductor's radius and its distances to the others."""
    return float(np.prod([radius, *abs(places[1:] - places[0])]) ** (1 / len(places)))


@dataclass(frozen=True, eq=False)
class ChargeSimulation:
    """Round conductors over an earthed ground, which is level or has the ``ground`` profile and is level beyond that.

    Line charges inside the conductors and under the ground are chosen to give each surface its potential. Singer,
    Steinbigler and Weiss, IEEE Trans. PAS 93(5), 1974.
    """

    centres: Array
    radii: Array
    ground: Array | None = None

    def _around(self, share: float, count: int) -> Array:
        return (
            self.centres[:, None] + share * self.radii[:, None] * np.exp(2j * np.pi * np.arange(count) / count)
        ).ravel()

    @cached_property
    def _surface(self) -> tuple[Array, Array]:
        """Points on uneven ground, crowding under conductors and at corners, and a charge under every other one."""
        if self.ground is None:
            return np.zeros(0, complex), np.zeros(0, complex)
        ground, far = self.ground, 1e3 * (abs(self.centres).max() + abs(self.ground).max())
        route = np.concatenate([[complex(-far, ground[0].imag)], ground, [complex(far, ground[-1].imag)]])
        turns = abs(np.angle(np.diff(route)[1:] / np.diff(route)[:-1]))
        along, marks = [0.0], np.append(0, np.cumsum(abs(np.diff(route))))
        while along[-1] < marks[-1]:
            place = np.interp(along[-1], marks, route)
            corner = (0.02 / np.maximum(turns, 0.01) + 0.3 * abs(place - ground)).min()
            along.append(along[-1] + min(0.15 * abs(place - self.centres).min(), corner) / 2)
        points = np.interp(along[:-1], marks, route)
        chords = points[2::2] - points[:-2:2]
        return points, points[1:-1:2] - 1.2j * chords

    @cached_property
    def _solution(self) -> tuple[Array, float]:
        """The charges over 2πε for 1 V on each conductor, and the most by which that misses the ground's potential."""
        surface, under = self._surface
        charges, points = (
            np.append(self._around(_RING_DEPTH, _RING), under),
            np.append(self._around(1, 2 * _RING), surface),
        )
        matrix = -np.log(abs(points[:, None] - charges))
        wanted = np.zeros((len(points), len(self.centres)))
        wanted[: 2 * _RING * len(self.centres)] = np.repeat(np.eye(len(self.centres)), 2 * _RING, axis=0)
        if self.ground is None:
            return np.linalg.lstsq(matrix + np.log(abs(points[:, None] - charges.conj())), wanted)[0], 0.0
        # The charges add up to nothing, which leaves the potential far away as an unknown.
        matrix = np.block([[matrix, np.ones((len(points), 1))], [np.full((1, len(charges)), 100.0), np.zeros((1, 1))]])
        found = np.linalg.lstsq(matrix, np.vstack([wanted, np.zeros(len(self.centres))]))[0]
        return found[:-1], float(abs(matrix[:-1] @ found - wanted).max())

    @property
    def error(self) -> float:
        return self._solution[1]

    def field(self, points: Array, voltages: Array) -> Array:
        """The electric field in V/m. ``voltages`` has a row for each conductor."""
        charges, count = self._solution[0] @ voltages, _RING * len(self.centres)
        sums = np.vstack([charges[:count].reshape(len(self.centres), _RING, -1).sum(axis=1), charges[count:]])
        found, near = self._field_of_charges(points, self.centres, sums), np.zeros(len(points), bool)
        for centre, radius in zip(self.centres, _NEAR * self.radii, strict=True):
            near |= (abs(points.real - centre.real) < radius) & (abs(points.imag - centre.imag) < radius)
        found[:, near] = self._field_of_charges(points[near], self._around(_RING_DEPTH, _RING), charges)
        return found

    def _field_of_charges(self, points: Array, places: Array, charges: Array) -> Array:
        if self.ground is None:
            places, charges = np.append(places, places.conj()), np.vstack([charges, -charges])
        places = np.append(places, self._surface[1])
        return radial(points, places.real, places.imag, charges)

    def gradients(self, voltages: Array) -> Array:
        """The highest field on each conductor's surface."""
        _, major_axis = ellipse_axes(self.field(self._around(1, _SURFACE_POINTS), voltages))
        return major_axis.reshape(len(self.centres), _SURFACE_POINTS, -1).max(axis=1)
