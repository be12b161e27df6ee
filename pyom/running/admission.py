"""Whether a case may run in a folder, and from what state. Nothing here changes a file."""

import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pyom.errors import InputError
from pyom.halo.team import Team
from pyom.io.checkpoint import Checkpoint, Checkpoints
from pyom.model import Model
from pyom.output.settings import BUDGET
from pyom.running import changes
from pyom.running.folder import Earlier, Folder
from pyom.schema import CaseSettings
from pyom.settings.report import dotted
from pyom.settings.tables import Table, leaves

_AFRESH = "Use --overwrite to start again here, or a new --out"


@dataclass(frozen=True)
class Start:
    """`own` is the checkpoint to resume from. Failing that, `source` is another run's to start from."""

    earlier: Earlier | None
    own: Checkpoint | None
    source: Checkpoint | None
    overwrite: bool

    @property
    def origin(self) -> float:
        """The time of step 0."""
        return float(self.own.record["origin"] if self.own else self.source.record["time"] if self.source else 0.0)

    def dropped(self, settings: CaseSettings) -> list[str]:
        """Streams whose files stay, though the run no longer writes them."""
        known = [*self.earlier.streams, *self.earlier.dropped] if self.own and self.earlier else []
        return [name for name in known if name not in settings.output]


def find_start(
    model: Model, folder: Folder, checkpoints: Checkpoints, overwrite: bool, warn: Callable[[str], None]
) -> Start:
    """Collective, like `admit`."""
    team, named = model.team, model.settings.initial.checkpoint
    earlier = team.on_first(folder.earlier)
    own = None if overwrite else checkpoints.newest(warn)
    if own and not earlier:
        earlier = Earlier(own.record["case"], list(own.record["case"]["output"]), [])
    source = find_source(team, named) if named and not own else None
    if source and team.on_first(lambda: source.path.resolve().parent == folder.checkpoints.resolve()):
        raise InputError("initial.checkpoint: it is in this run's own folder. Choose another --out.")
    return Start(earlier, own, source, overwrite)


def admit(start: Start, model: Model, stated: Table, folder: Folder) -> None:
    """Refuse whatever would lose earlier work, or join two different oceans in one file."""
    if start.source:
        require_the_same_grid(start.source, model, stated)
    if start.earlier and not start.overwrite:
        _require_the_same_run(start.earlier, start.own, model, stated, folder)
    model.team.on_first(lambda: _spare_files(start, model.settings, folder))


def require_the_same_grid(source: Checkpoint, model: Model, stated: Table) -> None:
    if found := changes.in_geometry(source, model, stated):
        raise InputError(f"initial.checkpoint: {source.path} is of another grid or calendar:\n{changes.listed(found)}")


def _require_the_same_run(
    earlier: Earlier, own: Checkpoint | None, model: Model, stated: Table, folder: Folder
) -> None:
    table = model.settings.as_table()
    if own:
        found = changes.since(own, model, stated) | changes.in_streams(own.record["case"], table)
        cure = f"{_AFRESH} with --from {shlex.quote(str(own.path))} to go on from that state."
    else:
        found, cure = changes.in_settings(earlier.case, table, stated), f"{_AFRESH}."
    if found:
        raise InputError(f"{folder.path} holds a run with other settings:\n{changes.listed(found)}\n{cure}")
    if own and own.step > model.last_step:
        raise InputError(
            f"time.duration: {model.settings.time.duration.text} is {model.last_step} steps, and the run in "
            f"{folder.path} has done {own.step} already. Lengthen it to go on. {_AFRESH}."
        )


def _spare_files(start: Start, settings: CaseSettings, folder: Folder) -> None:
    spelt: dict[str, str] = {}
    for name in settings.output:
        if (other := spelt.setdefault(name.casefold(), name)) != name:
            raise InputError(f'{dotted(("output", name))}: it and "{other}" are one file on some disks. Rename one.')

    earlier, own = start.earlier, start.own
    saved = list(own.record["streams"]) if own else []
    written = folder.files([*earlier.written, *saved]) if earlier else []
    for path in folder.files(settings.output):
        if os.path.lexists(path) and path not in written:
            raise InputError(f"{path} is in the way, and is not this run's. Move it, or choose another --out.")

    doomed = {path.resolve() for path in (folder.files(settings.output) if own else written)}
    for key, files in leaves(settings.as_table()):
        if key[-1] == "file" and doomed & {Path(f).resolve() for f in (files if isinstance(files, list) else [files])}:
            raise InputError(
                f"{dotted(key)}: this run would write over it. Copy it elsewhere, or choose another --out."
            )

    if earlier and own:
        for name in (*settings.output, BUDGET):
            path = folder.stream(name)
            if name in saved and not path.exists():
                raise InputError(f"{path} is gone, and the run would add to it. Put it back. {_AFRESH} with --from.")
            if name not in saved and name in earlier.dropped and path.exists():
                raise InputError(
                    f"{dotted(('output', name))}: the run stopped writing {path} earlier, so it would have a gap. "
                    "Give the stream a new name, or move the file."
                )
    elif earlier and not start.overwrite:
        has_output = any(folder.stream(name).exists() for name in earlier.written)
        if has_output and not folder.unsaved.exists():
            raise InputError(f"{folder.path} holds a run whose checkpoints are gone. Put them back. {_AFRESH}.")


def find_source(team: Team, named: str) -> Checkpoint:
    """The checkpoint that `initial.checkpoint` names."""
    path = Path(named)
    if team.on_first(lambda: os.path.isfile(path)):
        return Checkpoint.open(team, path)
    damaged: list[str] = []
    for folder in team.on_first(lambda: list(filter(os.path.isdir, (Folder(path).checkpoints, path)))):
        if found := Checkpoints(team, folder).newest(damaged.append):
            if damaged:
                raise InputError(f"initial.checkpoint: {damaged[0]} To start from the one before, name {found.path}.")
            return found
    raise InputError(f"initial.checkpoint: there is no checkpoint at {path}. Name one, or a run's folder.")
