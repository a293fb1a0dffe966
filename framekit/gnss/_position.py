"""position: single-point positioning from a receiver's observations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray, columns, number
from framekit._base.errors import CoverageError, InputError, listing, warn
from framekit._earth import SPEED_OF_LIGHT, WGS84
from framekit._geometry.dop import DOP
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.source import Source
from framekit._graph.state import State
from framekit.gnss import _remarks as remarks
from framekit.gnss._codes import PLANS, Band, choose_bands, named, system_letters
from framekit.gnss._fix import azimuth_elevation
from framekit.gnss._observations import Observations, records_of
from framekit.gnss._range_model import Sky
from framekit.gnss._receiver_fix import ReceiverFix
from framekit.gnss._records import BroadcastSource
from framekit.gnss._screening import AMPLE, NOISY, Solved, Status, solve
from framekit.gnss._sightings import Sighter

IONOSPHERES = ("auto", "klobuchar", "free", "none")
_SPAN = 8192  # epochs whose orbits are computed together
_MANY = 10  # epochs that show how noisy a receiver is
_BLOCK = 512  # epochs that are solved together


def position(
    observations: Observations,
    source: Source,
    *,
    navigation: Source | None = None,
    systems: str | Iterable[str] | None = None,
    ionosphere: str = "auto",
    mask: float = 10.0,
    progress: Callable[[float], object] | None = None,
    **options: Any,
) -> ReceiverFix:
    """The marker's position at each epoch, from code ranges: good to a metre or two.

    Each epoch is solved on its own, and the header's position is not used. Faulty ranges are left
    out. An epoch that cannot be trusted is NaN, and `status` says why.

    Args:
        observations: from `read_observations`.
        source: the orbits and clocks, from a navigation file or an SP3 file.
        navigation: beside an SP3 file, a navigation file for the ionosphere and group delays.
        systems: letters from G, R, E, C and J. By default, all that have ranges and orbits.
        ionosphere: "klobuchar" is the broadcast model, "free" the ionosphere-free combination of
            two bands, and "none" no correction. "auto" is the broadcast model, improved by the
            second band where there is one.
        mask: the lowest elevation in degrees.
        progress: called now and then with the share that is done, from 0 to 1.
        options: those of `transform`, for orbits that are not Earth-fixed.
    """
    broadcast = _checked_sources(observations, source, navigation)
    mask = number(mask, "mask", "deg")
    if not 0 <= mask < 90:
        raise InputError(f"mask must be an elevation from 0 to below 90 degrees, not {mask:g}.")
    if (asked := str(ionosphere).lower()) not in IONOSPHERES:
        raise InputError(f"ionosphere must be one of {listing(IONOSPHERES)}, not {ionosphere!r}.")
    bands = _bands(observations, source, systems)
    coefficients = None if asked in ("free", "none") else _coefficients(broadcast, observations)
    method = asked
    if coefficients is None and asked in ("auto", "klobuchar"):
        paired = asked == "auto" and _mostly_paired(observations, bands)
        method = "free" if paired else "none"
    if method == "free":
        bands = _paired(bands, chosen=systems is not None)
    elif method != "auto" or all(len(own) == 1 for own in bands.values()):
        bands = {letter: own[:1] for letter, own in bands.items()}
        method = method.replace("auto", "klobuchar")

    sighter = Sighter(observations, source, broadcast, bands, method == "free", options)
    slots, sky = sighter.slots(), Sky(observations.time.gps_seconds, coefficients)
    results = _Results(len(observations), len(sighter.names), slots.clocks)
    for span in _spans(0, len(observations), _SPAN):
        seen = sighter.sightings(span)
        for block in _spans(span.start, span.stop, _BLOCK):
            part = seen.epochs(slice(block.start - span.start, block.stop - span.start))
            with np.errstate(all="ignore"):
                results.put(
                    block, part.satellite, solve(part, slots, sky.epochs(block), method, mask)
                )
            if progress:
                progress(block.stop / len(observations))
    remarks.refuse_uncovered(observations, source, sighter)
    results.status[~sighter.covered] = Status.NO_ORBITS
    results.drop_thin_among_bad()
    results.widen_among_noisy()
    fix = results.fix(observations, source, sighter.names, slots.family, bands, method)
    if method != asked and coefficients is None:
        remarks.warn_of_no_coefficients(broadcast is not None, method)
    remarks.warn_of_orbits(source, observations.time, sighter, chosen=systems is not None)
    remarks.warn_of_epochs(fix, sighter)
    return fix


def _spans(start: int, stop: int, size: int) -> list[slice]:
    return [slice(k, min(k + size, stop)) for k in range(start, stop, size)]


def _checked_sources(observations: Any, source: Any, navigation: Any) -> BroadcastSource | None:
    """The source of group delays and ionosphere coefficients, if there is one."""
    if not isinstance(observations, Observations):
        raise InputError(
            f"observations must come from gnss.read_observations, not be {observations!r:.80}."
        )
    if not isinstance(source, Source):
        raise InputError(
            f"source must come from fk.load, not be {source!r:.80}. To use an SP3 file beside a "
            "navigation file, give the second as navigation=."
        )
    if navigation is not None and not isinstance(navigation, BroadcastSource):
        raise InputError(
            f"navigation must be a RINEX navigation file from fk.load, not {navigation!r:.80}."
        )
    if isinstance(source, BroadcastSource):
        if navigation not in (None, source):
            raise InputError(
                "navigation= goes with precise orbits. Load several navigation files together, as "
                "fk.load([first, second])."
            )
        return source
    found: BroadcastSource | None = navigation
    return found


def _bands(observations: Observations, source: Source, systems: Any) -> dict[str, list[Band]]:
    """The bands of each system that has both ranges and orbits."""
    wanted = "".join(PLANS) if systems is None else system_letters(systems)
    if others := [letter for letter in wanted if letter not in PLANS]:
        raise InputError(f"A fix cannot use {named(others)}. Choose from {listing(PLANS)}.")
    records, version = records_of(observations), observations.header.version
    observed = {
        letter: bands
        for letter in PLANS
        if letter in records and (bands := choose_bands(letter, records[letter], version))
    }
    orbiting = [k for k in PLANS if any(name[0] == k for name in source.satellites)]
    usable = {k: bands for k, bands in observed.items() if k in wanted and k in orbiting}
    facts = (
        f"The observations have ranges of {named(observed)}, and the orbits are of "
        f"{named(orbiting)}."
    )
    if not usable:
        asked = "" if systems is None else f" with {named(wanted)}"
        raise CoverageError(f"There can be no fix{asked}. {facts} Give files that share a system.")
    if systems is not None and (lacking := [k for k in wanted if k not in usable]):
        warn(f"The fix is made without {named(lacking)}. {facts}")
    return usable


def _coefficients(navigation: BroadcastSource | None, observations: Observations) -> Any:
    """Those of GPS; or else of QZSS, which are fitted only to its own part of the world."""
    if navigation is None:
        return None
    time = observations.time
    found = navigation.klobuchar(time, "G")
    if found is None and "J" in observations.codes:
        found = navigation.klobuchar(time, "J")
    span = navigation.span
    if span and not ((time >= span[0] - 86_400) & (time <= span[1] + 86_400)).any():
        return None
    return found


def _mostly_paired(observations: Observations, bands: dict[str, list[Band]]) -> bool:
    """Whether at least half of the ranges have a partner on a second band."""
    counts = np.zeros(2)
    for letter, own in bands.items():
        codes = records_of(observations)[letter].codes
        for k, band in enumerate(own):
            counts[k] += np.any([np.isfinite(codes[c].value) for c in band.codes], axis=0).sum()
    return bool(2 * counts[1] >= counts[0])


def _paired(bands: dict[str, list[Band]], chosen: bool) -> dict[str, list[Band]]:
    paired = {letter: own for letter, own in bands.items() if len(own) == 2}
    single = named([letter for letter in bands if letter not in paired])
    if not paired:
        raise InputError(
            f"The ionosphere-free combination needs ranges on two bands, but those of {single} "
            "are on one. Choose the ionosphere 'klobuchar'."
        )
    if chosen and len(paired) < len(bands):
        warn(f"The fix is made without {single}, whose ranges are on one band only.")
    return paired


class _Results:
    """The blocks' results, gathered by satellite."""

    def __init__(self, epochs: int, satellites: int, clocks: FloatArray) -> None:
        self._clocks = clocks
        self._unknowns = np.full((epochs, 3 + clocks.shape[1]), np.nan)
        self._covariance, self._dop = np.full((epochs, 3, 3), np.nan), np.full((5, epochs), np.nan)
        self._residuals, self._azimuth, self._elevation = np.full((3, satellites, epochs), np.nan)
        self._rejected = np.zeros((satellites, epochs), bool)
        self._protection, self._scatter = np.full((2, epochs), np.nan)
        self.status = np.zeros(epochs, int)

    def put(self, block: slice, satellite: Any, solved: Solved) -> None:
        self.status[block] = solved.status
        good = solved.status <= Status.UNCHECKED
        rows, used = block.start + np.flatnonzero(good), np.isfinite(solved.residuals)
        solved.unknowns[:, 3:][used @ self._clocks == 0] = np.nan
        self._unknowns[rows] = solved.unknowns[good]
        self._covariance[rows] = solved.covariance[good]
        self._protection[rows], self._scatter[rows] = solved.protection[good], solved.scatter[good]
        self._dop[:, rows] = solved.dop[good].T
        epoch, slot = np.nonzero(used & good[:, None])
        place = satellite[epoch, slot], block.start + epoch
        self._residuals[place] = solved.residuals[epoch, slot]
        direction = solved.direction[epoch, slot]
        self._azimuth[place], self._elevation[place] = azimuth_elevation(direction)
        epoch, slot = np.nonzero(solved.rejected & good[:, None])
        self._rejected[satellite[epoch, slot], block.start + epoch] = True

    def drop_thin_among_bad(self) -> None:
        """Where most epochs that can be checked fail, one with few spare ranges proves little."""
        if np.sum(self.status == Status.INCONSISTENT) > np.sum(self.status < Status.UNCHECKED):
            clocks = np.isfinite(self._unknowns[:, 3:]).sum(axis=-1)
            spare = np.isfinite(self._residuals).sum(axis=0) - 3 - clocks
            rows = (self.status <= Status.UNCHECKED) & (spare < AMPLE)
            self.status[rows], self._rejected[:, rows] = Status.INCONSISTENT, False
            self._unknowns[rows] = self._covariance[rows] = self._protection[rows] = np.nan
            for table in (self._dop, self._residuals, self._azimuth, self._elevation):
                table[:, rows] = np.nan

    def widen_among_noisy(self) -> None:
        """Where most epochs scatter widely, the ranges of the rest agree only by chance."""
        checked = self.status <= Status.NOISY
        if checked.sum() >= _MANY and (usual := np.median(self._scatter[checked])) > NOISY:
            widening = np.fmax(usual / np.fmax(self._scatter, 1.0), 1.0)
            self._covariance *= widening[:, None, None] ** 2
            self._protection *= widening
            self.status[checked] = Status.NOISY

    def fix(
        self,
        observations: Observations,
        source: Source,
        names: list[str],
        families: Any,
        bands: dict[str, list[Band]],
        ionosphere: str,
    ) -> ReceiverFix:
        offsets = self._unknowns[:, 3:] / SPEED_OF_LIGHT
        first = offsets[np.arange(len(offsets)), np.isfinite(offsets).argmax(axis=-1)]
        clock: dict[str, Any] = {}
        for family, k in dict(zip(families, self._clocks.argmax(axis=-1), strict=True)).items():
            known = clock.get(family[0], np.nan)
            clock[family[0]] = np.where(np.isnan(known), offsets[:, k], known)
        state = State(
            _marker(self._unknowns[:, :3], observations),
            time=observations.time - np.nan_to_num(first),
            frame=source.graph.frame("ECEF"),
            covariance=self._covariance,
        )

        used = {name[0] for name in np.compress(np.isfinite(self._residuals).any(axis=1), names)}
        signals = {
            k: tuple("/".join(b.codes) for b in own) for k, own in bands.items() if k in used
        }

        def by_name(table: Any) -> dict[str, Any]:
            return dict(zip(names, table, strict=True))

        return ReceiverFix(
            state=state,
            clock=clock,
            residuals=by_name(self._residuals),
            azimuth=by_name(self._azimuth),
            elevation=by_name(self._elevation),
            dop=DOP(*self._dop),
            status=np.array([status.text for status in Status])[self.status],
            protection=self._protection,
            count=np.isfinite(self._residuals).sum(axis=0),
            rejected=by_name(self._rejected),
            signals=signals,
            ionosphere=ionosphere,
            observations=observations,
        )


def _marker(antenna: FloatArray, observations: Observations) -> FloatArray:
    """The antenna's positions less the offset that holds at each epoch."""
    later = [event for event in observations.events if event.index]
    headers = [observations.header, *(event.header for event in later)]
    offsets = [header.antenna_offset for header in headers]
    if arm := max(float(np.linalg.norm(header.antenna_on_vehicle)) for header in headers):
        warn(
            f"The antenna is {arm:.2f} m from the vehicle's origin (ANTENNA: DELTA X/Y/Z). With no "
            "attitude, that cannot be taken off: the positions are the antenna's. To reach the "
            "origin, use a BODY frame."
        )
    lengths = np.diff([0, *(event.index for event in later), len(antenna)])
    with np.errstate(invalid="ignore"):
        axes = local_axes(*WGS84.to_geodetic(*columns(antenna))[:2])
    return np.asarray(antenna - (np.repeat(offsets, lengths, axis=0)[:, None] @ axes)[:, 0])
