"""The `framekit` program: finds the command, and turns errors and warnings into messages."""

from __future__ import annotations

import importlib
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import framekit as fk

# Each is a module here with a function `command`, and `EXAMPLES` for its help.
_COMMANDS = ("orbit", "convert", "route", "frames", "plugins", "info", "fit", "sky", "compare")

# Messages are worded for Python callers; these put the command line's flags in their place.
_FLAGS = (
    (r"\b(angles|area|missing|message|operation)=['\"]([\w:]+)['\"]", r"--\1 \2"),
    (r"\ballow_ballpark=True", "--allow-ballpark"),
    (r"\bmax_age=", "--max-age"),
    (r"\bunhealthy=True", "--unhealthy"),
    (r", or a State that has (one|a time)", ""),
    (r"\b(accuracy|epoch|eop|message|near|operation|time)=(?=\d)", r"--\1 "),
    (r"\b(accuracy|epoch|eop|message|near|operation|time)=(?![\w'\"])", r"--\1"),
)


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
    named = [name for name in _COMMANDS if name in arguments[:1]]
    for name in named or _COMMANDS:
        module = importlib.import_module(f"framekit._cli.{name}")
        examples = "".join(f"\n  {line}" for line in module.EXAMPLES)
        app.command(name, epilog=f"\b\nExamples:{examples}")(module.command)
    return app


def _report(kind: str, message: object) -> None:
    text = str(message)
    for pattern, flag in _FLAGS:
        text = re.sub(pattern, flag, text)
    print(f"{kind}: {text}", file=sys.stderr)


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
