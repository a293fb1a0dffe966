import datetime as dt
import pickle

import numpy as np
import pytest

import framekit as fk
from framekit.testing import check_source

START = fk.Time("2024-03-01", "GPS")
RATE = 7.2921151467e-5


def circle(seconds, radius=26_560e3):
    """An inclined circular orbit in turning axes: an exact position for any time."""
    u, turn = np.sqrt(3.986e14 / radius**3) * seconds + 0.3, RATE * seconds
    x, y, z = radius * np.cos(u), radius * np.sin(u) * 0.6, radius * np.sin(u) * 0.8
    return np.stack(
        [x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn), z], axis=-1
    )


def sp3(epochs=range(40), *, step=900, system="GPS", label="IGS20", radius=26_560e3, **changes):
    """A file for G01. `e7=function` edits the line of epoch 7."""
    lines = [
        f"#dP2024  3  1  0  0  0.00000000 {len(epochs):7d} ORBIT {label:5} FIT TEST",
        f"## 2303 432000.00000000 {step:14.8f} 60370 0.0000000000000",
        "+    1   G01",
        f"%c G  cc {system} ccc",
        "/* Made up",
    ]
    for k in epochs:
        moment = dt.datetime(2024, 3, 1) + dt.timedelta(seconds=k * step)
        values = (*circle(k * step, radius) / 1e3, 100 + 0.001 * k)
        record = "PG01" + "".join(f"{value:14.6f}" for value in values)
        lines += [f"*  {moment:%Y %m %d %H %M %S}.00000000", changes.get(f"e{k}", str)(record)]
    return "\n".join([*lines, "EOF", ""])


def covered(source, epochs):
    position = source.state(START + np.array(epochs) * 900, missing="nan").position
    return list(~np.isnan(position[:, 0]))


def test_interpolation_follows_the_orbit_to_its_ends(load):
    seconds = np.linspace(0, 39 * 900, 1000)
    state = load(sp3()).state(START + seconds)
    error = np.linalg.norm(state.position - circle(seconds), axis=1)
    assert error[150:-150].max() < 1.5e-3
    assert error.max() < 0.03
    np.testing.assert_allclose(
        state.velocity, (circle(seconds + 0.1) - circle(seconds - 0.1)) * 5, atol=3e-4
    )
    assert state.frame.name == "ECEF"


def test_batch_equals_single_and_a_copy(load):
    source, times = load(sp3()), START + np.array([0, 17.5, 9000, np.nan, 35_100])
    batch = source.state(times)
    copy = pickle.loads(pickle.dumps(source))
    for k, time in enumerate(times):
        np.testing.assert_array_equal(copy.state(time).position, batch.position[k])
        np.testing.assert_array_equal(copy.state(time).velocity, batch.velocity[k])
    assert source.state(times[:0]).shape == (0,)


@pytest.mark.parametrize("seconds", [-0.001, 39 * 900 + 0.001])
def test_never_past_the_ends(load, seconds):
    source = load(sp3())
    for call in (source.state, source.clock):
        with pytest.raises(fk.CoverageError, match="never extrapolated"):
            call(START + seconds)


@pytest.mark.parametrize(
    "text",
    [sp3(e20=lambda _: "PG01" + "      0.000000" * 4), sp3([*range(20), *range(21, 40)])],
    ids=["absent", "no epoch"],
)
def test_never_across_a_gap(load, text):
    source = load(text)
    assert covered(source, [18.5, 19, 19.5, 20, 20.5, 21, 21.5]) == [1, 1, 0, 0, 0, 1, 1]
    with pytest.raises(fk.CoverageError, match="gap between 2024-03-01T04:45:00 GPS and"):
        source.state(START + 20 * 900)


def test_a_flagged_manoeuvre_separates_two_arcs(load):
    def moved(line):
        return f"{line[:4]}{float(line[4:18]) + 5:14.6f}{line[18:]}"

    edits = {f"e{k}": moved for k in range(21, 40)}
    source = load(sp3(e20=lambda line: moved(line).ljust(78) + "M", **edits))
    seconds = np.array([18.5, 20.5]) * 900
    offset = source.state(START + seconds).position - circle(seconds)
    np.testing.assert_allclose(offset, [[0, 0, 0], [5000, 0, 0]], atol=0.03)
    with pytest.raises(fk.CoverageError, match="flags a manoeuvre"):
        source.state(START + 19.5 * 900)


def test_an_unflagged_jump_gives_no_quiet_value(load):
    source = load(sp3(e20=lambda line: f"{line[:4]}{float(line[4:18]) + 50:14.6f}{line[18:]}"))
    with pytest.raises(fk.CoverageError, match="may be off by"):
        source.state(START + 19.5 * 900)


def test_coarse_epochs_of_a_low_orbit(load):
    with pytest.raises(fk.CoverageError, match="close together for the orbit"):
        load(sp3(radius=6_800e3)).state(START + 20.5 * 900)
    with pytest.warns(fk.FramekitWarning, match="G01 may be off by up to"):
        state = load(sp3(step=600, radius=6_800e3)).state(START + 20.5 * 600)
    assert np.linalg.norm(state.position - circle(20.5 * 600, 6_800e3)) < 10


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_short_file_gives_its_epochs_alone(load, count):
    source = load(sp3(range(count)))
    state = source.state(START)
    np.testing.assert_allclose(state.position, circle(0), atol=5e-4)
    assert state.velocity is None
    assert covered(source, [0.5, count - 1]) == [False, True]


def test_just_before_a_single_epoch(load):
    assert covered(load(sp3(range(1))), [-3e-8 / 900, -2e-8 / 900]) == [False, True]


def test_the_ready_checks(load):
    check_source(load(sp3()), START + np.arange(1, 6) * 5555.0)


def test_clocks(load):
    source = load(
        sp3(e5=lambda line: line[:46] + " 999999.999999", e9=lambda line: line.ljust(74) + "E")
    )
    clock = source.clock(START + np.array([0.25, 4, 4.5, 5, 8.5, 9]) * 900, missing="nan")
    np.testing.assert_allclose(clock * 1e6, [100.00025, 100.004, np.nan, np.nan, np.nan, 100.009])
    assert not source.clock_has_relativity
    for epoch, cause in ((5, "absent at this epoch"), (4.5, "neighbouring"), (8.5, "clock jump")):
        with pytest.raises(fk.CoverageError, match=cause):
            source.clock(START + epoch * 900)


@pytest.mark.parametrize(
    ("system", "ahead"), [("UTC", 18), ("TAI", -19), ("BDT", 14), ("GAL", 0), ("QZS", 0)]
)
def test_time_systems(load, system, ahead):
    assert load(sp3(system=system)).span[0] - START == ahead


@pytest.mark.parametrize(("system", "ahead"), [("GLO", 18), ("ccc", 0)])
def test_an_unclear_time_system_warns(load, system, ahead):
    with pytest.warns(fk.FramekitWarning, match="taken as"):
        assert load(sp3(system=system)).span[0] - START == ahead


@pytest.mark.parametrize("written", ["03 01 24 00", "03 02 24 00", "03 01 23 60"])
@pytest.mark.parametrize("epochs", [range(90, 110), range(96, 110), range(80, 97)])
def test_midnight_written_with_an_overflow(load, written, epochs):
    source = load(sp3(epochs).replace("03 02 00 00", written))
    assert list(source.tabulated_times - START) == [900 * k for k in epochs]
    np.testing.assert_allclose(source.state(START + 86_400).position, circle(86_400), atol=5e-4)


@pytest.mark.parametrize("written", ["03 02 05 00", "02 28 05 00"])
def test_an_epoch_out_of_order_is_skipped(load, written):
    with pytest.warns(fk.FramekitWarning, match="skipped 1 damaged lines: line 46 .no date"):
        source = load(sp3().replace("03 01 05 00", written))
    assert list(source.tabulated_times - START) == [900 * k for k in range(40) if k != 20]


@pytest.mark.parametrize("mark", ["", "*" * 14, "nan".rjust(14), " 999999.9999"])
def test_a_position_with_no_clock_is_kept(load, mark):
    source = load(sp3(e20=lambda line: line[:46] + mark))
    assert covered(source, [20]) == [True]
    assert np.isnan(source.clock(START + 20 * 900, missing="nan"))


def test_clocks_do_not_depend_on_how_positions_interpolate(load):
    source = load(sp3(step=600, radius=6_800e3))
    assert source.clock(START + 20.5 * 600) == pytest.approx(100.0205e-6)
    with pytest.warns(fk.FramekitWarning, match="may be off by"):
        source.state(START + 20.5 * 600)


def test_files_join_in_any_order_and_when_appended(load):
    early, late, whole = sp3(range(21)), sp3(range(20, 40)), load(sp3())
    times = START + np.arange(0, 35_000, 333.0)
    for source in (load(early, late), load(late, early), load(early + late)):
        np.testing.assert_array_equal(source.state(times).position, whole.state(times).position)
    assert not covered(load(sp3(range(15)), late), [17])[0]


def test_a_fitted_value_goes_before_a_predicted_one(load):
    predicted = sp3(range(5, 9), e5=lambda line: (line[:46] + "      1.000000").ljust(79) + "P")
    assert load(sp3(), predicted).clock(START + 4500) == pytest.approx(100.005e-6)


def test_frame_labels(load):
    source = load(sp3())
    assert source.reference_frame == source.describe()["reference frame"] == "IGS20"
    assert "IGS20" in repr(source)
    with pytest.warns(fk.FramekitWarning, match="IGb14, IGS20"):
        load(sp3(range(20), label="IGb14"), sp3(range(20, 40)))
    assert load(sp3(label="J2000")).state(START).frame.name == "EME2000"
    with pytest.raises(fk.FileError, match="different axes"):
        load(sp3(label="GCRF"), sp3())


def in_still_axes(label):
    def line(k):
        x, y, z = circle(k * 900) / 1e3
        turned = (x + 1j * y) * np.exp(1j * RATE * k * 900)
        return lambda _: "PG01" + "".join(f"{v:14.6f}" for v in (turned.real, turned.imag, z, 0))

    return sp3(label=label, **{f"e{k}": line(k) for k in range(40)})


@pytest.mark.parametrize(
    ("label", "frame"), [("TEME", "TEME"), ("tod", "TOD"), ("MOD", "MOD"), ("ICRF2", "ECI")]
)
def test_labels_that_are_not_earth_fixed(load, label, frame):
    state = load(in_still_axes(label)).state(START + 10_000)
    assert state.frame == frame
    assert np.linalg.norm(state.velocity) == pytest.approx(np.sqrt(3.986e14 / 26_560e3), abs=1e-4)


def test_the_orbits_show_whether_the_axes_turn(load):
    assert load(sp3(label="OURS")).state(START).frame == "ECEF"
    for text in (in_still_axes("OURS"), in_still_axes("UNDEF"), sp3(label="B1950")):
        with pytest.raises(fk.FileError, match="not Earth-fixed"):
            load(text)
    with pytest.warns(fk.FramekitWarning, match="axes that do not turn"):
        load(in_still_axes("ITRF"))
    with pytest.warns(fk.FramekitWarning, match="unknown and taken as ECEF"):
        load(sp3(range(3), label="OURS"))


def test_a_header_that_lists_other_satellites(load):
    with pytest.warns(fk.FramekitWarning, match="records of G31, not listed.*no record of G01"):
        assert load(sp3().replace("PG01", "PG31")).satellites == ("G31",)


def test_velocities_in_the_wrong_unit_are_ignored(load):
    def with_velocity(k):
        velocity = (circle(k * 900 + 0.1) - circle(k * 900 - 0.1)) * 5
        return lambda line: f"{line}\nVG01" + "".join(f"{value:14.6f}" for value in velocity)

    with pytest.warns(fk.FramekitWarning, match="may not be in dm/s"):
        source = load(sp3(**{f"e{k}": with_velocity(k) for k in range(40)}))
    np.testing.assert_array_equal(source.state(START).velocity, load(sp3()).state(START).velocity)


@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line[:40],
        lambda line: line[:55],
        lambda line: line[:4] + line[5:],
        lambda line: line[:4] + " " + line[4:],
        lambda line: line[:10] + "x" + line[11:],
        lambda line: "PG01" + "      1.000000" * 4,
        lambda line: "P???" + line[4:],
        lambda line: "junk",
    ],
)
def test_a_damaged_line_is_skipped(load, damage):
    with pytest.warns(fk.FramekitWarning, match="skipped 1 damaged lines: line 47"):
        source = load(sp3(e20=damage))
    assert covered(source, [19, 20, 21]) == [True, False, True]


def test_a_cut_anywhere_is_reported(load):
    text = sp3(range(3))
    for end in range(20, text.rindex("PG01") + 60):
        with pytest.raises((fk.FileError, fk.FramekitWarning), match="cut short"):
            load(text[:end])


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "  \r\n\r\n"), "utf-8-sig"),
        (lambda text: "\n" + text.removesuffix("\nEOF\n"), "utf-16"),
        (lambda text: text.replace("Made up", "Zürich").replace("PG01", "P  1"), "latin-1"),
        (lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"), "utf-8"),
    ],
)
def test_files_as_they_arrive(load, change, encoding):
    position = load(change(sp3()), encoding=encoding).state(START + 35_000, "G01").position
    np.testing.assert_array_equal(position, load(sp3()).state(START + 35_000).position)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (sp3().replace("#dP", "#eP"), "version 'e'"),
        (sp3(system="XYZ"), "time system 'XYZ'"),
        (sp3().replace("##", "/*"), "interval"),
        (sp3(range(1)).replace("*  2024 03", "*  2024 13"), "no date"),
        (sp3(range(1), e0=lambda _: "PG01" + "      0.000000" * 4), "absent"),
    ],
    ids=range(5),
)
def test_refusals(load, text, cause):
    with pytest.raises(fk.FileError, match=cause):
        load(text)
