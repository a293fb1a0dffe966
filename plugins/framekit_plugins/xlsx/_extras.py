"""What python-calamine does not give: number formats, errors, and formulas with no saved result.

They are picked from the sheet's XML with patterns, as a parser would take ten times as long.
"""

from __future__ import annotations

import functools
import html
import posixpath
import re
import zipfile
from collections.abc import Collection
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
_FAR = re.compile(r' r="[A-Z](?:[A-Z]|\d{7})')
_FILLED = re.compile(_PLACE + r"[^<>]*+(?<!/)><")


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
        return Extras(text, self._styles)


class Extras:
    """A sheet's XML. `texts` has the errors and the bare formulas, by line and then by column."""

    def __init__(self, text: str, styles: dict[str, str]) -> None:
        self._text, self._styles = text, styles
        self.texts: dict[int, dict[int, str]] = {}
        for form, mark in ((_NO_RESULT, "="), (_ERROR, "")):
            for found in form.finditer(text):
                start = text.rfind("<c ", max(found.start() - 300, 0), found.start())
                cell = text[start : found.start()] if start >= 0 else ""
                # A formula whose result is an empty text has that result saved.
                if (place := re.search(_PLACE, cell)) and 't="str"' not in cell:
                    content = mark + html.unescape(found[1] or "")
                    self.texts.setdefault(int(place[2]), {})[_column(place[1])] = content

    def styles(self, but: Collection[int]) -> dict[tuple[int, int], str]:
        """The number formats by line and column, but for some columns."""
        if not self._styles:
            return {}
        others = "|".join(chr(65 + index) for index in but if index < 26) or "-"
        form = rf' r="(?!(?:{others})\d)([A-Z]+)(\d+)"[^<>]*? s="({"|".join(self._styles)})"'
        found = re.findall(form, self._text)
        return {(int(line), _column(letters)): self._styles[k] for letters, line, k in found}

    def size(self) -> tuple[int, int] | None:
        """The rows and columns that the values span; None if they are within A1 to Z999999."""
        if not _FAR.search(self._text):
            return None
        height = width = 0
        for start in range(0, len(self._text), 2**20):
            if places := _FILLED.findall(self._text, start, start + 2**20 + 300):
                columns, lines = map(set, zip(*places, strict=True))
                height = max(height, *map(int, lines))
                width = max(width, *(_column(letters) + 1 for letters in columns))
        return height, width
