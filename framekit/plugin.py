"""What a plugin imports, beside the other public modules. Built-in plugins use no more."""

from framekit._base.lazy import export as _export

_export(globals())
