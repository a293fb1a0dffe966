"""Where each message type keeps its fields: a line here is a line of the record.

A dash is a spare field. The first field of the first line is the epoch, which is read apart.
"""

from __future__ import annotations

import attrs

from framekit_plugins.broadcast._vectors import VECTOR

_ORBIT = """
    -        af0   af1       af2
    {}       crs   delta_n   m0
    cuc      e     cus       sqrt_a
    {}       cic   omega0    cis
    i0       crc   omega     omega_dot
"""
_VECTOR = """
    -   af0   af1   {}
    x   vx    ax    health
    y   vy    ay    {}
    z   vz    az    {}
"""
_REQUIRED = {
    *_ORBIT.split(), *VECTOR, "toe_seconds", "idot", "a_dot", "delta_n_dot", "health"
}  # fmt: skip


@attrs.frozen
class Layout:
    """The names of a record's fields, four to a line. Its last `optional` lines may be absent."""

    names: str
    optional: int = 0

    @property
    def lines(self) -> int:
        return len(self.names.split()) // 4

    @property
    def places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names.split()) if name != "-"}

    @property
    def required(self) -> list[bool]:
        """For each of `places`, whether a record is useless without it."""
        return [name in _REQUIRED for name in self.places]


def _keplerian(first: str, third: str, rest: str) -> Layout:
    return Layout(_ORBIT.format(first, third) + rest)


_LNAV = _keplerian("iode", "toe_seconds", """
    idot               l2_codes      week   l2p_flag
    accuracy           health        tgd    iodc
    transmission_time  fit_interval  -      -
""")  # fmt: skip
_GALILEO = _keplerian("iodnav", "toe_seconds", """
    idot               data_sources  week     -
    accuracy           health        bgd_e5a  bgd_e5b
    transmission_time  -             -        -
""")  # fmt: skip
_BEIDOU = _keplerian("aode", "toe_seconds", """
    idot               -       week  -
    accuracy           health  tgd1  tgd2
    transmission_time  aodc    -     -
""")  # fmt: skip
_NAVIC = _keplerian("iodec", "toe_seconds", """
    idot               -       week  -
    accuracy           health  tgd   -
    transmission_time  -       -     -
""")  # fmt: skip

# These have no toe of their own, as it equals the epoch of the clock.
_CIVIL = """
    idot      delta_n_dot  urai_ned0  urai_ned1
    urai_ed   health       tgd        urai_ned2
    isc_l1ca  isc_l2c      isc_l5i5   isc_l5q5
"""
_CIVIL_END = "transmission_time  week_op  flags  -"
_CNAV = _keplerian("a_dot", "top", _CIVIL + _CIVIL_END)
_CNV2 = _keplerian("a_dot", "top", _CIVIL + "isc_l1cd  isc_l1cp  -  -  " + _CIVIL_END)
_L1NV = _keplerian("a_dot", "iodec", """
    idot               delta_n_dot  -          reference_signal
    urai               health       tgd        tgd_s_l5
    isc_s_l1p          isc_l1d_l1p  isc_l1p_s  isc_l1d_s
    transmission_time  -            -          -
""")  # fmt: skip

_BEIDOU_CIVIL = """
    idot      delta_n_dot  orbit_type  top
    sisai_oe  sisai_ocb    sisai_oc1   sisai_oc2
"""
_BEIDOU_CNV12 = _keplerian("a_dot", "toe_seconds", _BEIDOU_CIVIL + """
    isc_b1cd           isc_b2ad  tgd_b1cp   tgd_b2ap
    sismai             health    integrity  iodc
    transmission_time  -         -          iode
""")  # fmt: skip
_BEIDOU_CNV3 = _keplerian("a_dot", "toe_seconds", _BEIDOU_CIVIL + """
    sismai             health  integrity  tgd_b2bi
    transmission_time  -       -          -
""")  # fmt: skip

_GLONASS = Layout(
    _VECTOR.format("frame_time", "channel", "age_days") + "flags  delta_tau  urai  health_flags",
    optional=1,
)
_SBAS = Layout(_VECTOR.format("transmission_time", "accuracy", "iodn"))

_BY_SYSTEM = {
    "E": {"INAV": _GALILEO, "FNAV": _GALILEO},
    "C": {
        "D1": _BEIDOU, "D2": _BEIDOU,
        "CNV1": _BEIDOU_CNV12, "CNV2": _BEIDOU_CNV12, "CNV3": _BEIDOU_CNV3,
    },
    "I": {"LNAV": _NAVIC, "L1NV": _L1NV},
    "R": {"FDMA": _GLONASS},
    "S": {"SBAS": _SBAS},
}  # fmt: skip
_LIKE_GPS = {"CNAV": _CNAV, "CNV2": _CNV2}


def layout_of(letter: str, message: str) -> Layout:
    """The layout of a message type. QZSS and the constellations of plugins follow GPS."""
    return _BY_SYSTEM.get(letter, _LIKE_GPS).get(message, _LNAV)
