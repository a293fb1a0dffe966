"""Satellite navigation: broadcast records, a receiver's observations and its position."""

from framekit._base.lazy import export as _export

_export(globals())
