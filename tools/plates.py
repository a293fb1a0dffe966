"""Make the map of plates and deforming zones that moves points between epochs.

    pip install --no-deps --target FOLDER platemotion
    python tools/plates.py FOLDER

The outlines and poles are those of NNR-MORVEL56 (Argus, Gordon and DeMets, 2011, with the small
plates of Bird, 2003), as the package platemotion (MIT licence) carries them. They are reduced to
cells of 0.1 degrees. Each cell also gets a grade, which says how far the ground may stray from its
plate: by the distance to a boundary and the speed across it, and by the zones drawn below.
"""

import csv
import sys
from pathlib import Path

import numpy as np

OUT = Path(__file__).parents[1] / "plugins/framekit_plugins/crs/_motion/plates.npz"
CELLS = 10  # to a degree
RADIUS = 6371.0  # km
RATES = (0.003, 0.012, 0.035, 0.08)  # metres a year, for each grade

# These move within a few millimetres a year of their parents, as which the ITRF models count them.
PARENTS = {"lw": "sm", "cp": "au", "mq": "au", "sr": "sa"}
# The outlines cut the Kaapvaal craton at Pretoria, though no rift does. It all moves with Nubia.
KAAPVAAL = [(-21, 24), (-21, 34), (-27, 34), (-35, 31), (-37, 24)]
FILE_NAMES = {"nb": "nu", "SW": "sw", "SC": "sc"}

# Belts that deform far from any boundary: a grade, and corners as latitude, longitude. They are
# model-labelled, and follow the mountain fronts and rifts.
ZONES = {
    "the Cordillera of North America": (1, [
        (14, -95), (20, -97), (22, -104), (31, -111), (37, -112), (41, -110.5), (45, -110),
        (49, -116), (55, -123), (60, -123), (67, -130), (70, -137), (70, -168), (58, -170),
        (52, -140), (40, -128), (22, -114),
    ]),
    "its Pacific margin": (2, [
        (31, -113), (37, -115.5), (41, -119), (46, -121), (51, -124), (57, -131), (62, -137),
        (64.5, -146), (63, -154), (56, -164), (52, -140), (40, -128), (28, -117),
    ]),
    "the Andes": (1, [
        (12, -61), (8, -62), (5, -71), (-5, -74), (-12, -68), (-17, -62), (-30, -62), (-35, -61),
        (-40, -62), (-44, -68), (-52, -68), (-56, -63), (-57, -77), (-5, -83), (12, -77),
    ]),
    "the high Andes and their coast": (2, [
        (11, -71), (4, -73), (-4, -77), (-13, -71), (-18, -64), (-28, -65), (-36, -65), (-41, -67),
        (-46, -72), (-46, -77), (-5, -83), (10, -77),
    ]),
    "the margins and island arcs of the Caribbean": (1, [
        (20.5, -78), (20.5, -62), (15, -58), (10, -59), (12, -63), (17, -64), (17, -78), (16, -84),
        (8, -78), (7, -84), (14, -93), (17, -93),
    ]),
    "the Mediterranean to China": (1, [
        (35.5, -10), (37.8, -5), (38, 0), (38, 8), (43, 10), (44.5, 8), (46, 9), (46.8, 14),
        (46, 19), (46, 27), (43.5, 29), (44.5, 38), (43, 50), (39, 58), (39, 65), (43, 69),
        (46, 78), (52, 85), (54, 100), (57, 110), (57, 122), (50, 122), (41, 125), (30, 123),
        (21, 118), (10, 110), (10, 97), (21, 90), (25, 88), (26, 82), (30, 74), (24, 69), (24, 58),
        (29, 49), (35, 42), (35, 38), (29, 36.5), (27, 33), (32, 32), (33, 12), (33, 0), (30, -10),
    ]),
    "Greece, Turkey and Iran": (2, [
        (39.5, 19.5), (40.8, 24), (41.2, 33), (41.5, 44), (41, 50), (37, 56), (35, 61), (25, 62),
        (26, 54), (33, 46), (37, 41), (36, 36), (34, 26), (35, 21),
    ]),
    "Tibet and the Tian Shan": (2, [
        (35, 66), (40, 70), (43, 77), (44, 88), (41, 96), (38, 105), (32, 106), (23, 104), (18, 99),
        (18, 92), (26, 91), (27, 84), (32, 74), (25, 67),
    ]),
    "Korea and the Sea of Japan, which follow Japan's great earthquakes": (1, [
        (33, 124), (41, 122), (48, 130), (54, 139), (54, 146), (30, 140),
    ]),
    "Japan": (3, [(30, 129), (34, 129), (38, 136), (45, 140), (45, 149), (34, 143), (30, 134)]),
    "the Chersky range and Kamchatka": (1, [
        (73, 125), (73, 142), (64, 165), (60, 172), (50, 162), (50, 153), (59, 148), (62, 135),
    ]),
    "the Sunda shelf, which follows Sumatra's great earthquakes": (2, [
        (16, 92), (16, 102), (5, 106), (-6, 110), (-9, 104), (2, 92),
    ]),
    "the Philippines, eastern Indonesia and New Guinea": (3, [
        (25.5, 120), (25.5, 123), (12, 127.5), (3, 131), (-1, 142), (-2, 153), (-11, 154),
        (-7, 144), (-5, 136), (-10, 128), (-10, 118), (0, 118.5), (10, 120), (20, 119),
    ]),
    "New Zealand": (2, [
        (-36.8, 175), (-37, 179.9), (-42, 178), (-47.5, 170), (-47.5, 165), (-44, 166), (-40, 172),
    ]),
    "the East African rift": (1, [
        (16, 38), (14, 44), (9, 43), (3, 38), (-6, 38), (-16, 36), (-16, 33.5), (-8, 29), (-2, 28),
        (3, 30), (5, 35), (10, 37.5),
    ]),
    "Hawaii's active volcanoes": (3, [(19.7, -156), (19.7, -154.6), (18.7, -154.6), (18.7, -156)]),
}  # fmt: skip

LATITUDES = (np.arange(180 * CELLS) + 0.5) / CELLS - 90
LONGITUDES = (np.arange(360 * CELLS) + 0.5) / CELLS - 180


def unit(latitude, longitude):
    phi, lam = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def inside(corners):
    """The cells on the smaller side of a ring of great circles, by counting along each meridian."""
    crossings = np.zeros((len(LATITUDES) + 1, len(LONGITUDES)), dtype=np.int8)
    lam = np.radians(LONGITUDES)
    for a, b in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        span = (b[1] - a[1] + 180) % 360 - 180
        west = a[1] if span > 0 else b[1]
        columns = np.flatnonzero((LONGITUDES - west - 1e-7) % 360 < abs(span))
        if len(columns):
            x, y, z = np.cross(unit(*a), unit(*b))
            phi = np.degrees(np.arctan(-(x * np.cos(lam[columns]) + y * np.sin(lam[columns])) / z))
            crossings[np.searchsorted(LATITUDES, phi), columns] ^= 1
    odd = np.bitwise_xor.accumulate(crossings)[:-1].astype(bool)
    return odd if np.average(odd.mean(axis=1), weights=unit(LATITUDES, 0)[:, 0]) < 0.5 else ~odd


def read_plates(folder):
    """The plates' codes, names and rotations in radians a year, and the plate of each cell."""
    with (folder / "NNR_MRV56.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in list(csv.reader(file))[1:] if row[1]]
    codes = [row[1] for row in rows]
    poles = [unit(float(row[2]), float(row[3])) * np.radians(float(row[4])) / 1e6 for row in rows]
    plate = np.full((len(LATITUDES), len(LONGITUDES)), -1)
    for code in codes:
        outline = folder / "NnrMRVL_PltBndsLatLon" / FILE_NAMES.get(code, code)
        plate[inside(np.loadtxt(outline, skiprows=1))] = codes.index(PARENTS.get(code, code))
    plate[inside(np.array(KAAPVAAL, dtype=float))] = codes.index("nb")
    while (plate < 0).any():  # slivers between outlines that do not quite meet
        for axis in (0, 1):
            plate = np.where(plate < 0, np.roll(plate, 1, axis), plate)
    return codes, [row[0] for row in rows], np.array(poles), plate


def straying(plate, poles):
    """How fast the ground may move against its plate for being near a boundary, in metres a year.

    Within 75 km it may have the whole speed across the boundary, since a locked fault drags both
    sides along. Beyond that the speed falls with the square of the distance, as elastic strain
    does, and it is not counted past 450 km.
    """
    cells = unit(LATITUDES[:, None], LONGITUDES).astype(np.float32)
    worst = np.zeros(plate.shape)
    for axis in (0, 1):
        neighbour = np.roll(plate, 1, axis)
        for row, column in np.argwhere((plate != neighbour)[1:])[::2] + np.array([1, 0]):
            here = cells[row, column]
            turn = poles[plate[row, column]] - poles[neighbour[row, column]]
            speed = np.linalg.norm(np.cross(turn, here)) * RADIUS * 1000
            reach = 4.1 * CELLS
            wide = min(reach / np.cos(np.radians(min(abs(LATITUDES[row]) + 4, 89))), 180 * CELLS)
            window = np.ix_(
                np.arange(max(row - int(reach), 0), min(row + int(reach) + 1, len(LATITUDES))),
                np.arange(column - int(wide), column + int(wide)) % len(LONGITUDES),
            )
            distance = np.linalg.norm(cells[window] - here, axis=-1) * RADIUS
            share = (75 / np.maximum(distance, 75)) ** 2 * (distance < 450)
            worst[window] = np.maximum(worst[window], speed * share)
    return worst


def main(package):
    codes, names, poles, plate = read_plates(Path(package, "platemotion/data"))
    grade = np.searchsorted(RATES[:-1], straying(plate, poles))
    for level, corners in ZONES.values():
        grade = np.maximum(grade, level * inside(np.array(corners, dtype=float)))
    cells = (plate * len(RATES) + grade).astype(np.uint8)
    np.savez_compressed(OUT, version=1, cells=cells, names=names, poles=poles, rates=RATES)
    print(f"{OUT}: {len(codes)} plates, {OUT.stat().st_size} bytes")


if __name__ == "__main__":
    main(sys.argv[1])
