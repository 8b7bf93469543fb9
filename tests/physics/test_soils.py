import json

import numpy as np
import pytest
from support import EPS0, at, shared

import emtp_bridge as eb

F = np.array([1e2, 1e4, 2e6])


def parts(model, resistivity=1000):
    found = eb.Soil(resistivity, model=model).conductivity(at(F))
    return found.real, found.imag / (2 * np.pi * F * EPS0)


def test_soils_have_their_published_conductivity_and_permittivity():
    rise = 11.71e-3 * (F / 1e6) ** 0.706
    h = 1.26 * 1.0**-0.73
    published = {
        "portela": (1e-3 + rise / np.tan(0.353 * np.pi), rise / (2 * np.pi * F * EPS0)),
        "visacro-portela": (1e-3 * (F / 100) ** 0.072, 2.34e6 * 1e-3**0.535 * F**-0.597),
        "cigre": (1e-3 + 4.7e-6 * 1e-3**0.27 * F**0.54, 12 + 9.5e4 * 1e-3**0.27 * F**-0.46),
        "alipio-visacro": (
            1e-3 * (1 + h * (F / 1e6) ** 0.54),
            12 + np.tan(0.27 * np.pi) * 1e-3 * h * F**-0.46 / (2 * np.pi * EPS0 * 1e6**0.54),
        ),
    }
    for model, want in published.items():
        assert np.array(parts(model)) == pytest.approx(np.array(want), rel=0.01 if model == "cigre" else 1e-9)


def test_longmire_smith_has_a_peers_constants():
    data = json.loads(shared("reference", "figures", "soil_model_constants.json").read_text(encoding="utf-8"))
    a, ratio = np.array(data["models"]["longmire_smith"]["a_n"]), F[:, None] / (0.125**0.8312 * 10.0 ** np.arange(13))
    conductivity, permittivity = parts("longmire-smith")
    assert conductivity == pytest.approx(1e-3 + 2 * np.pi * F * EPS0 * (a * ratio / (1 + ratio**2)).sum(axis=1))
    assert permittivity == pytest.approx(5 + (a / (1 + ratio**2)).sum(axis=1))


def test_visacro_portela_is_real_on_the_real_axis_and_near_its_formula():
    soil = eb.Soil(1000, model="visacro-portela")
    assert soil.conductivity([1e3, 1e6]).imag == pytest.approx([0, 0], abs=1e-18)
    assert soil.conductivity(at(F) + 1e-6) == pytest.approx(soil.conductivity(at(F)), rel=0.12)


def test_equivalent_soils_are_furlans():
    two = eb.Soil(22065.79, layers=[eb.SoilLayer(179.56, thickness=2.65)])
    assert two.tsiamitros(60).resistivity == pytest.approx(20610, rel=0.005)
    four = eb.Soil(1000, layers=[eb.SoilLayer(rho, thickness=h) for rho, h in ((100, 50), (200, 200), (500, 300))])
    assert four.hummel() == eb.Soil(1000, layers=[eb.SoilLayer(550 / 2.1, thickness=550)])


def tagg(spacing, upper, lower, thickness):
    """Two layers, by images."""
    n = np.arange(1, 3000)
    depth = (2 * n * thickness / spacing) ** 2
    return upper * (
        1 + 4 * (((lower - upper) / (lower + upper)) ** n * ((1 + depth) ** -0.5 - (4 + depth) ** -0.5)).sum()
    )


@pytest.mark.parametrize("truth", [(80, 2000, 2.5), (900, 40, 6)])
def test_soundings_give_back_their_soil(truth):
    fit = eb.fit_wenner([(a, tagg(a, *truth)) for a in (0.5, 1, 2, 4, 8, 16, 32, 64)])
    (layer,) = fit.soil.layers
    assert (layer.resistivity, fit.soil.resistivity, layer.thickness) == pytest.approx(truth, rel=1e-4)


def test_soundings_that_two_layers_cannot_explain_warn_and_three_fit():
    soundings = list(zip((1, 2, 4, 8, 16, 32, 64), (470, 370, 180, 115, 190, 330, 530), strict=True))
    with pytest.warns(eb.StudyWarning) as caught:
        eb.fit_wenner(soundings)
    assert "miss the soundings" in str(caught[0].message)
    assert eb.fit_wenner(soundings, layer_count=3).error < 0.03


@pytest.mark.parametrize(("header", "factor"), [("rho (ohm.m)", lambda a: 1), ("R [Ω]", lambda a: 2 * np.pi * a)])
def test_soundings_from_a_file(header, factor, tmp_path):
    rows = [f"{a};{tagg(a, 80, 2000, 2.5) / factor(a):.6f}".replace(".", ",") for a in (1, 2, 4, 8, 16, 32)]
    (tmp_path / "wenner.csv").write_text("\n".join([f"a (m);{header}", *rows]), encoding="utf-8")
    study = eb.study_from_dict({"format": 1, "soil": {"soundings": {"file": "wenner.csv"}}}, folder=tmp_path)
    assert study.soil_fits[0].soil.resistivity == pytest.approx(2000, rel=1e-3)
