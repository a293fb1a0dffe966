"""The frame that an SP3 file is in. The format is meant for ECEF, but some programs use others."""

from __future__ import annotations

import re

import numpy as np

import framekit as fk
from framekit.plugin import EARTH_RATE, warn
from framekit_plugins.sp3._parser import Product

_EARTH_FIXED = re.compile(r"ITR|IG[SBC]|IER|WGS|ECE?F|PZ|SLR|GTR|CGC|BDC|JGS|ETR|DPO|DTR")
_OTHERS = {
    "ECI": re.compile(r"ECI$|[GI]CR[FS]"),
    "EME2000": re.compile(r"EME(00|2K|20*)?$|J2(K|000)"),
    "TEME": re.compile(r"TEME"),
    "TOD": re.compile(r"TOD"),
    "MOD": re.compile(r"MOD$"),
    "PEF": re.compile(r"PEF|EFG|TDR|GTOD"),
}
_UNSUPPORTED = re.compile(r"1950|[BME]50|FK[45]|INER|CIR|CR[FS]|J2|ECI|EME|ECL")
_CURE = "Put GCRF, EME00, TEME, TOD or MOD in columns 47 to 51 of line 1"


def frame_of(product: Product) -> str:
    """The frame that the label names. The orbits themselves show whether it is Earth-fixed."""
    label = product.header.frame_label.upper()
    for name, mark in _OTHERS.items():
        if mark.match(label):
            return name
    known, turning = _EARTH_FIXED.match(label), _in_turning_axes(product)
    start = f"{product.name} has the frame label {product.header.frame_label!r}"
    if not known and (turning is False or _UNSUPPORTED.search(label)):
        raise fk.FileError(
            f"{start}, and is in unknown axes that are not Earth-fixed. {_CURE}, if it is in one "
            "of these."
        )
    if turning is False:
        warn(
            f"{start} and is taken as ECEF, but its orbits move as in axes that do not turn with "
            f"the Earth. {_CURE}, whichever is right."
        )
    elif not (known or turning or label in ("", "UNDEF")):
        warn(f"{start}, which is unknown and taken as ECEF. {_CURE} if it is not Earth-fixed.")
    return "ECEF"


def _in_turning_axes(product: Product) -> bool | None:
    """Whether the axes turn with the Earth, or None if the orbits do not show it.

    Three positions of an orbit lie in one plane with the centre, in axes that do not turn.
    """
    records = product.records
    names = list(dict.fromkeys(records["satellite"][:3].tolist()))
    early = records[:2000]
    verdict = None
    for name in names:
        own = early[early["satellite"] == name]
        own = own[:: max(1, min(len(own) // 5, int(300 / max(own["step"][0], 1e-3))))][:12]
        if len(own) < 5:
            continue
        x, y, z = (own["position"] / np.linalg.norm(own["position"], axis=1, keepdims=True)).T
        turned = (x + 1j * y) * np.exp(1j * EARTH_RATE * own["seconds"])
        as_given, turned_back = (
            np.median(np.abs(np.vecdot(np.cross(r[:-2], r[1:-1]), r[2:])))
            for r in (np.stack([x, y, z], axis=1), np.stack([turned.real, turned.imag, z], axis=1))
        )
        if max(as_given, turned_back) > 1e-7 + 20 * min(as_given, turned_back):
            if turned_back < as_given:
                return True
            verdict = False
    return verdict
