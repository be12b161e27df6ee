"""Which records to draw."""

import re

import cftime
import numpy as np

from pyom.errors import InputError
from pyom.frame.clock import Clock, parse_date
from pyom.plotting.source import Source
from pyom.settings.duration import parse

_MATCH = 0.05  # of the interval between records: so near, those of two runs count as being at one time


def chosen_record(source: Source, time: str | int) -> int:
    """By its number, or as the nearest to a date, or to a time since the start."""
    count, text = len(source.times), str(time).strip()
    span = source.data["time_bounds"].values.ravel() if "time_bounds" in source.data else source.times
    held = f"{source.path} has {count} records, from {source.date(span[0])} to {source.date(span[-1])}."
    if re.fullmatch(r"-?\d{1,9}", text, re.ASCII):
        if not -count <= int(text) < count:
            raise InputError(f"time: there is no record {text}. {held} They count from 0, or back from -1.")
        return int(text) % count
    try:
        seconds = _seconds(source, text)
    except ValueError as error:
        raise InputError(f"time: {error}. A date like 2001-03-01, or a record's number, will do too.") from None
    if not span[0] - _slack(source) <= seconds <= span[-1] + _slack(source):
        raise InputError(f"time: {text} is outside the run. {held}")
    if "time_bounds" in source.data:
        return min(int(np.searchsorted(span[1::2], seconds)), count - 1)
    return int(np.abs(source.times - seconds).argmin())


def partners(source: Source, other: Source) -> dict[int, int]:
    """For each record of one file, that of another at the same time, if it has one."""
    ours, theirs = source.data["time"], other.data["time"]
    if (ours.units, ours.calendar) != (theirs.units, theirs.calendar):
        raise InputError(f"{source.path} and {other.path} differ in time.start or time.calendar, so no times match.")
    if not any("time" in source.dims(name) for name in source.names):
        return {0: 0}
    near = np.searchsorted(0.5 * (other.times[1:] + other.times[:-1]), source.times)
    close = np.abs(other.times[near] - source.times) <= min(_slack(source), _slack(other))
    if not close.any():
        raise InputError(f"{source.path} and {other.path} have no record at the same time.")
    return {int(record): int(near[record]) for record in np.flatnonzero(close)}


def _slack(source: Source) -> float:
    return _MATCH * float(np.diff(source.times).max(initial=0.0))


def _seconds(source: Source, text: str) -> float:
    time = source.data["time"]
    if re.fullmatch(r"\d{1,4}-\d\d?-\d\d?([T ]\d\d?:\d\d(:\d\d)?)?", text, re.ASCII):
        return float(cftime.date2num(parse_date(text, time.calendar), time.units, time.calendar))
    span = parse(text)
    if span.unit == "steps":
        raise ValueError("the files do not count steps. Give the time in days, say")
    clock = Clock(cftime.num2date(0, time.units, time.calendar), dt=1.0)
    return float(clock.steps(span))
