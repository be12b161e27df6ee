"""Giving the state new values between steps.

What that adds to the ocean's volume or to a tracer is counted as input. The older time level no longer fits the new
one, so the next step is Euler-backward, as the first of a run is.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pyom.errors import InputError
from pyom.fields import Period, Points, bind
from pyom.fields.seawater import to_model
from pyom.grid.grid import OWN, column_sum
from pyom.halo.exchange import Exchange
from pyom.io.units import QUANTITIES
from pyom.kernel import Array
from pyom.model import Model
from pyom.output.labelled import Labeller
from pyom.physics.core import FASTEST
from pyom.physics.seawater import Teos10
from pyom.settings.base import nearest

_QUANTITIES = {"ssh": "length", "u": "velocity", "v": "velocity", "temperature": "temperature", "salinity": "salinity"}


def assign(model: Model, labeller: Labeller, fields: Mapping[str, Any]) -> None:
    """Collective. If any field is refused, nothing changes."""
    state, tracers, cells = model.context.state, model.water.tracers, model.grid.cells
    names = ["ssh", "u", "v", *(tracer.variable.name for tracer in tracers)]
    for name in fields:
        if name not in names:
            raise InputError(f'"{name}" cannot be set, since it is not part of the state. {nearest(name, names)}')
    if not fields:
        return
    read = {name: _read(model, labeller, name, field) for name, field in fields.items()}
    new = {name: values for name, (values, _) in read.items()}
    with model.team.together():
        if any(kind for _, kind in read.values()):
            heat, salt = (read.get(name, (state.arrays[name][1], None)) for name in ("temperature", "salinity"))
            converted = to_model(heat[0], heat[1], salt[0], salt[1], _points(model, "temperature"))
            new |= {name: c for name, c in zip(("temperature", "salinity"), converted, strict=True) if name in new}
        for name, values in new.items():
            _refuse_the_absurd(model, name, values)
        if "ssh" in new:
            new["ssh"] = _sea_level(model, new["ssh"])

    def contents() -> list[Array]:
        stretch = model.sea.present_stretch()
        return [cells.area * model.sea.ssh.now, *(column_sum(cells.volume * t.levels.now) * stretch for t in tracers)]

    old = contents()
    for name, values in new.items():
        state.arrays[name][1] = values
    Exchange(model.team, model.grid.tile, [state.arrays[name] for name in new])()
    for flux, was, now in zip((model.sea.water, *(tracer.flux for tracer in tracers)), old, contents(), strict=True):
        flux.received += now - was
    if new.keys() & {"ssh", "u", "v"}:
        model.core.take_velocity()
        model.exchange()
    model.one_level = True


def _points(model: Model, name: str) -> Points:
    variable = model.context.state.variables[name]
    return model.grid.points(model.grid.place(variable.at), variable.vertical)


def _read(model: Model, labeller: Labeller, name: str, field: Any) -> tuple[Array, str | None]:
    """Values on the tile, and which kind of temperature or salinity they are."""
    variable, points = model.context.state.variables[name], _points(model, name)
    exact = None
    if isinstance(field, xr.DataArray) and _as_the_model_has_it(field, variable.units, variable.standard_name):
        exact = labeller.on_tile(variable, field)
    everywhere = all(model.team.gather_all(exact is not None))
    with model.team.together():
        if everywhere and exact is not None:
            return np.where(points.wet, exact, 0.0), None
        bound = bind(field, name, _QUANTITIES.get(name, "any"), points, Period(model.clock.start, model.time))
        return bound.at(model.time).copy(), bound.kind


def _as_the_model_has_it(array: xr.DataArray, units: str, standard_name: str | None) -> bool:
    """Otherwise it needs converting. A passive tracer never does."""
    own = {"units": units, "standard_name": standard_name, "kind": None}
    return standard_name is None or all(array.attrs.get(key, value) == value for key, value in own.items())


def _refuse_the_absurd(model: Model, name: str, values: Array) -> None:
    bounds = {tracer.variable.name: tracer.bound for tracer in model.water.tracers}
    low, high = -bounds.get(name, FASTEST), bounds.get(name, FASTEST)
    if name == "ssh" or (name in ("temperature", "salinity") and isinstance(model.settings.seawater, Teos10)):
        _, low, high = QUANTITIES[_QUANTITIES[name]]
    points, bad = _points(model, name), np.zeros(values.shape, bool)
    bad[OWN] = (points.wet & ~((low <= values) & (values <= high)))[OWN]
    if bad.any():
        raise InputError(
            f"{name}: is {values[bad][0]:g} at {points.place(bad)}. "
            f"Every point in the water needs a value from {low:g} to {high:g}."
        )


def _sea_level(model: Model, ssh: Array) -> Array:
    """As the state holds it."""
    grid = model.grid
    if grid.drying:
        column = grid.depths.floor - grid.depths.ceiling
        return np.where(column > 0, np.maximum(ssh - grid.lift(), grid.drying.minimum_depth - column), 0.0)
    if (dry := ssh * grid.cells.per_depth <= -1).any():
        raise InputError(f"ssh: lies below the sea floor at {grid.points().place(dry)}.")
    return ssh
