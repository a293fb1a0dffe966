"""Any array of numbers serves as coordinates, and is left as it was."""

import pickle

import numpy as np
import pandas as pd
import pytest

import framekit as fk

TIME = fk.Time("2020-06-25T12:00:00")
PLACES = np.random.default_rng(12).integers([47, 7, 0], [54, 12, 900], (12, 3))
TARGETS = ["GEODETIC", "ECEF", "TEME", "AER(48, 9, 2000)", "EPSG:25832"]


def read_only(array):
    array = array.astype(float)
    array.flags.writeable = False
    return array


FORMS = {
    "integer": lambda a: a,
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "read-only": read_only,
    "column-major": lambda a: np.asfortranarray(a, dtype=float),
    "strided": lambda a: np.repeat(a.astype(float), 2, axis=1)[:, ::2],
    "list": lambda a: a.tolist(),
    "DataFrame": lambda a: pd.DataFrame(a),
    "named": lambda a: pd.DataFrame({"id": "p", "Lon": a[:, 1], "LAT": a[:, 0], "h (m)": a[:, 2]}),
    "columns": lambda a: [pd.Series(column) for column in a.T],
}


def convert(data, target, time=TIME):
    return fk.transform(data, "GEODETIC", target, time=time)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_float64_and_is_unchanged(form, target):
    given = FORMS[form](PLACES)
    before = pickle.dumps(given)
    result = convert(given, target)
    np.testing.assert_array_equal(result, convert(PLACES.astype(float), target), strict=True)
    result[:] = 0
    assert pickle.dumps(given) == before


@pytest.mark.parametrize("target", TARGETS)
def test_shapes_are_kept_and_empty_arrays_pass(target):
    assert convert(PLACES.reshape(2, 2, 3, 3), target).shape == (2, 2, 3, 3)
    assert convert(np.empty((0, 3)), target, TIME + np.empty(0)).shape == (0, 3)
    assert convert(PLACES[0], target, TIME + np.arange(4)).shape == (4, 3)


@pytest.mark.parametrize("target", TARGETS)
def test_a_bad_number_spoils_its_own_point_alone(target):
    points = np.ma.array(PLACES, dtype=float)
    points[1, 0], points[2, 2], points[3, 1], points[4, 2] = np.nan, np.nan, np.inf, np.ma.masked
    result = convert(points, target)
    assert np.isnan(result[1:5]).all()
    np.testing.assert_array_equal(result[5:], convert(PLACES, target)[5:])


def test_an_unknown_time_spoils_its_own_point_alone():
    result = convert(PLACES[:2], "ECI", TIME + np.array([np.nan, 0]))
    assert np.isnan(result).tolist() == [[True] * 3, [False] * 3]
    assert np.isnan(convert(PLACES[:2], "ECI", TIME + np.nan)).all()


@pytest.mark.parametrize("time", [TIME, TIME + np.arange(9001) * 7.0], ids=["one time", "many"])
def test_a_call_of_many_blocks_equals_its_rows(time):
    points = np.random.default_rng(13).normal(size=(9, 9001, 3)) * 1e7
    state = fk.State(points, points / 1e4, covariance=np.eye(3), time=time, frame="ECI")
    whole = state.to("ECEF")
    for index in [(0, slice(5)), (4, slice(3000, 3005)), (8, -1)]:
        part = state[index].to("ECEF")
        np.testing.assert_allclose(whole[index].position, part.position, rtol=0, atol=1e-7)
        np.testing.assert_allclose(whole[index].velocity, part.velocity, rtol=0, atol=1e-10)
