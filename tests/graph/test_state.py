import pickle

import numpy as np
import pandas as pd
import pytest

import framekit as fk

TIMES = fk.Time("2020-06-25", "GPS") + np.arange(3) * 60.0


def test_an_unknown_velocity_stays_unknown():
    assert fk.State([7e6, 0, 0], time=TIMES[0], frame="ECI").to("ECEF").velocity is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"velocity": [1, 2]}, "velocity must have shape"),
        ({"velocity": np.ones((5, 3))}, "shapes do not match"),
        ({"covariance": np.eye(2)}, "3x3 or 6x6"),
        ({"covariance": np.eye(6)}, "needs a velocity"),
        ({"covariance": -np.eye(3)}, "negative variance"),
        ({"covariance": np.tri(3)}, "symmetric"),
    ],
)
def test_fields_that_do_not_fit_are_refused(fields, cause):
    with pytest.raises(fk.InputError, match=cause):
        fk.State(np.ones((2, 3)), frame="ECEF", **fields)


def test_indexing_and_pickling_keep_time_and_orbit():
    source = fk.source("nominal")
    picked = pickle.loads(pickle.dumps(source.state(TIMES, ["G01", "G07"])))[1, 2]
    expected = source.state(TIMES[2], "G07", frame="ECI")
    assert picked.time == TIMES[2]
    assert picked.to("ECI").position == pytest.approx(expected.position, abs=1e-6)


def test_a_dataframe_has_named_columns_and_reads_back():
    state = fk.source("nominal").state(TIMES, ["G01", "G07"], frame="GEODETIC")
    table = state.to_dataframe()
    assert " ".join(table) == "time_gps latitude longitude height v_east v_north v_up"
    assert table.loc[(1, 2), "time_gps"] == pd.Timestamp("2020-06-25T00:02")
    expected = state.to("ECEF").position.reshape(-1, 3)
    np.testing.assert_array_equal(fk.transform(table, "GEODETIC", "ECEF"), expected)


TABLE = pd.DataFrame({"lon": [9.0], "lat": [48.0], "x": [9.0], "y": [48.0], "third": [300.0]})
TABLE["Height (deg)"] = 984.0


@pytest.mark.parametrize(
    ("data", "source", "cause"),
    [
        ([TABLE.lon, TABLE.lat], "GEODETIC", "'lon' stands where"),
        ([TABLE.iloc[0], TABLE.iloc[0]], "GEODETIC", "rows of a table"),
        (TABLE[["x", "y"]], "GEODETIC", "'x' stands where"),
        (TABLE[["x", "y"]], "EPSG:31467", "'x' stands where"),
        (TABLE[["lat", "lon", "Height (deg)"]], "GEODETIC", "is not in m"),
        (TABLE[["lat", "lon", "third"]], "GEODETIC", "No column is called height"),
        (TABLE[["lat", "lon", "third"]], "ECEF", "'lat' stands where"),
    ],
)
def test_column_names_that_contradict_the_frame_are_refused(data, source, cause):
    with pytest.raises(fk.InputError, match=cause):
        fk.transform(data, source, "ECEF")


def test_the_time_column_keeps_its_scale():
    state = fk.source("nominal").state(TIMES, "G01", frame="ECEF")
    table = state.to_dataframe()
    found = fk.transform(table, "ECEF", "ECI", time=table.time_gps)
    np.testing.assert_array_equal(found, state.to("ECI").position)
    with pytest.raises(fk.InputError, match="say that they are GPS"):
        fk.Time(table.time_gps, "UTC")


def test_whole_numbers_after_the_coordinates_may_be_heights():
    table = pd.DataFrame({"no": [1], "lat": [0.0], "lon": [0.0], "masl": [300]})
    with pytest.raises(fk.InputError, match="'masl' might be"):
        fk.transform(table, "GEODETIC", "ECEF")
    assert fk.transform(table.iloc[:, :3], "GEODETIC", "ECEF")[0, 0] == 6_378_137


def test_part_of_a_state_is_never_paired_with_other_origins():
    places = np.array([[48, 9, 100], [10, 20, 200.0]])
    local = fk.State([places, places], frame="LLH").to(fk.frame("NED", origin=places * [1, 1, 0]))
    assert [part.to("LLH").position for part in local] == [pytest.approx(places)] * 2
    for index in [(0, 0), (slice(None), slice(None, None, -1))]:
        with pytest.raises(fk.InputError, match="part of a state"):
            local[index].to("LLH")
