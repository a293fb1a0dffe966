"""Reading the XML form of an OEM or OPM, alone or inside an `ndm` element."""

from __future__ import annotations

from typing import Any
from xml.parsers import expat

from framekit.plugin import Document, listing, warn
from framekit_plugins.ccsds._block import Block, Field, Fields

_GROUPS = ("STATEVECTOR", "COVARIANCEMATRIX", "MANEUVERPARAMETERS")
_MESSAGES = ("OEM", "OPM", "OMM", "OCM", "AEM", "APM", "ACM", "CDM", "TDM", "RDM")


def parse(document: Document, kind: str) -> list[Block]:
    """The segments of all messages of one kind."""
    reader = _Reader(document, kind)
    try:
        reader.parser.Parse(document.text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise document.error(
            f"the XML of the {kind} is not well formed ({error}). {Document.CUT_SHORT}"
        ) from None
    if reader.other_kinds:
        warn(
            f"{document.name} also holds messages of another kind "
            f"({listing(sorted(reader.other_kinds))}), which are left out. Put them in a file of "
            "their own."
        )
    return reader.blocks


class _Reader:
    """Takes the elements as they come, so that no tree is built."""

    def __init__(self, document: Document, kind: str) -> None:
        self.blocks: list[Block] = []
        self.other_kinds: set[str] = set()
        self._document, self._kind = document, kind
        self._version: str | None = None  # of the message that is open, if it is of our kind
        self._block: Block | None = None
        self._group: Fields | None = None
        self._text: list[str] = []
        self._unit: str | None = None  # of the open element, until it proves to have children
        text = document.text
        self._blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    @property
    def _line(self) -> int:
        return self.parser.CurrentLineNumber + self._blank_lines

    def _refuse_entity(self, *_: Any) -> None:
        raise self._document.error(
            "the file uses XML entities, which are never expanded. Write their text in place.",
            self._line,
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].upper()
        self._text.clear()
        self._unit = attributes.get("units", "")
        if tag == self._kind:
            self._version = attributes.get("version", "")
        elif tag in _MESSAGES:
            self.other_kinds.add(tag)
        elif tag == "SEGMENT" and self._version is not None:
            self._block = Block(self._document, "XML", self._version, self._line)
            self.blocks.append(self._block)
        elif tag in _GROUPS:
            self._group = {}

    def _end(self, name: str) -> None:
        tag, block, group = name.rpartition(":")[2].upper(), self._block, self._group
        unit, self._unit = self._unit, None
        if tag == self._kind:
            self._version = None
        elif tag == "SEGMENT" or block is None:
            self._block = self._group = None
        elif tag in _GROUPS and group is not None:
            self._group = None
            if tag == "STATEVECTOR":
                block.add_state(group)
            elif group:
                (block.covariances if tag == "COVARIANCEMATRIX" else block.manoeuvres).append(group)
        elif unit is not None and tag not in ("COMMENT", "USER_DEFINED"):
            field = Field("".join(self._text).strip(), unit, self._line)
            block.put(block.fields if group is None else group, tag, field)
