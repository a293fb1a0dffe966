"""Hooks go through pluggy, and a newer built-in never takes anything from an outside plugin."""

import subprocess
import sys
import types

import numpy as np
import pandas as pd
import pytest

import framekit as fk
from framekit.plugin import (
    AffineEdge,
    Body,
    Edge,
    GeodeticEdge,
    Option,
    Reader,
    Transform,
    hookimpl,
)


def plugin(name, **hooks):
    module = types.ModuleType(name)
    for kind, value in hooks.items():
        function = value if callable(value) else hookimpl((lambda items: lambda: items)(value))
        setattr(module, f"framekit_{kind}", function)
    return module


def shift(source, target, x=1.0, **declared):
    return AffineEdge(source, target, Transform.translation([x, 0, 0]), name="shift", **declared)


def notes(graph):
    return " ".join(note for info in graph.plugins for note in info.notes)


def test_a_wrapper_sees_and_changes_the_answer_to_a_hook():
    @hookimpl(wrapper=True)
    def resolve(spec, graph):
        return (yield) or ([graph.frame("ECEF")] if spec == "HOME" else [])

    graph = fk.Graph([plugin("watcher", resolve_frame=resolve)])
    assert graph.frame("EPSG:25832").crs.to_epsg() == 25832
    assert graph.frame("HOME") == "ECEF"


def test_a_wrapper_may_take_from_and_add_to_what_the_others_list():
    @hookimpl(wrapper=True)
    def frames():
        lists = yield
        return [[f for f in listed if f.name != "ECEF_FROZEN"] for listed in lists] + [
            [fk.Frame("X")]
        ]

    graph = fk.Graph([plugin("editor", frames=frames)])
    assert [graph.supplier("frames", name) for name in ("X", "ECEF")] == ["editor", "terrestrial"]
    with pytest.raises(fk.NotFoundError):
        graph.frame("ECEF_FROZEN", at="2024-03-01")


@pytest.mark.filterwarnings("ignore::pluggy.PluggyTeardownRaisedWarning")
@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
def test_a_broken_plugin_inside_a_wrapper_is_the_one_left_out(style):
    @hookimpl(**{style: True})
    def frames():
        return (yield)

    with pytest.warns(fk.FramekitWarning, match="'broken' .* failed to load"):
        graph = fk.Graph([plugin("broken", frames=["A"]), plugin("watcher", frames=frames)])
    assert [info.name for info in graph.plugins if info.error] == ["broken"]
    assert graph.frame("ECEF")


def test_an_unknown_hook_is_a_warning_unless_it_is_optional():
    later = hookimpl(optionalhook=True)(lambda: None)
    with pytest.warns(
        fk.FramekitWarning, match="Unknown hook 'framekit_edge'.*framekit_edges"
    ) as seen:
        graph = fk.Graph([plugin("mine", frames=[fk.Frame("A")], edge=[], future=later)])
    assert len(seen) == 1
    assert graph.supplier("frames", "A") == "mine"


def test_an_edge_to_a_crs_leaves_pyproj_alone_until_it_is_needed():
    program = """
import sys, framekit as fk
from framekit.plugin import AffineEdge, Transform, hookimpl
class Yard:
    @hookimpl
    def framekit_frames(self): return [fk.Frame("YARD"), fk.Frame("SHED")]
    @hookimpl
    def framekit_edges(self):
        ends = {"EPSG:4936": "YARD", "ITRF2014": "SHED"}
        return [AffineEdge(a, b, Transform(), name="same") for a, b in ends.items()]
graph = fk.Graph([Yard])
graph.transform([7e6, 0, 0], "ECI", "GEODETIC", time="2024-03-01")
assert graph.body("TEME").name == "Earth" and "pyproj" not in sys.modules
assert graph.transform([1, 2, 3], "EPSG:4936", "YARD").tolist() == [1, 2, 3]
assert graph.body("YARD").name == "Earth"
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("name", ["MCI", "BODY", "ICRF", "LVLH"])
@pytest.mark.parametrize("how", ["listed", "resolved", "added"])
def test_a_newer_built_in_frame_gives_way(name, how):
    own = fk.Frame(name, edge=shift("ECI", name))
    if how == "listed":
        graph = fk.Graph([plugin("mine", frames=[fk.Frame(name)], edges=[shift("ECI", name)])])
    elif how == "resolved":
        resolve = hookimpl(lambda spec: own if spec == name else None)
        graph = fk.Graph([plugin("mine", resolve_frame=resolve)])
    else:
        (graph := fk.Graph()).add(own)
    assert graph.transform([0, 0, 0], "ECI", name).tolist() == [1, 0, 0]
    assert f"{name} gives way" in notes(graph)
    assert fk.State([1, 0, 0], frame=name).to("ECI", graph=graph).position[0] == 0


def test_built_in_edges_and_bodies_keep_to_their_own_frame():
    graph = fk.Graph([plugin("mine", frames=[fk.Frame("MCI")], edges=[shift("ECI", "MCI")])])
    given = ([7e6, 0, 0], "ECI", "MOON_ME")
    found, usual = (g.transform(*given, time="2024-03-01") for g in (graph, fk.default_graph()))
    assert found.tolist() == usual.tolist()
    assert graph.body("MOON_ME").inertial == "framekit.MCI"


def test_a_name_of_the_first_release_is_still_a_conflict():
    with pytest.raises(fk.PluginError, match="'mine' and 'terrestrial'"):
        fk.Graph([plugin("mine", frames=[fk.Frame("ECEF")])])


def test_an_outside_plugin_may_have_the_name_of_a_newer_built_in_one():
    names = {info.name for info in fk.Graph([plugin("other_files")]).plugins}
    assert {"other_files", "framekit.other_files"} <= names


@pytest.mark.parametrize("text", ["CCSDS_OEM_VERS = 2.0\n\n", "%=SNX 2.02\n%ENDSNX\n"])
def test_an_outside_reader_is_asked_first(text):
    source = fk.source("nominal")
    reader = Reader("OEM", "", lambda document: document.text == text, lambda documents: source)
    assert fk.Graph([plugin("mine", readers=[reader])]).load(text.encode()) is source


def test_a_frame_belongs_to_the_nearest_body():
    ball = fk.Ellipsoid(1e5, np.inf)
    frames = [fk.Frame(name) for name in ("ROCK_I", "ROCK", "CRATER", "PEBBLE")]
    frames += [fk.Frame("PEBBLE_LLH", kind="geographic"), fk.Frame("PROBE", body="Rock")]
    moving = [("ECI", "ROCK_I"), ("ROCK_I", "ROCK"), ("ECI", "PEBBLE"), ("ECI", "PROBE")]
    edges = [shift(*ends, needs="time") for ends in moving]
    edges += [shift("ROCK", "CRATER"), GeodeticEdge("PEBBLE", "PEBBLE_LLH", ball)]
    rock = Body("Rock", gm=1e9, fixed="ROCK", inertial="ROCK_I")
    graph = fk.Graph([plugin("mine", frames=frames, edges=edges, bodies=[rock])])
    names = ("CRATER", "PROBE", "PEBBLE_LLH", "EPSG:25832", "ORB", "ECLIPTIC", "HELIOCENTRIC")
    found = [graph.body(name).name for name in names]
    assert found == ["Rock", "Rock", "PEBBLE", "Earth", "Earth", "Earth", "Sun"]
    assert graph.body("PEBBLE").ellipsoid == ball


class Nudged(Edge):
    """Adds the option `nudge`, then takes the route at the epoch 2000."""

    def __init__(self, route, graph):
        super().__init__(route.source, route.target, name="nudge", accuracy=0.0, options="nudge")
        self.rest = route.as_edge()

    def forward(self, points, context):
        nudge = context.select(context.options["nudge"], 1)
        context.record(fk.Step("", "", "nudge", epoch=2000.0))
        moved = points.transformed(Transform.translation(nudge))
        return context.changed(epoch=2000.0).run(self.rest, moved)

    inverse = forward


@pytest.fixture(scope="module")
def nudging():
    graph = fk.Graph([plugin("mine", options=[Option("nudge", "", per_point=1, reroute=Nudged)])])
    drift = fk.Helmert(0, 0, 0, dtz=1, reference_epoch=1990)
    graph.add(fk.Frame("DRIFT"), drift.edge("ECEF", "DRIFT", accuracy=0.5))
    return graph


def test_an_option_may_replace_the_route_and_have_a_value_for_each_point(nudging):
    nudges = np.arange(120_000.0).reshape(-1, 3)
    assert (nudging.transform([0, 0, 0], "ECEF", "ECEF", nudge=nudges) == nudges).all()
    state = fk.State([0, 0, 0], frame="ECEF", time="2024-03-01")
    moved = state.to("DRIFT", nudge=[1, 0, 0], graph=nudging)
    assert moved.position.tolist() == [1, 0, 10]
    assert [(s.accuracy, s.plugin) for s in moved.provenance] == [(0, "mine"), (0.5, "added")]
    assert moved.to("ECEF", graph=nudging).position.tolist() == [1, 0, 0]  # still at 2000
    with pytest.raises(fk.InputError, match="shapes do not match"):
        nudging.transform(np.zeros((2, 3)), "ECEF", "ECEF", nudge=nudges)


def test_a_value_for_each_point_follows_the_chunks_of_a_dask_array(nudging):
    da = pytest.importorskip("dask.array")
    nudges = np.arange(30.0).reshape(-1, 3)
    found = nudging.transform(da.zeros((10, 3), chunks=(4, 3)), "ECEF", "ECEF", nudge=nudges)
    assert (found.compute() == nudges).all()


@pytest.mark.parametrize(
    ("typed", "hint"), [("ECFE", "ECEF"), ("GEODTIC", "GEODETIC"), ("ITRF2021", "ITRF2020")]
)
def test_a_misspelt_frame_gets_a_hint(typed, hint):
    with pytest.raises(fk.NotFoundError, match=f"Did you mean {hint}"):
        fk.frame(typed)


@pytest.mark.parametrize("typed", ["ICRS", "CIRS", "TIRS", "VVLH", "SEZ", "GCRF2000"])
def test_a_frame_that_is_absent_gets_no_hint_at_one_of_another_kind(typed):
    with pytest.raises(fk.NotFoundError) as caught:
        fk.frame(typed)
    assert "Did you mean" not in str(caught.value)


def test_an_option_is_converted_once_on_every_way_in():
    def lifted(context):
        return Transform.translation([0, 0, context.options["km"]])

    frame = fk.Frame("UP", edge=AffineEdge("ECEF", "UP", lifted, name="up"))
    graph = fk.Graph([plugin("mine", options=[Option("km", "", convert=lambda km: km * 1000)])])
    table = pd.DataFrame([[0.0, 0.0, 0.0]], columns=list("xyz"))
    for data in (table, table.to_numpy()):
        assert graph.transform(data, "ECEF", frame, km=2)[0, 2] == 2000
        assert graph.route("ECEF", frame, km=2)(data)[0, 2] == 2000


def by_motion(context):
    return Transform.translation([context.options["motion"], 0, 0])


@pytest.mark.parametrize("listed", [[Option("motion", "metres")], []])
def test_an_outside_option_is_kept_apart_from_a_newer_built_in_one(listed):
    edge = AffineEdge("ECEF", "SLID", by_motion, name="slide", options="motion")
    graph = fk.Graph([plugin("mine", frames=[fk.Frame("SLID")], edges=[edge], options=listed)])
    brasilia, dates = [4115014.0, -4550641.6, -1741443.8], {"epoch": 2020, "to_epoch": 2010}
    usual = fk.transform(brasilia, "ITRF2014", "ECEF", motion="ITRF2014", **dates)
    found = graph.transform(
        brasilia, "ITRF2014", "SLID", motion=3, **dates, **{"framekit.motion": "ITRF2014"}
    )
    assert found - usual == pytest.approx([3, 0, 0], abs=1e-6)
