"""A child's case: its parent's, on the finer grid and with the shorter step, and then the user's changes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyom.case import Case
from pyom.errors import InputError
from pyom.model import Model
from pyom.nesting.region import Region
from pyom.nesting.settings import OFF_LINE, TWO_WAY, NestSettings
from pyom.settings.duration import Span
from pyom.settings.tables import Table, flat, merged

_SHARED = (
    *(f"grid.{name}" for name in ("x", "y", "lon", "lat", "nx", "ny", "periodic", "scale_x", "scale_y")),
    *("vertical", "time.start", "time.calendar", "constants.radius", "initial.checkpoint", "parent"),
)
_SHARED_ON_LINE = ("time.step", "time.duration", "checkpoints")
# The parent could not tell the water that these bring from a difference in what crosses the child's edges.
_SHARED_TWO_WAY = ("rivers", "surface.freshwater_flux", "tides.loading")


def child_case(key: str, nest: NestSettings, region: Region, case: Case, parent: Model) -> Case:
    _refuse_changes(key, nest)
    settings, r, layers = parent.settings, nest.refinement, parent.grid.layers
    names = ("lat", "lon") if parent.grid.mesh.spherical else ("y", "x")
    side = {"scheme": "parent", "sponge": {"width": r * region.sponge}}
    changes: dict[str, Any] = {
        "preset": settings.preset,
        "seawater": case._table.get("seawater", settings.seawater.name),
        f"grid.{names[0]}": region.y.ends,
        f"grid.{names[1]}": region.x.ends,
        "grid.ny": r * region.y.cells,
        "grid.nx": r * region.x.cells,
        "grid.periodic": ["y"] * region.y.wraps + ["x"] * region.x.wraps,
        "time.step": parent.clock.dt / r,
        "time.duration": f"{r * parent.last_step} steps",
        "boundaries": dict.fromkeys(region.open_sides, side),
        "rivers": _rivers(case._table.get("rivers", {}), names, region),
        "output": _streams(case._table.get("output", {}), parent, region, r),
        **dict.fromkeys(("nests", "parent", "parallel", "diagnostics", "initial.checkpoint")),
    }
    if layers.count > 1 and not layers.follow_terrain and isinstance(settings.vertical.levels, int):
        changes["vertical.levels"] = np.diff(layers.top).tolist()
    if substep := getattr(getattr(settings, "free_surface", None), "substep", None):
        changes["free_surface.substep"] = substep.amount / r
    for name, table in (("budget", settings.budget), ("checkpoints", settings.checkpoints)):
        if table.every:
            changes[f"{name}.every"] = _same_time(table.every, r)
    inherited = case.set(changes)
    return Case(merged(inherited._table, nest.set), name=key.rpartition(".")[2], folder=case._folder)


def _refuse_changes(key: str, nest: NestSettings) -> None:
    shared = _SHARED + _SHARED_ON_LINE * (nest.coupling != OFF_LINE) + _SHARED_TWO_WAY * (nest.coupling == TWO_WAY)
    found = [name for name in shared if any(f"{given}.".startswith(f"{name}.") for given in flat(nest.set))]
    if found:
        why = f"a {nest.coupling} child takes this from its parent and its region. Leave it out"
        raise InputError("\n".join(f"{key}.set.{name}: {why}." for name in found))


def _same_time(span: Span, refinement: int) -> str:
    return f"{int(span.amount) * refinement} steps" if span.unit == "steps" else span.text


def _rivers(rivers: Mapping[str, Table], names: tuple[str, str], region: Region) -> Table:
    placed = {name: region.holds(river[names[1]], river[names[0]]) for name, river in rivers.items()}
    return {name: {**rivers[name], names[1]: x} for name, x in placed.items() if x is not None}


def _streams(stated: Mapping[str, Table], parent: Model, region: Region, refinement: int) -> Table:
    """The parent's, at the same times, without its sections and basins or the stations that lie outside."""
    places, streams = parent.settings.diagnostics, {}
    left_out = [f"transport_{name}" for name in places.sections] + [f"overturning_{name}" for name in places.basins]
    for name, stream in parent.settings.output.items():
        table = dict(stated[name], variables=[variable for variable in stream.variables if variable not in left_out])
        table |= {key: _same_time(span, refinement) for key in ("every", "start") if (span := getattr(stream, key))}
        if stream.stations:
            placed = {station: (region.holds(x, y), y) for station, (x, y) in stream.stations.items()}
            table["stations"] = {station: place for station, place in placed.items() if place[0] is not None}
        if table["variables"] and table.get("stations", True):
            streams[name] = table
    return streams
