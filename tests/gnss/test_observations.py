import bz2
import gzip
import io
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import hatanaka
import numpy as np
import pytest
from astropy import units

import framekit as fk
from framekit import gnss
from framekit._base import unpacking
from framekit.gnss._rinex import store
from tests.gnss.made_up import T0, epoch, event, header, line, types

CODES = {"G": ["C1C", "L1C", "S1C"], "E": ["C1X", "C5X"]}
OLD_CODES = ["C1", "L1", "L2", "P2", "D1", "S1", "S2"]


def records(k):
    return {
        "G05": [20_000_000.125 + k, f"{-1234.5 * (k + 1):14.3f}17", 45.25],
        "E11": [23_000_000.5 + k, None],
        "G12": [21_000_000.0 + k, 0.0, 38.0],
    }


def new_file(count=4, **settings):
    return header(CODES, **settings) + "".join(epoch(30 * k, records(k)) for k in range(count))


def old_file(count=4, satellites=14, **settings):
    def rows(k):
        names = [f"{'R G'[(n + 1) % 3]}{n:2}" for n in range(1, satellites + 1)]
        return {
            name: [2e7 + 100 * n + k, *[None] * 4, n + 30.0, None] for n, name in enumerate(names)
        }

    epochs = (epoch(30 * k, rows(k), version=2) for k in range(count))
    return header(OLD_CODES, "2.11", **settings) + "".join(epochs)


def assert_same(found, expected, count=None):
    count = len(expected) if count is None else count
    assert len(found) == count
    assert (found.time == expected.time[:count]).all()
    for code in {code for codes in expected.codes.values() for code in codes}:
        np.testing.assert_array_equal(found.values(code), expected.values(code)[:, :count])


def test_values_flags_and_header():
    extra = line("  4156000.1234   671000.0000  4774000.0000", "APPROX POSITION XYZ")
    extra += line("  2 R01  1 R02 -4", "GLONASS SLOT / FRQ #") + line("    30.000", "INTERVAL")
    read = gnss.read_observations(new_file(height=1.25, extra=extra))
    assert (read.time == T0 + 30.0 * np.arange(4)).all()
    assert read.satellites == ("E11", "G05", "G12")
    assert read.codes == {letter: tuple(codes) for letter, codes in CODES.items()}
    assert read.values("C1C", "G5").tolist() == [20_000_000.125 + k for k in range(4)]
    assert read.values("l1c", ["G05"]).tolist() == [[-1234.5, -2469.0, -3703.5, -4938.0]]
    assert read.loss_of_lock("L1C")[:, 0].tolist() == [0, 1, 0]
    assert read.strength("L1C")[:, 0].tolist() == [0, 7, 0]
    assert np.isnan([read.values("C5X", "E11"), read.values("L1C", "G12")]).all()
    head = read.header
    assert (head.marker, head.antenna_height, head.interval) == ("SITE", 1.25, 30)
    assert head.approximate_position == (4156000.1234, 671000, 4774000)
    assert head.glonass_channels == {"R01": 1, "R02": -4}
    with pytest.raises(fk.NotFoundError, match="C1C"):
        read.values("C1")


def test_dataframe():
    table = gnss.read_observations(new_file()).to_dataframe(flags=True)
    assert len(table) == 12
    row = table[table.satellite == "G05"].iloc[1]
    assert (str(row.time_gps), row.C1C, row.L1C_lli) == ("2024-03-01 00:00:30", 20_000_001.125, 1)
    assert np.isnan(row.C1X)


def test_version_2_continues_its_lines_and_has_blank_ones():
    read = gnss.read_observations(old_file())
    assert len(read.satellites) == 14
    assert read.values("C1", "R14").tolist() == [20_001_300.0 + k for k in range(4)]
    assert read.values("S1", "G03").tolist() == [32.0] * 4
    blank = header(OLD_CODES, "2.11") + epoch(0, {"G01": [2e7, *[None] * 6]}, 2) * 2
    assert gnss.read_observations(blank).values("C1", "G01").tolist() == [2e7] * 2


@pytest.mark.parametrize(
    ("scale", "system", "after"),
    [
        *[("GPS", "M", 0), ("GLO", "M", 18), ("BDT", "M", 14), ("GAL", "M", 0), ("QZS", "M", 0)],
        *[("IRN", "M", 0), ("", "R", 18), ("", "C", 14), ("", "M", 0)],
    ],
)
def test_time_systems(scale, system, after):
    assert gnss.read_observations(new_file(scale=scale, system=system)).time[0] == T0 + after


def test_second_60_and_the_clock_offset():
    text = new_file(1).replace(
        "00 00  0.0000000  0  3", "00 00 60.0000000  0  3      -0.000123456789"
    )
    read = gnss.read_observations(text)
    assert (read.time[0], read.clock_offset[0]) == (T0 + 60, -0.000123456789)


def test_scale_factors():
    extra = line("G   10   2 L1C S1C", "SYS / SCALE FACTOR") + line("E  100", "SYS / SCALE FACTOR")
    read = gnss.read_observations(new_file(1, extra=extra))
    found = [read.values(code, name)[0] for code, name in [("C1C", 5), ("L1C", 5), ("C1X", 11)]]
    assert found == [20_000_000.125, -123.45, 230_000.005]
    old = gnss.read_observations(old_file(1, extra=line("    10     1    S1", "OBS SCALE FACTOR")))
    assert (old.values("S1", "G01"), old.values("C1", "G01")) == (3.0, 2e7)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("version", [2, 3])
def test_events_and_header_changes(version, compact):
    def codes(*names):
        return [name[:2] for name in names] if version == 2 else {"G": list(names)}

    change = types(codes("S1C", "L1C", "C1C")) + line(f"{2:14.4f}", "ANTENNA: DELTA H/E/N")
    text = header(codes("C1C", "S1C"), f"{version}.11" if version == 2 else "3.05", height=1)
    text += epoch(0, {"G01": [2e7, 40]}, version) + event(4, change, version)
    text += epoch(30, {"G01": [41, 5, 2.1e7]}, version, flag=1)
    text += epoch(30, {"G01": [None, 3, None]}, version, flag=6) + event(2, "", version)
    text += event(3, line("OTHER", "MARKER NAME"), version)
    text += epoch(60, {"G01": [42, 6, 2.2e7]}, version)
    read = gnss.read_observations(hatanaka.rnx2crx(text) if compact else text)
    assert read.values("C1C"[:version], 1).tolist() == [2e7, 2.1e7, 2.2e7]
    np.testing.assert_array_equal(read.values("L1C"[:version], 1), [np.nan, 5, 6])
    found = [(e.kind, e.index, e.header.antenna_height, e.header.marker) for e in read.events]
    assert found == [
        *[("header", 1, 2, "SITE"), ("power failure", 1, 2, "SITE")],
        *[("cycle slips", 2, 2, "SITE"), ("moving", 2, 2, "SITE"), ("new site", 2, 2, "OTHER")],
    ]
    assert (read.header.antenna_height, read.events[1].time) == (1, T0 + 30)


@pytest.mark.parametrize("count", [1, 3])
def test_an_event_with_the_wrong_count_of_lines(count):
    lines = line("A note", "COMMENT") + line(f"{2:14.4f}", "ANTENNA: DELTA H/E/N")
    text = new_file(1) + f"{'>':31}4{count:3}\n{lines}" + epoch(30, records(1))
    read = gnss.read_observations(text)
    assert (len(read), read.events[0].header.antenna_height) == (2, 2)


def zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("site.rnx", data)
    return stream.getvalue()


@pytest.mark.parametrize("make", [new_file, old_file])
@pytest.mark.parametrize(
    "form",
    [
        *[gzip.compress, bz2.compress, zipped, io.BytesIO, hatanaka.rnx2crx],
        lambda data: gzip.compress(hatanaka.rnx2crx(data).replace(b"\n", b"\r\n")),
        lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
        lambda data: io.StringIO(data.decode()),
        lambda data: data.replace(b"SITE ", "SITÉ".encode()),
        lambda data: data.rstrip(),
        lambda data: b"\n" + data + b"\n\n",
    ],
)
def test_every_form_gives_the_same(make, form):
    assert_same(gnss.read_observations(form(make().encode())), gnss.read_observations(make()))


@pytest.mark.parametrize("make", [new_file, old_file])
def test_pieces_may_end_anywhere(make, monkeypatch):
    whole = gnss.read_observations(make(12))
    monkeypatch.setattr(unpacking, "PIECE", 97)
    assert_same(gnss.read_observations(make(12)), whole)


def test_several_files_are_joined(tmp_path):
    later = header(CODES, height=2) + epoch(60, records(2)) + epoch(90, records(3))
    (tmp_path / "a.rnx").write_text(new_file(2))
    (tmp_path / "b.rnx").write_text(later)
    for given in (tmp_path / "*.rnx", sorted(tmp_path.iterdir()), new_file(2) + later):
        read = gnss.read_observations(given)
        assert_same(read, gnss.read_observations(new_file()))
        assert [(e.kind, e.index, e.header.antenna_height) for e in read.events] == [
            ("new file", 2, 2)
        ]


@pytest.mark.parametrize("make", [new_file, lambda count: old_file(count, 2)])
@pytest.mark.parametrize("compact", [False, True])
def test_a_cut_file_gives_its_whole_epochs(make, compact):
    pack = hatanaka.rnx2crx if compact else str
    whole, text = gnss.read_observations(make(4)), pack(make(4))
    for end in range(len(pack(make(3))) + 2, len(text) - 1, 7 if compact else 1):
        with pytest.warns(fk.FramekitWarning, match="cut short.*00:01:00"):
            assert_same(gnss.read_observations(text[:end]), whole, 3)


@pytest.mark.parametrize("pack", [bytes, hatanaka.rnx2crx])
def test_a_cut_gzip_file_gives_its_whole_epochs(pack):
    packed = gzip.compress(pack(new_file(400).encode()))
    with pytest.warns(fk.FramekitWarning, match="cut short"):
        read = gnss.read_observations(packed[: len(packed) * 9 // 10])
    assert 100 < len(read) < 400
    assert_same(read, gnss.read_observations(new_file(400)), len(read))


def test_a_cut_between_epochs_shows_by_the_header():
    extra = line("  2024     3     1    23    59   30.0000000     GPS", "TIME OF LAST OBS")
    with pytest.warns(fk.FramekitWarning, match="header says 2024-03-01T23:59:30"):
        gnss.read_observations(new_file(extra=extra))


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("G05  20000001.125", "G05  2000X001.125"),
        ("G05  20000001.125", "G05 20000001.125"),
        ("G05  20000001.125", "G05  2000\0\0\0\0.125"),
        ("G05  20000001.125", "G?5  20000001.125"),
        ("G05  20000001.125", "C05  20000001.125"),
        ("-2469.00017        45.250", "-2469.00017        45"),
        ("-2469.00017        45.250", "-2469.00017        45.250          12.000"),
    ],
)
def test_a_damaged_record_is_left_out(good, bad):
    with pytest.warns(fk.FramekitWarning, match="1 of its epochs or records.*line 15"):
        read = gnss.read_observations(new_file().replace(good, bad))
    assert np.isnan(read.values("C1C", "G05")).tolist() == [False, True, False, False]
    assert np.isfinite(read.values("C1C", "G12")).all()


@pytest.mark.parametrize("make", [new_file, old_file])
@pytest.mark.parametrize("copies", [0, 2])
def test_an_epoch_with_a_line_lost_or_doubled_is_left_out(make, copies):
    lines, at = make().splitlines(True), make(1).count("\n") + 2
    lines[at : at + 1] *= copies
    with pytest.warns(fk.FramekitWarning, match="damaged"):
        read = gnss.read_observations("".join(lines))
    assert (read.time - T0).tolist() == [0, 60, 90]


def test_choosing_what_to_keep():
    text = header(CODES) + "".join(epoch(k + 0.996, records(k)) for k in range(100))
    read = gnss.read_observations(
        text, systems="GPS", codes="C,S?C", start=T0 + 30, end=T0 + 90, interval=0.5 * units.min
    )
    assert read.codes == {"G": ("C1C", "S1C")}
    assert (read.values("C1C", "G12") - 21e6).tolist() == [29, 59, 89]


def test_memory_follows_what_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "PIECE", 2**14)
    peaks, shares = [], []
    for count in (1000, 4000):
        (path := tmp_path / "site.rnx").write_text(new_file(count))
        tracemalloc.start()
        gnss.read_observations(path, interval=86_400, progress=shares.append)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
    assert 0 < shares[0] < shares[1] < shares[-1] == 1


@pytest.mark.parametrize(
    ("given", "options", "error", "words"),
    [
        ("samples/gps.rnx", {}, fk.FileError, "RINEX navigation file"),
        ("samples/precise.sp3", {}, fk.FileError, "not a RINEX observation file"),
        ("nowhere.rnx", {}, fk.FileError, "Cannot read"),
        (b"", {}, fk.FileError, "empty"),
        (5, {}, fk.FileError, "path"),
        (new_file()[:400], {}, fk.FileError, "END OF HEADER"),
        (hatanaka.rnx2crx(new_file())[:400], {}, fk.FileError, "cut short"),
        (new_file(0), {}, fk.FileError, "no whole epoch"),
        (new_file(version="5.00"), {}, fk.FileError, "version 5"),
        (new_file(scale="XYZ"), {}, fk.FileError, "line 8: TIME OF FIRST OBS"),
        (new_file().replace("G    3", "G    4"), {}, fk.FileError, "announces 4"),
        (new_file().replace("        0.0000", "        1,5000", 1), {}, fk.FileError, "ANTENNA"),
        (new_file(), {"start": "2025-01-01"}, fk.CoverageError, "runs from 2024-03-01"),
        (new_file(), {"codes": "D"}, fk.CoverageError, "C1C"),
        (new_file(), {"systems": "R"}, fk.CoverageError, "systems R"),
        (new_file(), {"systems": "Q"}, fk.InputError, "GLONASS"),
        (new_file(), {"interval": 0}, fk.InputError, "above 0"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(given, options, error, words):
    with warnings.catch_warnings(action="error"), pytest.raises(error, match=words):
        gnss.read_observations(given, **options)


def test_the_limit_on_values(monkeypatch):
    monkeypatch.setattr(store, "MOST_VALUES", 20)
    with pytest.raises(fk.FileError, match="limit of 20 values"):
        gnss.read_observations(new_file())


def test_the_hatanaka_program_may_be_on_the_path_and_its_lack_is_named(monkeypatch, tmp_path):
    compact, folder = hatanaka.rnx2crx(new_file()), Path(hatanaka.__file__).parent / "bin"
    monkeypatch.setattr(hatanaka.__spec__, "submodule_search_locations", [str(tmp_path)])
    monkeypatch.setenv("PATH", str(folder))
    assert len(gnss.read_observations(compact)) == len(gnss.read_observations(new_file()))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(fk.FileError, match=r"crx2rnx.*cannot be found"):
        gnss.read_observations(compact)
