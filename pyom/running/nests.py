"""The folders of a run's nests. An on-line child's is an ordinary run's, but its checkpoints are with its parent's."""

import os
from contextlib import suppress

import tomli_w

from pyom._version import __version__
from pyom.errors import InputError, StorageError
from pyom.io.disk import complete, make_durable, partial, writing
from pyom.model import Model
from pyom.nesting.family import Child, Family, about, children_of
from pyom.nesting.settings import OFF_LINE
from pyom.running import summary
from pyom.running.admission import Start, admit
from pyom.running.folder import Folder
from pyom.running.log import Log
from pyom.running.outputs import BANDS, Outputs


class NestRuns:
    """Building it refuses what would lose earlier work, and changes no file. All but `close` are collective.

    Methods that return lines give those for the parent's log.
    """

    def __init__(self, model: Model, folder: Folder, start: Start) -> None:
        self._team, self._resumed, nests = model.team, bool(start.own), model.nests if isinstance(model, Family) else []
        self._off_line = {folder.path / n.name / f"{n.name}.toml": n for n in nests if n.settings.coupling == OFF_LINE}
        known = start.earlier.case.get("nests", {}) if start.earlier else {}
        new = [path for path, nest in self._off_line.items() if nest.name not in known]
        paths = [*new, *(path.with_name(f"{BANDS}.nc") for path in new)]
        for path in self._team.on_first(lambda: list(filter(os.path.lexists, paths))):
            raise InputError(f"{path} is in the way, and is not this run's. Move it, or choose another --out.")
        self._children = [_ChildRun(child, folder, start) for child in children_of(model)]

    def prepare(self, outputs: Outputs) -> None:
        self._team.on_first(self._write_cases)
        for child in self._children:
            outputs.nests[child.name] = child.prepare()

    def begin(self) -> list[str]:
        """Once the models have started."""
        return [f"nests.{child.name}: {line}" for child in self._children for line in child.begin()]

    def finish(self, at_the_end: bool) -> list[str]:
        lines = [f"nests.{child.name}: {line}" for child in self._children for line in child.finish(at_the_end)]
        return lines + [f"nests.{nest.name}: its case is {path}" for path, nest in self._off_line.items()]

    def save_blow_up(self) -> None:
        for child in self._children:
            child.save_blow_up()

    def close(self) -> None:
        for child in self._children:
            child.close()

    def _write_cases(self) -> None:
        """A resumed run leaves them as it finds them, since people edit them."""
        for path, nest in self._off_line.items():
            if not (self._resumed and path.exists()):
                table = nest.case._settings.as_table() | {"parent": {"file": f"{BANDS}.nc"}}
                text = f"# The nest {nest.name}, to run off-line from its parent's bands.\n{tomli_w.dumps(table)}"
                with writing(path):
                    path.parent.mkdir(exist_ok=True)
                    partial(path).write_text(text, "utf-8", errors="replace")
                    make_durable(partial(path))
                    complete(path)


class _ChildRun:
    def __init__(self, child: Child, within: Folder, start: Start) -> None:
        name, model, team = child.nest.name, child.model, child.model.team
        self.name, self._model, folder = name, model, Folder(within.path / name)
        self._folder, self._log, self._budget = folder, Log(team.rank == 0, quiet=True), dict[str, float]()
        self._outputs: Outputs | None = None
        earlier, saved = team.on_first(folder.earlier), start.own.nests.get(name) if start.own else None
        ours = bool(start.earlier and name in start.earlier.case.get("nests", {}))
        with about(name):
            if start.own and not (saved and earlier):
                raise InputError(f"its part of the run is not in {folder.path}. Put that back, or use --overwrite.")
            if earlier and not (ours or start.overwrite):
                raise InputError(f"{folder.path} holds another run. Move it, or use --overwrite.")
            self._start = Start(earlier, saved, None, overwrite=not saved)
            admit(self._start, model, child.nest.case._table, folder)
            self._nests = NestRuns(model, folder, self._start)

    def prepare(self) -> Outputs:
        model, folder, start = self._model, self._folder, self._start

        def make() -> None:
            with writing(folder.path):
                folder.path.mkdir(exist_ok=True)
            if start.earlier and not start.own:
                folder.empty(start.earlier)
            folder.save_case(model.settings, start.dropped(model.settings))
            with writing(folder.log):
                self._log.open(folder.log)

        model.team.on_first(make)
        self._outputs = Outputs(model, folder, self._report)
        self._nests.prepare(self._outputs)
        return self._outputs

    def begin(self) -> list[str]:
        assert self._outputs
        model, own, warnings = self._model, self._start.own, summary.warnings(self._model)
        heading = f"pyom {__version__}: the nest {self.name}, from step {model.steps}"
        self._log.say(heading, *summary.set_up(model, model.grid.tile.tiling), *warnings)
        self._outputs.open(own.record["streams"] if own else {})
        model.after_step.append(self._outputs.after_step)
        return warnings + self._nests.begin()

    def finish(self, at_the_end: bool) -> list[str]:
        assert self._outputs
        self._outputs.finish(at_the_end)
        lines = summary.ending(self._model, self._budget, 0)
        self._log.say(*lines)
        return lines + self._nests.finish(at_the_end)

    def save_blow_up(self) -> None:
        if self._outputs:
            with suppress(StorageError):
                self._outputs.save_blow_up()
                self._outputs.finish(at_the_end=False)
        self._nests.save_blow_up()

    def close(self) -> None:
        self._nests.close()
        self._log.close()
        if self._outputs:
            self._outputs.close()

    def _report(self, budget: dict[str, float]) -> None:
        model, self._budget = self._model, budget
        self._log.record(f"{model.clock.date(model.time)}  step {model.steps}  {summary.budget(budget)}")
