"""Datums that are frozen at a date, or published at one."""

import numpy as np
import pymap3d
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit_plugins.crs._aliases import ALIASES
from framekit_plugins.crs._motion._datums import DATUMS
from framekit_plugins.crs._system import read_system

BRASILIA, TOKYO, OSAKA = (-15.9, -47.9, 1100.0), (35.7, 139.7, 0.0), (34.7, 135.5, 0.0)
# NGS station SIO3 in San Diego: ITRF2014 at 2026.96, and its published state plane position.
SIO3, SIO3_PUBLISHED = (-2455458.1045, -4767481.1483, 3441385.0170), (1906369.909, 577862.985)


def xyz(place):
    return np.array(pymap3d.geodetic2ecef(*place))


def frozen_by_proj(position, plate, itrf, epoch, datum_epoch):
    step = pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +init=ITRF2020:{plate} +t_epoch={epoch} +step +init=ITRF2020:{itrf}"
    )
    return np.array(step.transform(*position, datum_epoch)[:3])


def close(found, expected, tolerance=1e-5):
    assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.filterwarnings("ignore:The ground deforms")
@pytest.mark.parametrize(
    ("code", "place", "plate", "itrf", "epoch"),
    [
        (4988, BRASILIA, "SOAM", "ITRF2000", 2000.4),
        (4940, (-33.9, 18.4, 0), "NUBI", "ITRF91", 1994.0),
        (6363, (21, -89.6, 0), "NOAM", "ITRF2008", 2010.0),
        (4479, (34.3, 108.9, 0), "EURA", "ITRF97", 2000.0),
    ],
)
def test_a_frozen_datum_is_reached_at_its_date(code, place, plate, itrf, epoch):
    expected = frozen_by_proj(xyz(place), plate, itrf, 2026.9, epoch)
    state = fk.State(xyz(place), frame="ITRF2020").to(code, epoch=2026.9)
    close(state.position, expected)
    assert any(step.epoch == epoch and plate in step.name for step in state.provenance)
    close(fk.transform(xyz(place), "ITRF2020", code, epoch=2026.9, to_epoch="datum"), expected)
    close(fk.transform([xyz(place)] * 3000, "ITRF2020", code, epoch=2026.9)[-1], expected)
    close(fk.transform(expected, code, "ITRF2020", epoch=2026.9), xyz(place))
    close(fk.transform(expected, code, "ITRF2020", to_epoch=2026.9), xyz(place))


def test_the_route_says_what_the_run_does():
    route = fk.route("ECEF", "EPSG:31983", epoch=2026.9)
    state = route(fk.State(xyz(BRASILIA), frame="ECEF"))
    assert route.accuracy == pytest.approx(sum(step.accuracy for step in state.provenance))
    assert route.accuracy < 0.12
    sirgas = frozen_by_proj(xyz(BRASILIA), "SOAM", "ITRF2000", 2026.9, 2000.4)
    close(state.position, pyproj.Transformer.from_crs(4988, 31983).transform(*sirgas))
    assert "give epoch=" in str(fk.route("ECEF", "EPSG:31983"))


@pytest.mark.filterwarnings("ignore:.*is better, but needs the grid")
def test_no_move_without_an_epoch_or_on_request():
    for options in ({}, {"epoch": 2026.9, "motion": "none"}):
        close(fk.transform(xyz(BRASILIA), "ECEF", 4988, **options), xyz(BRASILIA), 0.001)
    plain = fk.transform(BRASILIA[:2], "EPSG:4618", "SIRGAS2000")
    assert (fk.transform(BRASILIA[:2], "EPSG:4618", "SIRGAS2000", epoch=2026.9) == plain).all()
    pinned = fk.transform(BRASILIA, "WGS84", "SIRGAS2000", epoch=2026.9, operation="EPSG:15894")
    close(pinned, BRASILIA, 1e-9)


def test_a_towgs84_of_zeros_or_the_time_specific_operation_still_moves():
    expected = fk.transform(xyz(BRASILIA), "ITRF2000", 31983, epoch=2026.9)
    text = pyproj.CRS(31983).to_wkt("WKT1_GDAL").replace('"7019"]],', '"7019"]],TOWGS84[0,0,0],')
    assert "TOWGS84" in text
    close(fk.transform(xyz(BRASILIA), "ITRF2000", text, epoch=2026.9), expected)
    close(fk.transform(xyz(BRASILIA), "ITRF2000", 31983, epoch=2026.9, operation=9052), expected)


def test_a_station_velocity_takes_the_place_of_the_plate():
    velocity = np.array([0.001, -0.004, 0.012])
    found = fk.transform(xyz(BRASILIA), "ITRF2000", 4988, epoch=2020.4, station_velocity=velocity)
    close(found, xyz(BRASILIA) - 20 * velocity)


def test_a_state_with_a_time_comes_back_and_its_satellite_is_not_moved():
    points = [xyz(BRASILIA), xyz((-15.9, -47.9, 2e7))]
    state = fk.State(points, [[1.0, 2, 3]] * 2, time="2024-06-01", frame="ECEF")
    there = state.to(4988)
    assert np.linalg.norm(there.position - points, axis=1) == pytest.approx([0.3, 0], abs=0.05)
    back = there.to("ECEF")
    close(back.position, points)
    close(back.velocity, state.velocity)
    fk.State(xyz((34, -118, 5e5)), time="2024-06-01", frame="ECEF").to(6317)


@pytest.mark.parametrize("target", ["EPSG:4674+5773", "EPSG:31983+5773"])
def test_heights_go_with_the_move(geoid, target):
    found = fk.transform(BRASILIA, "EPSG:9989", target, epoch=2026.9)
    flat = fk.transform(BRASILIA, "EPSG:9989", target.partition("+")[0], epoch=2026.9)
    close(found, flat - [0, 0, 30 + BRASILIA[0] / 10], 1e-4)
    close(fk.transform(found, target, "EPSG:9989", epoch=2026.9), BRASILIA)


def test_the_area_of_a_frozen_datum_holds():
    paris = xyz((48.8, 2.3, 0))
    for options in ({}, {"to_epoch": "datum"}):
        with pytest.raises(fk.CoverageError, match="outside the area"):
            fk.transform(paris, "ECEF", 4988, epoch=2026.9, **options)
    found = fk.transform(paris, "ECEF", 4988, epoch=2026.9, area="ignore")
    close(found, frozen_by_proj(paris, "EURA", "ITRF2000", 2026.9, 2000.4))


def test_a_plate_with_no_pole_gets_a_warning_when_nobody_asked_for_a_move():
    shanghai = fk.State(xyz((31.1, 121.2, 0)), frame="ECEF")
    with pytest.warns(fk.FramekitWarning, match="station_velocity"):
        found = shanghai.to(4479, epoch=2025)
    # The station SHAO moves about 32 mm east and 13 mm south in a year.
    gone = pymap3d.ecef2enuv(*(shanghai.position - found.position), 31.1, 121.2)[:2]
    assert np.hypot(*(gone - 25 * np.array([0.032, -0.013]))) < 0.2
    assert 0.2 < sum(step.accuracy for step in found.provenance) < 1


def test_eastern_japan_has_an_epoch_of_its_own():
    state = fk.State([xyz(TOKYO), xyz(OSAKA)], frame="ECEF")
    found = state.to(6666, epoch=2025, station_velocity=[0, 0, 0])
    epochs = {s.epoch: s.points.tolist() for s in found.provenance if s.epoch}
    assert epochs == {2011.395: [True, False], 1997.0: [False, True]}


def test_new_zealand_without_its_model_names_it():
    with pytest.warns(fk.FramekitWarning, match="nz_linz_nzgd2000-20180701.json"):
        found = fk.State([-36.8, 174.7, 0], frame="GEODETIC").to("NZGD2000", epoch=2000)
    assert sum(step.accuracy for step in found.provenance) > 1


def test_a_survey_in_nad83_is_told_of_the_published_epoch():
    state = fk.State(SIO3, frame="ITRF2014")
    with pytest.warns(fk.FramekitWarning, match=r'2010\.0.*to_epoch="datum"'):
        stayed = state.to(6425, epoch=2026.96)
    close(stayed.position, pyproj.Transformer.from_crs(7789, 6425).transform(*SIO3, 2026.96)[:3])
    assert "the result is at epoch 2026.96" in str(stayed.provenance[0])
    missed = np.hypot(*stayed.position[:2] - SIO3_PUBLISHED)
    assert 0.6 < missed < sum(step.accuracy for step in stayed.provenance)
    with pytest.raises(fk.AccuracyError, match="2010"):
        state.to(6425, epoch=2026.96, accuracy=0.02)
    with pytest.warns(fk.FramekitWarning, match="deforms"):
        moved = state.to(6425, epoch=2026.96, to_epoch="datum")
    assert np.hypot(*moved.position[:2] - SIO3_PUBLISHED) < 0.2
    for settled in ({"to_epoch": 2026.96}, {"operation": "EPSG:8970"}, {"motion": "none"}):
        close(state.to(6425, epoch=2026.96, accuracy=0.02, **settled).position, stayed.position)
    with pytest.warns(fk.FramekitWarning, match="epoch=2010.0 and to_epoch="):
        fk.transform(stayed.position, 6425, "ITRF2014", epoch=2026.96)


@pytest.mark.parametrize(
    ("place", "target", "epoch"),
    [
        ((39, -77, 0), 6317, 2012.0),
        ((21.3, -157.9, 0), 6320, 2020.0),
        ((-23.7, 133.9, 0), "GDA94", 2026.9),
        ((48.8, 2.3, 0), 2154, 2026.9),
        ((38, 23.7, 0), "ETRF2000", 2026.9),
    ],
)
def test_no_warning_where_nothing_published_has_moved(place, target, epoch):
    state = fk.State(xyz(place), frame="ECEF").to(target, epoch=epoch)
    assert f"at epoch {epoch}" in "".join(map(str, state.provenance))


def test_wgs84_with_an_epoch_takes_no_null_shift_to_australia_or_with_to_epoch():
    alice, kansas = xyz((-23.7, 133.9, 0)), xyz((39, -98, 0))
    official = pyproj.Transformer.from_pipeline("EPSG:8049").transform(*alice, 2026.9)[:3]
    close(fk.transform(alice, 4978, 7842, epoch=2026.9), official, 0.01)
    close(fk.transform(alice, 4978, 7842), alice, 0.001)
    options = {"epoch": 2026.9, "to_epoch": "datum"}
    close(fk.transform(kansas, 4978, 6317, **options), fk.transform(kansas, 9988, 6317, **options))


def test_a_velocity_is_transformed_with_no_word_of_epochs():
    found = fk.transform_velocity(SIO3, [0, 0, 0], "ITRF2014", 6317, epoch=2026.96)
    early, late = (
        pyproj.Transformer.from_crs(7789, 6317).transform(*SIO3, t) for t in (2026, 2027)
    )
    close(found, np.subtract(late, early)[:3], 1e-7)


@pytest.mark.parametrize(
    ("igs", "itrf"), [("IGS20", "ITRF2020"), ("IGb14", "ITRF2014"), ("IGS08", "ITRF2008")]
)
def test_an_igs_frame_is_its_itrf(igs, itrf):
    expected = fk.transform(SIO3, "ECEF", itrf, epoch=2020)
    close(fk.transform(SIO3, "ECEF", igs, epoch=2020, accuracy=0.02), expected, 0.001)


def test_the_table_covers_the_aliases_and_agrees_with_epsg():
    unlisted = {
        name for code, name in ALIASES.items() if read_system(code).datum.code not in DATUMS
    }
    assert unlisted == {"NAD27", "ED50", "OSGB36"}
    dated = {code: entry for code, entry in DATUMS.items() if entry.epoch}
    assert len(dated) >= 30
    for code, entry in dated.items():
        datum = pyproj.crs.Datum.from_epsg(code[5:]).to_json_dict()
        assert datum.get("anchor_epoch", entry.epoch) == pytest.approx(entry.epoch, abs=0.05), code
        if entry.source.startswith("EPSG:"):
            operation = pyproj.crs.CoordinateOperation.from_epsg(entry.source[5:])
            assert operation.params[-1].value == entry.epoch
