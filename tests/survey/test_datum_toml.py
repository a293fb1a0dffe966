import pyproj
import pytest

import framekit as fk

BESSEL = fk.Ellipsoid(6377397.155, 299.1528128)
TEXT = """\
# Gauß's datum
framekit_datum = 1
name = "OLD"
parent = "ECEF"
accuracy_m = 3

[ellipsoid]
a_m = 6377397.155
rf = 299.1528128

[to_parent]
method = "helmert"
convention = "position_vector"
tx_m = 598.1
rz_arcsec = -2.455
scale_ppm = 6.7

[end]
"""
HELMERT = fk.Helmert(598.1, rz=-2.455, scale=6.7, convention="position_vector")
OLD = fk.Datum("OLD", "ECEF", to_parent=HELMERT, ellipsoid=BESSEL, accuracy=3)
RATES = dict.fromkeys(["dtx", "dty", "dtz", "drx", "dry", "drz", "dscale"], 1e-5 / 3)
ANGLES = {"rx": 0.1, "ry": 0.2, "rz": 1 / 3, "convention": "coordinate_frame"}
PLANE = fk.Helmert(1, 2, 3, rz=4, scale=5, convention="position_vector", plane=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "datum.toml"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("latin-1"),
        TEXT.replace("\n", "  \r\n\r\n").encode(),
        TEXT.rstrip().encode(),
    ],
    ids=["plain", "bom", "utf-16", "latin-1", "crlf and blanks", "no final newline"],
)
def test_version_1_as_it_arrives(path, content):
    path.write_bytes(content)
    assert fk.Datum.load(path) == OLD


@pytest.mark.parametrize(
    "datum",
    [
        fk.Datum('Süd "1" \\', "ECEF", from_parent=fk.Helmert(), description="a\nb\x7f"),
        fk.Datum("A", "ECEF", to_parent=fk.Helmert(**ANGLES, **RATES, reference_epoch=2010)),
        fk.Datum(
            "A", "ECEF", to_parent=fk.Helmert(1, 2, 3, **ANGLES, pivot=(4, 5, 6), exact=False)
        ),
        fk.Datum("A", "EPSG:25832", to_parent=PLANE, centre=(1, 2), radius=3),
        fk.Datum("A", OLD, to_parent=fk.Molodensky(**ANGLES, da=0, df=0), ellipsoid=BESSEL),
        fk.Datum(
            "A",
            fk.Datum("B", OLD, from_parent=HELMERT, ellipsoid=BESSEL),
            to_parent=fk.Molodensky(1, 2, 3, abridged=True),
            ellipsoid=fk.Ellipsoid(6371e3, float("inf")),
        ),
    ],
)
def test_a_saved_datum_loads_as_itself(path, datum):
    datum.save(path)
    assert fk.Datum.load(path) == datum
    assert fk.frame(path) == datum.as_frame()


def test_a_parent_object_is_saved_by_its_name_or_refused(path):
    datum = fk.Datum("A", pyproj.CRS(25832), to_parent=PLANE)
    datum.save(path)
    assert fk.frame(path) == datum.as_frame()
    nameless = fk.Frame("X", edge=HELMERT.edge("ECEF", "X"))
    with pytest.raises(fk.InputError, match="cannot name the parent X"):
        fk.Datum("A", nameless, to_parent=HELMERT).save(path)


def test_a_parent_file_lies_beside_its_child_and_may_not_loop(path):
    path.with_name("old.toml").write_text(TEXT, encoding="utf-8")
    path.write_text(TEXT.replace('"ECEF"', '"old.toml"'), encoding="utf-8")
    assert fk.Datum.load(path).parent == OLD
    path.write_text(TEXT.replace('"ECEF"', '"datum.toml"'), encoding="utf-8")
    with pytest.raises(fk.FileError, match="loop"):
        fk.Datum.load(path)


def test_a_file_cut_anywhere_is_refused(path):
    for length in range(len(TEXT.rstrip())):
        path.write_text(TEXT[:length], encoding="utf-8")
        with pytest.raises(fk.FileError, match="cut short"):
            fk.Datum.load(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("framekit_datum = 1", "framekit_datum = 3\nnovel = 1", "version 3.*Upgrade"),
        ("framekit_datum = 1", "framekit_datum = true", "starts with"),
        ("scale_ppm", "scale", "line 16: Unknown key 'scale'. Did you mean scale_ppm"),
        ("[to_parent]", "[helmert]", "line 11: Unknown key 'helmert'"),
        ("598.1", '"598.1"', "line 14: tx_m must be a number"),
        ("598.1", "true", "must be a number"),
        ("598.1", "9" * 400, "must be a number"),
        ("598.1", "nan", "finite"),
        ("598.1", "598,1", "not valid TOML.*line 14"),
        ('convention = "position_vector"', "", "needs its convention"),
        ('method = "helmert"', "", "need a method"),
        ('"helmert"', '"molodensky"', "Unknown key 'scale_ppm'"),
        ("rf = 299.1528128", "", "rf is missing"),
        ('"ECEF"', "4978", "name of a frame"),
        ("[end]", '[from_parent]\nmethod = "helmert"\n[end]', "needs one Helmert"),
        ("[end]", "[end]\nty_m = 1", "last line"),
        (TEXT, "<!DOCTYPE html><html>", "HTML page"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(path, old, new, message):
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(fk.FileError, match=f"datum.toml.*{message}"):
        fk.Datum.load(path)
