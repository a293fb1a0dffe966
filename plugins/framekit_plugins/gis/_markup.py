"""XML for GPX and KML.

Neither goes through GDAL, whose bindings write one layer to such a file and may follow links.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree import ElementTree
from xml.sax import saxutils

from framekit.plugin import PointFile
from framekit_plugins.gis._features import text_of

Element = ElementTree.Element

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NAMING = ("name", "id", "point", "pt", "station", "pid")


def declared_encoding(head: str) -> str | None:
    """The code page that an XML file names. The Unicode forms are found without it."""
    found = re.match(r"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", head)
    return found[1] if found and not found[1].lower().startswith(("utf", "us-", "ascii")) else None


def parsed(file: PointFile, text: str, title: str) -> Element:
    """The root of a document, with no namespace in any tag."""
    if "<!ENTITY" in text:
        raise file.error(f"it defines XML entities, which {title} has no use for. Remove them.")
    # Google Earth has long written this attribute without declaring its prefix.
    text = re.sub(r'xsi:schemaLocation="[^"]*"', lambda found: "\n" * found[0].count("\n"), text)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise file.error(
            f"this is not whole {title} ({error}). It may have been cut short."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def number(text: str | None) -> float:
    """A coordinate. Anything else is a ValueError."""
    value = float(text or "")
    if not math.isfinite(value):
        raise ValueError(f"{text} is not a coordinate")
    return value


def escaped(value: Any) -> str:
    """A value as the content of an element, or of an attribute in double quotes."""
    return saxutils.escape(_NOT_XML.sub("\ufffd", text_of(value)), {'"': "&quot;"})


def elements(pairs: Iterable[tuple[str, Any]]) -> str:
    """An element for each tag whose value is not None."""
    return "".join(f"<{tag}>{escaped(value)}</{tag}>" for tag, value in pairs if value is not None)


def naming_column(attributes: Mapping[str, Any]) -> str | None:
    """The attribute that best names a feature."""
    known = {
        re.sub(r"(?<=.)[ _](id|name|no|number)$", "", key.lower()): key
        for key in reversed(list(attributes))
    }
    return next((known[word] for word in _NAMING if word in known), None)
