"""A file's time axis as dates, in every CF calendar, with year zero and "months since" allowed."""

import datetime
import re
from typing import Any, NamedTuple

import cftime
import numpy as np

from pyom.errors import InputError
from pyom.io import units as unit_names
from pyom.io.variables import Array, Variable

DAY = 86400.0
_CALENDARS = {
    "standard": "standard gregorian mixed",
    "proleptic_gregorian": "prolepticgregorian proleptic gregorianproleptic",
    "julian": "julian",
    "noleap": "noleap noleaps noleapyear noleapyears 365day 365days 365d 365 commonyear",
    "all_leap": "allleap 366day 366days 366d 366",
    "360_day": "360day 360days 360d 360 thirtydaymonths",
}
_SINCE = re.compile(
    r"(?P<unit>[a-z_ ]+?)\s+(?:since|after|from)\s+"
    r"(?P<year>\d{1,4})(?:[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?)?"
    r"(?:[ t_]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+ ])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?"
)
_FRACTIONS = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}


class Times(NamedTuple):
    dates: list[cftime.datetime]
    climatology: bool  # whether the file says that they stand for every year


def calendar_name(spelling: str) -> str:
    """CF's name for a calendar, however it was spelt."""
    word = re.sub(r"[^a-z\d]", "", spelling.lower())
    for name, spellings in _CALENDARS.items():
        if word in spellings.split():
            return name
    raise InputError(
        f'its calendar, "{spelling}", is unknown. State calendar = "...", one of: {", ".join(_CALENDARS)}.'
    )


def decode(time: Variable, units: str | None = None, calendar: str | None = None) -> Times:
    """The dates of a time coordinate. `units` and `calendar` override its attributes."""
    values = np.ravel(time.read())
    if np.isnan(values).any():
        raise InputError(f'its time axis "{time.name}" has missing values.')
    units, calendar = (units or time.text("units")).strip(), calendar or time.text("calendar")
    calendar = calendar or time.text("calendar_type")
    counts_months = re.match(r"mon(th)?s?\b", units.lower() or time.name.lower())
    if counts_months and not _SINCE.match(units.lower()) and np.array_equal(values, np.arange(1, 13)):
        values, units = values - 0.5, "months since 0000-01-01"
    since = _SINCE.fullmatch(units.lower())
    if not since:
        raise InputError(
            f'its time axis "{time.name}" has units "{units}", which give no dates. '
            'State them, as in time_units = "days since 2001-01-01".'
        )
    try:
        dates = _dates(values, since, calendar_name(calendar) if calendar else None)
    except (ValueError, OverflowError) as error:
        raise InputError(f'its times in "{units}" are not dates: {error}.') from None
    marked = any(name in time.attributes for name in ("modulo", "climatology", "climo_period"))
    return Times(dates, marked or all(date.year == 0 for date in dates))


def month_start(like: cftime.datetime, year: int, month: int) -> cftime.datetime:
    """The first instant of a month in the calendar of `like`. Months past 12 run on into later years."""
    years, month = divmod(month - 1, 12)
    return cftime.datetime(year + years, month + 1, 1, calendar=like.calendar, has_year_zero=like.has_year_zero)


def month_fraction(date: cftime.datetime) -> float:
    """How much of its month has passed."""
    start, end = (month_start(date, date.year, date.month + n) for n in (0, 1))
    return float((date - start) / (end - start))


def within_month(like: cftime.datetime, year: int, month: int, fraction: float) -> cftime.datetime:
    """The instant at which this fraction of a month has passed, in the calendar of `like`."""
    start, end = (month_start(like, year, month + n) for n in (0, 1))
    return start + (end - start) * fraction


def _dates(values: Array, since: re.Match[str], calendar: str | None) -> list[cftime.datetime]:
    year, month, day = (int(since[part] or 1) for part in ("year", "month", "day"))
    clock = 3600 * int(since["hour"] or 0) + 60 * int(since["minute"] or 0) + float(since["second"] or 0)
    zone = 3600 * int(since["zone_hour"] or 0) + 60 * int(since["zone_minute"] or 0)
    clock -= -zone if since["sign"] == "-" else zone
    unit = since["unit"].removeprefix("calendar").removeprefix("common").strip(" _")
    months = {"month": 1, "mon": 1, "year": 12, "yr": 12}.get(unit.removesuffix("s"))
    seconds, dimension = (_FRACTIONS[unit], (0, 0, 1)) if unit in _FRACTIONS else unit_names.parse(unit) or (0, ())
    if dimension != (0, 0, 1):
        raise ValueError(f'"{unit}" is not a unit of time')

    options: dict[str, Any] = {"calendar": calendar or "standard"}
    if year == 0 and options["calendar"] in ("standard", "julian"):
        # History has no year zero: it stands for an ordinary year, or starts an unbroken count of days.
        ordinary = values.max(initial=0.0) * seconds <= 365 * DAY
        unbroken = "julian" if calendar == "julian" else "proleptic_gregorian"
        options = {"calendar": "noleap" if ordinary else unbroken, "has_year_zero": True}
    origin = cftime.datetime(year, month, day, **options)
    if months:
        offset = datetime.timedelta(days=day - 1, seconds=clock)
        parts = (divmod(float(value) * months, 1.0) for value in values)
        return [within_month(origin, year, month + int(whole), part) + offset for whole, part in parts]
    counted = f"seconds since {year:04d}-{month:02d}-{day:02d}"
    return list(cftime.num2date(values * seconds + clock, counted, **options))
