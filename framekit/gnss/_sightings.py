"""A receiver's ranges beside their satellites: all that does not depend on where it is."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError, muted
from framekit._earth import SPEED_OF_LIGHT
from framekit._graph.source import Source
from framekit._time.instant import Time
from framekit.gnss._atmosphere import L1
from framekit.gnss._codes import PLANS, Band
from framekit.gnss._group_delays import group_delays
from framekit.gnss._observations import Observations, SystemRecords, records_of
from framekit.gnss._records import BroadcastSource
from framekit.gnss._signals import Transmitters

# A receiver's bias between two bands differs by metres between the two generations of BeiDou.
_BEIDOU_2 = "C2"
_PRECISE_ERROR, _CENTRE_OF_MASS_ERROR = 0.1, 0.7
_UNKNOWN_DELAY = 2.5  # the usual size of a group delay, in metres
# Seconds. A signal's flight, and more than any satellite's clock is off.
_LONGEST_FLIGHT, _CLOCK_MARGIN = 0.15, 0.02
# The accuracy that a record states for a satellite with nothing amiss. Some writers round 2 to 2.4.
_USUAL_ACCURACY = {"E": 3.12, "J": 2.8}


class Sightings(NamedTuple):
    """Arrays of shape (epochs, slots, ...). A slot holds any satellite of one system, or NaN.

    Attributes:
        satellite: its place in the list of names, or -1.
        position: where it was when it sent the signal, in the Earth-fixed axes of that instant.
        first: the range on the first band, free of the satellite's clock error and group delay.
        second: the same on the second band.
        error: the standard deviation that the orbit and clock give the range.
        strength: the first band's carrier-to-noise density in dB-Hz, or NaN.
    """

    satellite: Any
    position: FloatArray
    first: FloatArray
    second: FloatArray
    error: FloatArray
    strength: FloatArray

    def epochs(self, rows: Any) -> Sightings:
        return Sightings(*(part[rows] for part in self))


class Slots(NamedTuple):
    """What each slot's system and bands imply, as arrays of shape (slots, ...).

    Attributes:
        clocks: of shape (slots, clocks), 1 for the receiver clock offset that its ranges hold.
        family: the system's letter, or "C2" for BeiDou's older satellites.
        dispersion: the ionosphere's delay on the first band over that on L1.
        gamma: its delay on the second band over that on the first.
        noise: a good receiver's noise at the zenith, in metres.
        first_bias: the error of the first band's group delay, in metres.
        second_bias: that of the second band's.
    """

    clocks: FloatArray
    family: Any
    dispersion: FloatArray
    gamma: FloatArray
    noise: FloatArray
    first_bias: FloatArray
    second_bias: FloatArray


class Sighter:
    """Makes the sightings of a span of epochs, and notes what the orbits lack.

    Attributes:
        names: the satellites of the systems in use.
        covered: for each epoch, whether any of its satellites has an orbit and a clock.
        found: the satellites that had them at some epoch.
        placed: by system, the number of ranges whose satellite has them.
        undelayed: by system, how many of those have no group delay.
    """

    def __init__(
        self,
        observations: Observations,
        source: Source,
        navigation: BroadcastSource | None,
        bands: dict[str, list[Band]],
        combined: bool,
        options: dict[str, Any],
    ) -> None:
        self._observations, self._source, self._navigation = observations, source, navigation
        self._bands, self._combined = bands, combined
        self._transmitters = Transmitters(source, "nan", options)
        self._precise = not isinstance(source, BroadcastSource)
        self._records = {letter: records_of(observations)[letter] for letter in bands}
        self._widths = {
            family: int(np.bincount(epochs).max())
            for letter, own in self._records.items()
            for family in ((letter, _BEIDOU_2) if letter == "C" else (letter,))
            if len(epochs := own.epoch[_belong(family, own.number)])
        }
        self._strengths = {
            letter: _strengths(own, bands[letter][0], observations.header.version)
            for letter, own in self._records.items()
        }
        self.names = [n for letter in bands for n in observations.satellites if n[0] == letter]
        self.covered = np.zeros(len(observations), bool)
        self.found: set[str] = set()
        self.placed: Counter[str] = Counter()
        self.undelayed: Counter[str] = Counter()

    def slots(self) -> Slots:
        """The slots' constants."""
        rows, clocks = [], []
        for family, width in self._widths.items():
            letter = family[0]
            bands = self._bands[letter]
            first, second = bands[0], bands[-1]
            gamma = (first.frequency / second.frequency) ** 2 if len(bands) > 1 else np.nan
            second_bias = 0.0 if self._is_reference(letter) and self._combined else second.bias
            dispersion, noise = (L1 / first.frequency) ** 2, PLANS[letter].noise
            rows += [(family, dispersion, gamma, noise, first.bias, second_bias)] * width
            # QZSS keeps GPS time and sends the same signals, so one satellite of it is of use.
            system = "G" if letter == "J" else family if self._combined else letter
            in_use = tuple(band.frequency for band in bands[: 1 + self._combined])
            clocks += [(system, in_use)] * width
        distinct = list(dict.fromkeys(clocks))
        members = np.eye(len(distinct))[[distinct.index(clock) for clock in clocks]]
        return Slots(members, *map(np.array, zip(*rows, strict=True)))

    def _is_reference(self, letter: str) -> bool:
        """Whether the clocks refer to the very combination of bands that is in use."""
        signals = [band.signal for band in self._bands[letter]]
        return self._precise and signals == [band.signal for band in PLANS[letter].bands[:2]]

    def sightings(self, span: slice) -> Sightings:
        """Those of the epochs in `span`."""
        shape = (span.stop - span.start, sum(self._widths.values()))
        numbers = (np.full(shape, np.nan) for _ in range(4))
        result = Sightings(np.full(shape, -1), np.full((*shape, 3), np.nan), *numbers)
        offsets = np.cumsum([0, *self._widths.values()])
        for family, offset in zip(self._widths, offsets, strict=False):
            letter = family[0]
            records = self._records[letter]
            own = np.arange(*records.epoch.searchsorted([span.start, span.stop]))
            own = own[_belong(family, records.number[own])]
            epoch, number = records.epoch[own], records.number[own]
            slot = offset + np.arange(len(epoch)) - epoch.searchsorted(epoch)
            ranges = np.array([_ranges(records, band, own) for band in self._bands[letter]])
            if self._strengths[letter]:
                strength = np.fmax.reduce([values[own] for values in self._strengths[letter]])
                result.strength[epoch - span.start, slot] = strength
            measured = np.isfinite(ranges[0])
            for value in np.unique(number[measured]):
                name, rows = f"{letter}{value:02}", np.flatnonzero(measured & (number == value))
                if name in self._source.satellites:
                    place = epoch[rows] - span.start, slot[rows]
                    with muted():  # the source gives its warnings once, for all satellites
                        self._fill(result, place, name, epoch[rows], ranges[:, rows])
        return result

    def _fill(self, into: Sightings, place: Any, name: str, epochs: Any, ranges: Any) -> None:
        stamps = self._observations.time[epochs] - ranges[0] / SPEED_OF_LIGHT
        position, clock = self._sent(stamps, name)
        if clock is None:
            raise InputError(
                "These orbits have no satellite clocks, and a fix needs them. Give a RINEX "
                "navigation file, or an SP3 file with clocks."
            )
        known = np.isfinite(position[:, 0])
        if not known.any():
            return
        self.covered[epochs[known]] = True
        self.found.add(name)
        self.placed[name[0]] += int(known.sum())
        error = self._orbit_error(stamps, name)
        delays = [0.0, 0.0]
        if not (self._combined and self._is_reference(name[0])):
            bands = self._bands[name[0]]
            delays = group_delays(self._navigation, stamps, name, bands, self._precise)
        unknown = np.isnan(delays[0] + delays[-1] if self._combined else delays[0]) & known
        self.undelayed[name[0]] += int(unknown.sum())
        error = np.hypot(error, _UNKNOWN_DELAY * unknown)
        ranges = ranges + SPEED_OF_LIGHT * clock
        into.satellite[place] = np.where(known, self.names.index(name), -1)
        into.position[place], into.error[place] = position, error
        into.first[place] = ranges[0] - np.nan_to_num(delays[0])
        if len(ranges) > 1:
            second = np.nan_to_num(delays[1]) if self._combined else delays[1]
            into.second[place] = ranges[1] - second

    def _sent(self, stamps: Time, name: str) -> tuple[FloatArray, Any]:
        """The positions and clock offsets of one satellite.

        The signals of a day's first epoch left just before that day's precise orbits begin. For
        that moment the satellite is taken to fly straight, which is good to a centimetre.
        """
        position, clock = self._transmitters.at(stamps, name)
        if clock is None or not (self._precise and (span := self._source.span)):
            return position, clock
        lead = span[0] - stamps + _CLOCK_MARGIN
        early = np.isnan(position[:, 0]) & (lead > 0) & (lead < _LONGEST_FLIGHT + _CLOCK_MARGIN)
        if early.any():
            near, offset = self._transmitters.at(stamps[early] + lead[early], name)
            far, _ = self._transmitters.at(stamps[early] + 2 * lead[early], name)
            clock = np.array(clock)
            position[early], clock[early] = 2 * near - far, offset
        return position, clock

    def _orbit_error(self, time: Any, name: str) -> Any:
        source = self._source
        if not isinstance(source, BroadcastSource):
            off_centre = not getattr(source, "phase_centres", True)
            error = _CENTRE_OF_MASS_ERROR if off_centre else _PRECISE_ERROR
            # Receivers delay each GLONASS channel differently, and no message has its group delay.
            return error if name[0] != "R" else 1.0 if self._combined else _UNKNOWN_DELAY
        stated = source.field("accuracy", time, name, missing="nan")
        usual = PLANS[name[0]].orbit_error
        if name[0] == "C" and not 5 < int(name[1:]) < 59:
            usual *= 2  # geostationary: poorer orbits, and multipath that does not average out
        excess = stated - _USUAL_ACCURACY.get(name[0], 2.0)
        return usual + np.where(excess > 0.45, excess, 0.0)

    def why_uncovered(self, epoch: int) -> str:
        """The source's own words for why it has nothing at an epoch."""
        for letter, records in self._records.items():
            for number in records.number[records.epoch == epoch]:
                if (name := f"{letter}{number:02}") in self._source.satellites:
                    time = self._observations.time[epoch] - 0.07
                    with muted():
                        why = self._source.explain_gap(time, name)
                    return why and f"Take {name}: {why[0].lower()}{why[1:]}"
        return ""


def _belong(family: str, numbers: Any) -> Any:
    """Which of a system's satellites are of a family."""
    return ((numbers <= 18) & (family[0] == "C")) == (family == _BEIDOU_2)


def _ranges(records: SystemRecords, band: Band, rows: Any) -> Any:
    """Each record's range from the first of the band's codes that it has."""
    ranges = records.codes[band.codes[0]].value[rows]
    for code in band.codes[1:]:
        ranges = np.where(np.isnan(ranges), records.codes[code].value[rows], ranges)
    return ranges


def _strengths(records: SystemRecords, band: Band, version: float) -> list[FloatArray]:
    """A band's signal strengths, if they are in dB-Hz. RINEX 2 allows any unit."""
    digits = {code[1] for code in band.codes}
    found = [own.value for c, own in records.codes.items() if c[0] == "S" and c[1:2] in digits]
    highest = max((np.nanmax(values, initial=0.0) for values in found), default=0.0)
    return found if (35 if version < 3 else 10) <= highest <= 70 else []
