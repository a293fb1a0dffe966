"""Pictures of framekit's results. They need the extra `plot`, and no display.

Each function returns a matplotlib Figure, and saves it if given `path=`, whose suffix chooses
the format: .png, .svg, .pdf or any other that matplotlib writes.
"""

from framekit.plot._calibration import calibration
from framekit.plot._comparison import comparison
from framekit.plot._fix import fix
from framekit.plot._ground_track import ground_track
from framekit.plot._planning import sky, visibility

__all__ = ["calibration", "comparison", "fix", "ground_track", "sky", "visibility"]
