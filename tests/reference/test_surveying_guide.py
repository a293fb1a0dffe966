"""The guide's commands, those that need grids included, print what the guide shows."""

import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def test_the_guide(cli, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "samples", "samples")
    monkeypatch.setenv("FRAMEKIT_GRIDS", str(data / "datum" / "grids"))
    shown, printed = [], ""
    for name, language, text in BLOCK.findall(
        (ROOT / "docs/guides/surveying.md").read_text("utf-8")
    ):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "text":
            shown += text.splitlines()
        for line in re.findall(r"^framekit (.*)", text, re.MULTILINE):
            if "fetch" in line:  # tests/plugins/grid_files has these, with a server of its own
                continue
            outcome = cli(*shlex.split(line))
            assert outcome.status == 0, outcome.err
            printed += outcome.out + outcome.err
    for name in (
        "montana.csv",
        "montana.txt",
        "record.txt",
        "samples/gnss.csv",
        "samples/gnss_control.csv",
    ):
        printed += Path(name).read_text("utf-8")
    assert len(shown) > 5
    assert [line for line in shown if line not in printed] == []
