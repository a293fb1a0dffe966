"""Writes docs/reference from the docstrings, the options and the plugins: `make docs`."""

from __future__ import annotations

import importlib
import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import typer

import framekit as fk
from framekit._cli.flags import flag_of
from framekit._cli.main import _application

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
MODULES = ("", ".orbits", ".gnss", ".survey", ".plot", ".plugin", ".testing")
_MADE = "<!-- Written by tools/reference.py. -->\n"


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    names = list(headings)
    yield f"| {' | '.join(names)} |"
    yield "|---" * len(names) + "|"
    for row in rows:
        cells = (" ".join(cell.split()).replace("|", "\\|").replace("[", "\\[") for cell in row)
        yield f"| {' | '.join(cells)} |"
    yield ""


def _summary(value: Any) -> str:
    return (inspect.getdoc(value) or "").split("\n\n")[0]


def _module_page(module: ModuleType) -> Iterator[str]:
    values = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    values = {name: value for name, value in values.items() if not inspect.ismodule(value)}
    yield f"# {module.__name__}\n\n{inspect.getdoc(module)}\n"

    def summary(value: Any) -> str:
        if isinstance(value, float):
            return f"The constant {value!r}."
        is_ours = getattr(value, "__module__", "").startswith("framekit")
        if is_ours and (inspect.isclass(value) or inspect.isfunction(value)):
            return _summary(value)
        return f"A ready-made `{type(value).__name__}`." if is_ours or value is _HOOK else "A type."

    yield from _table(("Name", "What it is"), ((f"`{n}`", summary(v)) for n, v in values.items()))
    yield from (f"::: {module.__name__}.{name}\n" for name in values)


_HOOK = importlib.import_module("framekit.plugin").hookimpl


def _choices(parameter: Any) -> list[str]:
    """Releases of typer keep them in one of two places."""
    if hasattr(parameter, "type"):
        return list(map(str, getattr(parameter.type, "choices", ())))
    members = getattr(parameter.type_descriptor.annotation, "__members__", {})
    return [str(member.value) for member in members.values()]


def _commands_page() -> Iterator[str]:
    yield "# Commands\n\n`framekit COMMAND --help` prints the same.\n"
    group: Any = typer.main.get_command(_application([]))
    for name, command in sorted(group.commands.items()):
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield f"## framekit {name}\n\n{inspect.cleandoc(command.help)}\n"
        rows = []
        for parameter in command.params:
            choices = "|".join(_choices(parameter))
            words = [parameter.metavar or choices or parameter.name.upper()]
            if parameter not in arguments:
                words = [", ".join(parameter.opts), *([] if parameter.is_flag else words)]
            rows.append((f"`{' '.join(words).replace('|', ' or ')}`", parameter.help or ""))
        yield from _table(("Argument", "Meaning"), rows)
        if examples := re.findall(r"^  (framekit .*)", command.epilog or "", re.MULTILINE):
            yield "\n".join(["```text", *examples, "```\n"])


def _built_ins_page() -> Iterator[str]:
    graph = fk.Graph()
    yield "# Built-in plugins\n\n`framekit plugins` and `framekit frames` list yours too.\n"
    places = {"commands": "framekit._cli.commands"}
    rows = [
        (
            f"`{name}`",
            _summary(importlib.import_module(places.get(name, f"framekit_plugins.{name}"))),
        )
        for name in (info.name for info in graph.plugins if info.origin.startswith("framekit-geo"))
    ]
    yield from _table(("Plugin", "What it adds"), rows)
    for kind in ("frames", "options", "sources", "readers", "writers", "point_formats", "forces"):
        yield f"## {kind.replace('_', ' ').capitalize()}\n"
        rows = []
        for item in graph.registered(kind):
            names = [item.name, *getattr(item, "aliases", ()), *getattr(item, "suffixes", ())]
            names += [flag_of(item.name)] if kind == "options" else []
            shown = ", ".join(f"`{name}`" for name in names)
            rows.append((shown, item.description, graph.supplier(kind, item.name)))
        yield from _table(("Name", "Meaning", "Plugin"), rows)


def pages() -> dict[Path, str]:
    """The text of each page."""
    made = {"commands": _commands_page(), "built-ins": _built_ins_page()}
    for name in MODULES:
        made[name[1:] or "framekit"] = _module_page(importlib.import_module(f"framekit{name}"))
    return {FOLDER / f"{name}.md": "\n".join([*lines, _MADE]) for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
