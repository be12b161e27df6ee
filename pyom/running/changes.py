"""How one resolved case differs from another, in what the ocean would feel."""

import re
from collections.abc import Iterable
from typing import Any

from pyom.io.checkpoint import Checkpoint
from pyom.model import Model
from pyom.output.settings import content
from pyom.schema import NOT_PHYSICS
from pyom.settings.report import dotted
from pyom.settings.tables import Table, flat

# A run can start from another's checkpoint only if these are the same.
_GEOMETRY = ("grid", "vertical", "constants.radius", "time.start", "time.calendar", "preset")
_OF_NEST = re.compile(r"^(nests\.[^.]+\.set\.)+")

Changes = dict[str, str]  # by key


def in_settings(old: Table, new: Table, stated: Table) -> Changes:
    """`stated` is the new case as the user wrote it.

    A key that only the new one has, and that the user did not state, came with a later release. A file may move.
    """
    before, after, given = flat(old), flat(new), flat(stated)
    objects = [key for key, value in given.items() if not isinstance(value, str)]
    found = {}
    for key in before | after:
        counts = key in before or key in given or key.removesuffix(".scheme") in given or within(key, objects)
        if (
            counts
            and before.get(key) != after.get(key)
            and not (within(_OF_NEST.sub("", key), NOT_PHYSICS) or key.endswith(".file"))
        ):
            found[key] = f"was {_shown(before.get(key))}, is now {_shown(after.get(key))}"
    return found


def since(checkpoint: Checkpoint, model: Model, stated: Table) -> Changes:
    """In the settings, in the step that they came to, and in the data of the files that they name."""
    record, new = checkpoint.record, model.inputs.fingerprints
    found = in_settings(record["case"], model.settings.as_table(), stated)
    if record["dt"] != model.clock.dt:
        found.setdefault("time.step", f"was {record['dt']:g} s, is now {model.clock.dt:g} s")
    return found | {key: "its file holds other data" for key in new if record["inputs"].get(key, new[key]) != new[key]}


def in_geometry(checkpoint: Checkpoint, model: Model, stated: Table) -> Changes:
    found = since(checkpoint, model, stated)
    return {
        key: change for key, change in found.items() if within(key, _GEOMETRY) and not within(key, ["grid.coriolis"])
    }


def in_streams(old: Table, new: Table) -> Changes:
    """What a file holds cannot change from one record to the next: which variables, where, and whether as means."""
    before, after = ({name: content(stream) for name, stream in case["output"].items()} for case in (old, new))
    places = [flat({"diagnostics": case.get("diagnostics", {})}) for case in (old, new)]
    moved = {
        key: f"was {_shown(places[0][key])}, is now {_shown(now)}"
        for key, now in places[1].items()
        if places[0].get(key, now) != now
    }
    return moved | {
        dotted(("output", name)): f"was {before[name]}, is now {now}. A new name would start a new file"
        for name, now in after.items()
        if before.get(name, now) != now
    }


def within(key: str, tables: Iterable[str]) -> bool:
    return any(key == name or key.startswith(f"{name}.") for name in tables)


def listed(changes: Changes) -> str:
    return "\n".join(f"  {key}: {change}" for key, change in changes.items())


def _shown(value: Any) -> str:
    return "not set" if value is None else f'"{value}"' if isinstance(value, str) else str(value)
