"""The datum file: a Datum as TOML. A later version must go on reading what this one writes."""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from framekit._base.document import Document
from framekit._base.errors import FramekitError, InputError, not_found
from framekit._base.files import AnyPath, whole_file
from framekit._geometry.ellipsoid import Ellipsoid
from framekit._graph.graph import default_graph
from framekit.survey._datum import Datum
from framekit.survey._helmert import Helmert
from framekit.survey._molodensky import Molodensky
from framekit.survey._parameters import stated

_VERSION = 2
# A file that has none of these keys is written as version 1, which every release reads.
_SINCE_2 = ("origin_deg", "height_factor", "slope_x_ppm", "slope_y_ppm", "slope_origin")
_MOST_CHARACTERS = 1_000_000
_MOST_ANCESTORS = 20

# Each table maps a key of the file to its argument and type. A key carries its unit.
_Keys = Mapping[str, tuple[str, type]]


def _keys(names: str, unit: str = "", kind: type = float) -> dict[str, tuple[str, type]]:
    return {name + unit: (name, kind) for name in names.split()}


_CONVENTION = _keys("convention", kind=str)
_RIGID = _CONVENTION | _keys("tx ty tz", "_m") | _keys("rx ry rz", "_arcsec")
_METHODS: dict[str, _Keys] = {
    "helmert": _RIGID
    | _keys("scale", "_ppm")
    | _keys("dtx dty dtz", "_m_per_year")
    | _keys("drx dry drz", "_arcsec_per_year")
    | _keys("dscale", "_ppm_per_year")
    | _keys("reference_epoch")
    | _keys("pivot", "_m", list)
    | _keys("exact", kind=bool),
    "molodensky": _RIGID | _keys("da", "_m") | _keys("df") | _keys("abridged", kind=bool),
    "plane": _CONVENTION
    | _keys("tx ty tz")
    | _keys("rz", "_arcsec")
    | _keys("scale", "_ppm")
    | _keys("height_factor")
    | _keys("slope_x slope_y", "_ppm")
    | _keys("slope_origin", kind=list),
}
_ELLIPSOID = _keys("a", "_m") | _keys("rf")
_PLAIN = (
    _keys("name description", kind=str)
    | _keys("accuracy", "_m")
    | _keys("centre", kind=list)
    | _keys("radius")
    | _keys("origin", "_deg", list)
)
_DIRECTIONS = ("to_parent", "from_parent")
_DATUM = _PLAIN | _keys("parent", kind=object) | _keys("ellipsoid to_parent from_parent", kind=dict)
_TYPE_NAMES = {
    float: "a number",
    str: "text in quotes",
    bool: "true or false",
    list: "a list of numbers",
    dict: "a table",
}


def read_datum(path: AnyPath, depth: int = 0) -> Datum:
    """The datum in a file. `depth` counts the datums that hang from it."""
    document = Document.open(path)
    if len(document.text) > _MOST_CHARACTERS:
        raise document.error(f"a datum file has at most {_MOST_CHARACTERS:,} characters.")
    ended = re.search(r"^[ \t]*\[[ \t]*end[ \t]*\]", document.text, re.MULTILINE)
    try:
        table = tomllib.loads(document.text)
    except (ValueError, RecursionError) as error:
        hint = "" if ended else " It may be another kind of file, or one that was cut short."
        raise document.error(f"this is not valid TOML: {error}.{hint}") from None
    version = table.pop("framekit_datum", None)
    if type(version) is not int or version < 1:
        raise document.error(
            "a datum file starts with 'framekit_datum = 1', or 2. This is another kind of "
            "file, or one that was cut short."
        )
    if version > _VERSION:
        raise document.error(
            f"this datum file has version {version}, and this framekit reads up to version "
            f"{_VERSION}. Upgrade framekit."
        )
    # What is left of a file that was cut at any point would otherwise be a valid, wrong datum.
    if list(table)[-1:] != ["end"] or table.pop("end") != {}:
        raise document.error(
            "the last line of a datum file is [end], so this one may have been cut short. "
            "If it is whole, end it with that line."
        )
    if version < 2 and (newer := _newer_key(document.lines)):
        raise document.error(f"the key {newer} needs 'framekit_datum = 2' at the top.")
    try:
        return _datum(table, document, Path(path).parent, depth)
    except InputError as error:
        raise document.error(str(error)) from None


def _newer_key(lines: Iterable[str]) -> str | None:
    keys = (line.partition("=")[0].strip() for line in lines)
    return next((key for key in keys if key in _SINCE_2), None)


def _datum(table: dict[str, Any], document: Document, folder: Path, depth: int) -> Datum:
    if depth > _MOST_ANCESTORS:
        raise InputError(f"its parents form a loop, or a chain of more than {_MOST_ANCESTORS}.")
    given = _arguments(table, _DATUM, document, required=("name", "parent"))
    parent = given["parent"]
    if isinstance(parent, dict):
        given["parent"] = _datum(parent, document, folder, depth + 1)
    elif not isinstance(parent, str):
        raise InputError(f"parent must be the name of a frame, in quotes, not {parent!r}.")
    elif parent.lower().endswith(".toml"):
        given["parent"] = read_datum(folder / parent, depth + 1)
    if "ellipsoid" in given:
        shape = _arguments(given["ellipsoid"], _ELLIPSOID, document, required=tuple(_ELLIPSOID))
        given["ellipsoid"] = Ellipsoid(**shape)
    for direction in given.keys() & _DIRECTIONS:
        given[direction] = _method(given[direction], document)
    return Datum(**given)


def _method(table: dict[str, Any], document: Document) -> Helmert | Molodensky:
    name = table.pop("method", None)
    if not isinstance(name, str) or name not in _METHODS:
        raise InputError(f"the parameters need a method, one of {', '.join(map(repr, _METHODS))}.")
    given = _arguments(table, _METHODS[name], document)
    return Molodensky(**given) if name == "molodensky" else Helmert(**given, plane=name == "plane")


def _arguments(
    table: dict[str, Any], keys: _Keys, document: Document, required: tuple[str, ...] = ()
) -> dict[str, Any]:
    for key, value in table.items():
        if key not in keys:
            problem = str(not_found("key", key, keys, f"This table takes {', '.join(keys)}."))
        elif not _is_a(value, keys[key][1]):
            problem = f"{key} must be {_TYPE_NAMES[keys[key][1]]}, not {value!r}."
        else:
            continue
        start = re.compile(rf"\s*\[?{re.escape(key)}\s*[=\]]")
        lines = [number for number, line in enumerate(document.lines, 1) if start.match(line)]
        raise document.error(problem, lines[0] if len(lines) == 1 else None)
    for key in required:
        if key not in table:
            raise InputError(f"the key {key} is missing.")
    return {keys[key][0]: value for key, value in table.items()}


def _is_a(value: Any, kind: type) -> bool:
    if kind is float:
        return type(value) is float or (type(value) is int and abs(value) < 2**63)
    if kind is list:
        return isinstance(value, list) and all(_is_a(item, float) for item in value)
    return isinstance(value, kind)


def write_datum(datum: Datum, path: AnyPath) -> None:
    """Write a datum, with any parent that is a Datum too inside it."""
    body = list(_lines(datum, ""))
    lines = [f"framekit_datum = {2 if _newer_key(body) else 1}", *body, "", "[end]", ""]
    with whole_file(path) as draft:
        draft.write_text("\n".join(lines), encoding="utf-8", errors="replace", newline="\n")


def _lines(datum: Datum, prefix: str) -> Iterator[str]:
    parent = _savable(datum.parent)
    yield from _assignments(stated(datum), _PLAIN)
    if isinstance(parent, str):
        yield f"parent = {_literal(parent)}"
    if datum.ellipsoid:
        yield f"\n[{prefix}ellipsoid]"
        yield from _assignments(stated(datum.ellipsoid), _ELLIPSOID)
    method = datum._method
    name = "plane" if datum._is_plane else type(method).__name__.lower()
    start, end = datum._in_order("the parent", datum.name)
    direction = "from_parent" if datum.to_parent is None else "to_parent"
    yield f"\n[{prefix}{direction}]  # these parameters take coordinates in {start} to {end}"
    yield f'method = "{name}"'
    yield from _assignments(stated(method), _METHODS[name])
    if isinstance(parent, Datum):
        yield f"\n[{prefix}parent]"
        yield from _lines(parent, f"{prefix}parent.")


def _savable(parent: Any) -> Datum | str:
    """A parent as a Datum, or as a text that names it from any folder."""
    if isinstance(parent, os.PathLike) or str(parent).lower().endswith(".toml"):
        return Datum.load(parent)
    if isinstance(parent, Datum | str):
        return parent
    if hasattr(parent, "as_datum"):
        return _savable(parent.as_datum())
    frame = default_graph().frame(parent)
    for text in (frame.name, str(parent)):
        try:
            if default_graph().frame(text) == frame:
                return text
        except FramekitError:
            continue
    raise InputError(f"A file cannot name the parent {frame}. Give it as a text, or as a Datum.")


def _assignments(values: Mapping[str, Any], keys: _Keys) -> list[str]:
    return [f"{key} = {_literal(values[n])}" for key, (n, _) in keys.items() if n in values]


def _literal(value: Any) -> str:
    if isinstance(value, float):
        return repr(value)
    # JSON's texts, booleans and lists are TOML too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
