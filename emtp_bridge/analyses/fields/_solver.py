"""A study of fields from end to end: its profile and maps, its verdicts, and the best order of its phases."""

from collections.abc import Iterator
from itertools import permutations, product
from types import MappingProxyType

import networkx as nx
import numpy as np

from ..._arrays import Array, read_only
from ..._errors import InputError, located, warn
from ..._progress import advance
from ...physics.fields._parallel_conductors import ellipse_axes
from .._verdict import Verdict
from ._on_route import cut_of
from ._request import FieldLimits, Fields, limits_named
from ._result import FieldLevel, FieldsResult, FieldValues
from ._sources import FieldSources

_POINTS_AT_ONCE, _ORDERS_AT_ONCE = 100_000, 72
# The search for the maximum and the edges has even steps up to a margin (m) beside the conductors, and then growing
# steps up to its reach (m).
_MARGIN, _REACH, _EVEN_POINTS, _GROWING_POINTS = 10, 5000.0, 1201, 900
_QUANTITIES = {"e": ("electric field", "V/m"), "b": ("magnetic field", "T")}


def solve_fields(network: nx.MultiGraph, asked: Fields) -> FieldsResult:
    sources, x = FieldSources(asked, cut_of(network, asked)), np.array(asked.x)
    with located("fields"):
        sources.check()
        voltages, currents = sources.phasors([sources.phases])
        dense = _dense(sources)
        levels = _on_profile(sources, dense, voltages, currents)[::2, :, 0]
        profile = _values(x, [], _on_profile(sources, x, voltages, currents)[..., 0])
        span_map = None
        if asked.z:
            points = np.stack(np.broadcast_arrays(x, asked.height, np.array(asked.z)[:, None]), axis=2).reshape(-1, 3)
            span_map = _values(
                x, asked.z, _sizes(*sources.along_span(points, voltages, currents)).reshape(4, len(asked.z), -1)
            )
    limits, source = (
        limits_named(asked.limits, asked.frequency) if isinstance(asked.limits, str) else (asked.limits, "given")
    )
    return FieldsResult(
        profile=profile,
        section_map=_map(sources, voltages, currents) if asked.y else None,
        span_map=span_map,
        verdicts=tuple(_verdicts(asked, dense, levels, limits, source)),
        maximum=_highest(levels),
        edge=_highest(levels[:, np.isin(dense, asked.right_of_way)]) if asked.right_of_way else None,
        narrowest=_narrowest(dense, levels, limits),
        gradients=MappingProxyType(sources.gradients(voltages)),
        currents=MappingProxyType(dict(zip(sources.names, currents[:, 0].tolist(), strict=True))),
        arrangements=MappingProxyType(_arrangements(sources, dense) if asked.arrange else {}),
    )


def _sizes(electric: Array, magnetic: Array) -> Array:
    return np.array([*ellipse_axes(electric), *ellipse_axes(magnetic)])


def _values(x: Array, rows: object, sizes: Array) -> FieldValues:
    e, e_major, b, b_major = map(read_only, sizes)
    return FieldValues(x=read_only(x), rows=read_only(np.array(rows)), e=e, e_major=e_major, b=b, b_major=b_major)


def _highest(levels: Array) -> FieldLevel:
    return FieldLevel(e=float(levels[0].max()), b=float(levels[1].max()))


def _dense(sources: FieldSources) -> Array:
    """Places close enough to find the maximum and the edges, whichever the profile has."""
    asked = sources.asked
    marks = [*(member.x for member in sources.section.members), *(x for x, _ in asked.ground)]
    left, right = min(marks) - _MARGIN, max(marks) + _MARGIN
    beyond, between = np.geomspace(_MARGIN, _REACH, _GROWING_POINTS) - _MARGIN, np.linspace(left, right, _EVEN_POINTS)
    return np.unique([*(left - beyond), *between, *(right + beyond), *marks, *(asked.right_of_way or ())])


def _on_profile(sources: FieldSources, x: Array, voltages: Array, currents: Array) -> Array:
    points = x + 1j * (sources.level(x) + sources.asked.height)
    if (inside := sources.inside(points)).max() >= 0:
        point, name = points[inside.argmax()], sources.section.members[inside.max()].name
        raise InputError(
            f"puts the point x = {point.real:g} m, y = {point.imag:g} m inside the conductor {name!r}.", "height"
        )
    return _sizes(sources.electric(points, voltages), sources.magnetic(points, currents))


def _map(sources: FieldSources, voltages: Array, currents: Array) -> FieldValues:
    x, y = np.array(sources.asked.x), np.array(sources.asked.y)
    sizes, rows = np.full((4, len(y), len(x)), np.nan), max(1, _POINTS_AT_ONCE // len(x))
    for first in range(0, len(y), rows):
        advance("Mapping the fields", first / len(y))
        points = x + 1j * y[first : first + rows, None]
        outside = (sources.inside(points.ravel()) < 0).reshape(points.shape)
        found = _sizes(sources.electric(points[outside], voltages), sources.magnetic(points[outside], currents))
        sizes[:, first : first + rows][:, outside] = found[..., 0]
    if count := np.isnan(sizes[0]).sum():
        warn(f"{count} of the map's points lie inside a conductor, and are left empty.")
    return _values(x, y, sizes)


def _public(asked: Fields, dense: Array) -> Array:
    left, right = asked.right_of_way or (np.inf, np.inf)
    return (dense <= left) | (dense >= right)


def _verdicts(asked: Fields, dense: Array, levels: Array, limits: FieldLimits, source: str) -> Iterator[Verdict]:
    for (group, counted), (k, key) in product(
        {"public": _public(asked, dense), "occupational": True}.items(), enumerate("eb")
    ):
        at, limit = (levels[k] * counted).argmax(), getattr(limits, f"{group}_{key}")
        yield Verdict(
            subject=group,
            quantity=_QUANTITIES[key][0],
            value=float(levels[k, at]),
            limit=limit,
            unit=_QUANTITIES[key][1],
            where=f"x = {dense[at]:.1f} m" if levels[k, at] else "",
            source=source if limit else f"give limits.{group}_{key}",
        )


def _narrowest(dense: Array, levels: Array, limits: FieldLimits) -> tuple[float, float] | None:
    shares = np.maximum(levels[0] / (limits.public_e or np.inf), levels[1] / (limits.public_b or np.inf))
    if not (above := np.flatnonzero(shares > 1)).size:
        return None
    if above[0] == 0 or above[-1] == len(dense) - 1:
        raise InputError(f"are still exceeded {_REACH / 1e3:g} km away. Check their units.", "fields.limits")
    left, right = (
        float(np.interp(1, shares[pair], dense[pair]))
        for pair in (above[0] + np.array([-1, 0]), above[-1] + np.array([1, 0]))
    )
    return left, right


def _arrangements(sources: FieldSources, dense: Array) -> dict[tuple[tuple[str, ...], ...], FieldLevel]:
    """The first circuit stays as it is."""
    asked = sources.asked
    first, *others = sources.phases
    orders = list(product([tuple(first)], *map(permutations, others)))
    places = dense[_public(asked, dense)]
    found = [
        _on_profile(sources, places, *sources.phasors(orders[k : k + _ORDERS_AT_ONCE]))[::2].max(axis=1)
        for k in range(0, len(orders), _ORDERS_AT_ONCE)
    ]
    levels = np.hstack(found)
    return {
        orders[k]: FieldLevel(e=float(levels[0, k]), b=float(levels[1, k]))
        for k in levels["eb".index(asked.arrange or "")].argsort(kind="stable")
    }
