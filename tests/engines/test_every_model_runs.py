"""Each formulation, soil and kind of cable in both engines: ngspice on its fit, against its own exact solution."""

import warnings
from dataclasses import replace

import pytest
from passivity import ROUNDING, watch_gains
from support import CABLE, network_of, transient, wire

import emtp_bridge as eb
from emtp_bridge.physics.earth_return._formulations import FORMULATIONS
from emtp_bridge.physics.soil._media import SOIL_MODELS

BOTH = eb.Section([eb.Member("K", CABLE, x=0, y=-1), eb.Member("a", wire(), x=3, y=8)], soil=eb.Soil(300))
ALONE = replace(BOTH, members=BOTH.members[:1])
SEABED = eb.Soil(1 / 1.5, permittivity=40, layers=[eb.SoilLayer(0.2, permittivity=81, thickness=25)])
SECTIONS = {
    **{name: replace(ALONE if one.kind == "single" else BOTH, earth=name) for name, one in FORMULATIONS.items()},
    **{f"{model} soil": replace(BOTH, soil=eb.Soil(1000, model=model)) for model in SOIL_MODELS[1:]},
    "ccitt": replace(BOTH, earth="ccitt", soil=eb.Soil(5000)),  # Out of its range it is not passive.
    "layers": replace(BOTH, soil=eb.Soil(1000, layers=[eb.SoilLayer(50, thickness=3)])),
    "regions": replace(BOTH, earth="finite-elements", soil=eb.Soil(1000, regions=[eb.SoilRegion(20, left=10)])),
    **{
        name: eb.Section([eb.Member("K", eb.catalogue_type(name), x=0, y=-26.5)], soil=SEABED, finite_radius=True)
        for name in ("pipe-type-submarine", "xlpe-525kv-1600cu-submarine", "concentric-neutral-250al")
    },
    **{
        f"{earth}, {place}": eb.Section([eb.Member("K", wire(), x=0, y=y)], soil=eb.Soil(300), earth=earth)
        for earth in ("wise-xue", "full-wave", "quasi-full-wave", "image")
        for place, y in (("overhead", 10), ("bare buried", -1))
    },
}


def surge(section, engine):
    """Into the outermost conductor of K, whose current returns through the earth."""
    names = section.members[0].conductors
    length = 60 if section.members[0].type == wire() and section.members[0].y < 0 else 1000
    network = network_of(
        eb.CableRoute("r", section, lengths=[length], bonding="none"),
        (
            "surge",
            eb.VoltageSource(eb.VoltageImpulse(1e3, front=10e-6, half_value=100e-6), resistance=30.0),
            f"r.0.{names[-1]}",
        ),
        *[("near", eb.Resistor(50.0), f"r.0.{names[0]}")] * (len(names) > 1),
    )
    with warnings.catch_warnings(action="ignore", category=eb.StudyWarning):
        return transient(network, 200e-6, [f"r.1.{names[-1]}", f"r.1.{names[0]}"], engine)


@pytest.mark.parametrize("name", SECTIONS)
def test_engines_agree(name, monkeypatch):
    gain_of = watch_gains(monkeypatch)
    result = surge(SECTIONS[name], "ngspice")
    assert max(max(each.peak, each.rms) for each in result.differences.values()) < 0.01
    # Without losses, 1 - H near DC is the rounding of a number next to 1, and its real part is good to √ε only.
    assert max(map(gain_of, result.netlist.models)) < (1e-8 if name == "lossless" else ROUNDING)


@pytest.mark.parametrize("name", ["finite-elements", "saad", "papadopoulos", "full-wave", "quasi-full-wave", "image"])
def test_related_formulations_give_nearly_the_same_surge(name):
    usual = "wise-xue" if FORMULATIONS[name].displacement else "carson-pollaczek"
    got, want = (
        surge(section, "builtin").peak("r.1.K.sheath").value
        for section in (SECTIONS[name], replace(SECTIONS[name], earth=usual))
    )
    assert got != want
    assert got == pytest.approx(want, rel=0.1 if usual == "wise-xue" else 0.005)


def test_a_causal_stand_in_is_reported():
    with pytest.warns(eb.StudyWarning, match="visacro-portela soil is not causal.*up to \\d+%"):
        SECTIONS["visacro-portela soil"].matrices([1e4 + 1e5j])
    with pytest.warns(eb.StudyWarning, match="'papadopoulos' is not causal"):
        SECTIONS["papadopoulos"].matrices([1e4 + 1e5j])
