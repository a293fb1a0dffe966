"""Makes the EGM96 geoid that framekit ships, from egm96_15.gtx in Debian's package proj-data.

    python tools/geoid.py /usr/share/proj/egm96_15.gtx

The figures are NGA's, and in the public domain. They are kept bit for bit, in the Geodetic TIFF
that PROJ reads: tiles of 32-bit floats, with the floating-point predictor and Deflate.
"""

import itertools
import struct
import sys
import zlib
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parents[1] / "plugins/framekit_plugins/crs/_data/us_nga_egm96_15.tif"
TILE = 256
METADATA = """<GDALMetadata>
  <Item name="TYPE">VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL</Item>
  <Item name="target_crs_epsg_code">5773</Item>
  <Item name="UNITTYPE" sample="0" role="unittype">metre</Item>
  <Item name="DESCRIPTION" sample="0" role="description">geoid_undulation</Item>
</GDALMetadata>"""
FIELD_TYPES = {"s": 2, "H": 3, "I": 4, "d": 12}


def packed(tile):
    """Each row as its bytes, the most significant first, less the byte before."""
    planes = tile.astype(">f4").view(np.uint8).reshape(TILE, TILE, 4).transpose(0, 2, 1)
    rows = planes.reshape(TILE, -1)
    return zlib.compress(np.diff(rows, prepend=np.uint8(0)).tobytes(), 9)


def tiff(tiles, tags):
    """A little-endian file: the header, the tiles, the long values and one directory."""
    sizes = [len(tile) for tile in tiles]
    starts = list(itertools.accumulate(sizes[:-1], initial=8))
    body, entries = b"".join(tiles), []
    for tag, (kind, values) in sorted((tags | {324: ("I", starts), 325: ("I", sizes)}).items()):
        text = kind == "s"
        value = values.encode() + b"\0" if text else struct.pack(f"<{len(values)}{kind}", *values)
        if len(value) > 4:
            body += b"\0" * (len(body) % 2)
            body, value = body + value, struct.pack("<I", 8 + len(body))
        entries.append(struct.pack("<HHI4s", tag, FIELD_TYPES[kind], len(values) + text, value))
    body += b"\0" * (len(body) % 2)
    directory = struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)
    return struct.pack("<2sHI", b"II", 42, 8 + len(body)) + body + directory


def main(source):
    content = Path(source).read_bytes()
    south, west, rise, run, rows, columns = struct.unpack(">4d2i", content[:40])
    heights = np.frombuffer(content[40:], ">f4").reshape(rows, columns)[::-1]
    padded = np.pad(heights, [(0, -rows % TILE), (0, -columns % TILE)])
    corners = itertools.product(range(0, rows, TILE), range(0, columns, TILE))
    tiles = [packed(padded[y : y + TILE, x : x + TILE]) for y, x in corners]
    # Geographic, with values at points, on WGS 84 in two and in three dimensions.
    keys = [1, 1, 1, 4, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326, 4096, 0, 1, 4979]
    tags = {
        256: ("H", [columns]),
        257: ("H", [rows]),
        258: ("H", [32]),  # bits
        259: ("H", [8]),  # Deflate
        262: ("H", [1]),  # one grey band
        270: ("s", "EGM96 geoid heights above WGS 84, every 15 minutes"),
        277: ("H", [1]),
        284: ("H", [1]),
        317: ("H", [3]),  # the floating-point predictor
        322: ("H", [TILE]),
        323: ("H", [TILE]),
        339: ("H", [3]),  # floats
        33432: ("s", "US National Geospatial-Intelligence Agency. Public domain"),
        33550: ("d", [run, rise, 0]),
        33922: ("d", [0, 0, 0, west, south + rise * (rows - 1), 0]),
        34735: ("H", keys),
        42112: ("s", METADATA),
    }
    TARGET.write_bytes(tiff(tiles, tags))


if __name__ == "__main__":
    main(*sys.argv[1:])
