"""The frames, edges, sources and readers that come with framekit. Not a public interface."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The names of the first release, which no outside plugin can have taken. Nothing is ever added:
# every later name gives way to an outside plugin's, so that a new built-in breaks no one.
RESERVED = {
    "plugins": _names(
        "ALMANAC BROADCAST CELESTIAL CRS DATUM_FILE FORCES IERS KEPLERIAN LOCAL NOMINAL "
        "NUMERICAL ORBITAL SP3 TERRESTRIAL TLE "
    ),
    "frames": _names(
        "ECI GCRF EME2000 J2000 MOD TOD AP PEF IT TEME ECLIPTIC HELIOCENTRIC WGS84 NAD27 NAD83 "
        "ETRS89 ED50 OSGB36 GDA94 GDA2020 NZGD2000 SIRGAS2000 JGD2011 CGCS2000 ITRF88 ITRF89 "
        "ITRF90 ITRF91 ITRF92 ITRF93 ITRF94 ITRF96 ITRF97 ITRF2000 ITRF2005 ITRF2008 ITRF2014 "
        "ITRF2020 ETRF89 ETRF90 ETRF91 ETRF92 ETRF93 ETRF94 ETRF96 ETRF97 ETRF2000 ETRF2005 "
        "ETRF2014 ETRF2020 ENU NED AER RTN ORB OR PERIFOCAL ORBITAL_PLANE OP NODE "
        "ASCENDING_NODE ECEF ITRF CT GEODETIC LLH ECEF_FROZEN "
    ),
    "options": _names("EOP OPERATION AREA ALLOW_BALLPARK "),
    "sources": _names("BROADCAST KEPLERIAN NOMINAL NUMERICAL "),
    "forces": _names("CENTRAL J2 GEOPOTENTIAL SUN MOON RADIATION DRAG "),
    "constellations": _names("GPS GALILEO BEIDOU QZSS NAVIC "),
    "readers": frozenset({"YUMA", "SEM", "RINEX NAVIGATION", "SP3", "TLE/OMM"}),
}
