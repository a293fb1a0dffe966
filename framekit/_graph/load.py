"""From files to an orbit source, by way of the reader that recognises them."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Mapping
from typing import IO, Any, TypeAlias

from framekit._base.document import Document, open_all
from framekit._base.errors import FileError, InputError, PluginError, warn
from framekit._base.files import matching
from framekit._base.text import name_of, refuse_foreign
from framekit._base.unpacking import MOST_BYTES, too_large
from framekit._graph.graph import Graph, registry_of
from framekit._graph.hooks import Reader
from framekit._graph.plugins import Owned, build
from framekit._graph.source import Source

_File: TypeAlias = str | bytes | os.PathLike[str] | IO[Any] | Document
Loadable: TypeAlias = _File | Iterable[_File]

_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)


def load_files(graph: Graph, files: Loadable, options: Mapping[str, Any]) -> Source:
    """The source that one reader makes of all the files."""
    documents = open_documents(files)
    readers = [reader_of(document, graph) for document in documents]
    for document, reader in zip(documents, readers, strict=True):
        if reader is not readers[0]:
            raise FileError(
                f"{documents[0].name} is {readers[0].name} but {document.name} is {reader.name}. "
                "One source holds one format, so load them separately."
            )
    reader = readers[0]
    converters = {option.name: option.convert for option in reader.options if option.convert}
    given = {
        name: converters[name](value) if name in converters and value is not None else value
        for name, value in options.items()
    }
    source: Source = build(f"Reading {reader.name}", reader.read, graph, documents, **given)
    return source


def open_documents(files: Any) -> list[Document]:
    """The documents in one file or a list of them, in any of the forms that `load` takes."""
    single = isinstance(files, str | bytes | bytearray) or hasattr(files, "read")
    listed = [files] if single or not isinstance(files, Iterable) else list(files)
    if (
        listed[1:]
        and all(isinstance(x, bytes) and b"\n" not in x[:-1] for x in listed)
        and listed[0].endswith(b"\n")
    ):
        listed = [b"".join(listed)]
    elif _are_lines(listed):
        listed = ["".join(line.rstrip("\r\n") + "\n" for line in listed)]
    documents = [document for file in listed for document in _opened(file)]
    if not documents:
        raise InputError("No file was given to load. Check the list or the pattern that made it.")
    return documents


def _are_lines(listed: list[Any]) -> bool:
    """Lines of data name no file, and unlike most names have several blanks in them."""
    if len(listed) < 2 or not all(isinstance(x, str) and "\n" not in x.rstrip() for x in listed):
        return False
    spaced = any(len(line.split()) > 3 or line.endswith("\n") for line in listed)
    return spaced and not any(map(_exists, listed[:50]))


def _exists(path: str) -> bool:
    return os.path.lexists(os.path.expanduser(path))


def _opened(file: Any) -> list[Document]:
    if isinstance(file, Document):
        return [file]
    if isinstance(file, bytes | bytearray | memoryview):
        return open_all(io.BytesIO(file), "the bytes")
    if hasattr(file, "read"):
        return _from_stream(file)
    path = os.fspath(file) if isinstance(file, str | os.PathLike) else None
    if not isinstance(path, str) or _exists(path):
        return open_all(file)
    if "\n" in path.strip() or "\r" in path.strip() or path.lstrip().startswith(("{", "[{", "<")):
        return [_from_text(path if path.endswith("\n") else path + "\n", "the text")]
    if _URL.match(path):
        raise FileError(f"{path} is a URL. Download the file, and load it from your disk.")
    if not set(path) & set("*?["):
        return open_all(file)
    return [document for name in matching(path) for document in open_all(name)]


def _from_stream(stream: Any) -> list[Document]:
    name = name_of(stream)
    try:
        content = stream.read(MOST_BYTES + 1)
    except UnicodeError:
        raise FileError(f"{name} is packed or in another encoding. Open it with 'rb'.") from None
    except (OSError, ValueError, EOFError) as error:
        raise FileError(f"Cannot read {name}: {error}") from None
    if len(content) > MOST_BYTES:
        raise too_large(name, "Split it into smaller files.")
    if not content:
        raise FileError(f"{name} is empty, or has been read to its end. Open it again.")
    if isinstance(content, str):
        return [_from_text(content, name)]
    return open_all(io.BytesIO(content), name)


def _from_text(text: str, name: str) -> Document:
    refuse_foreign(text, name)
    return Document(text.lstrip("\ufeff"), name)


def reader_of(document: Document, graph: Graph) -> Reader:
    """The one reader that recognises a document. Outside plugins are asked first."""
    registry = registry_of(graph)
    readers, plugins = registry.items("readers"), registry.plugins
    matches = _recognising([o for o in readers if not plugins.is_built_in(o.plugin)], document)
    if not matches:
        if known := plugins.ask("framekit_identify_file", document=document):
            raise FileError(f"{document.name} is {known.item}")
        matches = _recognising([o for o in readers if plugins.is_built_in(o.plugin)], document)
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
    found: Reader = matches[0].item
    return found


def _recognising(readers: list[Owned], document: Document) -> list[Owned]:
    matches = []
    for owned in readers:
        try:
            if owned.item.recognises(document):
                matches.append(owned)
        except FileError:
            raise
        except Exception as error:
            warn(f"The plugin {owned.plugin!r} failed while looking at {document.name}: {error!r}")
    return matches
