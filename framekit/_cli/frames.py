"""framekit frames: the named frames, as a list or as a picture."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Annotated

import typer

import framekit as fk
from framekit._cli.flags import Datums, use_datums
from framekit._cli.output import Column, FormatOption, emit
from framekit._graph.frames import FrameFamily, OrbitFrame
from framekit._graph.graph import registry_of

EXAMPLES = ("framekit frames", "framekit frames --graph > frames.mmd")

_MOST_IN_A_BOX = 6


def command(
    graph: Annotated[bool, typer.Option("--graph", help="Write the graph as Mermaid.")] = False,
    datum: Datums = None,
    format: FormatOption = None,
) -> None:
    """List the frames that have names. Any EPSG code, WKT or PROJ string is a frame too."""
    use_datums(datum)
    if graph:
        print(*_mermaid(fk.default_graph()), sep="\n")
        return
    rows = [
        (frame.name, " ".join(frame.aliases), plugin, frame.description)
        for frame, plugin in registry_of(fk.default_graph()).items("frames")
    ]
    emit([Column(name) for name in ("frame", "aliases", "plugin", "meaning")], rows, format)


def _mermaid(graph: fk.Graph) -> Iterator[str]:
    yield "graph LR"
    for edge in graph.registered("edges"):
        ends = (edge.source, edge.target)
        line = "-.-" if any(isinstance(end, OrbitFrame) for end in ends) else "---"
        source, target = (
            _node(end.default if isinstance(end, OrbitFrame) else end) for end in ends
        )
        yield f'  {source} {line}|"{_label(edge.name.split(",")[0])}"| {target}'
    # Frames made on request share a box for each plugin and parent.
    boxes: dict[tuple[str, str], list[str]] = {}
    for frame, plugin in registry_of(graph).items("frames"):
        if isinstance(frame, FrameFamily):
            boxes.setdefault((plugin, frame.parent), []).append(frame.name)
        elif frame.edge is not None:
            yield f"  {_node(frame.edge.source)} --- {_node(frame)}"
    for (plugin, parent), names in boxes.items():
        label = ", ".join(names[:_MOST_IN_A_BOX] + ["..."] * (len(names) > _MOST_IN_A_BOX))
        box = f'{_identifier(f"{plugin}_{parent}")}(["{_label(label)}"])'
        yield f"  {_node(parent)} --- {box}" if parent else f"  {box}"


def _identifier(name: str) -> str:
    return re.sub(r"\W", "_", name, flags=re.ASCII)


def _label(text: str) -> str:
    return text.replace('"', "#quot;")


def _node(frame: object) -> str:
    name = str(frame)
    return name if _identifier(name) == name else f'{_identifier(name)}["{_label(name)}"]'
