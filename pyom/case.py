"""A case: the settings of a run, from a file, from the bundled ones or from Python."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyom.errors import InputError
from pyom.settings import tables
from pyom.settings.base import choose, nearest
from pyom.settings.report import problems

if TYPE_CHECKING:
    from pyom.schema import CaseSettings

_BUNDLED = Path(__file__).parent / "cases"
_MOST_PROBLEMS = 50
# Any of these gives the water a density of its own.
_THERMOHALINE = {
    "initial": ("temperature", "salinity", "checkpoint"),
    "surface": ("heat_flux", "freshwater_flux", "restore_temperature", "restore_salinity"),
}


class CaseError(InputError):
    """Settings are wrong. `rest` are the others, if they are enough for a model whose inputs can be checked."""

    rest: "CaseSettings | None" = None


class Case:
    """The tables of a case file, as nested dictionaries. A case never changes: `set` makes another.

    Relative paths are taken from `folder`, and `name` gives the default folder of a run.
    """

    def __init__(self, tables: Mapping[str, Any], *, name: str = "case", folder: str | os.PathLike[str] = ".") -> None:
        self.name = name
        self._table, self._folder = _copied(tables), Path(folder).absolute()

    def set(self, changes: Mapping[str, Any]) -> "Case":
        """The case with these dotted keys set, like `{"time.duration": "1 year"}`. None removes a key."""
        table = self._table
        for key, value in changes.items():
            table = tables.with_value(table, tables.split_key(key), _copied(value))
        return Case(table, name=self.name, folder=self._folder)

    def with_text(self, assignments: Iterable[str]) -> "Case":
        """The case with each KEY=VALUE set in turn, as `--set` does it."""
        case = self
        for text in assignments:
            case = case.set(dict([tables.assignment(text)]))
        return case

    def __repr__(self) -> str:
        return f"<pyom.Case {self.name}>"

    @cached_property
    def _settings(self) -> "CaseSettings":
        from pydantic import ValidationError

        try:
            return self._validated(self._table)
        except ValidationError as error:
            found = problems(error)
        lines = list(found.values())
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"And {len(lines) - _MOST_PROBLEMS} more."]
        refusal, table = CaseError("\n".join(lines)), self._table
        for place in list(found)[:_MOST_PROBLEMS]:
            table = tables.with_value(table, [part for part in place if isinstance(part, str)] or [""], None)
        try:
            refusal.rest = self._validated(table)
        except ValidationError:
            raise refusal from None
        raise refusal

    def _mistakes(self) -> list[str]:
        try:
            self._settings  # noqa: B018
        except InputError as refusal:
            return str(refusal).splitlines()
        return []

    def _validated(self, table: tables.Table) -> "CaseSettings":
        from pyom.schema import PRESETS, scheme

        try:
            name = choose(table.get("preset", "mricom"), PRESETS, "preset")
        except ValueError as error:
            others = min((self.set({"preset": each})._mistakes() for each in PRESETS), key=len)
            raise InputError("\n".join([f"preset: {error}", *others])) from None
        active = any(
            isinstance(table.get(section), dict) and key in table[section]
            for section, keys in _THERMOHALINE.items()
            for key in keys
        )
        defaults = PRESETS[name].defaults | {"seawater": scheme("teos10" if active else "none")}
        whole = tables.merged(defaults, table) | {"preset": name}
        return PRESETS[name].settings.model_validate(whole, context={"folder": self._folder})


def load(case: str | os.PathLike[str]) -> Case:
    """Read a TOML case file, or a bundled case by its name."""
    path = Path(os.path.expanduser(case))
    if not os.path.isfile(path):
        if str(case) in list_cases():
            path = _BUNDLED / f"{case}.toml"
        elif not os.path.exists(path):
            raise InputError(f'There is no case file or bundled case "{case}". {nearest(path.stem, list_cases())}')
    return Case(tables.read(path), name=path.stem, folder=path.parent)


def list_cases() -> dict[str, str]:
    """The names of the bundled cases, each with a line about it."""
    paths = sorted(_BUNDLED.glob("*.toml"))
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def new(name: str, template: str | None = None) -> Path:
    """Write NAME.toml, a copy of a bundled case to edit, with any data that it needs beside it.

    The template is by default the bundled case of that name, or else a small wind-driven basin.
    """
    path = Path(os.path.expanduser(name if name.endswith(".toml") else f"{name}.toml"))
    template = template or (path.stem if path.stem in list_cases() else "gyre")
    if template not in list_cases():
        raise InputError(f'There is no bundled case "{template}". {nearest(template, list_cases())}')
    if os.path.lexists(path):
        raise InputError(f"{path} exists already. Choose another name.")
    source = _BUNDLED / f"{template}.toml"
    named = {value for key, value in tables.leaves(tables.read(source)) if key[-1] == "file"}
    copies = {path.parent / file: _BUNDLED / file for file in named if (_BUNDLED / file).exists()}
    try:
        for copy, original in (*copies.items(), (path, source)):
            if copy.exists() and copy.read_bytes() != original.read_bytes():
                raise InputError(f"The case needs its own {copy}, and that is another file. Use another folder.")
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(original.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write {error.filename}: {error.strerror}.") from None
    return path


def _copied(value: Any) -> Any:
    return {key: _copied(item) for key, item in value.items()} if isinstance(value, Mapping) else value
