"""Messages and constellations from outside plugins."""

import attrs
import numpy as np
import pytest

import framekit as fk
from framekit.plugin import Constellation, Message, hookimpl
from tests.plugins.broadcast.made_up import T0, elements, glonass, header, keplerian, record

KESTREL = Constellation(name="Kestrel", system="K", gm=3.986005e14, earth_rate=7.2921151467e-5)
NAMES = ["af0", "af1", "health", "sqrt_a", "e", "i0", "omega0", "omega", "m0"]
KNAV = Message(
    system="K", type="KNAV", layout="- af0 af1 health\nsqrt_a e i0 omega0\nomega m0 note?"
)
RATE = 1e-4


def circle(fields, age):
    angle, zero = fields["phase"] + RATE * age, 0 * age
    sin, cos, radius = np.sin(angle), np.cos(angle), fields["radius"][:, None]
    position, velocity = np.stack([cos, sin, zero], -1), np.stack([-sin, cos, zero], -1)
    return radius * position, radius * RATE * velocity


RING = Message(
    system="G",
    type="RING",
    layout="- af0 radius phase",
    scales={"radius": 1000.0},
    validity=(0, 600),
    orbit=circle,
)


def graph_with(*items):
    class Plugin:
        @hookimpl
        def framekit_constellations(self):
            return [item for item in items if isinstance(item, Constellation)]

        @hookimpl
        def framekit_messages(self):
            return [item for item in items if isinstance(item, Message)]

    return fk.Graph(plugins=[Plugin()])


def announced(kind, text):
    return f"> EPH {text.split()[0]} {kind}\n{text}"


def short_record(satellite, seconds=0):
    fields = elements("G05", 0)
    return record(satellite, seconds, [fields[name] for name in NAMES])


@pytest.mark.parametrize("version", ["3.04", "4.02"])
def test_a_layout_of_its_own_in_a_mixed_file(write, version):
    records = {"LNAV": [keplerian("G05", 0)], "KNAV": [short_record("K101"), short_record("K20")]}
    text = [announced(k, r) if version > "4" else r for k, own in records.items() for r in own]
    nav = graph_with(KESTREL, KNAV).load(write(*text, head=header(version)))
    assert list(nav.satellites) == ["G05", "K20", "K101"]
    assert list(nav.message(T0)) == ["LNAV", "KNAV", "KNAV"]
    given = {name: elements("G05", 0)[name] for name in NAMES if name != "health"}
    same = fk.source("broadcast", satellite="G05", angles="radians", toe=T0, **given)
    found, expected = nav.state(T0 + 900, "k101", frame="ECEF"), same.state(T0 + 900, frame="ECEF")
    np.testing.assert_allclose(found.position, expected.position, rtol=0, atol=1e-4)
    assert nav.clock(T0 + 900, 101) == pytest.approx(same.clock(T0 + 900), abs=1e-15)


def test_an_orbit_model_of_its_own_beside_keplerian_records(write, load):
    phases = {"G05": 0.5, "G09": 0.5 + np.pi}
    rings = [announced("RING", record(k, 50_000, [1e-5, 26e3, v])) for k, v in phases.items()]
    path = write(announced("LNAV", keplerian("G05", 0)), *rings, head=header("4.02"))
    nav, times = graph_with(RING).load(path), T0 + np.array([60.0, 49_999, 50_100])
    state, plain = nav.state(times, missing="nan"), load(keplerian("G05", 0))
    ring, gap = 26e6 * np.array([np.cos(0.51), np.sin(0.51), 0]), [np.nan] * 3
    expected = [[plain.state(times[0], frame="ECEF").position, gap, ring], [gap, gap, -ring]]
    np.testing.assert_allclose(state.position, expected, rtol=0, atol=1e-4)
    clocks = nav.clock(times, "G05", missing="nan")
    np.testing.assert_allclose(clocks, [plain.clock(times[0]), np.nan, 1e-5], rtol=1e-14)


def test_checks_and_a_clock_of_its_own(write):
    message = attrs.evolve(
        RING,
        clock=lambda fields, age: (fields["af0"] + 0 * age, 1e-9 * age, 1e-9 + 0 * age),
        unhealthy=lambda fields: {"phase": fields["phase"] == 1},
        doubtful=lambda fields: {"is odd": fields["phase"] == 2},
        impossible=lambda fields: {"phase": fields["phase"] == 3},
    )
    records = [announced("RING", record(f"G0{k}", 0, [1e-5, 26e3, k])) for k in (1, 2, 3, 4)]
    with pytest.warns(fk.FramekitWarning, match="G03: impossible phase"):
        nav = graph_with(message).load(write(*records, head=header("4.02")))
    with pytest.raises(fk.CoverageError, match="with phase 1; unhealthy=True"):
        nav.state(T0, "G01")
    with pytest.warns(fk.FramekitWarning, match="G02 RING.* is odd"):
        nav.state(T0, "G02")
    assert nav.clock(T0 + 100, "G04") == pytest.approx(1.01e-5, rel=1e-12)


def test_a_message_that_nobody_describes_is_never_read_in_silence(write):
    path = write(announced("KNAV", "K" + keplerian("G05", 0)[1:]), head=header("4.02"))
    with pytest.raises(fk.FileError, match="unknown message K:KNAV"):
        graph_with(KESTREL).load(path)
    with pytest.warns(fk.FramekitWarning, match="K:KNAV.*as if they were GPS LNAV"):
        nav = graph_with(attrs.evolve(KESTREL, messages=("KNAV",))).load(path)
    assert nav.record(T0, "K05").fields["iode"] == 10


def test_an_outside_message_replaces_a_built_in_one(write):
    graph = graph_with(attrs.evolve(RING, system="R", type="FDMA"))
    nav = graph.load(write(record("R01", 900, [0, 25e3, 0])))
    assert list(nav.state("2024-03-01T00:15:00", "R01").position) == [25e6, 0, 0]


def test_an_outside_constellation_takes_a_newer_letter_or_name(write):
    nav = graph_with(attrs.evolve(KESTREL, system="S")).load(write("S" + keplerian("G05", 0)[1:]))
    assert nav.record(T0, "S05").message == "LNAV"
    graph = graph_with(attrs.evolve(KESTREL, name="GLONASS"))
    nav = graph.load(write(glonass("R01", 900), "K" + keplerian("G05", 0)[1:]))
    assert list(nav.message(T0)) == ["LNAV", "FDMA"]


@pytest.mark.parametrize("changes", [{"scale": "BDT"}, {"scale_offset": -14}], ids=str)
def test_a_time_scale_of_its_own(write, load, changes):
    nav = graph_with(attrs.evolve(KESTREL, **changes)).load(write("K" + keplerian("G05", 0)[1:]))
    assert nav.records[0].toe == T0 + 14
    found, gps = nav.state(T0 + 74, frame="ECEF"), load(keplerian("G05", 0))
    np.testing.assert_array_equal(found.position, gps.state(T0 + 60, frame="ECEF").position)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"layout": "af0 af1"}, "start its layout with '-'"),
        ({"layout": "- a b c d"}, "more than four fields"),
        ({"layout": "- a a?"}, "name each field once"),
        ({"layout": "- toe"}, "none of them toe"),
        ({"layout": "- sqrt_a e i0"}, "lacks the Keplerian fields omega0, omega, m0"),
        ({"scales": {"x": 1e3}}, "scales x"),
        ({"validity": -5}, "validity must be"),
        ({"optional_lines": 3}, "fewer optional_lines"),
    ],
)
def test_a_wrong_description_is_refused(changes, text):
    with pytest.raises(fk.InputError, match=text):
        attrs.evolve(KNAV, **changes)


def test_an_orbit_of_the_wrong_shape_names_its_message(write):
    message = attrs.evolve(RING, orbit=lambda fields, age: (age, age))
    path = write(announced("RING", record("G01", 0, [0, 26e3, 0])), head=header("4.02"))
    with pytest.raises(fk.PluginError, match="G:RING must give a position"):
        graph_with(message).load(path).state(T0)
