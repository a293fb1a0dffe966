"""How much later a signal leaves its satellite than the satellite's clock correction says."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from framekit._base.arrays import Real
from framekit._earth import SPEED_OF_LIGHT
from framekit._time.instant import Time
from framekit.gnss._atmosphere import L1
from framekit.gnss._codes import PLANS, Band
from framekit.gnss._records import BroadcastSource

_BEIDOU = {"2I": "tgd1", "7I": "tgd2", "1P": "tgd_b1cp", "5P": "tgd_b2ap"}


def group_delays(
    navigation: BroadcastSource | None,
    time: Time,
    satellite: str,
    bands: Sequence[Band],
    precise: bool,
) -> list[Real]:
    """Each band's delay in metres, or NaN where the navigation data do not give it.

    Broadcast clocks refer to a signal that depends on the message. `precise` clocks refer to the
    ionosphere-free combination of the system's first two bands.
    """
    if navigation is None or satellite not in navigation.satellites:
        return [np.nan] * len(bands)
    source, system = navigation, satellite[0]

    @functools.cache
    def field(name: str) -> Real:
        return SPEED_OF_LIGHT * source.field(name, time, satellite, missing="nan")

    def delay(band: Band) -> Real:
        gamma = (L1 / band.frequency) ** 2
        if system == "R":
            return 0.0
        if system == "C":  # the clock is that of B3I
            return field(_BEIDOU[band.signal]) if band.signal in _BEIDOU else 0.0
        if system == "E":  # the clock is that of E1 with E5a in F/NAV, and with E5b in I/NAV
            is_fnav = source.message(time, satellite, missing="nan") == "FNAV"
            to_e5b = np.where(is_fnav, np.nan, field("bgd_e5b"))
            on_e1 = np.where(is_fnav, field("bgd_e5a"), to_e5b)
            return (
                on_e1 + (gamma - 1) * {"1C": 0.0, "5Q": field("bgd_e5a"), "7Q": to_e5b}[band.signal]
            )
        if band.signal == "5Q":  # IS-GPS-705, 20.3.3.3.1.2; only CNAV has the second term
            return field("tgd") - np.nan_to_num(field("isc_l5q5"))
        return gamma * field("tgd")

    reference = 0.0
    if precise:
        first, second = PLANS[system].bands[:2]
        gamma = (first.frequency / second.frequency) ** 2
        reference = (gamma * delay(first) - delay(second)) / (gamma - 1)
    return [delay(band) - reference for band in bands]
