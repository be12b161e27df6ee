"""`Field`, the type of every spatial setting: what it accepts, and how it is saved."""

import difflib
import glob
import math
import numbers
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from pyom.fields.formula import Formula
from pyom.fields.objects import MARKER, Function, Labelled

TEMPERATURE_KINDS = ("in-situ", "potential", "conservative")
SALINITY_KINDS = ("practical", "absolute", "reference")


@dataclass(frozen=True)
class File:
    """A variable in one or more files. Each option overrides what the file says, or supplies it."""

    file: tuple[str, ...]  # absolute paths or patterns
    variable: str
    kind: str | None = None
    units: str | None = None
    positive: str | None = None
    missing: float | None = None
    dimensions: tuple[str | int, ...] | None = None
    time_units: str | None = None
    calendar: str | None = None
    cyclic: bool | None = None
    extend: bool | None = None


Value = float | Formula | File | Function | Labelled


def parse(value: object, folder: Path | None = None) -> Value:
    """Check what the user gave for a field, without opening any file. Raises ValueError."""
    if isinstance(value, Formula | File | Function | Labelled):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _number(value)
    if isinstance(value, str):
        if value.startswith(MARKER):
            raise ValueError(
                f"{value} stands for an object that a script supplied, which a case file cannot hold. "
                "Run that script again, or give a formula or a file here"
            )
        return Formula(value)
    if isinstance(value, Mapping):
        return _file(value, folder or Path.cwd())
    if "xarray" in sys.modules and isinstance(value, sys.modules["xarray"].DataArray):
        return Labelled(value, _attached(value))
    if callable(value):
        return Function(value)
    raise ValueError(
        'expected a number, a formula, { file = "...", variable = "..." }, a function or a DataArray, '
        f"not {type(value).__name__}"
    )


def dump(value: Value) -> Any:
    """The field as TOML holds it."""
    if isinstance(value, File):
        table = {k: list(v) if isinstance(v, tuple) else v for k, v in vars(value).items() if v is not None}
        return table | {"file": value.file[0]} if len(value.file) == 1 else table
    return value.text if isinstance(value, Formula | Function | Labelled) else value


def _number(value: Any) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise ValueError("the number must be finite")


def _file(table: Mapping[Any, Any], folder: Path) -> File:
    known = [field.name for field in fields(File)]
    for key in table:
        if key not in known:
            near = difflib.get_close_matches(str(key).lower(), known, 1, cutoff=0.5)
            advice = f'Did you mean "{near[0]}"?' if near else f"The keys are: {', '.join(known)}."
            raise ValueError(f'unknown key "{key}". {advice}')
    given = {key: value for key, value in table.items() if value is not None}
    for key in ("file", "variable"):
        if key not in given:
            raise ValueError(f'"{key}" is missing: write {{ file = "...", variable = "..." }}')

    def require(key: str, holds: Callable[[Any], bool], expected: str) -> None:
        if key in given and not holds(given[key]):
            raise ValueError(f'"{key}" must be {expected}, not {given[key]!r}')

    if not isinstance(given["file"], list | tuple):
        given["file"] = [given["file"]]
    for key in ("kind", "positive"):
        if isinstance(given.get(key), str):
            given[key] = given[key].lower().replace("_", "-").replace(" ", "-").replace("insitu", "in-situ")
    kinds = TEMPERATURE_KINDS + SALINITY_KINDS
    require("file", lambda v: bool(v) and all(map(_is_path, v)), "a path, a pattern or a list of them")
    require("kind", lambda v: v in kinds, f"one of {', '.join(kinds)}")
    require("positive", lambda v: v in ("up", "down"), '"up" or "down"')
    require("missing", lambda v: isinstance(v, numbers.Real) and not isinstance(v, bool), "a number")
    require("dimensions", _is_order, 'a list of "t", "z", "y", "x" (each at most once) and indices')
    for key in ("variable", "units", "time_units", "calendar"):
        require(key, lambda v: isinstance(v, str), "text")
    for key in ("cyclic", "extend"):
        require(key, lambda v: isinstance(v, bool), "true or false")

    given["file"] = tuple(_absolute(path, folder) for path in given["file"])
    if "missing" in given:
        given["missing"] = _number(given["missing"])
    if "dimensions" in given:
        given["dimensions"] = tuple(given["dimensions"])
    return File(**given)


def _attached(array: Any) -> File:
    """A DataArray has no table, so it carries as attributes the options that have no CF attribute."""
    names = ("kind", "missing", "dimensions", "time_units", "calendar", "cyclic", "extend")
    table = {name: array.attrs[name] for name in names if name in array.attrs}
    return replace(_file(table | {"file": "-", "variable": str(array.name or "")}, Path()), file=())


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and str(value) != "" and "\0" not in str(value)


def _is_order(value: object) -> bool:
    return isinstance(value, list | tuple) and all(
        (type(item) is int and item >= 0) or (item in ("t", "z", "y", "x") and value.count(item) == 1) for item in value
    )


def _absolute(path: str | os.PathLike[str], folder: Path) -> str:
    """In a pattern, brackets and stars that belong to the case's own folder must stay text."""
    name, base = os.path.expanduser(path), os.path.abspath(folder)
    if glob.escape(name) != name and not os.path.exists(os.path.join(base, name)):
        base = glob.escape(base)
    return str(Path(base, name))


def _validate(value: object, info: ValidationInfo) -> Value:
    return parse(value, (info.context or {}).get("folder"))


Field = Annotated[Value, PlainValidator(_validate), PlainSerializer(dump, when_used="json")]
