"""One tracer: its time levels, its tendency and what it gains through the surface."""

from collections.abc import Callable, Sequence

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage, rotate
from pyom.frame.variables import Variable
from pyom.grid.grid import Cells
from pyom.kernel import Array, Fields, kernel
from pyom.physics.sea_level import SeaLevel
from pyom.physics.surface_flux import SurfaceFlux, add_product


class Tracer:
    """`flux` enters the top cell by itself, and `carried` comes with fresh water. Beyond `bound` it has blown up."""

    def __init__(self, context: Context, sea: SeaLevel, variable: Variable, initial: Array, bound: float) -> None:
        self.variable, self.bound = variable, bound
        self.levels = context.state.levels(variable, initial)
        self.diffused = self.levels.before  # what lateral diffusion acts on: this, or its departure from a climatology
        self.tendency = context.window()  # of the cell's content, (unit) m3/s; then the new value
        self.flux = SurfaceFlux(context, f"{variable.name}_surface", variable.units)
        self.carried = SurfaceFlux(context, f"{variable.name}_carried", variable.units)
        self._context, self._sea, self._cells = context, sea, context.grid.cells
        context.offer(variable, lambda: self.levels.now)

    def carry_with_water(self) -> None:
        """Let fresh water come and go at the concentration of the surface, so that it changes nothing."""
        self.carried.sources.append(
            lambda out, time: add_product(1.0, self._sea.water.levels.now, self.levels.now[0], out)
        )

    @property
    def forced(self) -> bool:
        return bool(self.flux.sources or self._sea.water.sources)

    def add_surface_flux(self, patch: Patch) -> None:
        if self.forced:
            _add_surface_flux(self.flux.levels, self.carried.levels, self._cells.area, self.tendency, patch)
        if not self._context.grid.stretches:
            sea = self._sea
            _spill(sea.transports.outflow, sea.water.levels, self._cells.area, self.levels.now, self.tendency, patch)

    def rotate(self, stage: Stage, patch: Patch) -> None:
        sea = self._sea
        if self.forced and stage.leapfrog:
            fluxes = self.flux.levels, self.carried.levels, sea.water.levels
            felt = patch if sea.water.sources or self.carried.sources else patch._replace(levels=1)
            _unforce(*fluxes, self._cells, sea.stretch.before, stage.dt, self.levels, felt)
        rotate(self.levels, self.tendency, sea.weights, self.bound, self._context.wild, patch)


def in_pairs(tracers: Sequence[Tracer], field: Callable[[Tracer], Array]) -> list[tuple[Fields, Fields]]:
    """A field of each and its tendency, two tracers at a time. A loop over more would run out of registers."""
    pairs = (tracers[n : n + 2] for n in range(0, len(tracers), 2))
    return [(tuple(map(field, pair)), tuple(tracer.tendency for tracer in pair)) for pair in pairs]


@kernel
def _add_surface_flux(flux: Levels, carried: Levels, area: Array, tendency: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            both = flux.before[j, i] + flux.now[j, i] + carried.before[j, i] + carried.now[j, i]
            tendency[0, j, i] += 0.5 * both * area[j, i]


@kernel
def _spill(outflow: Array, water: Levels, area: Array, c: Array, tendency: Array, patch: Patch) -> None:
    """Under a linear free surface, the water that raises sea level leaves the top cell, and takes its tracer."""
    for j in rows(patch):
        for i in columns(patch):
            rain = 0.5 * (water.before[j, i] + water.now[j, i]) * area[j, i]
            tendency[0, j, i] -= (outflow[j, i] + rain) * c[0, j, i]


@kernel
def _unforce(
    flux: Levels,
    carried: Levels,
    water: Levels,
    cells: Cells,
    stretch: Array,
    dt: float,
    c: Levels,
    patch: Patch,
) -> None:
    """Take the change of the surface fluxes out of `before`, so that the filter does not act on it.

    Fresh water stretches the whole column, so what it carries is taken from the whole column too.
    """
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                diluting = (water.now[j, i] - water.before[j, i]) * c.now[k, j, i]
                change = (carried.now[j, i] - carried.before[j, i] - diluting) * cells.per_depth[j, i]
                if k == 0:
                    change += (flux.now[j, i] - flux.before[j, i]) * cells.area[j, i] / cells.volume[0, j, i]
                c.before[k, j, i] -= dt * change / stretch[j, i] if cells.volume[k, j, i] > 0.0 else 0.0
