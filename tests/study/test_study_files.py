import tomllib

import jsonschema
import networkx as nx
import pytest
from support import CASES, ROOT, network_of, trench

import emtp_bridge as eb
from emtp_bridge.formats._toml import lines_of
from emtp_bridge.formats._units import to_si

SURGE = (CASES / "crossbonded-slow" / "study.toml").read_text(encoding="utf-8")
ISLAND = '[[resistor]]\nname = "{}"\nnodes = ["x", "y"]\nresistance = 1\n'


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    return eb.load_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("19 mm", 0.019), ("1,5km", 1500), ("1.2 µs", 1.2e-6), ("1.2 μs", 1.2e-6), ("5 ms", 5e-3), ("100 Ω·m", 100),
        ("100 ohm.m", 100), ("2 kOhm-m", 2000), ("630 mm2", 630e-6), ("630 mm²", 630e-6), ("10 ft", 3.048),
        ("1000 kcmil", 506.7075e-6), ("1.609344 ohm/mile", 1e-3), ("−3 kV", -3000), ("2 %", 0.02), ("1 MHz", 1e6),
    ],
)  # fmt: skip
def test_quantities_as_engineers_type_them(text, value):
    assert eb.quantity(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("lengths =", "lenghts =", ["cable_route[0].lenghts", "Did you mean 'lengths'"]),
        ('"19 mm"', '"19 ms"', ["type.xlpe.layers[0].radius", "wrong kind of unit", "'m'"]),
        ('"19 mm"', "19 mm", ["not valid TOML", "study.toml:10", "quotes"]),
        ('["300 m",', '["1,000 m",', ["lengths[0]", "ambiguous", "1000"]),
        ('"34.5 mm"', '"15.5 mm"', ["layers[1].radius", "not its thickness"]),
        ('"-0.3 m"', '"-0.03 m"', ["section.trench.members[1]", "overlap", "Move them apart"]),
        ('"feeder.3.A.core", "earth"', '"feeder.4.A.core", "earth"', ["resistor[0].nodes", "Did you mean"]),
        ('"feeder.3.A.core", "earth"', '"feeder.3.A.core", "ground"', ["resistor[0] (load)", "nothing else"]),
        ('"feeder.2.B.sheath"', '"feeder.2.B.screen"', ["transient.probes[4]", "Did you mean"]),
        ("[transient]", ISLAND.format(1) + ISLAND.format(2) + "[transient]", ["resistor[1]", "floats", "Connect it"]),
        ('"wise-xue"', '"xue-wise"', ["section.trench.earth", "not known"]),
        ('"300 m", "300 m"]', '"300 m"]', ["cable_route[0].lengths", "three for each major section"]),
        ("format = 1", "format = 2", ["format", "upgrade"]),
        ('"1 kV"', '"1 kA"', ["source[0].voltage.amplitude", "'V'"]),
        ('"2 ohm"', "nan", ["earthing", "finite"]),
    ],
)
def test_a_fault_is_named_with_its_file_key_and_remedy(old, new, words, tmp_path):
    assert old in SURGE
    with pytest.raises(eb.InputError) as caught:
        load(tmp_path, SURGE.replace(old, new, 1))
    for word in ["study.toml", *words]:
        assert word in str(caught.value)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [("1 KV", "V", 1e3), ("5 uS", "s", 5e-6), ("5 MS", "s", 5e-3), ("19MM", "m", 0.019), ("100 OHM-M", "ohm*m", 100),
     ("1 MHZ", "Hz", None), ("1 mhz", "Hz", None), ("1 mv", "V", None), ("1 mV", "V", 1e-3), ("50 hz", "Hz", 50),
     ("3 ohm per km", "ohm/m", 3e-3), ("2 Ohms", "ohm", 2), ("3 inches", "m", 0.0762), ("90 °c", "K", 363.15)],
)  # fmt: skip
def test_letter_case_is_forgiven_unless_it_parts_milli_from_mega(text, unit, value):
    if value is None:
        with pytest.raises(eb.InputError, match="ambiguous"):
            to_si(text, unit)
    else:
        assert to_si(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    "slips",
    [
        [("duration", "durration"), ("19 mm", "19 kV"), ('"1 kV"', '"1 kA"'), ("format = 1", 'format = "1"')],
        [('"wise-xue"', '"xue-wise"'), ('"1000 ohm*m"', '"-5 ohm*m"'), ('"1 kV"', '"1 kA"')],
        [('"feeder.2.B.sheath"', '"feeder.2.B.screen"'), ('"feeder.3.A.core", "earth"', '"feeder.4.A.core", "earth"')],
        [('"feeder.2.B.sheath"', '"feeder.2.B.screen"'), ('"feeder.1.A.sheath"', '"feeder.1.A"')],
        [('"34.5 mm"', '"15.5 mm"')],
    ],
)
def test_all_faults_come_at_once_with_their_lines_and_none_of_their_consequences(slips, tmp_path):
    text = SURGE
    for old, new in slips:
        text = text.replace(old, new, 1)
    with pytest.raises(eb.InputError) as caught:
        load(tmp_path, text)
    lines = [SURGE[: SURGE.index(old)].count("\n") + 1 for old, _ in slips]
    assert sorted(fault.line for fault in (caught.value, *caught.value.others)) == sorted(lines)


def test_lines_of_keys_however_the_toml_is_written():
    text = '''a = """x = [
    # [b]"""
    "c.d".e = [ # ]
      [1, "],"],
      { f = 1979-05-27 07:32:00, g.h = '{' },
    ]
    [[i]]
    [[i]]
    [[ i.j ]]
    k = ""
    [i.l]
    m = 1'''
    wanted = {"a": 1, "c.d.e[0][1]": 4, "c.d.e[1].g.h": 5, "i[0]": 7, "i[1].j[0].k": 10, "i[1].l.m": 12}
    assert {key: lines_of(text).get(key) for key in wanted} == wanted


def test_a_value_without_its_unit_draws_a_warning():
    members = [{"name": "A", "type": "wire", "x": 0, "y": 30}]
    data = {"format": 1, "section": {"tower": {"earth": "lossless", "members": members}}}
    data["type"] = {"wire": {"layers": [{"conductor": "core", "radius": 19, "material": "copper"}]}}
    with pytest.warns(eb.StudyWarning, match=r"type.wire.layers\[0\].radius is 19 m"):
        assert len(eb.study_from_dict(data).warnings) == 1


def test_schema_takes_every_example_and_knows_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(schema := eb.json_schema())
    validator.check_schema(schema)
    for path in [*(ROOT / "examples").glob("*.toml"), *CASES.glob("*/study.toml")]:
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    for key in ("lengths", "permittivity", "amplitude", "duration"):
        assert not validator.is_valid(tomllib.loads(SURGE.replace(f"{key} =", f"{key}x =")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(encoding, tmp_path):
    saved = load(tmp_path, SURGE.replace(" us", " µs").replace("\n", "\r\n"), encoding)
    clean = load(tmp_path, SURGE)
    assert saved.transient == clean.transient
    assert nx.utils.graphs_equal(saved.network, clean.network)


def test_the_python_interface_builds_what_the_example_file_does():
    limiter = eb.catalogue_arrester("metal-oxide-mv", 16e3)
    section = trench(places=[(-0.3, -1.2), (0, -1.2), (0.3, -1.2)])
    network = network_of(
        eb.CableRoute("feeder", section, lengths=[400] * 3, bonding="cross", earthing=2.0, limiter=limiter),
        ("surge", eb.VoltageSource(eb.VoltageImpulse(400e3), resistance=20.0), "feeder.0.A.core"),
    )
    assert nx.utils.graphs_equal(eb.load_study(ROOT / "examples" / "crossbonded_cable.toml").network, network)
