"""Orbits: their elements, how two differ, and what a site sees of them."""

from framekit._base.lazy import export as _export

_export(globals())
