"""Surveying: datums, site calibration, lines, scale factors and finding a system."""

from framekit._base.lazy import export as _export

_export(globals())
