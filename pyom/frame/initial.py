"""The state at the start of a run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from pyom.errors import InputError
from pyom.fields import Field, Points
from pyom.fields.seawater import to_model
from pyom.fields.spec import File
from pyom.frame.context import Context
from pyom.grid.mesh import TRACER, Position
from pyom.kernel import Array
from pyom.settings.base import Settings


def _absolute(path: Any, info: ValidationInfo) -> str:
    if not isinstance(path, str | Path) or "\0" in str(path):
        raise ValueError("give the path of a checkpoint, or of a run's folder")
    return str(Path((info.context or {}).get("folder", "."), Path(path).expanduser()).absolute())


class InitialSettings(Settings):
    """The state at the start."""

    temperature: Field | None = None
    """Conservative temperature, degC; 10 by default."""
    salinity: Field | None = None
    """Absolute salinity, g/kg; 35 by default."""
    ssh: Field = 0.0
    """Sea level, m. With wetting and drying, ground above it starts dry."""
    u: Field = 0.0
    """Velocity along x, m/s."""
    v: Field = 0.0
    """Velocity along y, m/s."""
    checkpoint: Annotated[str, BeforeValidator(_absolute)] | None = None
    """Start from this checkpoint, or this folder's newest, at its date. `--from` sets it."""


@dataclass(frozen=True)
class Initial:
    """Initial fields on a tile, with halos."""

    context: Context
    settings: InitialSettings

    def in_cells(self, field: Field, key: str, quantity: str, at: Position = TRACER) -> Array:
        return self.context.inputs.read(field, key, quantity, self.context.grid.points(at, "centre")).array

    def velocity(self, name: str) -> Array:
        at = self.context.grid.place(name)
        return self.in_cells(getattr(self.settings, name), f"initial.{name}", "velocity", at)

    def ssh(self) -> Array:
        grid, inputs = self.context.grid, self.context.inputs
        ssh = inputs.read(self.settings.ssh, "initial.ssh", "length", grid.points()).array
        if grid.drying:
            column = grid.depths.floor - grid.depths.ceiling
            return np.where(column > 0, np.maximum(ssh - grid.lift(), grid.drying.minimum_depth - column), 0.0)
        dry = ssh * grid.cells.per_depth <= -1
        if dry.any():
            inputs.refuse("initial.ssh", f"lies below the sea floor at {grid.points().place(dry)}")
        return np.where(dry, 0.0, ssh)

    def temperature_and_salinity(self, points: Points | None = None) -> tuple[Array, Array]:
        """By default, in the cells."""
        return read_water(self.context, "initial", self.settings.temperature, self.settings.salinity, points=points)


def read_water(
    context: Context,
    table: str,
    temperature: Field | None,
    salinity: Field | None,
    fixed: bool = False,
    points: Points | None = None,
) -> tuple[Array, Array]:
    """The two fields of a table in every cell, as the model's own kinds. If `fixed`, they must not vary in time."""
    inputs, points = context.inputs, points or context.grid.points(vertical="centre")
    read = []
    for name, field, default in (("temperature", temperature, 10.0), ("salinity", salinity, 35.0)):
        key = f"{table}.{name}"
        read.append(inputs.read(default if field is None else field, key, name, points, default))
        if fixed and read[-1].varies:
            inputs.refuse(key, "cannot vary in time. Give a formula without t, or a file with one record")
        if isinstance(field, File):
            kind = read[-1].kind
            treated = f"is {kind}, and converted as needed" if kind else "has no kind, and is taken as it is"
            inputs.note(f"{key}: {treated}")
    heat, salt = read
    try:
        return to_model(heat.array, heat.kind, salt.array, salt.kind, points)
    except InputError as error:
        inputs.refuse(table, str(error))
        return heat.array, salt.array
