"""Where is this thing in that frame, and how far can I trust the number?

Start with `load` or `source` for an orbit, `transform` to change frame, and `route` to see how.
The packages `orbits`, `gnss` and `survey` hold the tools and result classes of each field.
"""

from framekit._base.lazy import export as _export

__version__ = "0.2.0"

_export(globals())
