"""The orbit mean-elements message of CCSDS 502.0, as XML, KVN, JSON or CSV."""

from __future__ import annotations

import csv
import datetime as dt
import json
import re
from collections.abc import Iterator
from xml.etree import ElementTree

from framekit.plugin import Document, listing
from framekit_plugins.tle._elements import (
    ElementSet,
    Found,
    catalogue_id,
    julian_date,
    whole_number,
)

_NUMBERS = (
    "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER",
    "MEAN_ANOMALY", "BSTAR",
)  # fmt: skip
_NEEDED = ("EPOCH", *_NUMBERS)
_USED = (*_NEEDED, "NORAD_CAT_ID", "EPOCH_MICROSECONDS")
_UNENDED = f"the last line has no end; add one if it is whole. {Document.CUT_SHORT}"
# What SGP4 takes for granted. JSON and CSV often leave these out.
_ASSUMED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
}
_EPOCH = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):(\d\d):(\d\d(?:\.\d*)?)(?:Z|\+00:?00)?", re.A
)

_Messages = Iterator[tuple[str, dict[str, str]]]


def read_omm(document: Document) -> Iterator[Found]:
    """The sets in a file, in whichever of the four encodings it is."""
    start = document.head.lstrip()[:1]
    if start == "<":
        kind, messages = "XML", _xml(document)
    elif start in ("[", "{"):
        kind, messages = "JSON", _json(document)
    elif re.search(r"(CCSDS_OMM_VERS|RA_OF_ASC_NODE)[ \t]*=", document.head):
        kind, messages = "KVN", _kvn(document)
    else:
        kind, messages = "CSV", _csv(document)
    for place, fields in messages:
        yield place, _element_set(fields, f"OMM ({kind})") if fields else _UNENDED


def _xml(document: Document) -> _Messages:
    if "<!ENTITY" in document.text:
        raise document.error("an OMM defines no XML entities, and this file does. Remove them.")
    try:
        root = ElementTree.fromstring(document.text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise document.error(
            f"the XML is not well formed ({error}). {Document.CUT_SHORT}"
        ) from None
    messages: list[dict[str, str]] = []
    for node in root.iter():
        tag = node.tag.rpartition("}")[2]
        if tag == "segment":
            messages.append({})
        if messages:
            messages[-1][tag] = (node.text or "").strip()
    return ((f"message {k}", fields) for k, fields in enumerate(messages, 1))


def _json(document: Document) -> _Messages:
    try:
        content = json.loads(document.text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise document.error(
            f"the JSON is not well formed ({error}). {Document.CUT_SHORT}"
        ) from None
    for k, item in enumerate(content if isinstance(content, list) else [content], 1):
        fields = item if isinstance(item, dict) else {}
        texts = {
            key.upper(): value.strip() for key, value in fields.items() if isinstance(value, str)
        }
        yield f"message {k}", {"EPOCH": ""} | texts


def _kvn(document: Document) -> _Messages:
    start, fields, key = 1, dict[str, str](), ""
    for number, line in enumerate(document.lines, 1):
        key, equals, value = map(str.strip, line.partition("="))
        if not equals or key.startswith("COMMENT"):
            continue
        if key in fields:
            yield f"line {start}", fields
            start, fields = number, {}
        fields[key] = value if key == "OBJECT_NAME" else value.partition("[")[0].strip()
    # The standard puts the mean motion's rates last, so a file that ends sooner is not whole.
    unended = not document.ends_with_newline and (key in _USED or "BSTAR" not in fields)
    yield f"line {start}", {} if unended else fields


def _csv(document: Document) -> _Messages:
    top = next((k for k, line in enumerate(document.lines) if "RA_OF_ASC_NODE" in line.upper()), 0)
    rows = csv.reader(document.lines[top:], delimiter=max(",;\t", key=document.lines[top].count))
    try:
        keys = [key.strip().upper() for key in next(rows)]
        # Nothing but a line end or a closing quote shows that the last cell is whole.
        open_cell = keys[-1] in _USED and not re.search(r'"[^",;\t]+"$', document.lines[-1])
        for row in rows:
            number = top + rows.line_num
            last = number == len(document.lines)
            fields = dict(zip(keys, map(str.strip, row), strict=False))
            if last and not document.ends_with_newline and (len(row) < len(keys) or open_cell):
                fields = {}
            if any(row[len(keys) :]):
                raise document.error("the row has more cells than the header.", number)
            if any(row):
                yield f"line {number}", fields
    except csv.Error as error:
        raise document.error(
            f"the CSV is not well formed ({error}).", top + rows.line_num
        ) from None


def _element_set(fields: dict[str, str], kind: str) -> ElementSet | str:
    for key, allowed in _ASSUMED.items():
        if (fields.get(key) or allowed[0]).upper() not in allowed:
            return f"{key} is {fields[key][:20]}, and SGP4 needs {allowed[0]}"
    name = fields.get("OBJECT_NAME", "")
    satellite = catalogue_id(fields.get("NORAD_CAT_ID", "")) or fields.get("OBJECT_ID") or name
    absent = [key for key in _NEEDED if not fields.get(key)]
    if absent or not satellite:
        return f"no {listing(absent, 3) or 'NORAD_CAT_ID'}: incomplete or cut short"
    try:
        epoch = _epoch(fields["EPOCH"], fields.get("EPOCH_MICROSECONDS") or "0")
    except (ValueError, OverflowError):
        return f"the EPOCH {fields['EPOCH'][:30]!r} is no date and time"
    numbers = []
    for key in _NUMBERS:
        try:
            numbers.append(float(fields[key]))
        except ValueError:
            return f"the {key} {fields[key][:30]!r} is no number"
    theory = whole_number(fields.get("EPHEMERIS_TYPE", ""))
    designator = re.sub(r"^\d\d(\d\d)-", r"\1", fields.get("OBJECT_ID", ""))
    mean_motion, e, i, raan, argp, anomaly, bstar = numbers
    return ElementSet(
        satellite,
        name,
        kind,
        theory,
        *epoch,
        mean_motion,
        e,
        i,
        raan,
        argp,
        anomaly,
        bstar,
        designator,
    )


def _epoch(text: str, microseconds: str) -> tuple[float, float]:
    """The Julian midnight and fraction of a date, with month and day or the day of the year."""
    match = _EPOCH.fullmatch(text)
    if not match:
        raise ValueError(text)
    year, month, day, day_of_year, hour, minute = (int(part) for part in match.groups("1")[:6])
    moment, second = dt.datetime(year, month, day, hour, minute), float(match[7])
    if "." not in match[7]:  # Space-Track's older exports hold the fraction apart
        second += int(whole_number(microseconds)) / 1e6
    if not (1 <= day_of_year <= 366 and 0 <= second < 61):
        raise ValueError(text)
    fraction = (hour * 3600 + minute * 60 + second) / 86_400
    return julian_date(moment.toordinal() + day_of_year - 1), fraction
