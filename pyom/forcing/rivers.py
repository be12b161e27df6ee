"""Rivers: sources of volume, each in the column nearest its mouth and at every depth there."""

import math
from typing import Self

import numpy as np
import pydantic

from pyom.fields import Field
from pyom.frame.context import Context
from pyom.frame.sites import Sites
from pyom.grid.grid import OWN
from pyom.halo.tiles import HALO, Mask
from pyom.physics.inlet import Inlet
from pyom.physics.sea_level import SeaLevel
from pyom.settings.base import Number, Settings, nearest
from pyom.settings.report import dotted
from pyom.tracers.outside import admit, given_outside
from pyom.tracers.water import Water

_FURTHEST = 5.0  # cells from the mouth as given to the sea


class RiverSettings(Settings):
    """A river. Give `x` and `y`, or `lon` and `lat`, as the grid has them."""

    x: Number | None = None
    """Of the mouth, m."""
    y: Number | None = None
    """Of the mouth, m."""
    lon: Number | None = None
    """Of the mouth, degrees east."""
    lat: Number | None = None
    """Of the mouth, degrees north."""
    discharge: Field
    """m3/s. It may vary in time."""
    temperature: Field | None = None
    """degC. By default that of the sea at the mouth."""
    salinity: Field = 0.0
    """g/kg."""
    passive: dict[str, Field] = {}  # noqa: RUF012
    """What it carries of each passive tracer; by default none."""

    @pydantic.model_validator(mode="after")
    def _one_system(self) -> Self:
        given = {name for name in ("x", "y", "lon", "lat") if getattr(self, name) is not None}
        if given not in ({"x", "y"}, {"lon", "lat"}):
            raise ValueError("give either `x` and `y`, in metres, or `lon` and `lat`, in degrees")
        return self


def add_rivers(context: Context, rivers: dict[str, RiverSettings], sea: SeaLevel, water: Water) -> None:
    """Collective."""
    free = context.grid.points().wet & ~context.grid.rim()
    for name, river in rivers.items():
        key = dotted(("rivers", name))
        mouth = _mouth(context, river, key, free)
        free = free & ~mouth
        _add_river(context, river, key, mouth, sea, water)


def _add_river(context: Context, river: RiverSettings, key: str, mouth: Mask, sea: SeaLevel, water: Water) -> None:
    grid, inlet, sites = context.grid, Inlet(context, mouth, follows_flow=False), Sites.of(mouth, halo=1)
    discharge = context.inputs.bind(river.discharge, f"{key}.discharge", "discharge", sites.points(grid.points()))

    def flow(time: float) -> None:
        sea.rivers[sites.j, sites.i] = discharge.at(time)[0, :-1]

    context.forcing.append(flow)
    sea.add_inlet(inlet)
    fields = passive_fields(context, river.passive, key, water, 0.0)
    fields |= {name: (getattr(river, name), f"{key}.{name}") for name in ("temperature", "salinity")}
    points = sites.points(grid.points(vertical="centre"))
    targets = {
        name: given_outside(context, field, where, name, points)
        for name, (field, where) in fields.items()
        if field is not None
    }
    admit(context, water, inlet, targets)


def passive_fields(
    context: Context, given: dict[str, Field], key: str, water: Water, default: Field | None
) -> dict[str, tuple[Field | None, str]]:
    """The field and the key of each passive tracer. A name that is none of theirs is refused."""
    names = [tracer.variable.name for tracer in water.tracers[2:]]
    for name in given.keys() - names:
        context.inputs.refuse(f"{key}.passive.{name}", f"tracers.passive has no such tracer. {nearest(name, names)}")
    return {name: (given.get(name, default), f"{key}.passive.{name}") for name in names}


def _mouth(context: Context, river: RiverSettings, key: str, free: Mask) -> Mask:
    """The nearest of the free columns, wherever the tile or its halo has it."""
    grid, points = context.grid, context.grid.points()
    x, y = (river.lon, river.lat) if points.spherical else (river.x, river.y)
    if x is None or y is None:
        context.inputs.refuse(key, f"give {'`lon` and `lat`' if points.spherical else '`x` and `y`'}, as the grid does")
        return np.zeros_like(free)
    eastward = (points.x - x + 180) % 360 - 180 if points.spherical else points.x - x
    cells = np.where(free, (eastward / points.dx) ** 2 + ((points.y - y) / points.dy) ** 2, math.inf)[OWN]
    j, i = (int(n) + HALO for n in np.unravel_index(np.argmin(cells), cells.shape))
    rows, columns = grid.tile.indices()
    mine = float(cells.min()), int(rows[j]), int(columns[i]), f"{points.x[j, i]:g}, {points.y[j, i]:g}"
    squared, row, column, place = min(context.team.gather_all(mine))
    if not squared <= _FURTHEST**2:
        context.inputs.refuse(key, f"there is no sea within {_FURTHEST:g} cells of ({x:g}, {y:g}). Move its mouth")
        return np.zeros_like(free)
    context.inputs.note(f"{key}: enters at ({place})")
    return np.outer(rows == row, columns == column)
