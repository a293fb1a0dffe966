"""`framekit fix`: a position from a receiver's observation file."""

from __future__ import annotations

from framekit.plugin import Command, hookimpl


@hookimpl
def framekit_commands() -> list[Command]:
    return [Command("fix", "framekit_plugins.fix._command:command")]
