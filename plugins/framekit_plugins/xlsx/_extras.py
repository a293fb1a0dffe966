"""What python-calamine does not give: number formats, errors, and formulas with no saved result.

They are picked from the sheet's XML with patterns, as a parser would take ten times as long.
"""

from __future__ import annotations

import functools
import html
import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

# The formats that a workbook need not spell out (ECMA-376, part 1, 18.8.30).
_BUILT_IN = {
    1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00",
    14: "mm-dd-yy", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM", 20: "h:mm", 21: "h:mm:ss", 22: "m/d/yy h:mm", 45: "mm:ss", 46: "[h]:mm:ss",
}  # fmt: skip
_PLACE = r' r="([A-Z]+)(\d+)"'
_ERROR = re.compile(r' t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_NO_RESULT = re.compile(r"<f\b[^<>]*+(?:(?<=/)>|>([^<]*+)</f>)(?:<v ?/>|<v></v>)?</c>")
_FILLED = re.compile(_PLACE + r"[^<>]*+(?<!/)><")


class Extras(NamedTuple):
    """`styles` and `texts` go by line, then by column. `height` and `width` bound the values."""

    styles: dict[int, dict[int, str]]
    texts: dict[int, dict[int, str]]
    height: int
    width: int


@functools.lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return functools.reduce(lambda total, letter: total * 26 + ord(letter) - 64, letters[:8], 0) - 1


class Package:
    """The parts of a workbook. `sheets` gives each worksheet's part by its title."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        parts = {
            link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:]
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
            if link.get("Type", "").endswith("/worksheet")
        }
        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        for sheet in self._elements("xl/workbook.xml", "sheet"):
            link = next((text for key, text in sheet.items() if key.endswith("}id")), None)
            if link in parts:
                self.sheets[title := sheet.get("name", "")] = parts[link]
                self.visible += [title] * (sheet.get("state", "visible") == "visible")
        formats = _BUILT_IN | {
            int(style.get("numFmtId", 0)): style.get("formatCode", "")
            for style in self._elements("xl/styles.xml", "numFmts/{*}numFmt")
        }
        styles = self._elements("xl/styles.xml", "cellXfs/{*}xf")
        named = (formats.get(int(style.get("numFmtId", 0)), "") for style in styles)
        self._styles = {str(k): s for k, s in enumerate(named) if s not in ("", "@", "General")}

    def _elements(self, part: str, path: str) -> list[ElementTree.Element]:
        if part == "xl/styles.xml" and part not in self._archive.namelist():
            return []
        return ElementTree.fromstring(self._archive.read(part)).findall(f".//{{*}}{path}")

    def extras(self, title: str) -> Extras:
        """The extras of one sheet."""
        text = self._archive.read(self.sheets[title]).decode(errors="replace")
        if prefix := re.search(r"<(\w+:)worksheet", text[:2000]):
            text = text.replace(f"<{prefix[1]}", "<").replace(f"</{prefix[1]}", "</")
        styles: dict[int, dict[int, str]] = {}
        if self._styles:
            wanted = "|".join(self._styles)
            for letters, line, style in re.findall(f'{_PLACE}[^<>]*? s="({wanted})"', text):
                styles.setdefault(int(line), {})[_column(letters)] = self._styles[style]
        texts: dict[int, dict[int, str]] = {}
        for form, mark in ((_NO_RESULT, "="), (_ERROR, "")):
            for found in form.finditer(text):
                start = text.rfind("<c ", max(found.start() - 300, 0), found.start())
                cell = text[start : found.start()] if start >= 0 else ""
                # A formula whose result is an empty text has that result saved.
                if (place := re.search(_PLACE, cell)) and 't="str"' not in cell:
                    content = mark + html.unescape(found[1] or "")
                    texts.setdefault(int(place[2]), {})[_column(place[1])] = content
        lines, letters = set(), set()
        for start in range(0, len(text), 2**20):
            if places := _FILLED.findall(text, start, start + 2**20 + 300):
                columns, rows = zip(*places, strict=True)
                letters.update(columns)
                lines.add(max(map(int, set(rows))))
        return Extras(
            styles, texts, max(lines, default=0), max(map(_column, letters), default=0) + 1
        )
