import os
import signal
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, as_completed, futures_of

import framekit as fk

POINTS = np.random.default_rng(3).normal(size=(4000, 3)) * 1e7
TIMES = fk.Time("2020-06-25") + np.arange(4000) * 20.0


def test_nothing_is_computed_until_asked():
    def refuse(block):
        raise AssertionError("computed too early")

    lazy = da.from_array(POINTS, chunks=1000).map_blocks(refuse, meta=np.empty((0, 3)))
    assert fk.transform(lazy, "ECI", "GEODETIC", time=TIMES).shape == (4000, 3)
    with pytest.raises(fk.InputError, match="needs a time"):
        fk.transform(lazy, "ECI", "GEODETIC")
    with pytest.raises(fk.InputError, match="shapes do not match"):
        fk.transform(lazy, "ECI", "GEODETIC", time=TIMES[:7])


@pytest.mark.parametrize("times", [TIMES, TIMES[5], da.from_array(TIMES.datetime64, chunks=333)])
def test_lazy_equals_eager(times):
    lazy = fk.transform(da.from_array(POINTS, chunks=(700, 2)), "ECI", "ECEF", time=times)
    eager = fk.transform(POINTS, "ECI", "ECEF", time=times)
    np.testing.assert_allclose(lazy.compute(), eager, rtol=0, atol=1e-7)


def test_epochs_for_each_point_and_two_columns():
    places = np.column_stack([np.linspace(45, 55, 4000), np.linspace(0, 15, 4000)])
    epochs = np.linspace(2000, 2025, 4000)
    lazy = fk.transform(
        da.from_array(places, chunks=900), "GEODETIC", "EPSG:9067", epoch=da.from_array(epochs)
    )
    eager = fk.transform(places, "GEODETIC", "EPSG:9067", epoch=epochs)
    assert lazy.shape == (4000, 2)
    np.testing.assert_allclose(lazy.compute(), eager, rtol=0, atol=1e-12)


def test_a_cluster_uses_a_users_datum_and_survives_a_killed_worker():
    graph = fk.Graph()
    graph.add(fk.Datum("SITE", parent="ECEF", to_parent=fk.Helmert(tx=100, ty=-50, tz=20)))
    eager = graph.transform(POINTS, "ECI", "SITE", time=TIMES)
    lazy = graph.transform(da.from_array(POINTS, chunks=(20, 3)), "ECI", "SITE", time=TIMES)
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid)
        running = client.persist(lazy)
        first = next(as_completed(futures_of(running)))
        os.kill(workers[client.who_has([first])[first.key][0]], signal.SIGKILL)
        result = running.compute()
    np.testing.assert_allclose(result, eager, rtol=0, atol=1e-7)


def test_threads_share_a_graph():
    graph = fk.Graph()
    points, times = np.tile(POINTS, (20, 1)), TIMES[0] + np.arange(80_000.0)
    targets = ["GEODETIC", "TEME", "ECEF", "ENU(48, 9, 0)"] * 3

    def run(target):
        return graph.transform(points, "ECI", target, time=times)

    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(run, targets))
    for target, result in zip(targets, results, strict=True):
        np.testing.assert_array_equal(result, run(target))
