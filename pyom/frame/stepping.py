"""Leapfrog, and the two ways of keeping its odd and even steps together.

Every field has two time levels, `before` and `now`. A stage computes `after` from them, and then moves
`now` to `before`, through the filter of Asselin (1972), and `after` to `now`.
"""

import math
from abc import abstractmethod
from typing import Annotated, NamedTuple

import numpy as np
import pydantic

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.clock import Calendar, DateText, parse_date
from pyom.frame.state import Levels
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel
from pyom.kernel.planes import fill
from pyom.settings.base import Choice, Count, Number, Scheme, Settings
from pyom.settings.duration import Duration, FixedDuration


class Stage(NamedTuple):
    """One evaluation of the equations: after = before + span * tendency(now)."""

    time: float  # at the start of the step, s
    dt: float
    leapfrog: bool  # otherwise `before` is the start of the step, and stays as it is
    asselin: float = 0.0
    trial: bool = False  # the first half of an Euler-backward step

    @property
    def span(self) -> float:
        return 2 * self.dt if self.leapfrog else self.dt

    def timeless(self) -> "Stage":
        """Equal to every other stage of its kind, as a replay needs."""
        return Stage(math.nan, *self[1:])


def euler_backward(time: float, dt: float) -> tuple[Stage, ...]:
    """Matsuno's (1966) step, which needs one time level only, so it also starts every run."""
    return Stage(time, dt, leapfrog=False, trial=True), Stage(time, dt, leapfrog=False)


class TimeFilter(Scheme):
    """What damps leapfrog's computational mode."""

    @abstractmethod
    def stages(self, step: int, time: float, dt: float) -> tuple[Stage, ...]: ...


class Asselin(TimeFilter, name="asselin"):
    """The Asselin filter, in the form of Leclair and Madec (2009), which conserves volume, heat and salt."""

    coefficient: Annotated[Number, pydantic.Field(ge=0, le=0.5)] = 0.1
    """Its strength."""

    def stages(self, step: int, time: float, dt: float) -> tuple[Stage, ...]:
        return (Stage(time, dt, leapfrog=True, asselin=self.coefficient),)


class EulerBackward(TimeFilter, name="euler-backward"):
    """An Euler-backward step now and then, which costs two."""

    every: Count = 12
    """Steps from one to the next."""

    def stages(self, step: int, time: float, dt: float) -> tuple[Stage, ...]:
        return (Stage(time, dt, leapfrog=True),) if step % self.every else euler_backward(time, dt)


class Unfiltered(TimeFilter, name="none"):
    """Plain leapfrog."""

    def stages(self, step: int, time: float, dt: float) -> tuple[Stage, ...]:
        return (Stage(time, dt, leapfrog=True),)


class TimeSettings(Settings):
    """The calendar and the time step."""

    duration: Duration
    """The length of the run. Lengthen it and run again to go on."""
    step: FixedDuration | None = None
    """The time step. By default it is scaled to the grid."""
    calendar: Calendar = "proleptic_gregorian"
    """Any CF calendar."""
    start: DateText = "2001-01-01"
    """The date at t = 0."""
    filter: Choice[TimeFilter]
    """What damps leapfrog's computational mode."""

    @pydantic.field_validator("start")
    @classmethod
    def _in_the_calendar(cls, start: str, info: pydantic.ValidationInfo) -> str:
        if "calendar" in info.data:
            parse_date(start, info.data["calendar"])
        return start


class Stretch(NamedTuple):
    """[j, i] factors 1 + ssh / depth on the size of cells at rest, and `after - before` without rounding."""

    before: Array
    now: Array
    after: Array
    growth: Array

    @staticmethod
    def at_rest(shape: tuple[int, ...]) -> "Stretch":
        return Stretch(np.ones(shape), np.ones(shape), np.ones(shape), np.zeros(shape))


class FilterWeights(NamedTuple):
    """[j, i] weights of `before` and `after` in the filtered field."""

    before: Array
    after: Array

    def set_plain(self, stage: Stage) -> None:
        """For a field that is filtered as it is. Outside leapfrog, they leave `before` alone."""
        fill(self.before, stage.asselin if stage.leapfrog else 1.0)
        fill(self.after, stage.asselin)


@kernel
def rotate(field: Levels, after: Array, weight: FilterWeights, limit: float, wild: Indices, patch: Patch) -> None:
    """Move a field on by one time level, and count as `wild` the new values that are beyond the limit, or NaN."""
    before, now = field
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                old, middle, new = before[k, j, i], now[k, j, i], after[k, j, i]
                before[k, j, i] = middle + weight.before[j, i] * (old - middle) + weight.after[j, i] * (new - middle)
                now[k, j, i] = new
                wild[0] += not abs(new) <= limit


@kernel
def rotate_plane(before: Array, now: Array, after: Array, leapfrog: bool, asselin: float) -> None:
    """The same for a [j, i] field that needs no weights."""
    for j in range(after.shape[0]):
        for i in range(after.shape[1]):
            old, middle, new = before[j, i], now[j, i], after[j, i]
            before[j, i] = middle + asselin * ((old - middle) + (new - middle)) if leapfrog else old
            now[j, i] = new
