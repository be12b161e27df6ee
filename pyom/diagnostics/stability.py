"""The limits on the time step, and what to tell the user when the model has gone past one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyom.frame.context import Context, Limit
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.grid.mesh import TRACER, Position
from pyom.halo.tiles import HALO
from pyom.kernel import Array

# Each limit is for its term alone, and terms add up. So one is blamed before it is reached, though
# not as early as the 75% that a coefficient scaled by the model may use.
_BLAMED, _ADVISED = 0.8, 0.3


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
    spoilt: list[tuple[int, str, str]] = []
    for name, limit in limits.items():
        variable, values = state.variables[name], state.arrays[name][-1]
        worst = largest(context, np.abs(values), grid.place(variable.at))
        found.append((worst.value / limit, variable, worst))
        if not math.isfinite(worst.value):
            spoilt.append((*_middle(context, ~np.isfinite(values), grid.place(variable.at)), name))
    if spoilt:  # it spreads within a step, so the smallest patch is nearest to where it began
        count, place, name = min(spoilt)
        return f"{name} is not finite in {count} column{'s' * (count > 1)}, centred at {place}"
    drained = largest(context, -state.arrays["ssh"][-1] * grid.cells.per_depth)
    excess, variable, worst = max(found, key=lambda each: each[0])
    if excess <= 1 <= drained.value:
        return f"ssh has fallen to the sea floor at {drained.place}"
    return f"{variable.name} has reached {worst.value:.3g} {variable.units} at {worst.place}"


def _middle(context: Context, marked: NDArray[np.bool_], at: Position) -> tuple[int, str]:
    """How many columns have a marked wet cell, and the place of the one nearest to their mean. Collective."""
    tile = context.grid.tile
    columns = (marked & context.grid.points(at, "centre").wet).any(axis=0)
    j, i = np.meshgrid(*tile.indices(), indexing="ij")
    sums = [int((weight * columns)[OWN].sum()) for weight in (np.ones_like(j), j, i)]
    count, sum_j, sum_i = map(sum, zip(*context.team.gather_all(sums), strict=True))
    distance = (j - sum_j / count) ** 2 + (i - sum_i / count) ** 2
    return count, largest(context, np.where(columns, -distance, -math.inf), at).place


def advice(at_start: list[Bound], dt: float) -> str:
    """The limit most likely at fault, and a step that would do. By a blow-up the state itself says nothing."""
    tightest = at_start[0]
    step = f'time.step = "{_round_down(_ADVISED * min(tightest.seconds, dt)):g} s"'
    if _BLAMED * tightest.seconds < dt:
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
