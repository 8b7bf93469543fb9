"""Where things lie on the plan: x east and y north, in metres."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import dist
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._errors import InputError, require_finite
from .._limits import ROUTE_KILOMETRES

Point = tuple[float, float]

SOURCES, VICTIMS = ("line", "cable"), ("pipe", "wire")
MOST_SLACK = 0.05  # The share by which a cable's length may differ from that of its course on the plan.
_SHORTEST_ROUTE = 10.0  # In m. A shorter route was probably given in degrees.
_SAME_POINT = 1e-3  # In m. Points that are nearer to each other are one.
_SHARPEST_MITRE = 0.1  # The least 1 + cos(turn), which keeps the offset corner of a hairpin bend near the route.


class Course(NamedTuple):
    """The ``points`` that a segment follows, from the distance ``start`` along its route.

    ``role`` is one of SOURCES and VICTIMS.
    """

    route: str
    role: str
    points: tuple[Point, ...]
    start: float

    @property
    def end(self) -> float:
        return self.start + length_of(self.points)


class Place(NamedTuple):
    """Where an element meets the soil."""

    route: str
    role: str
    point: Point
    distance: float


def length_of(points: Sequence[Point]) -> float:
    return sum(dist(a, b) for a, b in pairwise(points))


def checked_route(points: Sequence[Point]) -> tuple[Point, ...]:
    """A point that repeats the one before it adds nothing, and is left out."""
    for k, point in enumerate(points):
        for value in point:
            require_finite(**{f"route[{k}]": value})
    route = tuple(
        (float(x), float(y)) for k, (x, y) in enumerate(points) if not k or dist((x, y), points[k - 1]) > _SAME_POINT
    )
    if len(points) < 2:
        raise InputError("needs at least two points.", "route")
    if (length := length_of(route)) < _SHORTEST_ROUTE:
        raise InputError(
            f"is {length:.3g} m long. Give metres, not degrees; longitude and latitude are read from a file.", "route"
        )
    ROUTE_KILOMETRES.require(length / 1e3, "route")
    return route


def points_at(points: Sequence[Point], distances: Array) -> Array:
    marks = [0.0, *accumulate(dist(a, b) for a, b in pairwise(points))]
    return np.transpose([np.interp(distances, marks, values) for values in zip(*points, strict=True)])


def part_of(points: Sequence[Point], start: float, end: float) -> tuple[Point, ...]:
    marks = accumulate(dist(a, b) for a, b in pairwise(points))
    first, last = ((float(x), float(y)) for x, y in points_at(points, np.array([start, end])))
    corners = zip(points[1:], marks, strict=True)
    return first, *(point for point, at in corners if start + _SAME_POINT < at < end - _SAME_POINT), last


def nearest(points: Sequence[Point], others: Array) -> tuple[Array, Array]:
    """For each of the other points: how far along the route its nearest point is, and how far away."""
    route, others = np.array(points) @ [1, 1j], others @ [1, 1j]
    along, apart, before = np.zeros(len(others)), np.full(len(others), np.inf), 0.0
    for a, b in pairwise(route):
        local = (others - a) * abs(b - a) / (b - a)
        foot = np.clip(local.real, 0, abs(b - a))
        nearer = abs(local - foot) < apart - 1e-6  # The earlier of two equally near legs wins, whatever the rounding.
        along, apart = np.where(nearer, before + foot, along), np.where(nearer, abs(local - foot), apart)
        before += abs(b - a)
    return along, apart


def offset(points: Sequence[Point], distance: float) -> tuple[Point, ...]:
    """The route moved so far to its right, with mitred corners."""
    route = np.array(points) @ [1, 1j]
    right = -1j * np.diff(route) / abs(np.diff(route))
    before, after = np.append(right[0], right), np.append(right, right[-1])
    moved = route + distance * (before + after) / np.maximum(1 + (before * after.conj()).real, _SHARPEST_MITRE)
    return tuple((float(point.real), float(point.imag)) for point in moved)
