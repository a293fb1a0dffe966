"""The rules on imports that import-linter cannot state."""

import ast
from pathlib import Path

import pytest

import framekit
import framekit.plot
import framekit.plugin

PLUGINS = Path(__file__).parents[1] / "plugins"
MODULES = (
    framekit,
    framekit.plugin,
    framekit.orbits,
    framekit.gnss,
    framekit.survey,
    framekit.plot,
)
PUBLIC = {module.__name__: module.__all__ for module in MODULES}


def private_uses(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
            yield from (
                name for name in names if name.startswith("framekit.") and name not in PUBLIC
            )
        elif isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "framekit":
            public = PUBLIC.get(node.module, ())
            yield from (alias.name for alias in node.names if alias.name not in public)


def test_plugins_import_only_public_names():
    files = [
        path for path in PLUGINS.rglob("*.py") if "tests" not in path.relative_to(PLUGINS).parts
    ]
    assert len(files) > 15
    found = {str(path): list(private_uses(path.read_text(encoding="utf-8"))) for path in files}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from framekit._graph.state import State",
        "import framekit._graph.api",
        "from framekit import _graph",
    ],
)
def test_the_rule_sees_a_private_import(line):
    assert list(private_uses(line))


def test_the_core_alone_knows_no_frame_source_or_format():
    graph = framekit.Graph(discover=False)
    for kind in ("frames", "edges", "sources", "readers", "constellations", "forces"):
        assert graph.registered(kind) == ()
        assert framekit.default_graph().registered(kind)
