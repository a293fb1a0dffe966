"""Reading the keyword = value notation (KVN) of an OEM or OPM."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from framekit.plugin import Document, warn
from framekit_plugins.ccsds._block import COVARIANCE_UNITS, Block, Field

_KEYWORD = re.compile(r"\w+", re.ASCII)
_VERSION = re.compile(r"CCSDS_([A-Z]{3})_VERS")
_COVARIANCE_KEYS = tuple(COVARIANCE_UNITS)
_TEXTS = ("OBJECT_", "USER_DEFINED_")  # brackets in these are no unit

_Line = tuple[int, str, str]
"""A line's number, keyword and value. A line of data has no keyword, and a marker no value."""


def parse(document: Document, kind: str) -> list[Block]:
    """The blocks of a file, which may be several messages appended to one another."""
    messages: list[list[_Line]] = []
    for line in _lines(document):
        if version := _VERSION.fullmatch(line[1]):
            if version[1] != kind:
                raise document.error(
                    f"an {version[1]} follows an {kind}. Put them in separate files.", line[0]
                )
            messages.append([])
        if messages:
            messages[-1].append(line)
    read = _ephemeris if kind == "OEM" else _parameters
    blocks = [block for lines in messages for block in read(document, lines)]
    if blocks and document.text.rpartition("\n")[2].strip():
        _check_last_number(document, messages[-1])
    return blocks


def _lines(document: Document) -> Iterator[_Line]:
    for number, line in enumerate(document.lines, 1):
        text = line.strip()
        if not text or text[:7].upper() == "COMMENT":
            continue
        key, equals, value = text.partition("=")
        if text[0].isalpha() and _KEYWORD.fullmatch(key := key.strip()):
            yield number, key.upper(), value.strip() if equals else ""
        else:
            yield number, "", text


def _field(line: _Line) -> Field:
    number, key, value = line
    if value.endswith("]") and "[" in value and not key.startswith(_TEXTS):
        text, _, unit = value[:-1].rpartition("[")
        return Field(text.strip(), unit.strip(), number)
    return Field(value, "", number)


def _unexpected(document: Document, line: _Line, wanted: str) -> Exception:
    last = not any(document.lines[line[0] :])
    cure = Document.CUT_SHORT if last else "Correct the line."
    return document.error(f"expected {wanted}, not {(line[1] or line[2])[:60]!r}. {cure}", line[0])


def _parameters(document: Document, lines: Sequence[_Line]) -> list[Block]:
    block = Block(document, "KVN", lines[0][2], lines[0][0])
    for line in lines[1:]:
        key = line[1]
        if not key:
            raise _unexpected(document, line, "KEYWORD = value")
        if key.startswith("MAN_"):
            if not block.manoeuvres or key in block.manoeuvres[-1]:
                block.manoeuvres.append({})
            block.put(block.manoeuvres[-1], key, _field(line))
        elif key in COVARIANCE_UNITS or key == "COV_REF_FRAME":
            block.covariances = block.covariances or [{}]
            block.put(block.covariances[0], key, _field(line))
        elif key not in ("META_START", "META_STOP"):
            block.put(block.fields, key, _field(line))
    block.add_state(block.fields)
    return [block]


def _ephemeris(document: Document, lines: Sequence[_Line]) -> list[Block]:
    blocks: list[Block] = []
    rest = iter(lines)
    for line in rest:
        number, key, text = line
        if key == "META_START":
            blocks.append(block := Block(document, "KVN", lines[0][2], number))
            for inner in _until("META_STOP", rest, block):
                if not inner[1]:
                    raise _unexpected(document, inner, "KEYWORD = value, or META_STOP")
                block.put(block.fields, inner[1], _field(inner))
        elif not blocks:
            if not key:
                raise _unexpected(document, line, "KEYWORD = value, or META_START")
        elif key == "COVARIANCE_START":
            _covariances(block, _until("COVARIANCE_STOP", rest, block))
        else:
            words = text.split()
            if key or len(words) not in (7, 10):
                raise _unexpected(document, line, "a time and 6 or 9 numbers")
            block.epochs.append(Field(words[0], "", number))
            block.states.append([block.number(word, number) * 1e3 for word in words[1:]][:6])
    if blocks:
        blocks[-1].ends_file = not lines[-1][1]
    return blocks


def _until(marker: str, lines: Iterator[_Line], block: Block) -> Iterator[_Line]:
    for line in lines:
        if line[1] == marker:
            return
        yield line
    raise block.document.error(f"the OEM ends with no {marker}. {Document.CUT_SHORT}")


def _covariances(block: Block, lines: Iterator[_Line]) -> None:
    row = 6  # the rows of the triangle that have been read
    for line in lines:
        number, key, text = line
        if row == 6:
            block.covariances.append({})
            row = 0
        fields, words = block.covariances[-1], text.split()
        if key in ("EPOCH", "COV_REF_FRAME") and not row:
            block.put(fields, key, _field(line))
        elif key or len(words) != row + 1:
            wanted = f"row {row + 1} of a covariance, with as many numbers"
            raise _unexpected(block.document, line, wanted)
        else:
            for name, word in zip(_COVARIANCE_KEYS[row * (row + 1) // 2 :], words, strict=False):
                fields[name] = Field(word, "", number)
            row += 1


def _check_last_number(document: Document, lines: Sequence[_Line]) -> None:
    """With no line end after it, the last number must have as many digits as those like it."""
    number, key, text = lines[-1]
    if number != len(document.lines) or text.endswith("]"):
        return
    if not key:
        words = [word for line in lines[-6:] if not line[1] for word in line[2].split()[-3:]]
    elif key in ("Z_DOT", "CZ_DOT_Z_DOT", "MAN_DV_3"):
        words = [line[2] for line in lines[-3:]]
    else:
        return
    *others, last = (len(word.partition(".")[2]) for word in words)
    if others and last < min(others) > 2:
        message = f"the last number is shorter than those before it. {Document.CUT_SHORT}"
        if len(set(others)) == 1:
            raise document.error(message, number)
        warn(f"{document.name}: {message}")
