"""The files that grow as a run goes on: snapshots, time averages and the budgets.

What a stream has written depends on the step alone, never on where the run was stopped. So the extra record
that ends a run (a part of an average, or the last budget) comes after the checkpoint, and a run that is
extended drops it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from pyom.frame.trends import PREFIXES
from pyom.frame.variables import Variable
from pyom.io.series import Series
from pyom.kernel import Array
from pyom.model import Model
from pyom.output.frame import Frame
from pyom.output.settings import StreamSettings
from pyom.settings.duration import Span, parse

_BUDGET_INTERVALS = ("1 day", "6 hours", "1 hour", "10 minutes")
_BUDGET_STEPS = 200


def of_a_step(name: str) -> bool:
    return name.startswith(PREFIXES)


class Stream(ABC):
    """Open the file with `begin`, or with `resume`; then call `after_step` after every step."""

    series: Series

    def __init__(self, model: Model, frame: Frame, path: Path, every: Span) -> None:
        self._model, self._frame, self.path, self._every = model, frame, path, every
        self._last = self._due = model.steps  # the steps of the last record and the next
        self.sums: dict[str, Array] = {}  # what a checkpoint must hold for it

    @abstractmethod
    def begin(self) -> None: ...

    @abstractmethod
    def resume(self, saved: dict[str, Any]) -> None: ...

    @abstractmethod
    def saved(self) -> dict[str, Any]:
        """Make the file durable, and say how to go on with it."""

    @abstractmethod
    def write(self) -> None: ...

    @property
    def interval(self) -> int:
        """Steps from one record to the next, at the start."""
        return max(self._model.clock.steps(self._every), 1)

    def gather(self) -> None:  # noqa: B027
        """Take from this step what a later record needs."""

    def after_step(self) -> None:
        self.gather()
        if self._model.steps == self._due:
            self.write()
            self._schedule()

    def end(self) -> None:
        """Write what is left over at the end of the run."""
        if self._model.steps > self._last:
            self.write()

    def close(self) -> None:
        self.series.close()

    def abandon(self) -> None:
        """Let go of the file, if it is open, without communicating."""
        if hasattr(self, "series"):
            self.series.abandon()

    def _schedule(self) -> None:
        self._last = self._model.steps
        self._due = self._model.clock.next_multiple(self._every, self._last)

    def _shape(self, variable: Variable) -> tuple[int, ...]:
        return self._model.grid.shape if variable.vertical else self._model.grid.shape[1:]


class Records(Stream):
    """A file that gains a record at each interval."""

    def begin(self) -> None:
        self.series = self._open(0)
        self._first()
        self._schedule()

    def resume(self, saved: dict[str, Any]) -> None:
        self.series = self._open(saved["records"])
        self._schedule()
        self._last = saved["last"]

    def saved(self) -> dict[str, Any]:
        self.series.sync()
        return {"records": self.series.records, "last": self._last}

    def _first(self) -> None:
        self.write()

    @abstractmethod
    def _open(self, keep: int) -> Series: ...


class Snapshots(Records):
    """What describes the last step, like a trend, is missing from the first record."""

    def __init__(self, model: Model, frame: Frame, path: Path, settings: StreamSettings) -> None:
        super().__init__(model, frame, path, settings.every)
        self._average = settings.average
        self._outputs = {name: model.context.outputs[name] for name in frame.completed(settings.variables)}

    def end(self) -> None:
        """Snapshots keep to their times."""

    def _open(self, keep: int) -> Series:
        variables = [output.variable for output in self._outputs.values()]
        return self._frame.fields(self.path, variables, self._average, keep)

    def write(self) -> None:
        def present(name: str) -> Array:
            values = self._finished(name, self._outputs[name].sample())
            return np.full_like(values, np.nan) if of_a_step(name) and not self.series.records else values

        self.series.append(self._model.time, present)

    def _finished(self, name: str, values: Array) -> Array:
        output = self._outputs[name]
        return self._frame.own(output.variable, output.finish(values))


class Averages(Snapshots):
    """Means over every step, dated at the middle of their interval.

    A state is integrated by the trapezoidal rule. What describes a step, like a trend, counts once for each.
    """

    def __init__(self, model: Model, frame: Frame, path: Path, settings: StreamSettings) -> None:
        super().__init__(model, frame, path, settings)
        self.sums = {name: np.zeros(self._shape(output.variable)) for name, output in self._outputs.items()}

    def gather(self) -> None:
        for name, total in self.sums.items():
            total += self._outputs[name].sample()

    def end(self) -> None:
        Stream.end(self)

    def _first(self) -> None:
        for name, total in self.sums.items():
            total[...] = self._carried(name)

    def _carried(self, name: str) -> Array | float:
        """The share of the present sample that belongs to the next interval."""
        half = 0.0 if of_a_step(name) else 0.5 * self._outputs[name].sample()
        return half + 0.0  # never minus zero, which land without a rank could not match

    def write(self) -> None:
        def mean(name: str) -> Array:
            carried, total = self._carried(name), self.sums[name]
            values = (total - carried) / (self._model.steps - self._last)
            total[...] = carried
            return self._finished(name, values)

        bounds = self._model.clock.time(self._last), self._model.time
        self.series.append(0.5 * sum(bounds), mean, bounds)


class BudgetStream(Records):
    def __init__(self, model: Model, frame: Frame, path: Path, report: Callable[[dict[str, float]], None]) -> None:
        usual = (span for span in map(parse, _BUDGET_INTERVALS) if model.clock.steps(span) <= _BUDGET_STEPS)
        every = model.settings.budget.every or next(usual, parse(f"{_BUDGET_STEPS} steps"))
        super().__init__(model, frame, path, every)
        self._report = report
        self._variables = model.budgets.variables

    def resume(self, saved: dict[str, Any]) -> None:
        """The file keeps the variables that it began with, whatever a later release counts."""
        self._variables = saved.get("variables", self._variables)
        super().resume(saved)

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"variables": self._variables}

    def _open(self, keep: int) -> Series:
        return self._frame.numbers(self.path, self._variables, keep)

    def write(self) -> None:
        record = self._model.budgets.record()
        self.series.append(self._model.time, lambda name: record.get(name, np.nan))
        self._report(record)
