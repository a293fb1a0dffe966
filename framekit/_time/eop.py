"""Earth orientation parameters: explicit values, or a table of them by day."""

from __future__ import annotations

import functools
import os
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, Real, floats, number
from framekit._base.errors import FileError, InputError, PluginError, muted
from framekit._time import scales
from framekit._time.instant import Time
from framekit._time.scales import DAY

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._base.document import Document

_EQUATOR_SPEED = 465.1  # m/s: what one second of UT1 moves a point on the equator
_POLE_WANDER = 20.0  # m: the widest that the pole has ranged
_YEAR = 365.25 * DAY
# Each limit is several times the largest real value, and far below that value in milli-units.
_LIMITS = {"dut1": 1.0, "xp": 2.0, "yp": 2.0, "dx": 0.05, "dy": 0.05, "lod": 0.02}


class Doubt(NamedTuple):
    """Times for which the values are not measurements, and the error at the equator in metres."""

    where: Real
    note: str
    error: float
    warning: str = ""


class EOP:
    """Earth orientation parameters that hold for every time in a call.

    `dut1` is UT1 - UTC and `lod` the excess length of day, in seconds. The pole `xp`, `yp` and the
    celestial pole offsets `dx`, `dy` (IAU 2006/2000A) are in arc seconds. `EOP.bundled()` and
    `EOP.from_file(path)` give values that follow the IERS tables instead.
    """

    def __init__(
        self,
        *,
        dut1: float = 0.0,
        xp: float = 0.0,
        yp: float = 0.0,
        dx: float = 0.0,
        dy: float = 0.0,
        lod: float = 0.0,
    ) -> None:
        given = {"dut1": dut1, "xp": xp, "yp": yp, "dx": dx, "dy": dy, "lod": lod}
        self._values = {name: number(value, name, _unit(name)) for name, value in given.items()}
        for name, value in self._values.items():
            _check_size(name, value)

    @staticmethod
    @functools.cache
    def bundled(*, pole_offsets: bool = False) -> EOP:
        """The IERS tables that are installed with framekit: measured, then a year predicted.

        `pole_offsets` also applies their dX and dY, about 1 cm on the ground. Most software leaves
        them out, and so does the default.
        """
        return _from_plugins(None, pole_offsets)

    @staticmethod
    def from_file(path: str | os.PathLike[str], *, pole_offsets: bool = False) -> EOP:
        """The table in an IERS file: finals2000A or C04, or as CSV also Bulletin A or B."""
        from framekit._base.document import Document

        return _from_plugins(Document.open(path), pole_offsets)

    @staticmethod
    def from_table(
        mjd: ArrayLike,
        *,
        dut1: ArrayLike,
        xp: ArrayLike,
        yp: ArrayLike,
        dx: ArrayLike = 0.0,
        dy: ArrayLike = 0.0,
        predicted_from: float | None = None,
        name: str = "a table",
    ) -> EOP:
        """Values at rising UTC dates `mjd`. Those from MJD `predicted_from` on are predictions."""
        values = {"dut1": dut1, "xp": xp, "yp": yp, "dx": dx, "dy": dy}
        first = None if predicted_from is None else number(predicted_from, "predicted_from", "day")
        return _Table(floats(mjd, "mjd", "day"), values, first, name)

    def rotation(self, time: Time) -> tuple[Real, Real]:
        """UT1 - TAI in seconds, and its rate in seconds per second."""
        return self._values["dut1"] - scales.tai_minus_utc(time._whole), -self._values["lod"] / DAY

    def pole(self, time: Time) -> tuple[Real, Real, Real, Real]:
        """xp and yp in arc seconds, and their rates per second."""
        return self._values["xp"], self._values["yp"], 0.0, 0.0

    def pole_offsets(self, time: Time) -> tuple[Real, Real]:
        """dX and dY in arc seconds."""
        return self._values["dx"], self._values["dy"]

    def doubts(self, time: Time) -> list[Doubt]:
        """The times at which the values are predicted, held or otherwise in doubt."""
        if not time.shape or not time._whole.size:
            return []
        ends = np.array([np.fmin.reduce(time._whole, None), np.fmax.reduce(time._whole, None)])
        if np.isnan(ends).any() or not np.ptp(scales.tai_minus_utc(ends)):
            return []
        warning = (
            "These times span a leap second, at which UT1 - UTC steps by 1 s, so one dut1 is 465 m "
            "off on one side. Use the IERS tables, or one call for each side."
        )
        return [Doubt(True, "one dut1 across a leap second", _EQUATOR_SPEED, warning)]

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, EOP) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> object:
        return tuple(self._values.values())

    def __repr__(self) -> str:
        return f"EOP({', '.join(f'{name}={value:.9g}' for name, value in self._values.items())})"


def _unit(name: str) -> str:
    return "s" if name in ("dut1", "lod") else "arcsec"


def _check_size(name: str, value: Real) -> None:
    largest = np.abs(value).max()
    if not largest <= _LIMITS[name]:
        unit = "seconds" if name in ("dut1", "lod") else "arc seconds"
        raise InputError(
            f"{name} of {largest:g} is impossible: it stays below {_LIMITS[name]:g} {unit}. "
            f"Divide by 1000 if it is in milli{unit.replace(' ', '')}."
        )


class _Table(EOP):
    """UT1 and the pole are linear between rows; outside the table its end values are held."""

    def __init__(
        self, mjd: FloatArray, values: dict[str, ArrayLike], predicted: float | None, name: str
    ) -> None:
        if mjd.ndim != 1 or len(mjd) < 2 or not (np.diff(mjd) > 0).all():
            raise InputError(f"The Earth orientation in {name} needs two or more rising dates.")
        if np.diff(mjd).max() > 10:
            gap = mjd[np.diff(mjd).argmax()]
            raise InputError(f"The Earth orientation in {name} has a gap after MJD {gap:.0f}.")
        with muted():  # predictions may run past the table of leap seconds
            self._times = Time.from_mjd(mjd)
        self._seconds = self._times._whole + self._times._fraction
        self._columns = {}
        for key, value in values.items():
            column = floats(value, key, _unit(key))
            if column.shape not in ((), mjd.shape):
                raise InputError(f"{key} needs one value for each of the {len(mjd)} dates.")
            # Predictions that run past an unforeseen leap second drift beyond the usual limit.
            _check_size(key, column / 2 if key == "dut1" and predicted is not None else column)
            self._columns[key] = column + np.zeros_like(mjd)
        # UT1 - TAI has no step at a leap second, so that is what gets interpolated.
        self._columns["ut1"] = self._columns.pop("dut1") - scales.tai_minus_utc(self._times._whole)
        first_predicted = len(mjd) if predicted is None else int(mjd.searchsorted(predicted))
        # Predictions lack any leap second that was announced after they were made.
        steps = np.rint(np.diff(self._columns["ut1"], prepend=self._columns["ut1"][0]))
        unforeseen = (np.arange(len(mjd)) >= first_predicted) & (steps == -1)
        self._columns["ut1"] += np.cumsum(unforeseen)
        if np.abs(np.diff(self._columns["ut1"])).max() > 0.5:
            raise InputError(
                f"UT1 - UTC in {name} steps where framekit knows no leap second, or the reverse. "
                "Check the data, or run 'pip install --upgrade astropy-iers-data'."
            )
        # A slope for each row, with 0 before the first and after the last.
        self._slopes = {
            key: np.concatenate([[0], np.diff(column) / np.diff(self._seconds), [0]])
            for key, column in self._columns.items()
        }
        self._measured = max(first_predicted - 1, 0)
        self._summary = f"{name}, {self._date(0)} to {self._date(-1)}"
        self._has_offsets = bool(self._columns["dx"].any() or self._columns["dy"].any())
        self._summary += ", with dX and dY" if self._has_offsets else ", without dX and dY"
        if first_predicted < len(mjd):
            self._summary += f", predicted after {self._date(self._measured)}"

    def _identity(self) -> object:
        return id(self)

    def _date(self, row: int) -> str:
        with muted():
            return str(self._times[row].iso[:10])

    def _linear(self, time: Time, *keys: str) -> list[tuple[Real, Real]]:
        seconds = time._whole + time._fraction
        after = self._seconds.searchsorted(seconds, side="right")
        row = after - (after > 0) if after.ndim else max(int(after) - 1, 0)
        elapsed = seconds - self._seconds[row]
        slopes = [self._slopes[key][after] for key in keys]
        return [
            (self._columns[key][row] + slope * elapsed, slope)
            for key, slope in zip(keys, slopes, strict=True)
        ]

    def rotation(self, time: Time) -> tuple[Real, Real]:
        return self._linear(time, "ut1")[0]

    def pole(self, time: Time) -> tuple[Real, Real, Real, Real]:
        (xp, xp_rate), (yp, yp_rate) = self._linear(time, "xp", "yp")
        return xp, yp, xp_rate, yp_rate

    def pole_offsets(self, time: Time) -> tuple[Real, Real]:
        if not self._has_offsets:
            return 0.0, 0.0
        # Catmull-Rom rather than linear: these enter the nutation grid, which needs them smooth.
        last = len(self._seconds) - 1
        place = np.interp(time._whole + time._fraction, self._seconds, np.arange(last + 1.0))
        row = np.nan_to_num(place).astype(np.intp)
        u = place - row

        def spline(column: FloatArray) -> Real:
            a, b, c, d = (column[np.clip(row + step, 0, last)] for step in (-1, 0, 1, 2))
            return b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))

        return spline(self._columns["dx"]), spline(self._columns["dy"])

    def doubts(self, time: Time) -> list[Doubt]:
        seconds, start, end = time._whole, self._seconds[0], self._seconds[-1]
        measured = self._seconds[self._measured]
        early, unmeasured = seconds < start, seconds > measured
        if not ((early | unmeasured).any() if time.shape else early or unmeasured):
            return []
        late = seconds > end
        predicted = unmeasured & ~late
        doubts = []
        if predicted.any():
            # The error of a UT1 prediction as IERS Bulletin A states it, for the last day.
            error = _EQUATOR_SPEED * 0.00025 * ((end - measured) / DAY) ** 0.75
            note = f"IERS prediction, which worsens with time from {self._date(self._measured)}"
            doubts.append(Doubt(predicted, note, round(error, 2)))
        for where, distance in ((early, start - seconds), (late, seconds - end)):
            if where.any():
                doubts.append(self._outside(where, np.nanmax(distance)))
        return doubts

    def _outside(self, where: Real, distance: float) -> Doubt:
        # UT1 - TAI has never drifted faster than 1.2 s in a year. Whole years keep the bound the
        # same for every block of a long array.
        slip = 1.2 * np.ceil(distance / _YEAR)
        error = round(slip * _EQUATOR_SPEED + _POLE_WANDER, -1)
        warning = (
            f"The time lies outside the Earth orientation table ({self._summary}), so its end "
            f"values are held. UT1 may be off by {slip:.1f} s: {error:,.0f} m on the equator, "
            f"{error * 4.16e-3:,.1f} km at GPS height. Give eop=, or for recent times run "
            "'pip install --upgrade astropy-iers-data'."
        )
        return Doubt(where, "outside the Earth orientation table", error, warning)

    def __repr__(self) -> str:
        return self._summary


def _from_plugins(document: Document | None, pole_offsets: bool) -> EOP:
    from framekit._graph.graph import default_graph, registry_of

    hook = "framekit_earth_orientation"
    answer = registry_of(default_graph()).plugins.ask(
        hook, document=document, pole_offsets=pole_offsets
    )
    if answer:
        table: EOP = answer.item
        return table
    if document is None:
        raise PluginError("No plugin supplies Earth orientation tables. Give eop=fk.EOP(...).")
    raise FileError(f"{document.name} is not an IERS finals2000A or C04 file.")
