"""From paths to an orbit source, by way of the reader that recognises the files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from framekit._base.document import Document, open_all
from framekit._base.errors import FileError, InputError, PluginError, warn
from framekit._graph.hooks import Reader
from framekit._graph.registry import build
from framekit._graph.source import Source

if TYPE_CHECKING:
    from framekit._graph.graph import Graph, Paths


def load_files(graph: Graph, paths: Paths, options: Mapping[str, Any]) -> Source:
    """The source that one reader makes of all the files."""
    single = isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable)
    listed: Any = [paths] if single else paths
    documents = [document for path in listed for document in open_all(path)]
    if not documents:
        raise InputError("No file was given to load. Check the list or the pattern that made it.")
    readers = [reader_of(document, graph) for document in documents]
    for document, reader in zip(documents, readers, strict=True):
        if reader is not readers[0]:
            raise FileError(
                f"{documents[0].name} is {readers[0].name} but {document.name} is {reader.name}. "
                "One source holds one format, so load them separately."
            )
    what = f"Reading {readers[0].name}"
    source: Source = build(what, readers[0].read, graph, documents, **options)
    return source


def reader_of(document: Document, graph: Graph) -> Reader:
    """The one reader that recognises a document."""
    readers = graph._registry.items("readers")
    matches = []
    for reader, plugin in readers:
        try:
            if reader.recognises(document):
                matches.append((reader, plugin))
        except FileError:
            raise
        except Exception as error:
            warn(f"The plugin {plugin!r} failed while looking at {document.name}: {error!r}")
    if len(matches) > 1:
        claims = " and ".join(f"{reader.name} (plugin {plugin!r})" for reader, plugin in matches)
        raise PluginError(f"{document.name} is claimed by {claims}. Uninstall one.")
    if not matches:
        first = document.head.strip().split("\n")[0][:60]
        formats = ", ".join(sorted(owned.item.name for owned in readers))
        raise FileError(
            f"{document.name} is in no format that framekit reads ({formats}), or its start is "
            f"missing or cut short. It begins {first!r}."
        )
    found: Reader = matches[0][0]
    return found
