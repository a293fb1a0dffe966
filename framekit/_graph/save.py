"""From an orbit source to a file, by way of the writer for its format."""

from __future__ import annotations

import gzip
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from framekit._base.errors import InputError, PluginError, listing
from framekit._base.files import AnyPath, whole_file
from framekit._graph.graph import Graph, registry_of
from framekit._graph.hooks import Writer
from framekit._graph.plugins import Owned, build
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source, satellite_ids
from framekit._time.instant import as_time


def save_file(
    path: AnyPath,
    source: Source,
    time: object,
    satellites: Satellites,
    format: str | None,
    options: Mapping[str, Any],
) -> Any:
    """See `framekit.save`."""
    names = list(dict.fromkeys(satellite_ids(source, satellites)))
    graph = source.graph
    writer = (
        writer_for(path, graph) if format is None else registry_of(graph).get("writers", format)
    )
    request = (source, as_time(time).reshape(-1), names)

    def write(plain: Path) -> Any:
        return build(f"Writing {writer.name}", writer.write, graph, plain, *request, **options)

    with whole_file(path) as draft:
        if draft.suffix.lower() != ".gz":
            return write(draft)
        with tempfile.TemporaryDirectory() as folder:
            result = write(plain := Path(folder, Path(path).stem))
            with plain.open("rb") as written, gzip.open(draft, "wb") as packed:
                shutil.copyfileobj(written, packed)
        return result


def writer_for(path: AnyPath, graph: Graph) -> Writer:
    """The writer for a file's longest suffix. An outside plugin's goes before a built-in one."""
    name, registry = Path(path).name.lower().removesuffix(".gz"), registry_of(graph)
    writers = registry.items("writers")

    def claim(owned: Owned) -> tuple[bool, int]:
        lengths = [len(end) for end in owned.item.suffixes if name.endswith(end.lower())]
        return bool(lengths) and not registry.plugins.is_built_in(owned.plugin), max(
            lengths, default=0
        )

    best = max(map(claim, writers), default=(False, 0))
    found = [owned for owned in writers if best[1] and claim(owned) == best]
    if len(found) > 1:
        claims = " and ".join(f"{writer.name} (plugin {plugin!r})" for writer, plugin in found)
        raise PluginError(f"{path} could be written by {claims}. Choose one with format=.")
    if not found:
        suffixes = listing(suffix for owned in writers for suffix in owned.item.suffixes)
        raise InputError(f"The name {path} shows no orbit format. End it in one of {suffixes}.")
    writer: Writer = found[0].item
    return writer
