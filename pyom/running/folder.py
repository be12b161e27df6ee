"""A run's folder, and which of the files in it are pyom's."""

import json
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from pyom.io import series
from pyom.io.disk import complete, make_durable, partial, writing
from pyom.output.settings import BLOW_UP, BUDGET, stream_name
from pyom.schema import CaseSettings
from pyom.settings.tables import Table

_HEADING = "# The settings of this run, as pyom resolved them. It reruns as it stands."
# The file's own [output] tables will not do as the record of what pyom wrote, since people edit them.
_WRITTEN = "# Streams written here, and those since dropped: "


def case_text(settings: CaseSettings) -> str:
    return tomli_w.dumps(settings.as_table()).encode(errors="replace").decode()


@dataclass(frozen=True)
class Earlier:
    """The run that a folder holds already."""

    case: Table
    streams: list[str]
    dropped: list[str]

    @property
    def written(self) -> list[str]:
        return [*self.streams, *self.dropped, BUDGET, BLOW_UP]


class Folder:
    """Nothing here communicates, so what reads or writes is for one rank to call."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.case, self.log, self.checkpoints = path / "case.toml", path / "run.log", path / "checkpoints"
        # Until the first checkpoint. It tells a run that was killed early from one whose checkpoints were deleted.
        self.unsaved = path / ".unsaved"

    def stream(self, name: str) -> Path:
        return self.path / f"{name}.nc"

    def files(self, streams: Iterable[str]) -> list[Path]:
        """What a run with these streams writes, but for its checkpoints."""
        return [*map(self.stream, (*streams, BUDGET, BLOW_UP)), self.log, self.case]

    def earlier(self) -> Earlier | None:
        try:
            heading, written, text = self.case.read_text("utf-8-sig").split("\n", 2)
            streams, dropped = ([*map(stream_name, names)] for names in json.loads(written.removeprefix(_WRITTEN)))
            return Earlier(tomllib.loads(text), streams, dropped) if heading == _HEADING else None
        except (OSError, ValueError, TypeError, AttributeError):
            return None

    def mark_unsaved(self, unsaved: bool) -> None:
        with writing(self.path):
            if unsaved:
                self.unsaved.touch()
            else:
                self.unsaved.unlink(missing_ok=True)

    def empty(self, earlier: Earlier) -> None:
        """The case file stays until another replaces it, since the user may be running that very file."""
        for name in earlier.written:
            series.remove(self.stream(name))
        with writing(self.log):
            self.log.unlink(missing_ok=True)

    def save_case(self, settings: CaseSettings, dropped: list[str]) -> None:
        written = json.dumps([list(settings.output), dropped])
        with writing(self.case):
            partial(self.case).write_text(f"{_HEADING}\n{_WRITTEN}{written}\n{case_text(settings)}", "utf-8")
            make_durable(partial(self.case))
            complete(self.case)
        series.remove(self.stream(BLOW_UP))
