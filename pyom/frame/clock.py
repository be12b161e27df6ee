"""Model time: steps, seconds and calendar dates."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

import cftime
from pydantic import BeforeValidator

from pyom.settings.base import choose
from pyom.settings.duration import Span

CALENDARS = {
    "standard": "standard",
    "gregorian": "standard",
    "proleptic_gregorian": "proleptic_gregorian",
    "julian": "julian",
    **dict.fromkeys(("noleap", "no_leap", "365_day", "365_days"), "noleap"),
    **dict.fromkeys(("all_leap", "366_day", "366_days"), "all_leap"),
    **dict.fromkeys(("360_day", "360_days"), "360_day"),
}
_ISO_DATE = re.compile(r"(\d{1,4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d))?)?(?: ?(?:Z|UTC|\+00:00))?")
# A time this close to a step, as a fraction of the step, counts as that step.
_ROUNDING = 1e-6


def _date_text(value: Any) -> str:
    text = value.isoformat() if isinstance(value, datetime.date | cftime.datetime) else str(value).strip()
    if not _ISO_DATE.fullmatch(text):
        raise ValueError(f'"{text}" is not a date in UTC. Write one like "2001-01-31" or "2001-01-31T12:00"')
    return text


DateText = Annotated[str, BeforeValidator(_date_text)]
Calendar = Annotated[str, BeforeValidator(lambda name: CALENDARS[choose(name, CALENDARS, "calendar")])]


def parse_date(text: str, calendar: str) -> cftime.datetime:
    match = _ISO_DATE.fullmatch(text)
    assert match is not None
    parts: list[Any] = [int(part or 0) for part in match.groups()]
    if parts[0] == 0 and calendar in ("standard", "julian"):
        raise ValueError(f"the {calendar} calendar has no year zero")
    try:
        return cftime.datetime(*parts, calendar=calendar)  # type: ignore[misc]
    except ValueError:
        raise ValueError(f"there is no {text} in the {calendar} calendar") from None


@dataclass(frozen=True)
class Clock:
    """Times are in seconds since `start`. Step 0 is at `origin`, which is later when a run continues another."""

    start: cftime.datetime
    dt: float
    origin: float = 0.0

    def time(self, step: int) -> float:
        return self.origin + step * self.dt

    def date(self, time: float) -> cftime.datetime:
        return self.start + datetime.timedelta(seconds=time)

    def steps(self, span: Span, times: int = 1) -> int:
        """The first step at or after a multiple of a span from step 0."""
        if span.unit == "steps":
            return int(span.amount) * times
        amount = span.amount * times
        if span.unit == "months":
            whole = math.floor(amount)
            first, second = self._months(whole), self._months(whole + 1)
            amount = first + (amount - whole) * (second - first)
        return math.ceil(amount / self.dt - _ROUNDING)

    def next_multiple(self, span: Span, step: int) -> int:
        """The first step after this one at which a multiple of the span is due."""
        return self.steps(span, self._passed(span, step) + 1)

    def multiples(self, span: Span, step: int) -> int:
        """At how many of the steps up to this one a multiple of the span is due."""
        return min(self._passed(span, step), step)

    def _passed(self, span: Span, step: int) -> int:
        low, high = 0, 1
        while self.steps(span, high) <= step:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.steps(span, middle) <= step else (low, middle)
        return low

    def _months(self, count: int) -> float:
        """Seconds from step 0 to the same day so many months later, or to that month's last day."""
        first = self.date(self.origin)
        years, month = divmod(first.month - 1 + count, 12)
        later = first.replace(year=first.year + years, month=month + 1, day=1)
        later += datetime.timedelta(days=min(first.day, later.daysinmonth) - 1)
        return float((later - first).total_seconds())
