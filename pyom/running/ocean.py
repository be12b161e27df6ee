"""An ocean in memory, for a script or a notebook to step, read and change."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pyom.case import Case, load
from pyom.errors import InputError
from pyom.halo.launch import check_launcher
from pyom.halo.team import world
from pyom.io.checkpoint import Checkpoints
from pyom.io.disk import writing
from pyom.model import Model
from pyom.running import restart
from pyom.running.admission import find_source, require_the_same_grid
from pyom.running.building import checked_model
from pyom.running.signals import listening
from pyom.running.stopping import all_or_none
from pyom.settings.duration import Span, parse

if TYPE_CHECKING:
    import cftime
    import xarray as xr

    from pyom.output.labelled import Labeller


class Ocean:
    """The ocean of a case, at its start. It writes no output: `pyom.run` does that.

    Under `mpirun` every rank holds a tile of it, and every rank must call each method, in the same order.
    """

    def __init__(self, case: Case | str | os.PathLike[str]) -> None:
        team = world()
        check_launcher(team.size)
        with all_or_none(team):
            loaded = case if isinstance(case, Case) else team.on_first(lambda: load(case))
            named = None if loaded._mistakes() else loaded._settings.initial.checkpoint
            source = find_source(team, named) if named else None
            model = checked_model(loaded, team, float(source.record["time"]) if source else 0.0)
            if source:
                require_the_same_grid(source, model, loaded._table)
                restart.branch(source, model, loaded._table)
            else:
                model.start()
        self._model = model
        self._stuck: str | None = None  # why it cannot be stepped

    @classmethod
    def _of_a_run(cls, model: Model) -> Self:
        ocean = cls.__new__(cls)
        ocean._model, ocean._stuck = model, "a callback cannot step the run that called it"
        return ocean

    def __repr__(self) -> str:
        return f"<pyom.Ocean at {self.date}, step {self.steps} of {self._model.last_step}>"

    @property
    def steps(self) -> int:
        """How many steps it has taken."""
        return self._model.steps

    @property
    def time(self) -> float:
        """Seconds since `time.start`: the `t` of formulas."""
        return self._model.time

    @property
    def date(self) -> "cftime.datetime":
        """The date, in the case's calendar."""
        return self._model.clock.date(self._model.time)

    @property
    def finished(self) -> bool:
        """Whether it has reached the end of `time.duration`."""
        return self._model.steps >= self._model.last_step

    @property
    def rank(self) -> int:
        """This process's number, from 0. Let rank 0 do the printing and plotting."""
        return self._model.team.rank

    def step(self, span: int | str = 1) -> None:
        """Go on by a number of steps, or by a duration like "10 days", rounded up to whole steps.

        It does not go beyond `time.duration`, over which the inputs were checked. Ctrl-C stops it between steps.
        """
        model = self._model
        if self._stuck:
            raise InputError(f"step: {self._stuck}.")
        count = replace(model.clock, origin=model.time).steps(_span(span, "step"))
        goal = model.steps + max(count, 1)
        if goal > model.last_step:
            raise InputError(
                f"step: that would reach step {goal}, and time.duration ends at step {model.last_step}. "
                "Give the case a longer one."
            )
        with listening() as listener, all_or_none(model.team):
            interrupted = False
            while model.steps < goal and not interrupted:
                self._stuck = "the last step failed, so the state is fit only to be looked at. Build a new Ocean"
                (interrupted,) = model.step([listener.heard])
                self._stuck = None
        if interrupted:
            raise KeyboardInterrupt

    def read(self, name: str, **at: float) -> "xr.DataArray":
        """A copy of a variable over the whole grid, the same on every rank, with land as NaN.

        Keywords pick the nearest level, row or column, as in `read("v", lat=26)`, and only that much is gathered.
        """
        return self._labeller.whole(name, at)

    def tile(self, name: str) -> "xr.DataArray":
        """A copy of this rank's part of a variable. Its own `max` or `mean` is of that part alone."""
        return self._labeller.tile(name)

    def sum(self, array: "xr.DataArray") -> float:
        """The exact sum over all ranks of an expression in tiles, leaving out NaN."""
        return self._labeller.sum(array)

    def set(self, /, **fields: Any) -> None:
        """Give new values to `ssh`, `u`, `v` or any tracer: each a number, formula, file, function or DataArray.

        The budgets count the change as input, and the next step is Euler-backward.
        """
        from pyom.running.assigning import assign

        assign(self._model, self._labeller, fields)

    def budget(self) -> dict[str, float]:
        """What a record of budget.nc would hold now: contents, inputs and residuals."""
        return self._model.budgets.record()

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a checkpoint in a new or empty folder, for `initial.checkpoint` or `--from`. Returns its path."""
        team, path = self._model.team, Path(folder).expanduser()

        def claim() -> None:
            with writing(path):
                path.mkdir(parents=True, exist_ok=True)
                if any(path.iterdir()):
                    raise InputError(f"save: {path} is not empty. Choose a new folder.")

        if self._stuck and self._stuck.startswith("the last"):
            raise InputError(f"save: {self._stuck}.")
        team.on_first(claim)
        return restart.save(Checkpoints(team, path, 2), self._model, None)

    @cached_property
    def _labeller(self) -> "Labeller":
        from pyom.output.labelled import Labeller  # xarray is slow to import

        return Labeller(self._model)


@dataclass(frozen=True)
class Callback:
    """For `pyom.run`: call `action(ocean)` at step 0, and then `every` so many steps, or a duration like "1 day".

    It comes before that step's output and checkpoint, so a resumed run does not repeat it.
    """

    action: Callable[[Ocean], object]
    every: int | str = 1

    def __post_init__(self) -> None:
        _span(self.every, "every")
        if not callable(self.action):
            raise InputError("Callback: give it a function that takes the ocean, as in Callback(report, every=10).")


def attach(model: Model, callbacks: Sequence[Callback], resumed: bool) -> None:
    """Call them now if the run is new, and after each step at which they are due."""
    ocean, spans = Ocean._of_a_run(model), [_span(callback.every, "every") for callback in callbacks]
    due = [model.clock.next_multiple(span, model.steps) if resumed else 0 for span in spans]

    def call() -> None:
        for n, (callback, span) in enumerate(zip(callbacks, spans, strict=True)):
            if model.steps == due[n]:
                callback.action(ocean)
                due[n] = model.clock.next_multiple(span, model.steps)
                model.context.stopwatch.lap("callbacks")

    call()
    model.after_step.append(call)


def _span(given: object, key: str) -> Span:
    if isinstance(given, float):
        raise InputError(f'{key}: give a whole number of steps, or a duration like "{given:g} s".')
    try:
        return parse(f"{given} steps" if isinstance(given, Integral) else given)
    except ValueError as error:
        raise InputError(f"{key}: {str(error).rstrip('.')}{'' if str(error).endswith('?') else '.'}") from None
