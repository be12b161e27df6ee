"""The budgets of kinetic energy and of barotropic vorticity, term by term, from the momentum trends.

Power is mass times trend times the velocity in the middle of the step, so that the terms add up to the change
of u**2 / 2 over the step. A curl is of a trend's integral, or mean, over the depth at rest, so that the terms add
up to the change of `barotropic_vorticity`, or of the vorticity of the depth-mean flow.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from pyom.diagnostics.curl import Circuits, curl_variable
from pyom.diagnostics.summed import Total, total
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Vector
from pyom.frame.variables import Variable
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, kernel
from pyom.physics.core import Core


class TermBudgets:
    def __init__(self, context: Context, core: Core, circuits: Circuits) -> None:
        self._context, self._grid, self._core, self._circuits = context, context.grid, core, circuits
        self._places, grid, offer = (context.grid.u, context.grid.v), context.grid, context.offer
        for n, at in enumerate(("u", "v")):
            variable = Variable(f"thickness_{at}", "m", f"thickness of the cells of {at}", "v" if n else "u", "centre")
            offer(variable, partial(self._present_thickness, n))
        variable = curl_variable(grid, "barotropic_vorticity", "m s-1", "curl of the depth-integrated velocity")
        offer(variable, partial(self._curl, (core.u.now, core.v.now)))

        for name, trend in core.trends.arrays.items():
            words = "all terms" if name == "total" else name.replace("_", " ")
            power = Total(f"power_{name}", "W", f"kinetic energy gained from {words}")
            offer(power, partial(self._power, trend), finish=partial(total, context.team))
            offer(Variable(f"power_map_{name}", "W m-2", power.description), partial(self._power_map, trend))
            integral = curl_variable(grid, f"curl_{name}", "m s-2", f"curl of the depth-integrated trend from {words}")
            offer(integral, partial(self._curl, trend))
            mean = curl_variable(grid, f"curl_mean_{name}", "s-2", f"curl of the depth-mean trend from {words}")
            offer(mean, partial(self._curl, trend, mean=True))

    @cached_property
    def _thickness(self) -> list[Array]:
        return [self._grid.thickness_at(at) for at in self._places]

    @cached_property
    def _per_depth(self) -> list[Array]:
        return [quotient(1.0, column_sum(thickness)) for thickness in self._thickness]

    @cached_property
    def _mass(self) -> list[Array]:
        """For each metre of thickness, kg/m."""
        return [self._context.constants.density * self._grid.mesh.area(at) for at in self._places]

    @cached_property
    def _columns(self) -> Array:
        """[component, 1, j, i], for sums over the depth."""
        return np.zeros((2, 1, *self._grid.shape[1:]))

    @cached_property
    def _exchange(self) -> Exchange:
        return Exchange(self._context.team, self._grid.tile, [self._columns])

    def _stretches(self) -> list[Array]:
        self._core.column_transports()  # which makes the cells follow the present sea level
        return [side.stretch.now for side in self._core.trends.sides]

    def _present_thickness(self, n: int) -> Array:
        return self._thickness[n] * self._stretches()[n]

    def _work(self, trend: Sequence[Array]) -> Array:
        """The power in each column of u, and of v, W."""
        middle, cells = self._core.trends.middle, self._context.whole.cells
        for n, stretch in enumerate(self._stretches()):
            _work(self._thickness[n], middle[n], trend[n], self._mass[n], stretch, self._columns[n, 0], cells)
        return self._columns[:, 0]

    def _power(self, trend: Sequence[Array]) -> Array:
        return np.asarray(np.add(*self._work(trend)))

    def _power_map(self, trend: Sequence[Array]) -> Array:
        """Each column of velocity shares its power equally among the tracer points beside it."""
        work = self._work(trend)
        self._exchange()
        shared = np.zeros(self._grid.shape[1:])
        for power, at in zip(work, self._places, strict=True):
            power = 0.5 * (power + shifted(power, east=-at.east))
            shared += 0.5 * (power + shifted(power, north=-at.north))
        return quotient(shared, self._grid.cells.area)

    def _curl(self, field: Sequence[Array], mean: bool = False) -> Array:
        for n, integral in enumerate(self._columns[:, 0]):
            _integrate(self._thickness[n], field[n], integral, self._context.whole.cells)
            if mean:
                integral *= self._per_depth[n]
        self._exchange()
        return np.asarray(self._circuits.curl(Vector(*self._columns))[0])


@kernel
def _integrate(h: Array, field: Array, integral: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            integral[j, i] = 0.0
        for k in levels(patch):
            for i in columns(patch):
                integral[j, i] += h[k, j, i] * field[k, j, i]


@kernel
def _work(h: Array, velocity: Array, trend: Array, mass: Array, stretch: Array, power: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            power[j, i] = 0.0
        for k in levels(patch):
            for i in columns(patch):
                power[j, i] += h[k, j, i] * velocity[k, j, i] * trend[k, j, i]
        for i in columns(patch):
            power[j, i] *= mass[j, i] * stretch[j, i]
