"""What the coordinates of each widely used datum have to do with time.

Datums go by their EPSG codes. A frame and epoch are those of the datum's definition in the EPSG
dataset (its origin description or anchor epoch), unless an EPSG operation is named as the source.

A datum that is not listed is taken as fixed to the ground, with no epoch. So it is with the
classical ones, such as NAD27, ED50 and OSGB36, which were observed over decades.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from framekit_plugins.crs._area import Area


class DatumEpoch(NamedTuple):
    """A datum's `kind`, the `frame` whose velocities hold in it, and its published `epoch`.

    In a "worldwide" datum the plates move. A "plate-fixed" one turns with a plate, and is reached
    by an operation that depends on time. A "frozen" one is the ITRF `frame` as it stood at `epoch`,
    to within `accuracy` metres.
    """

    kind: Literal["worldwide", "plate-fixed", "frozen"]
    frame: str
    epoch: float | None = None
    source: str = ""
    accuracy: float = 0.0


CSRS = "NAD83(CSRS)"
NZ_ITRF96 = "ITRF96 of New Zealand"  # which LINZ ties to later frames by operations of its own

_WORLDWIDE = {
    "ITRF88": [6647], "ITRF89": [6648], "ITRF90": [6649], "ITRF91": [6650],
    "ITRF92": [6651, 1152], "ITRF93": [6652], "ITRF94": [6653, 1153], "ITRF96": [6654],
    "ITRF97": [6655, 1244], "ITRF2000": [6656, 1245, 1246, 1154], "ITRF2005": [6896, 1247],
    "ITRF2008": [1061, 1141, 1248, 1155, 1156, 1158], "ITRF2014": [1165, 1191, 1272, 1309, 1291],
    "ITRF2020": [1322, 1333, 1383, 6326],
}  # fmt: skip
"""Each ITRF, and then the IGS, WGS 84 and other frames that are aligned with it."""

_PLATE_FIXED = {
    1178: ("ETRF89", None), 1179: ("ETRF90", None), 1180: ("ETRF91", None), 1181: ("ETRF92", None),
    1182: ("ETRF93", None), 1183: ("ETRF94", None), 1184: ("ETRF96", None), 1185: ("ETRF97", None),
    1186: ("ETRF2000", None), 1204: ("ETRF2005", None), 1206: ("ETRF2014", None),
    1382: ("ETRF2020", None),
    6258: ("ETRF2000", None),  # ETRS89, which each country publishes at an epoch of its own
    6171: ("ETRF2000", 1993.0),  # RGF93 v1
    1312: ("ETRF2000", 2009.0),  # RGF93 v2
    1313: ("ETRF2000", 2019.0),  # RGF93 v2b
    6619: ("ETRF2000", 1999.5),  # SWEREF99
    1132: ("ETRF2000", 2008.0),  # RDN2008
    1167: ("ETRF2000", 2005.0),  # BGS2005
    6151: ("ETRF2000", 1993.0),  # CHTRS95
    6761: ("ETRF2000", 1995.55),  # HTRS96
    6765: ("ETRF2000", 1995.55),  # Slovenia 1996
    1214: ("ETRF2000", 2010.63),  # SRB_ETRS89
    1251: ("ETRF2000", 2001.25),  # KOSOVAREF01
    6269: ("NAD83(2011)", None),  # NAD83, adjusted in 1986 from observations of many decades
    6152: ("NAD83(2011)", None),  # NAD83(HARN), adjusted state by state
    1133: ("NAD83(2011)", 2002.0),  # NAD83(CORS96)
    6759: ("NAD83(2011)", 2002.0),  # NAD83(NSRS2007)
    1116: ("NAD83(2011)", 2010.0),
    1117: ("NAD83(PA11)", 2010.0),
    1118: ("NAD83(MA11)", 2010.0),
    6140: (CSRS, None),  # of no particular version
    1193: (CSRS, 1997.0), 1194: (CSRS, 1997.0), 1195: (CSRS, 2002.0), 1196: (CSRS, 2006.0),
    1197: (CSRS, 2010.0), 1198: (CSRS, 2010.0), 1365: (CSRS, 2010.0),  # versions 2 to 8
    6283: ("GDA2020", 1994.0),  # GDA94
    1168: ("GDA2020", 2020.0),
    1268: ("KSA-GRF17", 2017.0),
}  # fmt: skip

_FROZEN = {
    6170: ("ITRF94", 1995.4),  # SIRGAS 1995
    6674: ("ITRF2000", 2000.4),  # SIRGAS 2000
    6686: ("ITRF94", 1995.4),  # MAGNA-SIRGAS
    1067: ("ITRF94", 1995.4),  # Peru96
    6189: ("ITRF94", 1995.4),  # REGVEN
    1068: ("ITRF94", 1995.4),  # SIRGAS-ROU98
    6190: ("ITRF94", 1995.4),  # POSGAR 98
    1062: ("ITRF2005", 2006.632),  # POSGAR 2007
    1063: ("ITRF2005", 2010.2),  # MARGEN
    1064: ("ITRF2000", 2002.0),  # SIRGAS-Chile 2002
    1243: ("ITRF2008", 2010.0),  # SIRGAS-Chile 2010
    1252: ("ITRF2008", 2013.0),  # SIRGAS-Chile 2013
    1253: ("ITRF2008", 2016.0),  # SIRGAS-Chile 2016
    1327: ("ITRF2014", 2021.0),  # SIRGAS-Chile 2021
    6624: ("ITRF93", 1995.0),  # RGFG95
    1042: ("ITRF92", 1988.0),  # Mexico ITRF92
    1120: ("ITRF2008", 2010.0),  # Mexico ITRF2008
    1065: ("ITRF2000", 2005.83),  # CR05
    1225: ("ITRF2008", 2014.59),  # CR-SIRGAS
    1066: ("ITRF2000", 2000.0),  # MACARIO SOLIS
    1069: ("ITRF2005", 2007.85),  # SIRGAS_ES2007.8
    1073: ("ITRF2005", 2009.0),  # RGAF09
    6762: ("ITRF96", 2000.0),  # BDA2000
    1038: ("ITRF2000", 2006.0),  # RGSPM06
    6747: ("ITRF94", 1996.62),  # GR96
    6659: ("ITRF93", 1993.6),  # ISN93
    1060: ("ITRF2000", 2004.6),  # ISN2004
    1187: ("ITRF2014", 2016.5),  # ISN2016
    1035: ("ITRF93", 1994.9),  # REGCAN95
    1057: ("ITRF96", 2005.0),  # TUREF
    6148: ("ITRF91", 1994.0),  # Hartebeesthoek94
    1220: ("ITRF2008", 2010.9),  # RSAO13
    1033: ("ITRF2000", 2005.4),  # RGRDC 2005
    6702: ("ITRF96", 1997.0),  # Mauritania 1999
    6627: ("ITRF91", 1993.0),  # RGR92
    1036: ("ITRF2000", 2004.0),  # RGM04
    1174: ("ITRF2008", 2015.0),  # SHGD2015
    1029: ("ITRF2000", 1997.0),  # IGRS
    1114: ("ITRF2000", 2004.75),  # IGD05
    1218: ("ITRF2000", 2004.0),  # MTRF-2000
    1147: ("ITRF2008", 2013.15),  # ONGD14
    1263: ("ITRF2014", 2017.24),  # ONGD17
    1160: ("ITRF2005", 2006.7),  # Kyrg-06
    1058: ("ITRF2000", 2003.87),  # DRUKREF 03
    1043: ("ITRF97", 2000.0),  # CGCS2000
    1209: ("ITRF96", 1998.121),  # Hong Kong Geodetic
    1208: ("ITRF2005", 2008.38),  # Macao 2008
    1026: ("ITRF94", 1997.0),  # TWD97
    6737: ("ITRF2000", 2002.0),  # KGD2002
    6612: ("ITRF94", 1997.0),  # JGD2000
    1128: ("ITRF94", 1997.0),  # JGD2011, but see REGIONS
    6742: ("ITRF2000", 2000.0),  # GDM2000
    1056: ("ITRF2005", 2009.45),  # GDBD2009
    6755: ("ITRF91", 1992.0),  # DGN95
    1293: ("ITRF2008", 2012.0),  # SRGI2013
    1076: ("ITRF92", 1994.0),  # PNG94
    6687: ("ITRF92", 1993.0),  # RGPF
    6167: (NZ_ITRF96, 2000.0),  # NZGD2000
    6764: ("ITRF96", 2000.0),  # RSRGD2000
    1113: ("ITRF2005", 2007.274),  # RGTAAF07
}
_OPERATIONS = {
    6170: (9051, 0.01), 6674: (9052, 0.01), 1064: (9177, 0.1), 1243: (9178, 0.1),
    1252: (9179, 0.1), 1253: (9180, 0.1), 1327: (10134, 0.1),
}  # fmt: skip
"""The time-specific operation of a frozen datum, with its accuracy."""
TIME_SPECIFIC = frozenset(f"EPSG:{code}" for code, _ in _OPERATIONS.values())


def _frozen(code: int, frame: str, epoch: float) -> DatumEpoch:
    """Where EPSG states no accuracy: 2 cm, and 5 cm for the networks of the 1990s."""
    if code in _OPERATIONS:
        operation, accuracy = _OPERATIONS[code]
        return DatumEpoch("frozen", frame, epoch, f"EPSG:{operation}", accuracy)
    return DatumEpoch("frozen", frame, epoch, f"EPSG datum {code}", 0.05 if epoch < 2000 else 0.02)


DATUMS: dict[str, DatumEpoch] = {
    **{
        f"EPSG:{code}": DatumEpoch("worldwide", frame)
        for frame, codes in _WORLDWIDE.items()
        for code in codes
    },
    **{
        f"EPSG:{code}": DatumEpoch("plate-fixed", *facts, f"EPSG datum {code}")
        for code, facts in _PLATE_FIXED.items()
    },
    **{f"EPSG:{code}": _frozen(code, *facts) for code, facts in _FROZEN.items()},
}

WGS84_ENSEMBLE = "EPSG:6326"
FROZEN_AGAINST_WGS84 = {
    "EPSG:6283": _frozen(6283, "ITRF92", 1994.0),  # GDA94
    "EPSG:1168": _frozen(1168, "ITRF2014", 2020.0),  # GDA2020
    "EPSG:1268": _frozen(1268, "ITRF2014", 2017.0),  # KSA-GRF17
}
"""Frozen datums whose own operations bring the plate's motion, but only from an ITRF."""

_EASTERN_HONSHU = Area(
    ((135.9, 35.25, 138.9, 38.5), (138.9, 34.85, 142.2, 41.3), (140.7, 41.3, 141.6, 41.56))
)
REGIONS = {"EPSG:1128": (_EASTERN_HONSHU, _frozen(1128, "ITRF2008", 2011.395))}
"""The part of a datum that was surveyed anew after an earthquake. The boxes are approximate."""
