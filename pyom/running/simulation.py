"""A run: check the case, take the folder, start or resume, step, and say how it ended."""

import os
import shlex
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from pyom._version import __version__
from pyom.case import Case, load
from pyom.errors import BlowUpError, InputError, PyomError, StorageError
from pyom.halo.launch import check_launcher
from pyom.halo.team import Team, world
from pyom.io.checkpoint import Checkpoints
from pyom.io.disk import writing
from pyom.io.lock import lock
from pyom.running import restart, summary
from pyom.running.admission import Start, admit, find_start
from pyom.running.building import checked_model
from pyom.running.folder import Folder
from pyom.running.log import Log
from pyom.running.loop import step_on
from pyom.running.nests import NestRuns
from pyom.running.ocean import Callback, attach
from pyom.running.outputs import Outputs
from pyom.running.signals import listening
from pyom.running.stopping import Stopper, all_or_none


@dataclass(frozen=True)
class Result:
    """Where a run's files are, and whether it reached its end; if not, running it again goes on with it."""

    folder: Path
    finished: bool
    steps: int


def run(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    wall_time: str | float | None = None,
    quiet: bool = False,
    callbacks: Iterable[Callback] = (),
) -> Result:
    """Run a case into the folder `out` (by default NAME-run), or resume the run that is there.

    Under `mpirun` every rank calls it. It stops early, with a checkpoint, on SIGTERM, SIGUSR1 or Ctrl-C, or as
    `wall_time` nears. `overwrite` starts afresh in a folder that holds a run. `quiet` prints nothing.
    """
    team = world()
    check_launcher(team.size)
    calls = list(callbacks) if isinstance(callbacks, Iterable) else [callbacks]
    if not all(isinstance(call, Callback) for call in calls):
        raise InputError('callbacks: give a list like [pyom.Callback(report, every="1 day")].')
    with listening() as listener, all_or_none(team), closing(Log(team.rank == 0, quiet)) as log:
        stopper = Stopper(wall_time, listener)
        loaded = case if isinstance(case, Case) else team.on_first(lambda: load(case))
        folder = Folder(Path(os.path.expanduser(f"{loaded.name}-run" if out is None else out)))
        result = Simulation(team, loaded, folder, log, stopper).run(overwrite, calls)
        team.barrier()  # a launcher may kill the other ranks as soon as one has left
    return result


class Simulation:
    """One run on a team. Building it checks the case, and touches no file."""

    def __init__(self, team: Team, case: Case, folder: Folder, log: Log, stopper: Stopper) -> None:
        self._team, self._case, self._folder, self._log, self._stopper = team, case, folder, log, stopper
        self._model = checked_model(case, team)
        self._checkpoints = Checkpoints(team, folder.checkpoints, self._model.settings.checkpoints.keep)
        self._budget: dict[str, float] = {}
        self._newest: tuple[int, Path] | None = None  # checkpoint, with its step

    def run(self, overwrite: bool, callbacks: Sequence[Callback] = ()) -> Result:
        team, folder, log = self._team, self._folder, self._log
        with lock(team, folder.path):
            start = self._admitted(overwrite)
            model, first = self._model, start.own.step if start.own else 0
            nests = NestRuns(model, folder, start)
            if any(team.gather_all(self._stopper.signalled)):
                log.say(f"Stopped on a signal before the first step. Nothing in {folder.path} was changed.")
                return Result(folder.path, False, first)
            self._prepare_folder(start)
            outputs = Outputs(model, folder, self._report)
            with closing(outputs), closing(nests), log.telling_of_compiles():
                try:
                    nests.prepare(outputs)
                    self._begin(start, outputs, callbacks)
                    log.say(*nests.begin())
                    why = step_on(model, outputs, lambda: self._save(outputs), log, self._stopper)
                    outputs.finish(at_the_end=why is None)
                    endings = nests.finish(at_the_end=why is None)
                except PyomError as error:
                    if isinstance(error, BlowUpError):
                        nests.save_blow_up()
                    told = self._blown_up(error, outputs) if isinstance(error, BlowUpError) else error
                    log.record(str(told))
                    raise told from None
            log.say(*summary.ending(model, self._budget, model.steps - first - 1), *endings)
            log.say(summary.last_line(model, folder.path, why, overwrite))
        return Result(folder.path, why is None, model.steps)

    def _admitted(self, overwrite: bool) -> Start:
        def warn(line: str) -> None:
            self._log.say(f"Warning: {line}")

        start = find_start(self._model, self._folder, self._checkpoints, overwrite, warn)
        if start.origin:
            del self._model  # so that two are never in memory at once
            self._model = checked_model(self._case, self._team, start.origin)
        admit(start, self._model, self._case._table, self._folder)
        return start

    def _prepare_folder(self, start: Start) -> None:
        """In an order that a kill at any point leaves fit for the same command."""
        team, folder, settings, earlier = self._team, self._folder, self._model.settings, start.earlier
        team.on_first(lambda: folder.mark_unsaved(not start.own))
        if start.overwrite:
            self._checkpoints.clear()
        if earlier and not start.own:
            team.on_first(lambda: folder.empty(earlier))
        team.on_first(lambda: folder.save_case(settings, start.dropped(settings)))
        with team.together(), writing(folder.log):
            self._log.open(folder.log)

    def _begin(self, start: Start, outputs: Outputs, callbacks: Sequence[Callback]) -> None:
        model, log = self._model, self._log
        log.say(
            f"pyom {__version__}: {self._case.name}, into {self._folder.path}",
            *summary.set_up(model, model.grid.tile.tiling),
        )
        log.say(*(f"{self._folder.stream(name)} is no longer written." for name in start.dropped(model.settings)))
        if start.own:
            log.say(*restart.resume(start.own, model, outputs))
            self._newest = start.own.step, start.own.path
        elif start.source:
            log.say(*restart.branch(start.source, model, self._case._table))
        else:
            model.start()
        log.say(*summary.warnings(model))
        if callbacks:
            log.say("The script has callbacks. If they set fields, case.toml alone does not repeat this run.")
            attach(model, callbacks, resumed=bool(start.own))
        outputs.open(start.own.record["streams"] if start.own else {})

    def _save(self, outputs: Outputs) -> None:
        if self._newest and self._newest[0] == self._model.steps:
            return
        path = restart.save(self._checkpoints, self._model, outputs)
        if not self._newest:
            self._team.on_first(lambda: self._folder.mark_unsaved(False))
        self._newest = self._model.steps, path
        self._log.record(f"checkpoint {path.name}")

    def _report(self, budget: dict[str, float]) -> None:
        model, self._budget = self._model, budget
        self._log.record(f"{model.clock.date(model.time)}  step {model.steps}  {summary.budget(budget)}")

    def _blown_up(self, error: BlowUpError, outputs: Outputs) -> BlowUpError:
        lines = [str(error)]
        with suppress(StorageError):
            path = outputs.save_blow_up()
            outputs.finish(at_the_end=False)
            lines.append(f"The state is saved in {path}, for plotting.")
        onward = f", perhaps with --from {shlex.quote(str(self._newest[1]))}" if self._newest else ""
        return BlowUpError("\n".join([*lines, f"Run again with --overwrite, or in a new --out{onward}."]))
