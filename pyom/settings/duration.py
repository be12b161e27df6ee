"""Lengths of time as users write them: "600 s", "10min", "1.5 days", "1 month", "20 steps", or seconds."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, PlainSerializer, PlainValidator

from pyom.settings.base import nearest

Unit = Literal["seconds", "months", "steps"]

_SPELLINGS: dict[tuple[str, ...], tuple[float, Unit]] = {
    ("", "s", "sec", "secs", "second", "seconds"): (1, "seconds"),
    ("min", "mins", "minute", "minutes"): (60, "seconds"),
    ("h", "hr", "hrs", "hour", "hours"): (3600, "seconds"),
    ("d", "day", "days"): (86400, "seconds"),
    ("week", "weeks"): (7 * 86400, "seconds"),
    ("month", "months"): (1, "months"),
    ("y", "yr", "yrs", "year", "years"): (12, "months"),
    ("step", "steps"): (1, "steps"),
}
_UNITS = {spelling: meaning for spellings, meaning in _SPELLINGS.items() for spelling in spellings}
_PATTERN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)", re.ASCII)
_LONGEST_TEXT = 100
LONGEST = 3.2e12  # seconds, about 100,000 years
_LARGEST = {"seconds": LONGEST, "months": 1.2e6, "steps": 1e12}
_SMALLEST = 1e-9


@dataclass(frozen=True)
class Span:
    """Months and steps stay as they are, since their length depends on the calendar and the time step."""

    amount: float
    unit: Unit
    text: str


def parse(value: object) -> Span:
    """Raises ValueError for anything but a positive length of time."""
    if isinstance(value, Span):
        return value
    text = f"{value.total_seconds()} s" if isinstance(value, timedelta) else " ".join(str(value).split())
    match = _PATTERN.fullmatch(text.lower()) if len(text) <= _LONGEST_TEXT else None
    if match is None:
        raise ValueError(
            f'"{text[:_LONGEST_TEXT]}" is not a duration. Write one like "600 s", "1.5 days" or "20 steps"'
        )
    if match[2] not in _UNITS:
        advice = nearest(match[2], [spellings[-1] for spellings in _SPELLINGS])
        raise ValueError(f'unknown unit of time "{match[2]}". {advice}')
    size, unit = _UNITS[match[2]]
    amount = float(match[1]) * size
    if not _SMALLEST <= amount <= _LARGEST[unit]:
        raise ValueError(f'must be above zero and under 100,000 years, and is "{text}"')
    if unit == "steps" and amount != math.floor(amount):
        raise ValueError(f'must be a whole number of steps, and is "{text}"')
    return Span(amount, unit, text if match[2] else f"{text} s")


def spoken(seconds: float) -> str:
    """A time for a person to read, in a form that `parse` takes back."""
    for size, unit in ((86400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{seconds / size:.4g} {unit}" if seconds < 1e4 * size else f"{seconds / size:.0f} {unit}"
    return f"{seconds:.4g} s"


def _fixed(span: Span) -> Span:
    if span.unit != "seconds":
        raise ValueError(f'"{span.text}" has no fixed length. Give it in seconds, minutes, hours or days')
    return Span(span.amount, "seconds", f"{span.amount!r} s".replace(".0 ", " "))  # one spelling, to compare by


Duration = Annotated[Span, PlainValidator(parse), PlainSerializer(lambda span: span.text)]
FixedDuration = Annotated[Duration, AfterValidator(_fixed)]


def wall_seconds(value: object) -> float:
    """A real time: a duration, or hours:minutes:seconds in one of the forms that SLURM prints."""
    match = re.fullmatch(r"(?:(?:(\d{1,4})-)?(\d{1,5}):)?(\d{1,5}):(\d\d)", str(value).strip(), re.ASCII)
    if match is None:
        return _fixed(parse(value)).amount
    return float(sum(int(part or 0) * size for part, size in zip(match.groups(), (86400, 3600, 60, 1), strict=True)))
