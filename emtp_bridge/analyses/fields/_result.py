"""The electric and magnetic fields of a line, and their verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..._arrays import Array
from .._verdict import Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldValues:
    """RMS fields, ``e`` in V/m and ``b`` in T: the resultants, and the values along the major axis of the ellipse.

    Each has a column for each ``x``. A map has a row for each of its ``rows``, which are y or z, and NaN inside a
    conductor.
    """

    x: Array
    rows: Array
    e: Array
    e_major: Array
    b: Array
    b_major: Array


@dataclass(frozen=True, kw_only=True)
class FieldLevel:
    """A resultant ``e`` (V/m) and ``b`` (T)."""

    e: float
    b: float


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldsResult:
    """The ``profile``, and the maps that were asked for. The rest is found at the profile's height, whatever its x.

    ``maximum`` is the highest anywhere, and ``edge`` the higher at the right of way's two edges. ``narrowest`` has the
    edges beyond which the public's limits hold, and is None where they hold everywhere. ``gradients`` has the highest
    RMS field on each overhead member, and ``currents`` each conductor's phasor. ``arrangements`` has the phases of each
    circuit, best first.
    """

    profile: FieldValues
    section_map: FieldValues | None
    span_map: FieldValues | None
    verdicts: tuple[Verdict, ...]
    maximum: FieldLevel
    edge: FieldLevel | None
    narrowest: tuple[float, float] | None
    gradients: Mapping[str, float]
    currents: Mapping[str, complex]
    arrangements: Mapping[tuple[tuple[str, ...], ...], FieldLevel]
