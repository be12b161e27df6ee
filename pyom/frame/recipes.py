"""A user's NumPy function of the state, which names its arguments for what it needs.

It is called once a step, on the whole tile and its halo, with the older time level: the one at which
leapfrog must take anything that damps.
"""

import traceback
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from pyom.errors import InputError
from pyom.fields import Points, spec
from pyom.fields.objects import MARKER, Function
from pyom.frame.context import Context
from pyom.frame.stepping import Stage
from pyom.grid.grid import OWN, quotient, shifted
from pyom.grid.mesh import TRACER, Position
from pyom.kernel import Array
from pyom.settings.base import nearest

Supplies = Mapping[str, Callable[[], Any]]


def _function(value: object) -> Function:
    if isinstance(value, Function):
        return value
    if callable(value):
        return Function(value, of_the_state=True)
    if isinstance(value, str) and value.startswith(MARKER):
        spec.parse(value)
    raise ValueError("expected a Python function, which only a script can give")


def _function_or_field(value: object, info: ValidationInfo) -> spec.Value:
    return _function(value) if callable(value) else spec.parse(value, (info.context or {}).get("folder"))


StateFunction = Annotated[Function, PlainValidator(_function), PlainSerializer(spec.dump, when_used="json")]
StateField = Annotated[spec.Value, PlainValidator(_function_or_field), PlainSerializer(spec.dump, when_used="json")]


def middle(stage: Stage) -> float:
    """The time at the centre of a stage's span."""
    return stage.time if stage.leapfrog else stage.time + stage.dt / 2


class Recipe:
    """A function tied to some points. It can ask for their coordinates, `t`, `wet`, `dx`, `dy` and the `supplies`."""

    def __init__(
        self, context: Context, function: Function, key: str, at: Position, points: Points, supplies: Supplies
    ):
        self._function, self._key, self._points = function.function, key, points
        mesh, (x, y) = context.grid.mesh, ("lon", "lat") if points.spherical else ("x", "y")
        fixed = {x: points.x, y: points.y, "z": points.z, "wet": points.wet, "dx": mesh.dx(at), "dy": mesh.dy(at)}
        known = {name: partial(np.asarray, values) for name, values in fixed.items()} | dict(supplies)
        for name in sorted(function.required - {*known, "t"}):
            context.inputs.refuse(key, f'the function\'s argument "{name}" cannot be supplied. {nearest(name, known)}')
        self._supplies = {name: known[name] for name in function.names & set(known)}
        self._timed = "t" in function.names - set(known)

    def __call__(self, time: float) -> Any:
        shape = self._points.wet.shape
        arguments: dict[str, Any] = {name: np.broadcast_to(get(), shape) for name, get in self._supplies.items()}
        try:
            with np.errstate(all="ignore"):
                return self._function(**arguments, **({"t": time} if self._timed else {}))
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:2]
            where = "".join(f" at line {frame.lineno} of {frame.filename}" for frame in frames)
            raise InputError(f"{self._key}: the function raised {type(error).__name__}{where}: {error}") from error

    def checked(self, result: Any, time: float) -> Array:
        """What the function gave, as an array over the tile that is zero on land. Its halo may hold anything."""
        points = self._points
        if result is None:
            raise InputError(f"{self._key}: the function returns nothing. Does it lack a `return`?")
        try:
            values = np.where(points.wet, np.broadcast_to(np.asarray(result, float), points.wet.shape), 0.0)
        except (TypeError, ValueError):
            raise InputError(
                f"{self._key}: the function must give a number, or an array shaped like its arguments, "
                f"{points.wet.shape}. Each rank asks for its own part."
            ) from None
        bad = np.zeros_like(points.wet)
        bad[OWN] = ~np.isfinite(values[OWN])
        if bad.any():
            raise InputError(
                f"{self._key}: the function gives {values[bad][0]} at {points.place(bad)}, t = {time:g} s."
            )
        return values


def older_state(context: Context, names: list[str], at: Position) -> dict[str, Callable[[], Array]]:
    """Sea level and these [k, j, i] variables, each brought to a position."""
    grid, state = context.grid, context.state

    def layered(name: str) -> Array:
        home = grid.place(state.variables[name].at)
        return _moved(state.arrays[name][0], home, at, grid.cells.volume if home == TRACER else None)

    def ssh() -> Array:
        return _moved(state.arrays["ssh"][0] + grid.lift(), TRACER, at, grid.cells.area)

    return {"ssh": ssh} | {name: partial(layered, name) for name in names}


def _moved(values: Array, home: Position, to: Position, size: Array | None) -> Array:
    """The mean of the nearest points. Those with no `size` do not count; without one, land counts as zero."""
    if home == to:
        return values
    weight: Array = np.ones(values.shape[-2:]) if size is None else np.where(size > 0, 1.0, 0.0)
    for step in ({"east": to.east - home.east}, {"north": to.north - home.north}):
        values, weight = values + shifted(values, **step), weight + shifted(weight, **step)
    return quotient(values, weight)
