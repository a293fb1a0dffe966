import numpy as np
import pytest

import framekit as fk

UNITS = {"t": "m", "r": "arcsec", "s": "ppm"}
NAMES = ("tx", "ty", "tz", "rx", "ry", "rz", "s")


def numbers(row, *keys):
    return np.array([float(row[key] or 0) for key in keys])


def ellipsoid(row, side):
    return fk.Ellipsoid(*numbers(row, f"{side}_a_m", f"{side}_rf")) if row[f"{side}_a_m"] else None


def parameters(row):
    if row["method"] in ("molodensky", "abridged_molodensky"):
        shifts = numbers(row, "tx_m", "ty_m", "tz_m")
        return fk.Molodensky(*shifts, abridged=row["method"] != "molodensky")
    given = {}
    for name in NAMES:
        own, unit = "scale" if name == "s" else name, UNITS[name[0]]
        given[own], given[f"d{own}"] = numbers(row, f"{name}_{unit}", f"d{name}_{unit}_yr")
    return fk.Helmert(
        **given,
        reference_epoch=row["ref_epoch"] or None,
        pivot=numbers(row, "p1", "p2", "p3") if row["p1"] else None,
        convention=row["convention"] or None,
    )


def frames(row):
    """The frames of the row's input and output."""
    if row["method"] == "topocentric":
        frame = "GEODETIC" if row["domain"] == "geographic" else "ECEF"
        origin = fk.State(numbers(row, "p1", "p2", "p3"), frame=frame)
        return frame, fk.frame("ENU", origin=origin)
    start = fk.Datum("SRC", "ECEF", to_parent=fk.Helmert(), ellipsoid=ellipsoid(row, "src"))
    end = fk.Datum("DST", start, from_parent=parameters(row), ellipsoid=ellipsoid(row, "dst"))
    return (start, end) if row["direction"] == "forward" else (end, start)


def cartesian(point, frame):
    shape = fk.frame(frame).ellipsoid
    return np.array(shape.to_cartesian(*point)) if shape else point


def test_every_position(table):
    rows = [row for row in table("datum/helmert_cases.csv") if row["out1"]]
    assert len(rows) > 100
    for row in rows:
        start, end = frames(row)
        point, epoch = numbers(row, "in1", "in2", "in3"), row["epoch"] or None
        if row["epoch_out"]:
            velocity = numbers(row, "vin_x", "vin_y", "vin_z")
            point = fk.move_epoch(
                point, velocity, start, from_epoch=epoch, to_epoch=row["epoch_out"]
            )
            epoch = row["epoch_out"]
        got = fk.transform(point, start, end, epoch=epoch)
        error = cartesian(got, end) - cartesian(numbers(row, "out1", "out2", "out3"), end)
        assert np.linalg.norm(error) <= float(row["tolerance_m"]), row["id"]


def test_every_velocity(table):
    rows = [row for row in table("datum/helmert_cases.csv") if row["vout_x"]]
    assert len(rows) > 10
    for row in rows:
        start, end = frames(row)
        got = fk.transform_velocity(
            cartesian(numbers(row, "in1", "in2", "in3"), start),
            numbers(row, "vin_x", "vin_y", "vin_z"),
            start.cartesian(),
            end.cartesian(),
            epoch=row["epoch_out"] or row["epoch"],
        )
        error = got - numbers(row, "vout_x", "vout_y", "vout_z")
        assert np.abs(error).max() <= float(row["tolerance_m_yr"]), row["id"]


def test_velocities_between_epsg_frames(table):
    rows = table("datum/helmert_cases.csv")
    row = next(row for row in rows if row["id"] == "euref-itrf2020-etrf2000-2010-fwd")
    point, velocity = numbers(row, "in1", "in2", "in3"), numbers(row, "vin_x", "vin_y", "vin_z")
    got = fk.transform_velocity(point, velocity, "EPSG:9988", "EPSG:7930", epoch=row["epoch"])
    expected = numbers(row, "vout_x", "vout_y", "vout_z")
    assert got == pytest.approx(expected, abs=float(row["tolerance_m_yr"]))


@pytest.fixture
def expected_fit(table):
    rows = table("datum/common_points_stuttgart_fit.csv")
    row = next(row for row in rows if row["id"] == "exact_rotation")
    values = numbers(row, *(f"{name}_{UNITS[name[0]]}" for name in NAMES))
    return values, float(row["sigma0_m"])


def test_stuttgart_fit(table, expected_fit):
    rows = table("datum/common_points_stuttgart.csv")
    source, target, residuals = (
        np.array([numbers(row, *(f"{side}_{axis}" for axis in "xyz")) for row in rows])
        for side in ("src", "dst", "res")
    )
    fit = fk.fit_helmert(source, target, convention="coordinate_frame")
    values = [getattr(fit.helmert, name) for name in fit.standard_errors]
    assert values == pytest.approx(expected_fit[0], abs=5e-6)
    assert fit.sigma0 == pytest.approx(expected_fit[1], abs=5e-6)
    assert fit.residuals == pytest.approx(residuals, abs=5e-5)
    assert fit.blunders == ()


def test_stuttgart_fit_on_the_command_line(cli, data, expected_fit):
    outcome = cli("fit", data / "datum" / "common_points_stuttgart.csv")
    assert outcome.status == 0
    values = [float(row["value"]) for row in outcome.rows[:7]]
    assert values == pytest.approx(expected_fit[0], abs=5e-6)
