import itertools
import subprocess
import sys

import numpy as np
import pymap3d
import pytest

import framekit as fk
from framekit import plot
from tests.orbits.skies import SITE, START, Scripted, arch, still, without

TIMES = START + np.arange(5, 4000, 20.0)


def orbit(a=7000e3):
    return fk.source("keplerian", a=a, e=0, i=60, raan=0, argp=0, mean_anomaly=0, epoch=START)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_sky_has_north_up_east_right_and_the_zenith_in_the_middle(tmp_path):
    source = Scripted(N=still(0, 30), E=still(90, 60), Z=still(0, 90), low=still(200, 5))
    figure = plot.sky(fk.Observer(SITE, mask=10).plan(source, START), path=tmp_path / "sky.PNG")
    (axes,) = figure.axes
    to_axes = axes.transData + axes.transAxes.inverted()
    spots = {text.get_text(): to_axes.transform(text.xy) for text in axes.texts}
    assert list(spots) == ["N", "E", "Z"]
    np.testing.assert_allclose(list(spots.values()), [(0.5, 5 / 6), (2 / 3, 0.5), (0.5, 0.5)], 1e-6)
    assert [path.name for path in tmp_path.iterdir()] == ["sky.PNG"]
    assert (tmp_path / "sky.PNG").read_bytes().startswith(b"\x89PNG")


def test_the_names_of_a_hundred_satellites_do_not_collide():
    random = np.random.default_rng(1)
    names = [f"{system}{number:02}" for system in "CERG" for number in range(1, 26)]
    source = Scripted(**{name: still(*random.uniform((0, 5), (360, 80))) for name in names})
    figure = plot.sky(fk.Observer(SITE).plan(source, START))
    boxes = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts]
    assert len(boxes) > 90
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert legend_of(figure)[:4] == ["GPS", "GLONASS", "Galileo", "BeiDou"]


def test_the_chart_tells_a_gap_from_a_set():
    with pytest.warns(fk.FramekitWarning, match="lack data"):
        plan = fk.Observer(SITE).plan(Scripted(X=without(arch, 1800, 2200)), TIMES[::-1])
    figure = plot.visibility(plan)
    bars = figure.axes[0]
    spans = [path.get_extents().intervalx for bar in bars.collections for path in bar.get_paths()]
    seconds = (np.array(spans) - bars.get_xlim()[0]) * 86400 + 5
    np.testing.assert_allclose(seconds, [(1800, 2200), (1000, 1800), (2200, 3000)], 0, 10)
    assert legend_of(figure) == ["X", "no data"]
    assert "Gaps in the data of X" in figure.get_suptitle()
    assert figure.axes[-1].get_xlabel() == "Time (UTC)"


def test_a_ground_track_leaves_one_edge_and_enters_the_other():
    times = START + np.arange(0, 12000, 60.0)
    x, y = plot.ground_track(orbit(), times).axes[0].lines[0].get_data()
    assert np.nanmax(np.abs(np.diff(x) + 0 * np.diff(y))) < 10
    assert x.min() < -180 < 180 < x.max()
    latitude, longitude, _ = orbit().state(times, frame="GEODETIC").position.T
    inside = (np.abs(x) <= 180) & ~np.isnan(y)
    np.testing.assert_allclose([x[inside], y[inside]], [longitude, latitude])


def test_sparse_samples_are_dots_and_not_false_lines():
    line = plot.ground_track(orbit(), START + np.arange(5) * 2000.0).axes[0].lines[0]
    assert np.isnan(np.diff(line.get_ydata())).all()
    assert sum(line.get_markevery()) >= 5


def test_a_comparison_shows_each_component():
    result = fk.compare(orbit(7000e3 + 2), orbit(), TIMES)
    panels = {axes.get_ylabel(): axes for axes in plot.comparison(result).axes}
    np.testing.assert_allclose(panels["Radial (m)"].lines[0].get_ydata(), 2, 1e-3)
    np.testing.assert_array_equal(panels["Along-track (m)"].lines[0].get_ydata(), result.along[0])
    assert panels["Satellite"].patches[0].get_width() == pytest.approx(result.overall.rms)


def test_an_outlier_neither_flattens_the_rest_nor_is_hidden():
    reference = Scripted(**{f"G0{k}": still(40 * k, 45) for k in range(1, 7)})
    paths = {f"G0{k}": still(40 * k, 45 + (1 if k == 1 else 1e-5)) for k in range(1, 7)}
    result = fk.compare(Scripted(**paths), reference, START)
    axes = next(a for a in plot.comparison(result).axes if a.get_ylabel().startswith("3D"))
    usual, outlier = (
        (axes.transData + axes.transAxes.inverted()).transform((0, distance))[1]
        for distance in result.distance[[1, 0], 0]
    )
    assert 0.05 < usual < outlier < 1
    assert "logarithmic" in axes.get_ylabel()


def test_geocentric_residuals_are_drawn_east_and_north():
    east, north = np.array([[0, 900, 0, -900, 0.0], [900, 0, -900, 0, 0]])
    start = np.column_stack(pymap3d.enu2ecef(east, north, 0, *SITE))
    end = start + np.array([100, 200, 300])
    end[4] += pymap3d.enu2uvw(0.03, -0.04, 0.05, *SITE[:2])
    fit = fk.fit_helmert(start, end, parameters=3, weights=[1, 1, 1, 1, 0], ids="ABCDE")
    figure = plot.calibration(fit)
    arrows = figure.axes[0].collections[0]
    np.testing.assert_allclose([arrows.X, arrows.Y], [east / 1e3, north / 1e3], 0, 1e-3)
    np.testing.assert_allclose([arrows.U[4], arrows.V[4]], [0.03, -0.04], 0, 1e-5)
    assert legend_of(figure) == ["common point", "check point", "east", "north", "up"]


def test_a_plane_fit_is_drawn_on_its_grid():
    start = np.random.default_rng(0).uniform(0, 500, (9, 2))
    end = start + np.array([500_000, 5_000_000])
    end[3, 0] += 0.5
    with pytest.warns(fk.FramekitWarning, match="blunder"):
        fit = fk.fit_helmert(start, end, convention="coordinate_frame", sigma=0.01)
    figure = plot.calibration(fit)
    np.testing.assert_array_equal(figure.axes[0].collections[0].XY, end)
    assert "suspected blunder" in legend_of(figure)


@pytest.mark.parametrize("draw", [plot.sky, plot.visibility, plot.comparison, plot.calibration])
def test_the_wrong_kind_of_result_is_refused(draw):
    with pytest.raises(fk.InputError, match="Give the result of"):
        draw(orbit())


def test_an_unwritable_path_is_an_error(tmp_path):
    with pytest.raises(fk.FileError, match="Cannot write"):
        plot.ground_track(orbit(), START, path=tmp_path / "absent" / "track.png")


def test_without_matplotlib_it_says_what_to_install():
    script = (
        "import sys; sys.modules['matplotlib'] = None; from framekit._cli.main import run;"
        "sys.exit(run('sky nominal --site 0,0 --step 3600 --plot never.png'.split()))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "pip install matplotlib" in done.stderr
