"""A file's dates placed on the model's clock: which two records surround a time, and in what proportion."""

import datetime
from bisect import bisect_right

import cftime
import numpy as np

from pyom.errors import InputError
from pyom.fields.points import Period
from pyom.io.times import DAY, month_fraction, month_start, within_month

# Means are stamped in the middle of their interval, so the end records hold for half an interval more.
# The little over half allows for months of unequal length.
HOLD = 0.6


class Series:
    """Dated records. In another calendar they keep their dates; a 29 February that it lacks is skipped."""

    def __init__(self, dates: list[cftime.datetime], period: Period) -> None:
        placed = {n: _seconds(date, period.start) for n, date in enumerate(dates)}
        self._records = [n for n, seconds in placed.items() if seconds is not None]
        times = self._times = [seconds for seconds in placed.values() if seconds is not None]
        if (
            len(times) < 2
            or times[0] - HOLD * (times[1] - times[0]) > 0.0
            or times[-1] + HOLD * (times[-1] - times[-2]) < period.seconds
        ):
            end = period.start + datetime.timedelta(seconds=period.seconds)
            raise InputError(
                f"it does not cover the run: its records go from {dates[0]} to {dates[-1]}, and the run from "
                f"{period.start} to {end}. If it is a climatology, say cyclic = true."
            )

    def __call__(self, t: float) -> tuple[int, int, float]:
        return _bracket(self._times, self._records, min(max(t, self._times[0]), self._times[-1]))


class Climatology:
    """Records that recur every year, each at the same fraction of its month in whatever calendar."""

    def __init__(self, dates: list[cftime.datetime], period: Period) -> None:
        phases = [(date.month, month_fraction(date)) for date in dates]
        months = [12 * d.year + month + part for d, (month, part) in zip(dates, phases, strict=True)]
        if abs(months[-1] - months[0] - 12) < 0.05 * (months[-1] - months[-2]):  # closed by a copy of the first
            phases, months = phases[:-1], months[:-1]
        rest = months[0] + 12 - months[-1]
        if not 0 < rest <= 2.5 * np.diff(months).max(initial=0.0):
            raise InputError(
                f"as a climatology it must span one year, but its records go from {dates[0]} to {dates[-1]}. "
                "If these are real dates, say cyclic = false."
            )
        order = sorted(range(len(phases)), key=phases.__getitem__)
        self._phases, self._records = [phases[n] for n in order], [order[-1], *order, order[0]]
        self._start = period.start
        self._enter(period.start.year)

    def __call__(self, t: float) -> tuple[int, int, float]:
        if not self._times[0] <= t < self._times[-1]:
            self._enter((self._start + datetime.timedelta(seconds=t)).year)
        return _bracket(self._times, self._records, t)

    def _enter(self, year: int) -> None:
        """Lay out a year's records, with the last of the year before and the first of the year after."""
        stamps = [(year - 1, *self._phases[-1]), *((year, *phase) for phase in self._phases)]
        stamps.append((year + 1, *self._phases[0]))
        self._times = [self._seconds(*stamp) for stamp in stamps]

    def _seconds(self, year: int, month: int, fraction: float) -> float:
        start = self._start
        if year < 1 and not start.has_year_zero:  # the year before the first is taken to be like it
            return self._seconds(year + 1, month, fraction) - 365 * DAY
        first, last = ((month_start(start, year, month + n) - start).total_seconds() for n in (0, 1))
        return float(first + fraction * (last - first))


def _bracket(times: list[float], records: list[int], t: float) -> tuple[int, int, float]:
    n = min(max(bisect_right(times, t), 1), len(times) - 1)
    return records[n - 1], records[n], (t - times[n - 1]) / (times[n] - times[n - 1])


def _seconds(date: cftime.datetime, start: cftime.datetime) -> float | None:
    """Seconds from the start to the same date in the model's calendar, or None if it has no such date."""
    if date.year < 1 and not start.has_year_zero:
        return None
    try:
        if (date.calendar == "360_day") != (start.calendar == "360_day"):
            date = within_month(start, date.year, date.month, month_fraction(date))
        elif (date.calendar, date.has_year_zero) != (start.calendar, start.has_year_zero):
            clock = {part: getattr(date, part) for part in ("day", "hour", "minute", "second", "microsecond")}
            date = month_start(start, date.year, date.month).replace(**clock)
    except ValueError:
        return None
    return float((date - start).total_seconds())
