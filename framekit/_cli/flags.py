"""The options of `transform` and of the readers as flags, for every command that asks for them."""

from __future__ import annotations

import functools
import inspect
import os
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import framekit as fk
from framekit._base.files import protected
from framekit._graph.hooks import Option

_CORE = (
    Option("epoch", "The epoch of the coordinates, such as 2024.5.", metavar="YEAR"),
    Option("accuracy", "Refuse anything less accurate.", metavar="M"),
)
Grids = Annotated[
    list[Path] | None,
    typer.Option("--grids", metavar="DIR", help="A folder of datum and geoid grids."),
]
Datums = Annotated[
    list[Path] | None,
    typer.Option("--datum", metavar="FILE", help="A datum TOML file, whose name becomes a frame."),
]


def option_groups(graph: fk.Graph) -> dict[str, list[Option]]:
    """The options that each special parameter of a command stands for."""
    readers, writers = graph.registered("readers"), graph.registered("writers")
    return {
        "transform_options": [*_CORE, *graph.registered("options")],
        "reader_options": [o for reader in readers for o in reader.options]
        + [o for reader in readers for o in _keywords(reader.name, reader.read, 1)],
        "writer_options": [o for w in writers for o in _keywords(f"writing {w.name}", w.write, 4)],
        "point_options": [o for kind in graph.registered("point_formats") for o in kind.options],
    }


def _keywords(format: str, function: Callable[..., Any], fixed: int) -> Iterator[Option]:
    """An option for each keyword of a reader or writer, after its `fixed` arguments."""
    for parameter in list(inspect.signature(function).parameters.values())[fixed:]:
        is_keyword = parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        if is_keyword and parameter.name not in ("graph", "frame"):
            metavars = {"False": None, "True": "true|false"}
            metavar = metavars.get(repr(parameter.default), "VALUE")
            yield Option(parameter.name, f"For {format} files.", metavar=metavar)


def flag_of(name: str) -> str:
    """The flag for a keyword."""
    return "--" + name.replace("_", "-")


def with_flags(function: Callable[..., None], graph: fk.Graph) -> Callable[..., None]:
    """A command's function, with flags in place of the parameters that stand for them.

    Where the command has a flag of the same name, its own holds.
    """
    hints = typing.get_type_hints(function, include_extras=True)
    given, groups = inspect.signature(function).parameters, option_groups(graph)
    groups = {name: options for name, options in groups.items() if name in given}
    own = [
        parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints.get(name, parameter.empty))
        for name, parameter in given.items()
        if name not in groups
    ]
    taken = {"--help", *(flag for parameter in own for flag in _own_flags(parameter))}
    shared: dict[str, tuple[str, Option]] = {}
    added: dict[str, Any] = {}
    for group, options in groups.items():
        for option in options:
            if flag_of(option.name) not in taken:
                taken.add(flag_of(option.name))
                shared[key := f"shared_{len(shared)}"] = group, option
                added[key] = _annotation(option)
        if group == "transform_options":
            more = {"shared_grids": Grids, "shared_datum": Datums}
            added |= {k: v for k, v in more.items() if flag_of(k.partition("_")[2]) not in taken}

    @functools.wraps(function)
    def run(**values: Any) -> None:
        grids, datums = values.pop("shared_grids", None), values.pop("shared_datum", None)
        texts = {key: text for key in shared if (text := values.pop(key)) not in (None, False)}
        files = [text for text in texts.values() if isinstance(text, str) and os.path.isfile(text)]
        token = protected.set((*protected.get(), *files, *(datums or ())))
        try:
            use_grids(grids)
            use_datums(datums)
            values |= {group: {} for group in groups}
            for key, text in texts.items():
                group, option = shared[key]
                values[group][option.name] = text if option.convert else _guessed(text)
            function(**values)
        finally:
            protected.reset(token)

    kind = inspect.Parameter.KEYWORD_ONLY
    parameters = own + [
        inspect.Parameter(name, kind, default=_default(annotation), annotation=annotation)
        for name, annotation in added.items()
    ]
    del vars(run)["__wrapped__"]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
    return run


def _own_flags(parameter: inspect.Parameter) -> list[str]:
    settings = [*getattr(parameter.annotation, "__metadata__", ()), parameter.default]
    words = [
        word
        for setting in settings
        for word in (
            getattr(setting, "default", None),
            *(getattr(setting, "param_decls", None) or ()),
        )
    ]
    named = [word for word in words if isinstance(word, str) and word.startswith("-")]
    return named or [flag_of(parameter.name)]


def _annotation(option: Option) -> Any:
    text = option.description.rstrip(".") + "."
    setting = typer.Option(
        flag_of(option.name), metavar=option.metavar, help=text[0].upper() + text[1:]
    )
    return Annotated[bool, setting] if option.metavar is None else Annotated[str | None, setting]


def _default(annotation: Any) -> bool | None:
    return False if typing.get_args(annotation)[0] is bool else None


def _guessed(text: Any) -> Any:
    """The value for a flag whose option does not say how to read it."""
    if not isinstance(text, str) or os.path.isfile(text):
        return text
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        numbers = [int(w) if w.strip("+- ").isdecimal() else float(w) for w in text.split(",")]
    except ValueError:
        return text
    return numbers[0] if len(numbers) == 1 else tuple(numbers)


def use_grids(folders: Sequence[Path] | None) -> None:
    """Put --grids into effect."""
    for folder in folders or ():
        if not folder.is_dir():
            raise fk.FileError(
                f"{folder} is not a folder. Give --grids the folder that holds your grid files."
            )
    if folders:
        listed = [*map(str, folders), os.environ.get("FRAMEKIT_GRIDS", "")]
        os.environ["FRAMEKIT_GRIDS"] = os.pathsep.join(filter(None, listed))


def use_datums(files: Sequence[Path] | None) -> None:
    """Put --datum into effect."""
    for path in files or ():
        fk.default_graph().add(fk.Datum.load(path))


def optional_on(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that a route may ignore, for a command's second route."""
    binding = {o.name for o in fk.default_graph().registered("options") if o.must_apply}
    return {name: value for name, value in options.items() if name not in {*binding, "accuracy"}}
