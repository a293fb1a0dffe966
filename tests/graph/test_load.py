import gzip
import io
import shutil
from pathlib import Path

import pytest

import framekit as fk
from framekit.plugin import Writer, hookimpl

TLE = Path(__file__).parents[2].joinpath("samples/leo.tle").read_text()
T = fk.Time("2024-03-01T02:00:00")

FORMS = {
    "text": lambda: TLE,
    "text with no last line end": TLE.strip,
    "bytes": TLE.encode,
    "packed bytes": lambda: gzip.compress(TLE.encode()),
    "text stream": lambda: io.StringIO(TLE),
    "binary stream": lambda: io.BytesIO(TLE.encode("utf-16")),
    "three lines": TLE.splitlines,
    "two lines": lambda: tuple(TLE.splitlines()[1:]),
    "lines with ends": lambda: TLE.splitlines(keepends=True),
    "pattern": lambda: "samples/l*.tle",
    "several forms": lambda: [TLE, "samples/leo.tle", io.StringIO(TLE)],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_orbit(form):
    expected = fk.load("samples/leo.tle").state(T).position
    assert (fk.load(FORMS[form]()).state(T).position == expected).all()


def test_a_name_with_brackets_is_a_file_before_it_is_a_pattern(tmp_path):
    assert fk.load(shutil.copy("samples/leo.tle", tmp_path / "leo[1].tle")).satellites == ("99001",)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("https://example.invalid/a.rnx", "is a URL. Download"),
        ("samples/none*.rnx", "No file matches"),
        (["samples/one.rnx", "samples/two.rnx"], "one.rnx: No such file"),
        (io.StringIO(), "read to its end"),
        (3, "Give the path"),
    ],
)
def test_what_is_no_file_says_what_it_is(given, message):
    with pytest.raises(fk.FileError, match=message):
        fk.load(given)


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        (
            "     2.11           OBSERVATION DATA    G".ljust(60) + "RINEX VERSION / TYPE",
            "observation",
        ),
        ("1.0                 COMPACT RINEX FORMAT".ljust(60) + "CRINEX VERS   / TYPE", "Hatanaka"),
        ("     3.00           CLOCK DATA".ljust(60) + "RINEX VERSION / TYPE", "clock"),
        ("3.04                 C                    G".ljust(65) + "RINEX VERSION / TYPE", "clock"),
        ("     3.04           METEOROLOGICAL DATA".ljust(60) + "RINEX VERSION / TYPE", "meteor"),
        ("     1.4            M".ljust(60) + "ANTEX VERSION / SYST", "ANTEX"),
        ("%=SNX 2.02 XYZ", "SINEX"),
        ("24 3 1 60370.00 I  0.100000 0.000010  0.300000", "IERS"),
        ("MJD;Year;x_pole;y_pole;UT1-UTC", "IERS"),
    ],
)
def test_a_whole_file_of_another_kind_is_named(start, kind):
    with pytest.raises(fk.FileError, match=f"is an? [^.]*{kind}") as caught:
        fk.load(f"{start}\nmore\n")
    assert "cut short" not in str(caught.value)


@pytest.mark.parametrize("name", [5, "5", "05", "PRN 5", "prn05", "g5", "G005"])
def test_a_number_names_the_one_satellite_that_has_it(name):
    assert fk.source("nominal").satellite_id(name) == "G05"


def test_a_number_that_several_systems_have_is_refused():
    with pytest.raises(fk.InputError, match=r"could be \w01 or \w01.* letter"):
        fk.load("samples/mixed.rnx").state(T, 1)


class Listing:
    @hookimpl
    def framekit_writers(self):
        def write(path, source, time, satellites, *, fail=False):
            path.write_text(f"{len(time)} {' '.join(satellites)}")
            if fail:
                raise fk.InputError("no")
            return "done"

        return [Writer("List", "", (".list", ".sp3"), write)]


def test_saving_picks_the_writer_packs_and_leaves_no_half_file(tmp_path):
    source = fk.Graph([Listing]).source("nominal")
    assert fk.save(tmp_path / "a.LIST.gz", source, T, [5, "G05", "G07"]) == "done"
    assert gzip.decompress((tmp_path / "a.LIST.gz").read_bytes()) == b"1 G05 G07"
    assert fk.save(tmp_path / "b.sp3", source, T) == "done"
    assert fk.save(tmp_path / "c", source, T, "G05", format="sp3") == {"G05": "G05"}
    for name, options, message in (
        ("d.list", {"fail": True}, "no"),
        ("e.doc", {}, r"one of .*\.list"),
    ):
        with pytest.raises(fk.InputError, match=message):
            fk.save(tmp_path / name, source, T, **options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.LIST.gz", "b.sp3", "c"]
