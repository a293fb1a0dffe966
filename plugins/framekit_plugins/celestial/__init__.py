"""The celestial frames, and the chain of rotations from ECI to ECEF (IAU 2006/2000A)."""

from __future__ import annotations

from framekit import Frame
from framekit.plugin import AffineEdge, Body, Edge, Option, hookimpl
from framekit_plugins.celestial.chain import as_eop, link
from framekit_plugins.celestial.sun import to_heliocentric


@hookimpl
def framekit_frames() -> list[Frame]:
    return [
        Frame(
            "ECI", "geocentric celestial frame, IAU 2006/2000A", aliases=("GCRF", "ICRF", "GCRS")
        ),
        Frame("EME2000", "mean equator and equinox of J2000", aliases="J2000"),
        Frame("MOD", "mean equator and equinox of date"),
        Frame("TOD", "true equator and equinox of date", aliases="AP"),
        Frame("PEF", "Earth-fixed, z along the instantaneous pole", aliases="IT"),
        Frame("TEME", "true equator, mean equinox: the frame of SGP4"),
        Frame("ECLIPTIC", "ecliptic and equinox of J2000, at the Earth's centre", body="Earth"),
        Frame("HELIOCENTRIC", "ecliptic and equinox of J2000, at the Sun's centre"),
    ]


@hookimpl
def framekit_edges() -> list[Edge]:
    # The accuracies of Earth rotation and polar motion are the sub-daily tides that the daily
    # tables leave out, and that of nutation is the size of dX and dY.
    # That of the Sun's place is ERFA's figure for 1900 to 2100.
    return [
        link("ECI", "EME2000", "frame bias", 0.0, needs=()),
        link("EME2000", "MOD", "precession, IAU 2006", 0.0),
        link("MOD", "TOD", "nutation, IAU 2000A", 0.01, eop=True),
        link("TOD", "PEF", "Earth rotation, apparent sidereal time", 0.03, eop=True),
        link("PEF", "ECEF", "polar motion", 0.02, eop=True),
        link("PEF", "TEME", "mean sidereal time of 1982", 0.03, eop=True),
        link("ECI", "ECLIPTIC", "obliquity at J2000", 0.0, needs=()),
        AffineEdge(
            "ECLIPTIC",
            "HELIOCENTRIC",
            to_heliocentric,
            name="the Earth's place about the Sun",
            accuracy=11_200.0,
            needs="time",
        ),
    ]


@hookimpl
def framekit_options() -> list[Option]:
    text = "Earth orientation from an IERS file, in place of the bundled tables"
    return [Option("eop", text, metavar="FILE", convert=as_eop)]


@hookimpl
def framekit_bodies() -> list[Body]:
    return [Body("Sun", gm=1.32712440041e20, inertial="HELIOCENTRIC")]
