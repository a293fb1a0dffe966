"""What `position` tells its caller about the data and the result."""

from __future__ import annotations

import numpy as np

from framekit._base.errors import CoverageError, warn
from framekit._earth import EARTH_RADIUS
from framekit._graph.source import Source
from framekit._time.instant import Time
from framekit.gnss._codes import named
from framekit.gnss._observations import Observations
from framekit.gnss._receiver_fix import ReceiverFix, tally
from framekit.gnss._screening import Status
from framekit.gnss._sightings import Sighter

_MORE = "Use more systems or a lower mask, if the files allow it."
# The first that accounts for a fifth of the failures is given, as it may be behind the others.
_CURES = {
    Status.WEAK_SIGNALS: "The receiver may have tracked noise; check its antenna and its sky view.",
    Status.INCONSISTENT: (
        "No position fits their ranges; more systems or a lower mask may single out a faulty one. "
        "If most epochs fail, check the signal strengths, the time system in the file's header, "
        "and that the orbits are broadcast or precise ones."
    ),
    Status.TOO_FEW_SATELLITES: _MORE,
    Status.POOR_GEOMETRY: _MORE,
}
_DOUBTS = {
    Status.UNCHECKED: (
        "cannot be checked: their satellites are too few, or too badly placed, to reveal a "
        "faulty range. Their status is 'unchecked'; use more systems or a lower mask if you can."
    ),
    Status.NOISY: (
        "have ranges that disagree by several times the usual, so they may be off by many "
        "metres. Their status is 'noisy', and their stated errors are widened."
    ),
}


def refuse_uncovered(observations: Observations, source: Source, sighter: Sighter) -> None:
    """Raise if the orbits cover no epoch."""
    if sighter.covered.any():
        return
    time, span = observations.time, source.span
    period = f"{time[0].iso[:19]} to {time[-1].iso[:19]} {time.scale}"
    if span and not ((time >= span[0]) & (time <= span[1])).any():
        first, last = (end.to(time.scale).iso[:19] for end in span)
        raise CoverageError(
            f"The orbits are for another time: they cover {first} to {last}, but the observations "
            f"run from {period}. Give the orbit file for the day of the observations."
        )
    raise CoverageError(
        f"No observed satellite has a valid orbit and clock from {period}. "
        + (sighter.why_uncovered(0) or "Give the orbit file for the day of the observations.")
    )


def warn_of_no_coefficients(has_file: bool, method: str) -> None:
    """Say what was done in place of Klobuchar's model."""
    cause = (
        "The navigation file has no ionosphere coefficients of GPS for that day"
        if has_file
        else "These orbits come with no ionosphere coefficients"
    )
    if method == "none":
        warn(
            f"{cause}, so the ionosphere is not corrected and heights may be 2 to 20 m too high. "
            "Add a navigation file that has them, or with two bands choose the ionosphere 'free'."
        )
    elif has_file:
        warn(
            f"{cause}, so the fix uses the ionosphere-free combination, which is noisier. Add a "
            "navigation file that has them, or choose the ionosphere 'free' to accept that."
        )


def warn_of_orbits(source: Source, time: Time, sighter: Sighter, chosen: bool) -> None:
    """Say what the orbits lack."""
    source.prepare(time, sorted(sighter.found))
    if never_found := sorted({*sighter.names} & {*source.satellites} - sighter.found):
        source.state(time[len(time) // 2], never_found, missing="nan")  # it may warn of the cause
    if not getattr(source, "phase_centres", True):
        warn(
            "These orbits give satellites' centres of mass, while ranges start at the antennas, "
            "which can move the fix by a metre. Give an ANTEX file as antennas= when loading them."
        )
    # A few such ranges do no harm, as they get little weight.
    if letters := [k for k, count in sighter.undelayed.items() if count > 0.2 * sighter.placed[k]]:
        warn(
            f"The group delays of {named(letters)} are not known for these signals, which can move "
            "the fix by several metres. Add a navigation file for that day that has them."
        )
    absent = {name[0] for name in sighter.names} - sighter.placed.keys()
    if absent and chosen:
        warn(
            f"The fix is made without {named(sorted(absent))}, which has no "
            "valid orbits at these times. Give an orbit file that has them."
        )


def warn_of_epochs(fix: ReceiverFix, sighter: Sighter) -> None:
    """Say which epochs have no fix, and which a doubtful one."""
    time, total = fix.observations.time, len(fix.status)

    def share(where: np.ndarray) -> str:
        return f"{where.sum():,} of {total:,} epochs (the first at {time[where.argmax()].iso[:19]})"

    if (uncovered := fix.status == Status.NO_ORBITS.text).any():
        cure = sighter.why_uncovered(int(uncovered.argmax())) or "Add orbits for those times."
        message = f"The orbits do not cover {share(uncovered)}, which have no fix. {cure}"
        warn(message, cause="epochs with no orbits")
    if (failed := np.isin(fix.status, [status.text for status in _CURES])).any():
        cause = next(k for k in _CURES if np.mean(fix.status[failed] == k.text) >= 0.2)
        message = f"{share(failed)} have no fix: {tally(fix.status[failed])}. {_CURES[cause]}"
        warn(message, cause="epochs with no fix")
    for status, doubt in _DOUBTS.items():
        if (doubtful := fix.status == status.text).any():
            warn(f"{share(doubtful)} {doubt}", cause=f"{status.text} epochs")
    in_space = np.linalg.norm(fix.state.position, axis=-1) > EARTH_RADIUS + 200e3
    if fix.ionosphere in ("auto", "klobuchar") and in_space.any():
        warn(
            "The receiver is in space, but the ionosphere model is for the ground, which can move "
            "the fix by tens of metres. Choose the ionosphere 'free', or with one band 'none'."
        )
