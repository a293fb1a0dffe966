"""Runs mypy, as a user would have it, on the Python examples of the manual: `make lint`."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*?) -->\n+)?```python\n(.*?)^```", re.MULTILINE | re.DOTALL)

with tempfile.TemporaryDirectory() as scratch:
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        program = ""
        for mark, code in BLOCK.findall(page.read_text(encoding="utf-8")):
            if mark.startswith("file: "):
                Path(scratch, mark.removeprefix("file: ")).write_text(code, encoding="utf-8")
            else:
                program += code
        name = re.sub(r"\W", "_", f"{page.parent.name}_{page.stem}")
        Path(scratch, f"page_{name}.py").write_text(program, encoding="utf-8")
    Path(scratch, "mypy.ini").write_text("[mypy]\nignore_missing_imports = True\n")
    options = ["--cache-dir", str(ROOT / ".mypy_cache" / "manual"), "--pretty"]
    sys.exit(subprocess.run([sys.executable, "-m", "mypy", *options, "."], cwd=scratch).returncode)
