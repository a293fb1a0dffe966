"""Runs the examples of the manual, each page in a folder of its own with a copy of the samples.

Python blocks share a namespace. In shell blocks, the lines that start with `framekit` run. A text
block after `<!-- output -->` must equal what the block before it printed. A block after
`<!-- file: name -->` is saved under that name, and one after `<!-- skip -->` is left out. A shell
block after `<!-- installed: module -->` runs as if that plugin were installed.
"""

import importlib
import re
import shlex
import shutil
import sys
import types
from pathlib import Path

import pytest

from framekit._graph import graph
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*?) -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_shell(code, cli):
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("framekit "):
            command, _, target = line.partition(" > ")
            result = cli(*shlex.split(command, comments=True)[1:])
            assert result.status == 0, f"{line}\n{result.err}"
            printed += result.out
            if target:
                Path(target.split()[0]).write_text(result.out)
    return printed


each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_the_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch, cli, capsys):
    text = page.read_text(encoding="utf-8")
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(graph, "_default", None)
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)  # so that what a page defines can pickle
    printed = ""
    for mark, language, code in BLOCK.findall(text):
        if mark.startswith("file: "):
            Path(mark.removeprefix("file: ")).write_text(code, encoding="utf-8")
        elif mark == "output":
            assert code.split() == printed.split()
        elif language == "python" and mark != "skip":
            exec(compile(code, page.name, "exec"), vars(module))
            printed = capsys.readouterr().out
        elif language == "sh" and mark != "skip":
            if mark.startswith("installed: "):
                plugin = importlib.import_module(mark.removeprefix("installed: "))
                monkeypatch.setattr(graph, "_default", graph.Graph([plugin]))
            printed = run_shell(code, cli)


def test_the_manual_shows_the_frame_graph_as_it_is(cli):
    assert cli("frames", "--graph").out in (ROOT / "docs/topics/frames.md").read_text()


def test_the_site_and_the_first_page_list_every_page():
    for listing in (ROOT / "mkdocs.yml", ROOT / "docs/index.md"):
        names = {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]} - {"index.md"}
        assert [name for name in sorted(names) if name not in listing.read_text()] == []


def test_the_reference_is_that_of_the_code():
    """To renew it, run `make docs`."""
    stale = [path for path, text in reference.pages().items() if path.read_text("utf-8") != text]
    assert stale == []
