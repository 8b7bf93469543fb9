"""What the earth and the air add between a section's subconductors, by the formulation that it names."""

from collections import defaultdict
from functools import partial
from itertools import combinations_with_replacement
from math import hypot, log10

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ...physics._free_space import EPS0, MU0
from ...physics.earth_return._finite_elements import SoilMap, finite_element_series
from ...physics.earth_return._full_wave import Wire, track_root
from ...physics.earth_return._integrals import Outside, Pairs, finite_radius_factor, maxwell_images
from ...physics.earth_return._stratified import stratified
from .._soil import Soil
from ._arrangement import Arrangement
from ._internal import internal_matrices


def centres_of(section: Arrangement) -> Array:
    return np.array([complex(x, y) for _, x, y in section._placed])


def outside(section: Arrangement, s: Array) -> Array:
    """The series terms and the inverse shunt terms, of shape (2, len(s), n, n)."""
    if section._formulation.kind == "single":
        terms = single_outside(section, s.imag / (2 * np.pi), section.earth)
        if (lost := np.isnan(terms[0])).any():
            raise InputError(
                f"the full-wave mode of {section.name!r} is not guided at {abs(s[lost][0]) / (2 * np.pi):.3g} Hz: its "
                "modal equation has no root there. Leave that frequency out, or choose 'wise-xue'.",
                "earth",
            )
        return terms[:, :, None, None]
    terms = _by_pairs(section, s)
    if section.earth == "finite-elements" and section.soil:
        radii = np.array([place.member.type.radius for place in section._placed])
        terms[0] = finite_element_series(s, _map_of(section.soil), centres_of(section), radii)
    if section.finite_radius:
        factors = radius_factors(section, s)
        terms *= factors[:, :, None] * np.where(np.eye(factors.shape[1]), 1, factors[:, None, :])
    return terms


def _map_of(soil: Soil) -> SoilMap:
    sides = [side for region in soil.regions for side in (region.left, region.right)]
    depths = [*soil._boundaries, *(depth for region in soil.regions for depth in (region.top, region.bottom))]
    return SoilMap(soil._resistivity_at, soil._resistivities, sides, depths)


def radius_factors(section: Arrangement, s: Array) -> Array:
    """1/(γr·K₁(γr)) for each buried subconductor: its field, as a share of a line current's in unbroken soil."""
    factors = np.ones((len(s), len(section._placed)), complex)
    for k, (member, x, y) in enumerate(section._placed):
        if y < 0 and section.soil:
            sigma = 1 / section.soil._resistivity_at(np.array(x), np.array(-y))
            sigma = section.soil._medium_at(-y).conductivity(s) if section._formulation.displacement else sigma
            factors[:, k] = finite_radius_factor(np.sqrt(s * MU0 * sigma) * member.type.radius)
    return factors


def _by_pairs(section: Arrangement, s: Array) -> Array:
    """Pairs at the same levels and like spacings share one kernel."""
    placed, groups = section._placed, defaultdict(list)
    for (i, a), (j, b) in combinations_with_replacement(enumerate(placed), 2):
        spacing = abs(a.x - b.x)
        distance = a.member.type.radius if i == j else hypot(spacing, a.y - b.y)
        decade = int(log10(max(1.0, spacing / (abs(a.y) + abs(b.y)))))
        groups[max(a.y, b.y), min(a.y, b.y), decade].append((i, j, spacing, distance))
    terms = np.zeros((2, len(s), len(placed), len(placed)), complex)
    for (high, low, _), group in groups.items():
        rows, columns, spacings, distances = map(np.array, zip(*group, strict=True))
        found = pair_terms(section, s, Pairs(abs(high), abs(low), spacings, distances), int(high < 0) + int(low < 0))
        terms[:, :, rows, columns] = terms[:, :, columns, rows] = found
    return terms


def pair_terms(section: Arrangement, s: Array, pairs: Pairs, buried: int) -> Outside:
    formulation, soil = section._formulation, section.soil
    perfect = Outside(*np.zeros((2, len(s), len(pairs.spacing)))) if buried else maxwell_images(s, pairs)
    if soil is None or section.earth in ("lossless", "finite-elements"):
        return perfect
    if soil.layers:
        return stratified(s, soil, pairs, buried, displacement=formulation.displacement)
    found = formulation.formula(buried)(s, soil, pairs)
    return found if formulation.displacement else Outside(found.series, perfect.shunt)


def wire_of(section: Arrangement, frequency: float) -> Wire:
    """The only member, as the full-wave formulas take it: its outermost conductor and what covers that."""
    ((member, _, y),), s = section._placed, np.array([2j * np.pi * frequency])
    assert section.soil is not None
    series, shunt = (complex(matrix[0, -1, -1]) for matrix in internal_matrices(member.type, s, lossless=False))
    media = complex(s[0] * EPS0), complex(section.soil.conductivity(s)[0])
    surrounding, beyond = media[::-1] if y < 0 else media
    return Wire(complex(s[0]), series, shunt, member.type.radius, abs(y), surrounding, beyond, bool(y < 0))


def single_outside(section: Arrangement, frequencies: Array, method: str) -> Array:
    """The series and inverse shunt terms, of shape (2, len(frequencies)). A full wave that is not guided is NaN."""
    wires = [wire_of(section, frequency) for frequency in frequencies]
    if method == "image":
        return np.transpose([wire.images() for wire in wires])
    if method == "quasi-full-wave":
        return np.transpose([wire.outside(wire.square_for(wire.images())) for wire in wires])
    rising, places = np.unique(frequencies, return_inverse=True)
    squares = track_root(partial(wire_of, section), rising)[places]
    lost = complex(np.nan), complex(np.nan)
    return np.transpose([lost if np.isnan(x) else wire.outside(x) for wire, x in zip(wires, squares, strict=True)])
