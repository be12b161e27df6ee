"""A run's folder: which files in it are pyom's, and whether a case may go on in it."""

import os
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from pyom.errors import InputError
from pyom.io.disk import complete, partial, writing
from pyom.output.settings import BLOW_UP, BUDGET
from pyom.schema import NOT_PHYSICS, CaseSettings
from pyom.settings.tables import Table, flat

CASE, LOG, CHECKPOINTS = "case.toml", "run.log", "checkpoints"
_HEADING = "# The settings of this run, as pyom resolved them. It reruns as it stands.\n"


def case_text(settings: CaseSettings) -> str:
    text = _HEADING + tomli_w.dumps(settings.as_table())
    return text.encode(errors="replace").decode()


class Folder:
    """Nothing here communicates, so it is for one rank to call."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def stream(self, name: str) -> Path:
        return self.path / f"{name}.nc"

    def earlier_case(self) -> Table | None:
        """The settings of the run that is here already, if there is one."""
        try:
            text = (self.path / CASE).read_text("utf-8")
            return tomllib.loads(text) if text.startswith(_HEADING) else None
        except (OSError, ValueError):
            return None

    def ours(self, case: Table) -> list[Path]:
        """The files that a run of this case writes, but for its checkpoints. The case file comes last."""
        streams = [self.stream(name) for name in (*case.get("output", {}), BUDGET, BLOW_UP)]
        return [*streams, self.path / LOG, self.path / CASE]

    def spare_strangers(self, case: Table, earlier: Table | None) -> None:
        """Refuse to write over a file that no run here has written."""
        written = self.ours(earlier) if earlier else []
        for path in self.ours(case):
            if os.path.lexists(path) and path not in written:
                raise InputError(f"{path} is in the way, and is not this run's. Move it, or choose another --out.")

    def empty(self, earlier: Table) -> None:
        with writing(self.path):
            for path in self.ours(earlier):
                path.unlink(missing_ok=True)

    def save_case(self, text: str) -> None:
        path = self.path / CASE
        with writing(path):
            partial(path).write_text(text, "utf-8")
            complete(path)
            self.stream(BLOW_UP).unlink(missing_ok=True)


def changes(old: Table, new: Table, stated: Table) -> list[str]:
    """How the physics of two resolved cases differs. `stated` is the new case as the user wrote it.

    A key that only the new one has, and that the user did not state, came with a later release.
    """
    before, after, given = flat(old), flat(new), flat(stated)
    lines = []
    for key in dict.fromkeys([*before, *after]):
        ignored = key.endswith(".file") or any(key == name or key.startswith(f"{name}.") for name in NOT_PHYSICS)
        was_stated = any(key == name or key.startswith(f"{name}.") for name in given)
        if not ignored and before.get(key) != after.get(key) and (key in before or was_stated):
            lines.append(f"  {key}: was {_shown(before.get(key))}, is now {_shown(after.get(key))}")
    return lines


def _shown(value: Any) -> str:
    return "not set" if value is None else f'"{value}"' if isinstance(value, str) else str(value)
