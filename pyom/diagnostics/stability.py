"""The limits on the time step, and what to tell the user when the model has gone past one."""

import math
from dataclasses import dataclass

import numpy as np

from pyom.frame.context import Context, Limit
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.grid.mesh import TRACER, Position
from pyom.halo.tiles import HALO
from pyom.kernel import Array

_SAFETY = 0.7


@dataclass(frozen=True)
class Extreme:
    value: float
    place: str


@dataclass(frozen=True)
class Bound:
    """The longest step that one limit allows, and where."""

    name: str
    cure: str
    seconds: float
    place: str


def largest(context: Context, values: Array, at: Position = TRACER) -> Extreme:
    """The largest wet value of an array over all ranks, NaN first. The same on any tiling. Collective."""
    grid = context.grid
    points = grid.points(at, "centre" if values.ndim == 3 else None)
    own = np.where(points.wet, np.where(np.isnan(values), math.inf, values), -math.inf)[OWN]
    *k, j, i = (int(n) for n in np.unravel_index(np.argmax(own), own.shape))
    marked = np.zeros(values.shape, bool)
    marked[(*k, j + HALO, i + HALO)] = True
    order = (-own[(*k, j, i)], *k, grid.tile.rows[j], grid.tile.columns[i])
    return min(context.team.gather_all((order, Extreme(float(values[marked][0]), points.place(marked)))))[1]


def bounds(context: Context) -> list[Bound]:
    """Every limit for the present state, the tightest first. Collective."""

    def bound(limit: Limit) -> Bound:
        worst = largest(context, -limit.steps())
        return Bound(limit.name, limit.cure, -worst.value, worst.place)

    return sorted((bound(limit) for limit in context.limits), key=lambda each: each.seconds)


def wildest(context: Context, limits: dict[str, float]) -> str:
    """The field that is furthest beyond its limit, its value and its place. Collective."""
    grid, state = context.grid, context.state
    found: list[tuple[float, Variable, Extreme]] = []
    for name, limit in limits.items():
        variable = state.variables[name]
        worst = largest(context, np.abs(state.arrays[name][-1]), grid.place(variable.at))
        found.append((worst.value / limit if math.isfinite(worst.value) else math.inf, variable, worst))
    drained = largest(context, -state.arrays["ssh"][-1] * grid.cells.per_depth)
    excess, variable, worst = max(found, key=lambda each: each[0])
    if excess <= 1 <= drained.value:
        return f"ssh has fallen to the sea floor at {drained.place}"
    size = f"has reached {worst.value:.3g} {variable.units}" if math.isfinite(worst.value) else "is not finite"
    return f"{variable.name} {size} at {worst.place}"


def advice(at_start: list[Bound], dt: float) -> str:
    """The limit most likely at fault, and a step that would do. By a blow-up the state itself says nothing."""
    tightest = at_start[0]
    step = f'time.step = "{_round_down(min(_SAFETY * tightest.seconds, dt / 2)):g} s"'
    if _SAFETY * tightest.seconds < dt:
        otherwise = f", or {tightest.cure}" if tightest.cure else ""
        return (
            f"The stability limit most likely at fault is that of {tightest.name}, which allows "
            f"{tightest.seconds:.3g} s at {tightest.place}; the step is {dt:g} s. Try {step}{otherwise}."
        )
    return (
        "The step was within every stability limit at the start, so the one most likely at fault is that of "
        f"advection, which tightens as the flow grows. Try {step}, or more viscosity; and check the forcing there."
    )


def _round_down(seconds: float) -> float:
    unit = 10.0 ** math.floor(math.log10(max(seconds, 1e-9)))
    return max(math.floor(seconds / unit), 1) * unit
