"""Routes in CSV, GeoJSON and KML files, and the projection of longitude and latitude."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from .._errors import InputError, located, require_choice
from ._text import read_text
from .tables._quantities import read_table

# How the two columns' headings begin: x or easting (not elevation), and y or northing (not no., nr, number, name).
PLAN_HEADINGS = ("x|e(?!l)", "y|n(?!o\\b|r|u|a)")
_MOST_DISTORTION = 0.01  # Of a route's length, by its projection.
_HEADER_LENGTH = 4000  # The characters of a CSV file that are searched for headings of longitude and latitude.
_MOST_NAMES_LISTED = 12
_EPSG_UTM_NORTH, _EPSG_UTM_SOUTH = 32600, 32700  # The EPSG code of a UTM zone on WGS 84 is its number plus this.


class Track(NamedTuple):
    """Points in metres or, if they are ``geographic``, as longitude and latitude in degrees."""

    points: list[tuple[float, float]]
    geographic: bool


def read_route(
    path: str | os.PathLike[str], *, feature: str | None = None, crs: str | None = None
) -> list[tuple[float, float]]:
    """Plan points (m) from a CSV, GeoJSON or KML file. ``feature`` names one of several lines in it.

    Longitude and latitude are projected into the ``crs``, such as "EPSG:31983". Give every route the same.
    """
    track = read_track(Path(path), feature)
    if track.geographic and crs is None:
        raise InputError(
            f"is needed for longitude and latitude. The UTM zone here is {utm_zone(track)!r}.", "crs", str(path)
        )
    with located(file=str(path)):
        return projected(track, crs) if track.geographic and crs else track.points


def read_track(path: Path, feature: str | None) -> Track:
    suffix = path.suffix.lower()
    if suffix not in (".json", ".geojson", ".kml", ".kmz"):
        if re.search(r"(?i)(^|[\W_])lon.*\Wlat|(^|[\W_])lat.*\Wlon", read_text(path)[:_HEADER_LENGTH]):
            return _checked(np.degrees(read_table(path, ("rad", "rad"), ("lon", "lat"), usual="deg")).tolist(), path)
        return Track([(x, y) for x, y in read_table(path, ("m", "m"), PLAN_HEADINGS)], False)
    with located(file=str(path)):
        if suffix == ".kmz":
            raise InputError("is zipped. Unzip it, or save it as KML.")
        try:
            lines = list(_kml(read_text(path)) if suffix == ".kml" else _geojson(json.loads(read_text(path)), ""))
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError, ElementTree.ParseError) as error:
            raise InputError(f"is not valid {'KML' if suffix == '.kml' else 'GeoJSON'}: {error}.") from None
        if feature is not None:
            require_choice("feature", feature, (name for name, _ in lines))
        if len(found := [points for name, points in lines if feature in (None, name)]) != 1:
            names = ", ".join(repr(name) for name, _ in lines[:_MOST_NAMES_LISTED])
            remedy = f" Choose by feature = NAME among {names}." if feature is None and found else ""
            raise InputError(f"has {len(found)} lines, and a route must be a single line.{remedy}")
    return _checked(found[0], path)


def _checked(points: list[Any], path: Path) -> Track:
    if not points or not all(abs(longitude) <= 180 and abs(latitude) <= 90 for longitude, latitude in points):
        raise InputError(
            "must hold longitude and then latitude, in degrees. Give metres as a CSV file with x and y.", file=str(path)
        )
    return Track([(x, y) for x, y in points], True)


def _geojson(item: dict[str, Any], name: str) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    name = next((str(value) for key, value in (item.get("properties") or {}).items() if key.lower() == "name"), name)
    if item["type"] in ("LineString", "MultiLineString"):
        for part in [item["coordinates"]] if item["type"] == "LineString" else item["coordinates"]:
            yield name, [(float(point[0]), float(point[1])) for point in part]
    for inner in filter(None, [*item.get("features", ()), *item.get("geometries", ()), item.get("geometry")]):
        yield from _geojson(inner, name)


def _kml(text: str) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    if "<!DOCTYPE" in text:
        raise InputError("has a DOCTYPE, which KML does not use. Remove it.")
    for mark in ElementTree.fromstring(text.strip()).iterfind(".//{*}Placemark"):
        for line in mark.iterfind(".//{*}LineString/{*}coordinates"):
            points = [word.split(",") for word in re.sub(r"\s*,\s*", ",", line.text or "").split()]
            if any(len(point) > 3 for point in points):
                raise InputError("has a coordinate of more than three numbers. Write decimal points, not commas.")
            yield (mark.findtext("{*}name") or "").strip(), [(float(point[0]), float(point[1])) for point in points]


def utm_zone(track: Track) -> str:
    longitude, latitude = track.points[0]
    zone = int((longitude + 180) // 6) % 60 + 1  # There are 60 zones of 6°, counted eastward from 180° W.
    return f"EPSG:{(_EPSG_UTM_NORTH if latitude >= 0 else _EPSG_UTM_SOUTH) + zone}"


def projected(track: Track, crs: str) -> list[tuple[float, float]]:
    """Lengths on the plan are checked against those on the ellipsoid."""
    import pyproj

    longitudes, latitudes = np.transpose(track.points)
    target = None
    with suppress(pyproj.exceptions.CRSError):
        target = pyproj.CRS.from_user_input(crs)
    if target is None or not target.is_projected or target.axis_info[0].unit_conversion_factor != 1:
        raise InputError(f"{crs!r} is not a map projection in metres. The UTM zone here is {utm_zone(track)!r}.", "crs")
    x, y = pyproj.Transformer.from_crs("EPSG:4326", target, always_xy=True).transform(longitudes, latitudes)
    true = pyproj.Geod(ellps="WGS84").line_length(longitudes, latitudes)
    if not np.isfinite([x, y]).all() or abs(np.hypot(np.diff(x), np.diff(y)).sum() - true) > _MOST_DISTORTION * true:
        raise InputError(
            f"{crs!r} distorts this route by more than {_MOST_DISTORTION:.0%}. Check that longitude comes first; the "
            f"UTM zone here is {utm_zone(track)!r}.",
            "crs",
        )
    return list(zip(x.tolist(), y.tolist(), strict=True))
