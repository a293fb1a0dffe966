"""Make the outlines of the countries that framekit ships.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python tools/borders.py package/countries-10m.json

The package holds Natural Earth's 1:10m countries as TopoJSON, where neighbours share the arcs of
their border. Each arc is simplified once, so the outlines still fit together. It needs shapely.
"""

import collections
import json
import sys
from pathlib import Path

import numpy as np
import shapely

TARGET = Path(__file__).parents[1] / "framekit/survey/_countries.txt"
HEADER = """\
# Outlines of countries, version 1. Simplified from Natural Earth 1:10m (public domain), as the
# package world-atlas 2.0.2 carries it: land borders to 0.005 degrees, and coasts to 0.06 degrees.
# They only choose between datum operations, and say nothing on the status of any territory.
# A line with "=" starts a country, and gives the names under which areas of use mention it.
# Then one ring a line, in 1/200 degree: its west, south, east and north, and after the colon the
# steps in longitude and latitude from (0, 0). Holes run the other way round.
"""
UNIT, BORDER, COAST, SMALLEST = 200, 0.005, 0.06, 0.004
# Where Natural Earth's name is not EPSG's. The first name is the one for messages.
NAMES = {
    "Antigua and Barb.": "Antigua",
    "Bosnia and Herz.": "Bosnia and Herzegovina",
    "Central African Rep.": "Central African Republic",
    "Côte d'Ivoire": "Côte d'Ivoire|Cote d'Ivoire|Ivory Coast",
    "Czechia": "Czechia|Czech Republic",
    "Dem. Rep. Congo": "DR Congo|Democratic Republic of the Congo|Congo DR|Zaire",
    "Dominican Rep.": "Dominican Republic",
    "Eq. Guinea": "Equatorial Guinea",
    "eSwatini": "Eswatini|Swaziland",
    "Faeroe Is.": "Faroe Islands",
    "Falkland Is.": "Falkland Islands",
    "France": "France|French Guiana|Guyane|Guadeloupe|Martinique|Mayotte|Reunion",
    "Macedonia": "North Macedonia|Macedonia",
    "North Korea": "North Korea|Democratic People's Republic of Korea",
    "Norway": "Norway|Svalbard|Jan Mayen",
    "Portugal": "Portugal|Azores|Madeira",
    "Russia": "Russia|Russian Federation",
    "S. Sudan": "South Sudan",
    "South Korea": "South Korea|Republic of Korea",
    "Timor-Leste": "Timor-Leste|East Timor",
    "Turkey": "Türkiye|Turkey",
    "United Arab Emirates": "United Arab Emirates|UAE",
    "United Kingdom": "United Kingdom|UK|Northern Ireland",
    "United States of America": "United States|USA",
}
PART_OF = {
    "Åland": "Finland",
    "Baikonur": "Kazakhstan",
    "Somaliland": "Somalia",
    "USNB Guantanamo Bay": "Cuba",
    **dict.fromkeys(("N. Cyprus", "Cyprus U.N. Buffer Zone", "Akrotiri", "Dhekelia"), "Cyprus"),
}
# Enclaves that use their neighbour's operations, and land that no one country's operations claim.
LEFT_OUT = {"Vatican", "San Marino", "Monaco", "Antarctica", "W. Sahara", "Siachen Glacier"}
CRIMEA = shapely.Point(34.1, 45.0)


def polygons(geometry):
    return geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]


def simplified_arcs(topology, countries):
    uses = collections.Counter(
        max(arc, ~arc) for c in countries for rings in polygons(c) for ring in rings for arc in ring
    )
    scale, origin = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = []
    for index, steps in enumerate(topology["arcs"]):
        points = np.cumsum(steps, axis=0) * scale + origin
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        line = shapely.simplify(shapely.LineString(points), BORDER if uses[index] > 1 else COAST)
        arcs.append(shapely.get_coordinates(line))
    return arcs


def joined(ring, arcs):
    points = np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return points


def ring_lines(points):
    """One line, or two for a ring that crosses the antimeridian."""
    for turn in (0, 360, -360):
        whole = np.rint((points + np.array([turn, 0])) * UNIT).astype(int)
        (west, south), (east, north) = whole.min(axis=0), whole.max(axis=0)
        if west < 180 * UNIT and east > -180 * UNIT:
            steps = np.diff(whole, axis=0, prepend=0)
            numbers = " ".join(map(str, steps[steps.any(axis=1)].ravel()))
            yield f"{west} {south} {east} {north}:{numbers}"


def main(source):
    topology = json.loads(Path(source).read_text(encoding="utf-8"))
    countries = topology["objects"]["countries"]["geometries"]
    arcs, lines = simplified_arcs(topology, countries), collections.defaultdict(list)
    for country in countries:
        name = PART_OF.get(country["properties"]["name"], country["properties"]["name"])
        name = NAMES.get(name, name)
        if name in LEFT_OUT or "." in name:  # what is still abbreviated is a remote island
            continue
        for polygon in polygons(country):
            rings = [joined(ring, arcs) for ring in polygon]
            outer = shapely.Polygon(rings[0]) if len(rings[0]) > 3 else shapely.Polygon()
            if outer.area >= SMALLEST and not outer.contains(CRIMEA):
                lines[name] += [line for ring in rings for line in ring_lines(ring)]
    body = "".join("\n".join([f"={name}", *rings, ""]) for name, rings in sorted(lines.items()))
    TARGET.write_text(HEADER + body, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
