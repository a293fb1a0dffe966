"""The `framekit` program: finds the command, and turns errors and warnings into messages."""

from __future__ import annotations

import contextlib
import importlib
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

import framekit as fk
from framekit._base.errors import muted, warn
from framekit._cli.flags import flag_of, option_groups, with_flags
from framekit._cli.output import say
from framekit._graph.hooks import Command


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"framekit {fk.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Where is this thing in that frame, and how far can I trust the number?

    Run 'framekit COMMAND --help' for a command's options and examples.
    """


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    graph = fk.default_graph()
    commands = graph.registered("commands")
    named = [command for command in commands if command.name in arguments[:1]]
    for command in named or commands:
        try:
            function, examples = _imported(command)
            lines = "".join(f"\n  {line}" for line in examples)
            epilog = lines and f"\b\nExamples:{lines}"
            app.command(command.name, epilog=epilog)(with_flags(function, graph))
        except Exception as error:
            plugin = graph.supplier("commands", command.name)
            problem = f"The command {command.name} of the plugin {plugin!r} cannot load: {error!r}"
            if named:
                raise fk.PluginError(problem) from error
            warn(problem)
    return app


def _imported(command: Command) -> tuple[Callable[..., None], Sequence[str]]:
    if not isinstance(command.function, str):
        return command.function, command.examples
    place, _, name = command.function.partition(":")
    module = importlib.import_module(place)
    return getattr(module, name), command.examples or getattr(module, "EXAMPLES", ())


def _with_flags(message: str) -> str:
    """Messages are worded for Python callers. This puts flags in place of their keywords."""
    if "=" not in message:
        return message
    names = {"missing", "time", "heights"}
    with contextlib.suppress(fk.FramekitError), muted():
        groups = option_groups(fk.default_graph()).values()
        names |= {option.name for options in groups for option in options}

    def flag(found: re.Match[str]) -> str:
        name, quoted, switch, number = found.groups()
        if name not in names or (message[found.end() :][:1].isalpha() and not (quoted or switch)):
            return found[0]
        return flag_of(name) + (f" {quoted}" if quoted else " " if number is not None else "")

    text = re.sub(r"""(?<![\w+-])(\w+)=(?:['"]([^'"\s]+)['"]|(True)\b|((?=\d)))?""", flag, message)
    return re.sub(r", or a State that has (one|a time)", "", text)


def _report(kind: str, message: object) -> None:
    say(f"{kind}: {_with_flags(str(message))}")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _report("warning", message)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", fk.FramekitWarning)
            warnings.showwarning = _show_warning
            try:
                _application(arguments)(list(arguments), prog_name="framekit")
            except SystemExit as stop:
                sys.stdout.flush()
                return int(stop.code or 0)
    except fk.FramekitError as error:
        _report("error", error)
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        _report("error", "There is not enough memory for this. Ask for fewer points at a time.")
    except BrokenPipeError:
        _discard_output()
        return 141
    except OSError as error:
        _report(
            "error", f"{error.filename or 'Cannot write the output'}: {error.strerror or error}."
        )
        _discard_output()
    return 1


def _discard_output() -> None:
    """Keep Python from failing again as it flushes standard output at exit."""
    if sys.__stdout__ and sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> None:
    """The console script."""
    if sys.stdout is None:
        sys.exit("error: Cannot write the output: standard output is closed.")
    # Leaving by an exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    sys.exit(run(sys.argv[1:]))
