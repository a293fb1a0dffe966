"""Where each message keeps its fields in RINEX 4.02, in the notation of `Message.layout`."""

from __future__ import annotations

_KEPLERIAN = """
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

LNAV = _KEPLERIAN.format("iode?", "toe_seconds") + """
    idot                l2_codes?      week?  l2p_flag?
    accuracy?           health         tgd?   iodc?
    transmission_time?  fit_interval?
"""  # fmt: skip
GALILEO = _KEPLERIAN.format("iodnav?", "toe_seconds") + """
    idot                data_sources?  week?
    accuracy?           health         bgd_e5a?  bgd_e5b?
    transmission_time?
"""  # fmt: skip
BEIDOU = _KEPLERIAN.format("aode?", "toe_seconds") + """
    idot                -       week?
    accuracy?           health  tgd1?  tgd2?
    transmission_time?  aodc?
"""  # fmt: skip
NAVIC = _KEPLERIAN.format("iodec?", "toe_seconds") + """
    idot                -       week?
    accuracy?           health  tgd?
    transmission_time?
"""  # fmt: skip

# These have no toe of their own, as it equals the epoch of the clock.
_CIVIL = _KEPLERIAN.format("a_dot", "top?") + """
    idot       delta_n_dot  urai_ned0?  urai_ned1?
    urai_ed?   health       tgd?        urai_ned2?
    isc_l1ca?  isc_l2c?     isc_l5i5?   isc_l5q5?
"""  # fmt: skip
CNAV = _CIVIL + "transmission_time?  week_op?  flags?"
CNV2 = _CIVIL + "isc_l1cd?  isc_l1cp?\ntransmission_time?  week_op?  flags?"
L1NV = _KEPLERIAN.format("a_dot", "iodec?") + """
    idot                delta_n_dot   -           reference_signal?
    urai?               health        tgd?        tgd_s_l5?
    isc_s_l1p?          isc_l1d_l1p?  isc_l1p_s?  isc_l1d_s?
    transmission_time?
"""  # fmt: skip

_BEIDOU_CIVIL = _KEPLERIAN.format("a_dot", "toe_seconds") + """
    idot       delta_n_dot  orbit_type?  top?
    sisai_oe?  sisai_ocb?   sisai_oc1?   sisai_oc2?
"""  # fmt: skip
BEIDOU_CNV1 = _BEIDOU_CIVIL + """
    isc_b1cd?           isc_b2ad?  tgd_b1cp?   tgd_b2ap?
    sismai?             health     integrity?  iodc?
    transmission_time?  -          -           iode?
"""  # fmt: skip
BEIDOU_CNV3 = _BEIDOU_CIVIL + """
    sismai?             health  integrity?  tgd_b2bi?
    transmission_time?
"""  # fmt: skip

GLONASS = (
    _VECTOR.format("frame_time?", "channel?", "age_days?") + "flags? delta_tau? urai? health_flags?"
)
SBAS = _VECTOR.format("transmission_time?", "accuracy?", "iodn?")
