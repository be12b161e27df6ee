"""The [output.NAME], [budget] and [checkpoints] tables."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator

from pyom.forcing.astronomy import ConstituentName
from pyom.settings.base import Count, Number, Settings, Switch
from pyom.settings.duration import Duration, FixedDuration, parse

BUDGET, BLOW_UP = "budget", "blow-up"


def stream_name(name: str) -> str:
    if name.lower() in (BUDGET, BLOW_UP):
        raise ValueError(f"pyom writes {name}.nc itself. Choose another name")
    if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,63}", name):
        raise ValueError("it names a file, so it must be under 65 characters, with no slash or leading dot")
    return name


StreamName = Annotated[str, AfterValidator(stream_name)]


class StreamSettings(Settings):
    """One output file, NAME.nc."""

    every: Duration
    """Between records, each written at the first step at or after its time; or between an analysis's samples."""
    variables: Annotated[tuple[str, ...], pydantic.Field(min_length=1)]
    """What it holds."""
    average: Switch = False
    """Means over each interval, in place of snapshots."""
    stations: Annotated[dict[str, tuple[Number, Number]], pydantic.Field(min_length=1)] | None = None
    """Named places, each [lon, lat] or [x, y], in place of the whole grid."""
    constituents: Annotated[tuple[ConstituentName, ...], pydantic.Field(min_length=1)] | None = None
    """Tidal amplitudes and phases, in place of records. By default they are of `ssh`, sampled at every step."""
    start: Duration | None = None
    """How much of the run that analysis leaves out, as spin-up."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _defaults_of_an_analysis(cls, data: Any) -> Any:
        analysis = isinstance(data, Mapping) and "constituents" in data
        return {"every": "1 step", "variables": ["ssh"], **data} if analysis else data

    @pydantic.field_validator("constituents")
    @classmethod
    def _once_each(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(dict.fromkeys(names))

    @pydantic.model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if self.constituents and self.average:
            raise ValueError("`constituents` and `average` do not go together. Make two streams")
        if self.start and not self.constituents:
            raise ValueError("`start` is for a harmonic analysis. Give `constituents` too, or leave it out")
        return self


def content(stream: Mapping[str, Any]) -> str:
    """In words, what a stream's table must keep from one part of a run to the next."""
    words = f"{'means' if stream['average'] else 'snapshots'} of {', '.join(sorted(set(stream['variables'])))}"
    if "constituents" in stream:
        words = words.replace("snapshots", f"{', '.join(stream['constituents'])}", 1)
        words += f" from {stream['start']} on" if "start" in stream else ""
    places = [f"{name} ({x!r}, {y!r})" for name, (x, y) in stream.get("stations", {}).items()]
    return f"{words} at {', '.join(places)}" if places else words


class BudgetSettings(Settings):
    """budget.nc."""

    every: Duration | None = None
    """Between records. By default a day, or less where that would be over 200 steps."""


class CheckpointSettings(Settings):
    """Checkpoints, of which one is always written when a run ends or is stopped."""

    every: Duration | None = None
    """In model time."""
    wall_time: FixedDuration = parse("900 s")
    """The longest real time without one."""
    keep: Annotated[Count, pydantic.Field(ge=2)] = 2
    """How many of the newest are kept."""
