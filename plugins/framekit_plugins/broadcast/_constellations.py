"""The constants of each system, from its interface control document."""

from __future__ import annotations

from framekit.plugin import Constellation

GPS = Constellation(
    name="GPS",
    system="G",
    gm=3.986005e14,
    earth_rate=7.2921151467e-5,
    messages=("LNAV", "CNAV", "CNV2"),
)
GLONASS = Constellation(
    name="GLONASS",
    system="R",
    gm=3.986004418e14,
    earth_rate=7.292115e-5,
    scale="UTC",
    validity=1800.0,
    messages=("FDMA",),
)
GALILEO = Constellation(
    name="Galileo",
    system="E",
    gm=3.986004418e14,
    earth_rate=7.2921151467e-5,
    scale="GAL",
    week_origin="1999-08-22",
    validity=14_400.0,
    messages=("INAV", "FNAV"),
)
BEIDOU = Constellation(
    name="BeiDou",
    system="C",
    gm=3.986004418e14,
    earth_rate=7.292115e-5,
    scale="BDT",
    week_origin="2006-01-01",
    validity=7200.0,
    messages=("D1", "D2", "CNV1", "CNV2", "CNV3"),
    geostationary=frozenset((*range(1, 6), *range(59, 100))),
    tilt=-5.0,
)
QZSS = Constellation(
    name="QZSS",
    system="J",
    gm=3.986005e14,
    earth_rate=7.2921151467e-5,
    validity=3600.0,
    messages=("LNAV", "CNAV", "CNV2"),
)
NAVIC = Constellation(
    name="NavIC",
    system="I",
    gm=3.986005e14,
    earth_rate=7.2921151467e-5,
    week_origin="1999-08-22",
    messages=("LNAV", "L1NV"),
)
SBAS = Constellation(
    name="SBAS",
    system="S",
    gm=3.986005e14,
    earth_rate=7.2921151467e-5,
    validity=360.0,
    messages=("SBAS",),
)
CONSTELLATIONS = (GPS, GLONASS, GALILEO, BEIDOU, QZSS, NAVIC, SBAS)
