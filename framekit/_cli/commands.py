"""The commands that come with the core, listed through the hook that any plugin's use."""

from __future__ import annotations

from framekit._graph.hooks import Command, hookimpl

_NAMES = ("orbit", "convert", "route", "frames", "plugins", "info", "fit", "sky", "compare")


@hookimpl
def framekit_commands() -> list[Command]:
    return [Command(name, f"framekit._cli.{name}:command") for name in _NAMES]
