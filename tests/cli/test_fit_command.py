import json
from pathlib import Path

import numpy as np
import pyproj
import pytest

import framekit as fk

SAMPLES = Path(__file__).parents[2] / "samples"
SITE = SAMPLES / "site_control.csv"
# Turned by a quarter and shifted by (100, 200); D is 4 mm off.
ROWS = "A,0,0,100,200\nB,50,0,100,250\nC,50,80,20,250\nD,0,80,20.004,200\n"


@pytest.fixture
def fit(cli, tmp_path):
    def call(text, *options):
        path = tmp_path / "common.csv"
        path.write_text(text, encoding="utf-8")
        return cli("fit", path, *options)

    return call


def values(outcome):
    assert outcome.status == 0, outcome.err
    return {row["name"]: float(row["value"]) for row in outcome.rows if not row["point"]}


def reordered(*order):
    return "".join(",".join(row.split(",")[k] for k in order) + "\n" for row in ROWS.split())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ROWS, ()),
        (reordered(1, 2, 3, 4), ()),
        ("id,src_x,src_y,dst_x,dst_y\n" + ROWS, ()),
        ("id,x0,y0,x1,y1\n" + ROWS, ()),
        ("id,x,y,x1,y1\n" + ROWS, ()),
        ("id,Xa,Ya,Xb,Yb\n" + ROWS, ()),
        ("id,xnew,ynew,xold,yold\n" + reordered(0, 3, 4, 1, 2), ()),
        ("Name,E1,N1,E2,N2\n" + ROWS, ()),
        ("Name,Xs,Ys,Xt,Yt\n" + ROWS, ()),
        (
            "Job 7\n\nPt;Site E;Site N;UTM E;UTM N\n" + ROWS.replace(",", ";"),
            ("--decimal", "point"),
        ),
        ("Point,Northing,Easting,Northing,Easting\n" + reordered(0, 2, 1, 4, 3), ()),
        ("To X,To Y,From X,From Y,ID\n" + reordered(3, 4, 1, 2, 0), ()),
        ("id,x2,y2,x1,y1\n" + reordered(0, 3, 4, 1, 2), ()),
        (reordered(0, 3, 4, 1, 2), ("--columns", "id,dst_e,dst_n,src_e,src_n")),
    ],
)
def test_columns_as_people_name_them(fit, text, options):
    got = values(fit(text, *options))
    assert (got["tx"], got["ty"]) == pytest.approx((100, 200), abs=0.004)
    assert got["rz"] / 3600 == pytest.approx(-90, abs=0.002)


def test_weights_and_sigmas_in_the_file(fit):
    def with_column(name, value):
        return values(fit(f"id,x1,y1,x2,y2,{name}\n" + ROWS.replace("\n", f",{value}\n")))["sigma0"]

    plain = values(fit(ROWS))["sigma0"]
    assert with_column("weight", "4") == pytest.approx(2 * plain, abs=2e-6)
    for name, value in (("sigma", "0.002"), ("SD (mm)", "2"), ("sE,sN", "0.002,0.002")):
        assert with_column(name, value) == pytest.approx(plain / 0.002, rel=1e-3)


def test_a_blunder_is_reported_and_can_be_excluded(cli):
    outcome = cli("fit", SITE)
    assert "warning: Suspected blunder in common point CP4" in outcome.err
    assert {row["point"] for row in outcome.rows if row["note"] == "blunder"} == {"CP4"}
    outcome = cli("fit", SITE, "--exclude", "CP4", "--format", "json")
    assert "warning" not in outcome.err
    rows = {(row["name"], row["point"]): row for row in json.loads(outcome.out)}
    assert rows["res_e", "CP4"]["value"] == pytest.approx(0.18, abs=0.02)


def test_the_saved_file_and_the_pipeline_take_the_source_to_the_target(cli, tmp_path):
    common, path = SAMPLES / "common_points.csv", tmp_path / "old.toml"
    points = np.loadtxt(common, delimiter=",", skiprows=2, usecols=range(1, 7))
    outcome = cli("fit", common, "--to", "ECEF", "-o", path, "--proj")
    assert fk.frame(path).name == "OLD"
    assert fk.transform(points[:, :3], path, "ECEF") == pytest.approx(points[:, 3:], abs=0.04)
    moved = pyproj.Transformer.from_pipeline(outcome.out).transform(*points.T[:3])
    assert np.transpose(moved) == pytest.approx(points[:, 3:], abs=0.04)


@pytest.mark.parametrize(
    "options",
    [("--from", "EPSG:25832"), ("--to", "EPSG:25832", "--columns", "id,y1,x1,y2,x2")],
    ids=["sides", "axes"],
)
def test_swapped_columns_fall_outside_the_known_zone(cli, options):
    assert "outside" in cli("fit", SITE, "--exclude", "CP4", *options).err


def test_the_table_names_the_convention(fit):
    outcome = fit(ROWS, "--format", "table", "--convention", "position_vector")
    assert "position vector" in outcome.out
    assert "Residuals" in outcome.out


def test_the_plot(fit, tmp_path):
    assert fit(ROWS, "--plot", tmp_path / "residuals.svg").status == 0
    assert "<svg" in (tmp_path / "residuals.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ROWS.replace("B,50", "B,5o"), (), "line 2: '5o' is not a number"),
        ("id,lat,lon,e,n\n" + ROWS, (), "not latitude and longitude"),
        ("id,a,b,c,d\n" + ROWS, (), "--columns"),
        ("id,x (km),y (km),x,y\n" + ROWS, (), "all in metres"),
        ("x (ft),y (ft),z (ft),x,y,z\n1,2,3,4,5,6\n", ("--parameters", "3"), "feet"),
        ("id,x1,y1,x2,y2\n", (), "Too few"),
        ("id,x1,y1,y2,x2\n" + ROWS, (), "mirror image"),
        (ROWS, ("--exclude", "Z"), "Unknown common point 'Z'"),
        (ROWS, ("-o", "site.toml"), "--from or --to"),
        (ROWS, ("--to", "GEODETIC"), "is geographic"),
    ],
)
def test_mistakes(fit, text, options, message):
    outcome = fit(text, *options)
    assert (outcome.status, outcome.out) == (1, "")
    assert message in outcome.err


def test_the_input_is_never_overwritten(fit, tmp_path):
    outcome = fit(ROWS, "--to", "PLANE:map", "-o", tmp_path / "common.csv")
    assert "never overwritten" in outcome.err
    assert (tmp_path / "common.csv").read_text() == ROWS
