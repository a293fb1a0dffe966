"""The guide's commands, those that need grids included, print what the guide shows."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def test_the_guide(cli, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "samples", "samples")
    shown, printed = [], ""
    for name, language, text in BLOCK.findall(
        (ROOT / "docs/guides/surveying.md").read_text("utf-8")
    ):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "text":
            shown += text.splitlines()
        for line in re.findall(r"^framekit (.*)", text, re.MULTILINE):
            outcome = cli(*(data / "datum" / w if w == "grids" else w for w in line.split()))
            assert outcome.status == 0, outcome.err
            printed += outcome.out + outcome.err
    for name in ("montana.csv", "montana.txt", "samples/site_control.csv"):
        printed += Path(name).read_text("utf-8")
    assert len(shown) > 5
    assert [line for line in shown if line not in printed] == []
