import itertools
import types

import pytest

import framekit as fk
from framekit.plugin import AffineEdge, Transform, hookimpl


def shift(source, target, x=1.0, **declared):
    return AffineEdge(source, target, Transform.translation([x, 0, 0]), name="shift", **declared)


def plugin(name, frames="", edges=()):
    module = types.ModuleType(name)
    module.framekit_frames = hookimpl(lambda: [fk.Frame(frame) for frame in frames])
    module.framekit_edges = hookimpl(lambda: [shift(*edge) for edge in edges])
    return module


def graph_of(*plugins):
    return fk.Graph(plugins, discover=False)


def path(graph, source, target):
    return "".join(step.target for step in graph.route(source, target).steps)


BASE = plugin("base", "ABCD", ["AB", "BC", "CD"])


def test_a_new_plugin_cannot_shorten_an_existing_route():
    shortcut, detour = plugin("shortcut", "", ["AD"]), plugin("detour", "X", ["AX", "XD"])
    leaf = plugin("leaf", "L", ["AL"])
    for order in itertools.permutations([BASE, shortcut, detour, leaf]):
        graph = graph_of(*order)
        assert [path(graph, *ends) for ends in ("AD", "LD", "XD")] == ["BCD", "ABCD", "D"]


def test_a_bridge_joins_islands_and_two_bridges_conflict():
    island, one, two = plugin("island", "Z"), plugin("one", "", ["AZ"]), plugin("two", "", ["DZ"])
    with pytest.raises(fk.NotFoundError, match="No route leads from B to Z"):
        graph_of(BASE, island).route("B", "Z")
    assert path(graph_of(BASE, island, one), "B", "Z") == "AZ"
    with pytest.raises(fk.PluginError, match=r"'one' and 'two'"):
        graph_of(BASE, island, one, two).route("B", "Z")


@pytest.mark.parametrize("rival", [plugin("rival", "a"), plugin("rival", "", ["BA"])])
def test_two_claims_to_a_name_or_an_edge_name_both_plugins(rival):
    with pytest.raises(fk.PluginError, match=r"'base' and 'rival'"):
        graph_of(rival, BASE)


def install(folder, distribution, entry, code):
    info = folder / f"{distribution}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {distribution}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[framekit]\n{entry} = {distribution}\n")
    (folder / f"{distribution}.py").write_text(code)


@pytest.mark.parametrize(
    ("name", "code", "cause"),
    [
        ("unimportable", "import absent_module", "absent_module"),
        ("mistyped", "@hookimpl\ndef framekit_frames(): return ['A']", "must list Frame"),
    ],
)
def test_a_broken_plugin_is_reported_and_the_rest_work(tmp_path, monkeypatch, name, code, cause):
    install(tmp_path, name, name, f"from framekit.plugin import hookimpl\n{code}")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(fk.FramekitWarning, match=f"{name} 1.0 failed to load.*{cause}"):
        graph = fk.Graph()
    assert [info.name for info in graph.plugins if info.error] == [name]
    assert graph.transform([0, 0, 0], "GEODETIC", "ECEF")[0] == 6_378_137


def test_a_repeated_entry_point_name_is_an_error(tmp_path, monkeypatch):
    install(tmp_path, "twin", "celestial", "")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(fk.PluginError, match=r"framekit-geo .* and twin 1\.0"):
        fk.Graph()


def test_added_frames_stay_in_their_graph_and_a_refused_one_leaves_no_trace():
    graph = graph_of(BASE)
    graph.add(fk.Frame("E"), shift("D", "E"), fk.Frame("F", edge=shift("E", "F")))
    assert graph.transform([0, 0, 0], "a", "f").tolist() == [5, 0, 0]
    with pytest.raises(fk.PluginError):
        graph.add(fk.Frame("G"), shift("A", "B"))
    for other, name in ((graph, "G"), (graph_of(BASE), "E")):
        with pytest.raises(fk.NotFoundError):
            other.frame(name)


def test_an_added_edge_is_used_and_may_hang_from_a_frame_made_on_request():
    graph = graph_of(BASE)
    graph.add(shift("A", "D"), fk.Frame("F"), shift(fk.Frame("E", edge=shift("D", "E")), "F"))
    assert path(graph, "A", "F") == "DEF"


def test_an_affine_edge_cannot_act_on_angles():
    with pytest.raises(fk.PluginError, match="angles of GEODETIC"):
        fk.route("ECEF", fk.Frame("SITE", edge=shift("GEODETIC", "SITE")))


def test_two_frames_of_one_name_are_kept_apart():
    near, far = (fk.Frame("SITE", edge=shift("ECEF", "SITE", x)) for x in (1, 100))
    assert [fk.transform([0, 0, 0], "ECEF", site)[0] for site in (near, far)] == [1, 100]
    with pytest.raises(fk.InputError, match="another frame also called SITE"):
        fk.transform(fk.State([0, 0, 0], frame=near), far, "ECEF")


def test_a_state_may_name_a_frame_of_another_graph():
    moved = fk.State([0, 0, 0], frame="b").to("D", graph=graph_of(BASE))
    assert (moved.frame, moved.position[0]) == ("D", 2)


def test_routes_are_cached_and_explain_themselves():
    route = fk.route("gcrf", "llh")
    assert route is fk.route("ECI", "GEODETIC")
    assert [step.target for step in route.steps] == [
        "EME2000",
        "MOD",
        "TOD",
        "PEF",
        "ECEF",
        "GEODETIC",
    ]
    assert route.needs == ("time",)
    for words in ("polar motion", "celestial", "accuracy 0.06 m", "IERS C04"):
        assert words in str(route)
    assert "EOP(dut1=0.1" in str(fk.route("ECI", "ECEF", eop=fk.EOP(dut1=0.1)))


def test_an_unknown_accuracy_meets_no_demand():
    frame = fk.Frame("SITE", edge=shift("ECEF", "SITE"))
    assert fk.route("ECEF", frame).accuracy is None
    with pytest.raises(fk.AccuracyError, match="unknown"):
        fk.transform([0, 0, 0], "ECEF", frame, accuracy=1000)


USES_THE_GRAPH = """
import framekit as fk
from framekit.plugin import AffineEdge, Transform, hookimpl
BASE = fk.frame("ENU", origin=(0, 0, 0))

@hookimpl
def framekit_frames():
    return [fk.Frame("YARD")]

@hookimpl
def framekit_edges():
    return [AffineEdge(fk.frame(BASE.name), "YARD", Transform(), name="same")]
"""


@pytest.mark.parametrize("name", ["imported_first", "loaded_first"])
def test_a_plugin_may_use_the_graph_while_it_loads(tmp_path, monkeypatch, name):
    install(tmp_path, name, name, USES_THE_GRAPH)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("framekit._graph.graph._default", None)
    if name == "imported_first":
        __import__(name)
    assert fk.transform([0, 0, 5], "GEODETIC", "YARD") == pytest.approx([0, 0, 5])


def test_a_faulty_edge_is_left_out_and_a_loose_one_is_named():
    faulty = plugin("faulty", "XY", [("GEODETIC", "X"), ("ECFE", "Y")])
    with pytest.warns(fk.FramekitWarning, match="'faulty' .* has an edge that is left out"):
        graph = fk.Graph([faulty])
    with pytest.raises(fk.NotFoundError, match="'faulty' names the unknown frame ECFE"):
        graph.route("ECEF", "Y")


@pytest.mark.parametrize("count", [1, 5])
def test_a_subclass_of_an_affine_edge_may_do_more_than_its_transform(count):
    class Twice(AffineEdge):
        def forward(self, points, context):
            return super().forward(super().forward(points, context), context)

        def inverse(self, points, context):
            return super().inverse(super().inverse(points, context), context)

    edge = Twice("ECEF", "SITE", Transform.translation([1, 0, 0]), name="twice")
    site, points = fk.Frame("SITE", edge=edge), [[7e6, 0, 0]] * count
    for given in (points[0], points):
        assert fk.transform(given, "ECEF", site).flat[0] == 7e6 + 2
        assert fk.transform(given, site, "ECEF").flat[0] == 7e6 - 2
