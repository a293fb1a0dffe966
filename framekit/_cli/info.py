"""framekit info: what an orbit file holds."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from framekit._cli import options
from framekit._cli.output import Column, Format, FormatOption, chosen, emit

EXAMPLES = ("framekit info brdc1820.10n", "framekit info igs15904.sp3 --format json")


def command(
    files: options.Files,
    format: FormatOption = None,
    *,
    reader_options: dict[str, Any],
) -> None:
    """Show a file's format, satellites and span of time."""
    source = options.open_source(files, **reader_options)
    facts: dict[str, Any] = {"files": files, **source.describe()}
    if source.span:
        facts["from"], facts["until"] = source.span
    elif source.epoch:
        facts.setdefault("epoch", source.epoch)
    facts |= {"satellites": len(source.satellites), "ids": list(source.satellites)}
    if chosen(format) is Format.json:
        print(json.dumps(facts, indent=2, default=str))
        return
    rows = [(name, _text(value)) for name, value in facts.items()]
    emit([Column("property"), Column("value")], rows, format)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{key}={item}" for key, item in value.items())
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
