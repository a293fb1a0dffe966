"""Site calibration with heights, and straight from latitude and longitude.

The site's coordinates are made with pyproj and a few lines of arithmetic, not with framekit.
"""

import pickle

import numpy as np
import pyproj
import pytest

import framekit as fk
from framekit.testing import check_frame

CF = {"convention": "coordinate_frame"}
PLACES = np.random.default_rng(3).uniform([48.775, 9.17, 290], [48.785, 9.19, 330], (8, 3))


def site(places, tilt=(30e-6, -20e-6), unit=1.0):
    grid = pyproj.Proj(proj="sterea", lat_0=48.78, lon_0=9.18, ellps="GRS80")
    east, north = grid(places[:, 1], places[:, 0])
    turned = (east + 1j * north) * 1.00005 * np.exp(0.3j) + (1000 + 5000j)
    level = places[:, 2] - 201.2 + tilt[0] * east + tilt[1] * north
    return np.column_stack([turned.real, turned.imag, level]) / unit


def fitted(places=PLACES[:6], local=None, **options):
    local = site(places) if local is None else local
    return fk.fit_helmert(places, local, **{"source_frame": "ETRS89", **CF, **options})


@pytest.mark.parametrize("unit", [1.0, 1200 / 3937])
@pytest.mark.parametrize("forward", [True, False])
def test_latitude_and_longitude_go_straight_to_the_site(tmp_path, unit, forward):
    local = site(PLACES, unit=unit)
    sides = (PLACES[:6], local[:6])[:: 1 if forward else -1]
    frame = {"source_frame" if forward else "target_frame": "ETRS89"}
    fit = fk.fit_helmert(*sides, heights="plane", **frame, **CF)
    fit.save(tmp_path / "site.toml")
    assert (tmp_path / "site.toml").read_text().startswith("framekit_datum = 2")
    assert fk.Datum.load(tmp_path / "site.toml") == fit.as_datum()
    assert fk.frame(fit).units == (("m" if unit == 1 else "ft"),) * 3
    found = fk.transform(PLACES, "ETRS89", tmp_path / "site.toml")
    np.testing.assert_allclose(found, local, rtol=0, atol=3e-4)
    start, end = (PLACES, found)[:: 1 if forward else -1]
    by_proj = np.transpose(pyproj.Transformer.from_pipeline(fit.to_proj()).transform(*start.T))
    np.testing.assert_allclose(by_proj, end, rtol=0, atol=1e-8)
    route = pickle.loads(pickle.dumps(fk.route(fit, "ETRS89")))
    np.testing.assert_allclose(route(found[0]), PLACES[0], rtol=0, atol=1e-9)


def test_the_site_passes_the_ready_checks():
    state = fk.State(PLACES, [1.0, 2.0, 0.5], frame="GEODETIC").to("ECEF")
    check_frame(fitted(source_frame="GEODETIC", heights="plane"), state)


def test_a_shift_between_grids_needs_nothing_new_in_the_file(tmp_path):
    utm = np.transpose(pyproj.Transformer.from_crs(4258, 25832).transform(*PLACES.T))
    local = site(PLACES, tilt=(0, 0))
    fit = fk.fit_helmert(local, utm, parameters=4, target_frame="EPSG:25832", **CF)
    fit.save(tmp_path / "site.toml")
    assert (tmp_path / "site.toml").read_text().startswith("framekit_datum = 1")
    assert (fit.parameters, fit.helmert.tz) == (4, pytest.approx(201.2))
    found = fk.transform(local, tmp_path / "site.toml", "EPSG:25832")
    np.testing.assert_allclose(found[:, 2], utm[:, 2], rtol=0, atol=1e-6)


def test_a_newer_key_needs_the_newer_version(tmp_path):
    fitted(heights="plane").save(path := tmp_path / "site.toml")
    path.write_text(path.read_text().replace("framekit_datum = 2", "framekit_datum = 1"))
    with pytest.raises(fk.FileError, match="origin_deg needs 'framekit_datum = 2'"):
        fk.Datum.load(path)


def test_the_stated_accuracy_counts_the_heights():
    shifted, tilted = fitted(), fitted(heights="plane")
    assert shifted.as_datum().accuracy == pytest.approx(
        np.std(shifted.height_residuals, ddof=1), abs=2e-4
    )
    assert shifted.as_datum().accuracy > 0.005 > tilted.as_datum().accuracy


def test_a_wrong_height_is_named_and_a_missing_one_is_passed_over():
    local = site(PLACES)
    local[2, 2] += 0.3
    local[5, 2] = np.nan
    with pytest.warns(fk.FramekitWarning, match="blunder in common point 2:"):
        fit = fitted(PLACES, local, heights="plane")
    assert np.isnan(fit.to_dataframe().res_h).tolist() == [k == 5 for k in range(8)]


def test_heights_that_cannot_be_trusted_get_a_message():
    with pytest.warns(fk.FramekitWarning, match="try heights='plane'"):
        fitted(local=site(PLACES[:6], tilt=(5e-4, 0)))
    with pytest.warns(fk.FramekitWarning, match="just enough heights"):
        fitted(PLACES[:3], heights="plane")
    line = np.linspace(PLACES[0], PLACES[1], 5)
    with pytest.raises(fk.InputError, match="close to one line"):
        fitted(line, heights="plane")
    with pytest.raises(fk.InputError, match="a height on both sides"):
        fitted(PLACES[:, :2], site(PLACES)[:, :2], heights="shift")


@pytest.mark.parametrize("flag", ["--from", "--to"])
@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("id,lat,lon,h,east,north,z", [0, 1, 2, 3, 4, 5]),
        (
            "Point,Northing,Easting,Elevation,Longitude,Latitude,Ellipsoid height",
            [4, 3, 5, 1, 0, 2],
        ),
        ("id,x,y,lat,lon,elev,ellh", [3, 4, 0, 1, 5, 2]),
    ],
)
def test_the_command(cli, tmp_path, flag, header, order):
    table = np.hstack([PLACES, site(PLACES)])[:, order]
    rows = [f"P{k},{','.join(map(repr, row))}" for k, row in enumerate(table.tolist())]
    (tmp_path / "control.csv").write_text("\n".join([header, *rows, ""]))
    saved = tmp_path / "site.toml"
    outcome = cli(
        "fit", tmp_path / "control.csv", flag, "ETRS89", "--heights", "plane", "-o", saved
    )
    assert outcome.status == 0, outcome.err
    np.testing.assert_allclose(
        fk.transform(PLACES, "ETRS89", saved), site(PLACES), atol=1e-4, rtol=0
    )


def test_gnss_heights_in_feet_are_noticed(cli, tmp_path):
    places, local = PLACES / [1, 1, 0.3048], site(PLACES, unit=0.3048)
    with pytest.warns(fk.FramekitWarning, match="heights of both are in one unit"):
        fitted(places, local, heights="plane")
    header = "lat,lon,ellipsoidal_height_ft,east,north,elevation"
    np.savetxt(
        tmp_path / "c.csv", np.hstack([places, local]), "%.10f", ",", header=header, comments=""
    )
    saved = tmp_path / "site.toml"
    outcome = cli("fit", tmp_path / "c.csv", "--from", "ETRS89", "--heights", "plane", "-o", saved)
    assert "warning" not in outcome.err
    assert "the target in feet, with a scale of 50.0 ppm" in fk.Datum.load(saved).description
    np.testing.assert_allclose(fk.transform(PLACES, "ETRS89", saved), local, rtol=0, atol=1e-3)
