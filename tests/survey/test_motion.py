import numpy as np
import pymap3d
import pyproj
import pytest

import framekit as fk

PLACE = (50.8, 4.36, 150.0)
XYZ = np.array(pymap3d.geodetic2ecef(*PLACE))


def test_cartesian_stations_each_from_their_own_epoch():
    got = fk.move_epoch(XYZ, [0.01, 0.02, -0.03], "ECEF", from_epoch=[2010, 2030], to_epoch=2020)
    assert got - XYZ == pytest.approx(np.array([[0.1, 0.2, -0.3], [-0.1, -0.2, 0.3]]), abs=1e-9)


@pytest.mark.parametrize("width", [2, 3])
def test_geographic_velocities_are_east_north_up(width):
    place, end = (*PLACE[:width], 0)[:3], fk.Time("2020-01-01")
    got = fk.move_epoch(place[:width], [0.02, 0.01, 0.003], "LLH", from_epoch=2000, to_epoch=end)
    assert got[:2] == pytest.approx(pymap3d.enu2geodetic(0.4, 0.2, 0.06, *place)[:2], abs=1e-11)
    assert got[2:] == pytest.approx([150.06][: width - 2], abs=1e-6)


def test_a_bad_station_spoils_only_itself():
    velocity = [[np.inf, 0, 0], [0, 0, 0]]
    got = fk.move_epoch([XYZ, XYZ], velocity, "ECEF", from_epoch=2000, to_epoch=2010)
    assert np.isnan(got[0]).all()
    assert (got[1] == XYZ).all()


def test_millimetres_are_suspected():
    with pytest.warns(fk.FramekitWarning, match="not millimetres"):
        fk.move_epoch(XYZ, [-13.6, 16.9, 10.2], "ECEF", from_epoch=2010, to_epoch=2020)


@pytest.mark.parametrize(
    ("position", "velocity", "frame", "epoch", "message"),
    [
        ([5e5, 54e5], [0, 0, 0], "EPSG:25832", 2000, "projected frame"),
        ([1, 2], [0, 0, 0], "ECEF", 2000, "2 columns"),
        ([120, 2], [0, 0, 0], "GEODETIC", 2000, "beyond 90"),
        (XYZ, None, "ECEF", 2000, "need a velocity"),
        (XYZ, [0, 0, 0], "ECEF", 10, "decimal year"),
    ],
)
def test_bad_input(position, velocity, frame, epoch, message):
    with pytest.raises(fk.InputError, match=message):
        fk.move_epoch(position, velocity, frame, from_epoch=epoch, to_epoch=2020)


def test_a_velocity_between_epsg_frames_agrees_with_positions_differenced_by_proj():
    velocity, proj = np.array([-0.013, 0.017, 0.01]), pyproj.Transformer.from_crs(9988, 7930)
    late, early = (np.array(proj.transform(*XYZ + velocity * k, 2020 + k)[:3]) for k in (5, -5))
    expected = (late - early) / 10
    got = fk.transform_velocity(XYZ, velocity, "EPSG:9988", "EPSG:7930", epoch=2020)
    assert got == pytest.approx(expected, abs=1e-7)
    local = pymap3d.ecef2enuv(*velocity, *PLACE[:2])
    got = fk.transform_velocity(PLACE, local, "EPSG:9989", "EPSG:7931", epoch=2020)
    assert got == pytest.approx(pymap3d.ecef2enuv(*expected, *PLACE[:2]), abs=1e-7)
