"""PROJ's index of grids: what there is, where it holds, and its size and checksum."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from framekit import FileError, NotFoundError
from framekit.plugin import listing
from framekit_plugins.grid_files._server import download, endpoint

_INDEX = "files.geojson"
_LARGEST_INDEX = 32_000_000
# A plain name stays inside the folder. PROJ's database and settings are not for the server to set.
_PLAIN = re.compile(r"(?!proj\.(db|ini)$)\w[\w.+-]{0,200}(?<!\.)", re.ASCII | re.IGNORECASE)
# The index knows GEOID18 only as us_noaa_g2018u0.tif.
_NGS_GEOID = re.compile(r"us_noaa_g(?:19|20)(\d\d(?:b(?=[a-z]))?)\w*")
_KINDS = {
    "HORIZONTAL_OFFSET": "datum shift",
    "GEOGRAPHIC_3D_OFFSET": "datum shift",
    "GEOCENTRIC_TRANSLATION": "datum shift",
    "TRIANGULATION": "datum shift",
    "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL": "geoid",
    "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL": "height shift",
    "VELOCITY": "velocity",
    "DEFORMATION_MODEL": "deformation",
}


class Entry(NamedTuple):
    """One file. Its `boxes` are west, south, east and north; a file that is no grid has none."""

    name: str
    size: int
    sha256: str
    kind: str = ""
    area: str = ""
    description: str = ""
    keywords: str = ""
    boxes: tuple[tuple[float, ...], ...] = ()
    withdrawn: bool = False

    @property
    def has_parts(self) -> bool:
        """Whether this is the file of a deformation model that names its grids."""
        return self.kind == "deformation" and self.name.endswith(".json")

    def covers(self, latitude: float, longitude: float) -> bool:
        return any(
            south <= latitude <= north and (longitude - west) % 360 <= east - west
            for west, south, east, north in self.boxes
        )

    def matches(self, text: str) -> bool:
        """Whether each word of `text` is in the file's name or in what the index says of it."""
        known = " ".join([self.name, self.kind, self.area, self.description, self.keywords]).lower()
        known = _NGS_GEOID.sub(r"\g<0> geoid\1 ", known)
        return all(word in known for word in text.lower().split())


class Index:
    """The server's files, read anew. Addresses in the index are never followed."""

    def __init__(self) -> None:
        content = b"".join(download(_INDEX, _LARGEST_INDEX))
        try:
            features = list(json.loads(content)["features"])
        except (ValueError, LookupError, TypeError, RecursionError):
            raise FileError(
                f"{endpoint()}/{_INDEX} is cut short, or is not PROJ's index of grids. Try again, "
                "or check PROJ_NETWORK_ENDPOINT if you have set it."
            ) from None
        self.entries = {entry.name: entry for entry in map(_entry, features) if entry}

    def named(self, name: str) -> Entry | None:
        """The file of this name, or of this older one, such as ntf_r93.gsb or conus."""
        if name in self.entries or not _PLAIN.fullmatch(name):
            return self.entries.get(name)
        stem = re.escape(_stem(name))
        pattern = re.compile(rf"([a-z]+_[a-z]+_)?{stem}", re.IGNORECASE)
        found = [e for e in self.entries.values() if pattern.fullmatch(_stem(e.name))]
        return found[0] if len(found) == 1 else None

    def search(self, text: str) -> list[Entry]:
        """The file of this name, or else the current grids that these words describe."""
        if entry := self.named(text):
            return [entry]
        return [entry for entry in self.grids() if entry.matches(text)]

    def grids(self) -> list[Entry]:
        """All but the withdrawn grids and the files of notes."""
        return [e for e in self.entries.values() if not (e.withdrawn or e.name.endswith(".txt"))]

    def one(self, text: str) -> Entry:
        """The only file that `text` can mean."""
        found = self.search(text)
        if len(found) == 1:
            return found[0]
        if found:
            names = listing((entry.name for entry in found), 8)
            raise NotFoundError(f"{text!r} fits several grids: {names}. Name one of them.")
        raise self.unknown(text)

    def unknown(self, text: str) -> NotFoundError:
        """The error for a name that fits nothing."""
        import difflib

        close = difflib.get_close_matches(text, self.entries, n=1, cutoff=0.8)
        cure = f"Did you mean {close[0]}?" if close else "'framekit grids list' shows them all."
        return NotFoundError(f"The server's index has no grid {text!r}. {cure}")


def _stem(name: str) -> str:
    return re.sub(r"\.(tiff?|gsb|gtx|byn|json|ct2|bin)$", "", name, flags=re.IGNORECASE)


def _entry(feature: Any) -> Entry | None:
    """None for a faulty record, and for a name that could lead out of the folder."""
    try:
        facts = feature["properties"]
        if not _PLAIN.fullmatch(facts["name"]):
            return None

        def text(*keys: str) -> str:
            return " ".join(word for key in keys for word in str(facts.get(key, "")).split())

        return Entry(
            facts["name"],
            int(facts["file_size"]),
            facts["sha256sum"].lower(),
            _KINDS.get(facts.get("type"), ""),
            text("area_of_use") or text("source_country"),
            text("description"),
            text("source_country", "source", "source_crs_name", "target_crs_name"),
            _boxes(feature.get("geometry")),
            "version_removed" in facts,
        )
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return None


def _boxes(geometry: Any) -> tuple[tuple[float, ...], ...]:
    if not geometry:
        return ()
    shapes = geometry["coordinates"]
    outlines = [shape[0] for shape in (shapes if geometry["type"] == "MultiPolygon" else [shapes])]
    return tuple(map(_box, outlines))


def _box(outline: Sequence[Sequence[float]]) -> tuple[float, ...]:
    x, y = ([float(corner[k]) for corner in outline] for k in (0, 1))
    return min(x), min(y), max(x), max(y)
