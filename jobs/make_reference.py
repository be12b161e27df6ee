"""Write docs/settings.md and docs/variables.md from the declarations of the settings and the variables."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

import pyom
from pyom.frame.trends import PREFIXES
from pyom.halo.team import alone
from pyom.model import Model
from pyom.schema import PRESETS, CaseSettings
from pyom.settings.base import Scheme, Settings
from pyom.settings.duration import Span
from pyom.settings.tables import flat

DOCS = Path(__file__).parent.parent / "docs"
MADE = "This page is written by `python jobs/make_reference.py`, from the declarations in the code."
PLACES = {"tracer": "tracer points", "u": "u points", "v": "v points", "corner": "corners"}
PLACES |= {"east": "east faces", "north": "north faces"}
LEVELS = {None: "", "centre": ", each level", "top": ", top of each level"}


def meanings(table: type[Settings]) -> dict[str, str]:
    """The docstring below each attribute."""
    found = {}
    for kind in reversed(table.__mro__[: table.__mro__.index(Settings)]):
        (declaration,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
        assert isinstance(declaration, ast.ClassDef)
        for line, below in pairwise(declaration.body):
            if isinstance(line, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[ast.unparse(line.target)] = ast.literal_eval(below.value).replace("|", "\\|")
    return found


def table_in(annotation: Any) -> tuple[type[Settings], str] | None:
    """The table that a key holds, and ".NAME" if it holds many."""
    if get_origin(annotation) is None:
        return (annotation, "") if isinstance(annotation, type) and issubclass(annotation, Settings) else None
    for found in filter(None, map(table_in, get_args(annotation))):
        return found[0], ".NAME" if get_origin(annotation) is dict else found[1]
    return None


def default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required() or value is None:
        return "required" * field.is_required()
    value = value.name if isinstance(value, Scheme) else value.text if isinstance(value, Span) else value
    return f"`{json.dumps(to_jsonable_python(value))}`" if value not in ({}, ()) else ""


def summary(kind: type) -> str:
    return " ".join((kind.__doc__ or "").partition("\n\n")[0].split())


def rows(table: type[Settings], names: list[str]) -> Iterator[str]:
    said = meanings(table)
    if plain := [name for name in names if not table_in(table.model_fields[name].annotation)]:
        yield "\n| Key | Default | Meaning |\n|---|---|---|"
    for name in plain:
        yield f"| `{name}` | {default(table.model_fields[name])} | {said[name]} |"


def within(table: type[Settings], names: list[str], key: str, grid: str, seen: dict[type, str]) -> Iterator[str]:
    """The sections of the tables among these keys."""
    for name in names:
        if found := table_in(table.model_fields[name].annotation):
            (kind, many), field = found, table.model_fields[name]
            path = f"{key}{name}{many}"
            yield f"\n{'###' if key else '##'} `{path}`{grid}\n"
            usual = f" By default {default(field)}." if isinstance(field.default, Scheme) else ""
            if kind in seen:
                yield f"{meanings(table).get(name, '')} As `{seen[kind]}`.".strip()
                continue
            seen[kind] = path
            yield meanings(table).get(name, summary(kind)) + usual
            yield from (schemes if issubclass(kind, Scheme) else keys)(kind, f"{path}.", grid, seen)


def keys(table: type[Settings], key: str, grid: str, seen: dict[type, str]) -> Iterator[str]:
    yield from rows(table, list(table.model_fields))
    yield from within(table, list(table.model_fields), key, grid, seen)


def schemes(family: Any, key: str, grid: str, seen: dict[type, str]) -> Iterator[str]:
    choices: dict[str, type[Scheme]] = dict(sorted(family.choices.items()))
    yield "\n| Scheme | |\n|---|---|"
    yield from (f"| `{name}` | {summary(kind)} |" for name, kind in choices.items())
    users: dict[tuple[str, str, str], list[str]] = {}
    tables: dict[str, type[Scheme]] = {}
    for choice, kind in choices.items():
        for name, field in kind.model_fields.items():
            if table_in(field.annotation):
                tables.setdefault(name, kind)
            else:
                users.setdefault((name, default(field), meanings(kind)[name]), []).append(f"`{choice}`")
    if users:
        yield "\n| Key | Schemes | Default | Meaning |\n|---|---|---|---|"
    for (name, usual, meaning), those in users.items():
        yield f"| `{name}` | {'all' if len(those) == len(choices) else ', '.join(those)} | {usual} | {meaning} |"
    for name, kind in tables.items():
        yield from within(kind, [name], key, grid, seen)


def settings_page() -> Iterator[str]:
    yield f"# Settings\n\n{MADE}"
    yield "Units are SI. [Case files and input fields](input.md) gives the forms that values take."
    yield "A scheme is its name, or a table of `scheme` and its keys."
    shared, seen = list(CaseSettings.model_fields), dict[type, str]()
    yield from rows(CaseSettings, shared)
    yield f"\n## Presets\n\n| Key | {' | '.join(f'`{name}`' for name in PRESETS)} |\n|---|{'---|' * len(PRESETS)}"
    chosen = [flat(preset.defaults) for preset in PRESETS.values()]
    for key in sorted({key for each in chosen for key in each}):
        yield f"| `{key.removesuffix('.scheme')}` | {' | '.join(each.get(key, '') for each in chosen)} |"
    yield from within(CaseSettings, shared, "", "", seen)
    for grid, preset in (("B", "mricom"), ("C", "nemo")):
        yield from within(PRESETS[preset].settings, ["momentum", "free_surface"], "", f", on the {grid} grid", seen)


def variables_page() -> Iterator[str]:
    yield f"# Variables\n\n{MADE}\nThese are what a stream, or `Ocean.read`, can name; and so is every passive tracer."
    yield "[Output](output.md) has those that are named after a term, a section or a basin."
    yield "Places are those of the C grid. On the B grid u and v lie at the corners, and vorticity at tracer points."
    yield "\n| Name | Units | What it is | Where | CF standard name | Only with |\n|---|---|---|---|---|---|"
    small = {"grid": {"lon": [0, 8], "lat": [0, 8], "nx": 8, "ny": 8, "depth": 100}, "vertical": {"levels": 2}}
    case = pyom.Case(small).set({"time": {"step": 60, "duration": 60}, "seawater": "linear"})
    variants: dict[str, dict[str, Any]] = {
        "the B grid": {},
        "the C grid": {"preset": "nemo"},
        "`mellor-yamada`": {"mixing": "mellor-yamada"},
        "`[tides]`": {"tides": {}},
    }
    offered = {name: Model(case.set(changes)._settings, alone()).context.outputs for name, changes in variants.items()}
    everything = {name: output.variable for outputs in offered.values() for name, output in outputs.items()}
    everything |= {name: output.variable for name, output in offered["the C grid"].items()}
    for name, variable in sorted(everything.items()):
        if not name.startswith(PREFIXES) or name in ("transport_x", "transport_y"):
            having = [variant for variant, outputs in offered.items() if name in outputs]
            needs = "" if len(having) == len(variants) else having[0]
            where = f"{PLACES[variable.at]}{LEVELS[variable.vertical]}"
            cells = f"`{name}`", variable.units, variable.description, where, variable.standard_name or "", needs
            yield f"| {' | '.join(cells)} |"


def pages() -> dict[Path, str]:
    made = {"settings.md": settings_page(), "variables.md": variables_page()}
    return {DOCS / name: "\n".join(lines) + "\n" for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
