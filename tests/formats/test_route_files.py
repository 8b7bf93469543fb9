"""Routes from maps."""

import json

import numpy as np
import pytest
from support import case_data

import emtp_bridge as eb

POINTS = [(-46.6, -23.5), (-46.6, -23.4), (-46.5, -23.4)]
FILES = {
    "r.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "properties": {"Name": "gas"},
                    "geometry": {"type": "LineString", "coordinates": [[*p, 700] for p in POINTS]},
                },
                {"type": "Feature", "properties": None, "geometry": {"type": "Point", "coordinates": [0, 0]}},
            ],
        }
    ),
    "r.kml": '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    "<Document><Placemark><name>gas</name>"
    f"<LineString><coordinates>{' '.join(f'{x},{y},0' for x, y in POINTS)}</coordinates></LineString>"
    "</Placemark></Document></kml>",
    "r.csv": "Latitude;Longitude\n" + "\n".join(f"{y};{x}".replace(".", ",") for x, y in POINTS),
}


@pytest.mark.parametrize("name", FILES)
def test_degrees_become_the_metres_of_the_ellipsoid(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    north, east = np.diff(eb.read_route(tmp_path / name, crs="EPSG:31983"), axis=0)
    assert np.hypot(*north) == pytest.approx(11075, rel=5e-4)  # A tenth of a degree of the meridian at 23.45°.
    assert np.hypot(*east) == pytest.approx(10222, rel=5e-4)
    assert north[1] > 0 < east[0]
    with pytest.raises(eb.InputError, match="EPSG:32723"):
        eb.read_route(tmp_path / name)
    with pytest.raises(eb.InputError, match="distorts"):
        eb.read_route(tmp_path / name, crs="EPSG:3857")


def test_study_projects_all_its_routes_alike_and_refuses_a_mixture(tmp_path):
    (tmp_path / "r.kml").write_text(FILES["r.kml"])
    (tmp_path / "line.csv").write_text("lon,lat\n-48.1,-23.5\n-46.6,-23.5\n")
    data = case_data("pipeline-fault")
    data["pipeline"][0]["route"] = {"file": "r.kml", "feature": "gas"}
    with pytest.raises(eb.InputError, match=r"pipeline\[0\].route: mixes longitude and latitude with metres"):
        eb.study_from_dict(data, folder=tmp_path)
    data["overhead_line"][0]["route"] = {"file": "line.csv"}
    network = eb.study_from_dict(data, folder=tmp_path).network
    courses = sorted((course for *_, course in network.edges(data="course") if course), key=lambda course: course.start)
    line, gas = ([course for course in courses if course.role == role] for role in ("line", "pipe"))
    assert line[-1].points[-1] == pytest.approx(gas[0].points[0])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("r.json", '{"type": "LineString", "coordinates": [[333000, 7400000], [334000, 7400000]]}', "in degrees"),
        ("r.json", '{"type": "LineString"', "not valid GeoJSON"),
        ("r.json", '{"type": "MultiLineString", "coordinates": [[[0, 0], [1, 1]], [[2, 2], [3, 3]]]}', "has 2 lines"),
        ("r.kml", FILES["r.kml"].replace(".", ",").replace("1,0", "1.0"), "decimal points"),
        ("r.kml", '<!DOCTYPE a [<!ENTITY b "c">]><kml/>', "DOCTYPE"),
    ],
)
def test_bad_maps_are_named(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(eb.InputError, match=cause):
        eb.read_route(tmp_path / name, crs="EPSG:31983")
