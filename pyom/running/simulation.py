"""A run: check the case, take the folder, start or resume, step, and write."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pyom._version import __version__
from pyom.case import Case, CaseError, load
from pyom.errors import BlowUpError, InputError, PyomError, StorageError
from pyom.halo.launch import check_launcher
from pyom.halo.team import Team, world
from pyom.io.checkpoint import Checkpoint, Checkpoints
from pyom.io.disk import writing
from pyom.io.lock import lock
from pyom.kernel import cache
from pyom.model import Model
from pyom.output.frame import Frame
from pyom.output.settings import BLOW_UP, BUDGET, StreamSettings
from pyom.output.streams import Averages, BudgetStream, Snapshots, Stream
from pyom.running import restart, summary
from pyom.running.folder import CHECKPOINTS, LOG, Folder, case_text, changes
from pyom.running.log import Log
from pyom.running.stopping import Stopper, all_or_none
from pyom.settings import duration


@dataclass(frozen=True)
class Result:
    """Where a run's files are, and whether it reached its end; if not, the same call goes on with it."""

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
) -> Result:
    """Run a case into the folder `out` (by default NAME-run), or resume the run that is there.

    Under `mpirun` every rank calls it. It stops early, with a checkpoint, on SIGTERM, SIGUSR1 or Ctrl-C, or as
    `wall_time` nears. `overwrite` starts afresh in a folder that holds a run. `quiet` prints nothing.
    """
    team = world()
    check_launcher(team.size)
    with all_or_none(team):
        try:
            stopper = Stopper(None if wall_time is None else duration.wall_seconds(wall_time))
        except ValueError as error:
            raise InputError(f"--wall-time: {error}.") from None
        with stopper.listening(), closing(Log(team.rank == 0, quiet)) as log:
            case = case if isinstance(case, Case) else load(case)
            folder = Folder(Path(f"{case.name}-run" if out is None else out).expanduser())
            return Simulation(team, case, folder, log, stopper).run(overwrite)


def checked_model(case: Case, team: Team, origin: float = 0.0) -> Model:
    """Build the model, or list every mistake in the case: in its settings and in the inputs that they name."""
    try:
        return Model(case._settings, team, origin)
    except CaseError as refusal:
        lines = [str(refusal)]
        if refusal.rest is not None:
            try:
                Model(refusal.rest, team, origin)
            except InputError as more:
                lines.append(str(more))
    raise InputError("\n".join(lines))


class Simulation:
    def __init__(self, team: Team, case: Case, folder: Folder, log: Log, stopper: Stopper) -> None:
        self._team, self._case, self._folder, self._log, self._stopper = team, case, folder, log, stopper
        self.model = checked_model(case, team)
        self._checkpoints = Checkpoints(team, folder.path / CHECKPOINTS, self.model.settings.checkpoints.keep)
        self._streams: dict[str, Stream] = {}
        self._budget: dict[str, float] = {}
        self._saved_step = -1

    def run(self, overwrite: bool) -> Result:
        with lock(self._team, self._folder.path), ExitStack() as files, self._telling_of_compiles():
            own, source = self._take_folder(overwrite)
            model = self.model
            if own and own.step > model.last_step:
                self._log.say(f"{self._folder.path} is at step {own.step} already, beyond time.duration.")
                return Result(self._folder.path, True, own.step)
            try:
                self._start(own, source, files)
                finished = self._step_to_the_end()
            except PyomError as error:
                if isinstance(error, BlowUpError):
                    error = BlowUpError(f"{error}{self._save_blow_up()}")
                self._log.record(str(error))
                raise error from None
            for stream in self._streams.values():
                stream.series.close()
        return Result(self._folder.path, finished, model.steps)

    def _take_folder(self, overwrite: bool) -> tuple[Checkpoint | None, Checkpoint | None]:
        """The checkpoint to resume from, or else one to branch from. Nothing is changed until all is checked."""
        team, folder, settings = self._team, self._folder, self.model.settings
        table, stated = settings.as_table(), self._case._table
        earlier = team.on_first(folder.earlier_case)
        own = None if overwrite else self._checkpoints.newest(lambda line: self._log.say(f"Warning: {line}"))
        earlier = earlier or (own.record["case"] if own else None)
        team.on_first(lambda: folder.spare_strangers(table, earlier))

        source = None
        if not own and settings.initial.checkpoint:
            source = restart.find_source(team, Path(settings.initial.checkpoint))
            restart.check_source(source, self.model, stated)
            if team.on_first(lambda: source.path.parent.resolve() == self._checkpoints.folder.resolve()):
                raise InputError("initial.checkpoint: it is in this run's own folder. Choose another --out.")
        if origin := own.record["origin"] if own else source.record["time"] if source else 0.0:
            del self.model  # so that two are never in memory at once
            self.model = checked_model(self._case, team, origin)

        if earlier and not overwrite:
            lines = restart.differences(own, self.model, stated) if own else changes(earlier, table, stated)
            lines += self._changed_streams(own) if own else []
            if lines:
                cure = "Use --overwrite to start again here, or a new --out"
                cure += f" with --from {own.path} to go on from that state." if own else "."
                raise InputError("\n".join([f"{folder.path} holds a run with other settings:", *lines, cure]))
        if overwrite:
            self._checkpoints.clear()
        if earlier and not own:
            team.on_first(lambda: folder.empty(earlier))
        return own, source

    def _changed_streams(self, checkpoint: Checkpoint) -> list[str]:
        old, new = checkpoint.record["case"].get("output", {}), self.model.settings.as_table()["output"]
        return [
            f"  output.{name}: was {old[name]}; give the changed stream a new name"
            for name in new
            if name in old and any(old[name][key] != new[name][key] for key in ("variables", "average"))
        ]

    def _start(self, own: Checkpoint | None, source: Checkpoint | None, files: ExitStack) -> None:
        team, folder, log, model = self._team, self._folder, self._log, self.model
        text = case_text(model.settings)
        team.on_first(lambda: folder.save_case(text))
        with team.together(), writing(folder.path / LOG):
            log.open(folder.path / LOG)
        log.say(f"pyom {__version__}: {self._case.name}, into {folder.path}")
        for line in summary.set_up(model):
            log.say(line)

        self._frame = Frame(model, text)
        for name, settings in model.settings.output.items():
            kind = Averages if settings.average else Snapshots
            self._streams[name] = kind(model, self._frame, folder.stream(name), settings)
        self._streams[BUDGET] = BudgetStream(model, self._frame, folder.stream(BUDGET), self._report)

        if own:
            log.say(f"Resuming from {own.path}, at step {own.step}.")
            restart.resume(own, model, self._streams)
            self._saved_step = own.step
        elif source:
            log.say(f"Starting from {source.path}, at {model.clock.date(model.time)}.")
            restart.branch(source, model)
        else:
            model.start()
        for line in summary.warnings(model):
            log.say(line)
        for name, stream in self._streams.items():
            if own and name in own.record["streams"]:
                stream.resume(own.record["streams"][name])
            else:
                stream.begin()
            # ABANDON

    def _step_to_the_end(self) -> bool:
        model, stopper, log = self.model, self._stopper, self._log
        settings, stopwatch, dt = model.settings.checkpoints, model.context.stopwatch, model.clock.dt
        first, signalled, late = model.steps, False, False
        due = self._next_checkpoint()
        saved_at = began = time.monotonic()
        while model.steps < model.last_step and not (signalled or late):
            overdue = began - saved_at >= settings.wall_time.amount
            signalled, late, overdue = model.step([stopper.signalled, stopper.out_of_time(), overdue])
            for stream in self._streams.values():
                stream.after_step()
            if overdue or model.steps == due:
                self._save()
                due, saved_at = self._next_checkpoint(), time.monotonic()
            log.progress(model.steps * dt, model.last_step * dt)
            stopwatch.lap("output")
            ended = time.monotonic()
            if model.steps == first + 1:  # that one loaded the kernels
                stopwatch.seconds.clear()
            else:
                stopper.slowest = max(stopper.slowest, ended - began)
            began = ended

        self._save()
        finished = model.steps == model.last_step
        if finished:
            for stream in self._streams.values():
                stream.end()
        stopwatch.lap("output")
        for line in summary.ending(model, self._budget, model.steps - first - 1):
            log.say(line)
        date = model.clock.date(model.time)
        if finished:
            log.say(f"Finished at {date}, after {model.steps} steps. The output is in {self._folder.path}")
        else:
            why = "on a signal" if signalled else "for lack of wall time"
            log.say(f"Stopped {why} at {date}, step {model.steps}, with a checkpoint. The same command goes on.")
        return finished

    def _next_checkpoint(self) -> int | None:
        every = self.model.settings.checkpoints.every
        return self.model.clock.next_multiple(every, self.model.steps) if every else None

    def _save(self) -> None:
        if self._saved_step != self.model.steps:
            path = restart.save(self._checkpoints, self.model, self._streams)
            self._saved_step = self.model.steps
            self._log.record(f"checkpoint {path.name}")

    def _report(self, budget: dict[str, float]) -> None:
        self._budget = budget
        self._log.record(f"{self.model.clock.date(self.model.time)}  step {self.model.steps}  {summary.budget(budget)}")

    def _save_blow_up(self) -> str:
        """Write the state as output, for plotting, and say where."""
        path = self._folder.stream(BLOW_UP)
        names = ("ssh", "u", "v", *(tracer.variable.name for tracer in self.model.water.tracers))
        with suppress(StorageError):
            state = Snapshots(self.model, self._frame, path, StreamSettings(every="1 step", variables=names))  # type: ignore[arg-type]
            state.begin()
            for stream in (state, *self._streams.values()):
                stream.series.close()
            return f"\nThe state is saved in {path}, for plotting. Run again with --overwrite, or a new --out."
        return ""

    @contextmanager
    def _telling_of_compiles(self) -> Iterator[None]:
        def tell() -> None:
            cache.on_miss.remove(tell)
            self._log.say("Compiling kernels for this processor. It takes under a minute, and is done only once.")

        cache.on_miss.append(tell)
        try:
            yield
        finally:
            with suppress(ValueError):
                cache.on_miss.remove(tell)
