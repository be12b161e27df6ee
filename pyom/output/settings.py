"""The [output.NAME], [budget] and [checkpoints] tables."""

import re
from typing import Annotated

import pydantic
from pydantic import AfterValidator

from pyom.settings.base import Count, Settings, Switch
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
    """Between records. Each is written at the first step at or after its time."""
    variables: Annotated[tuple[str, ...], pydantic.Field(min_length=1)]
    """What it holds."""
    average: Switch = False
    """Means over each interval, in place of snapshots."""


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
