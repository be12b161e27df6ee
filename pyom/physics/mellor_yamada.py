"""The level 2.5 closure of Mellor and Yamada (1982), as POM has it (POM manual, sections 2 and 3).

Its two fields take one forward step for each step of the model: they are carried (`turbulence_transport`), and then
made, diffused and dissipated in each column (`turbulence_column`). The tracers take the new diffusivity at once, and
momentum takes the new viscosity in its next step.
"""

import numpy as np

from pyom.frame.bands import Band, Patch, columns, levels, rows, view
from pyom.frame.context import Context
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stage
from pyom.frame.variables import VARIABLES
from pyom.grid.grid import Grid, quotient
from pyom.grid.mesh import TRACER
from pyom.grid.vertical import Depths, tops
from pyom.grid.wet import Wet
from pyom.kernel import Array, kernel
from pyom.physics.core import Core
from pyom.physics.faces import MIXING_SPEED, faces_of
from pyom.physics.mixing import Mixing, VerticalMixing, at_interfaces
from pyom.physics.sea_level import SeaLevel
from pyom.physics.seawater import Seawater
from pyom.physics.stirring import Stirring
from pyom.physics.turbulence_column import LEAST_Q2, Column, Drive, Work, coefficients, step_columns
from pyom.physics.turbulence_transport import Turbulence, carry
from pyom.settings.base import Coefficient


class MellorYamada(VerticalMixing, name="mellor-yamada"):
    """Mellor and Yamada's (1982) level 2.5, with the stability functions and length limit of Galperin et al. (1988)."""

    lateral_diffusivity: Coefficient | None = None
    """Of the two turbulent fields along the levels, m2/s. By default 0.005 m/s times the grid length."""

    def build(self, context: Context, seawater: Seawater, temperature: Levels, salinity: Levels) -> Mixing:
        return Closure(context, self, seawater, temperature, salinity)


class Closure(Mixing):
    def __init__(
        self, context: Context, settings: MellorYamada, seawater: Seawater, temperature: Levels, salinity: Levels
    ) -> None:
        grid = context.grid
        self._context, self._seawater, self._water = context, seawater, (temperature.now, salinity.now)
        self._least = (
            at_interfaces(context, settings.viscosity, "mixing.viscosity"),
            at_interfaces(context, settings.diffusivity, "mixing.diffusivity"),
        )
        lateral = context.coefficient(
            settings.lateral_diffusivity,
            "mixing.lateral_diffusivity",
            "m2/s",
            lambda: MIXING_SPEED * np.sqrt(grid.mesh.area(TRACER)),
        )
        self._faces = faces_of(context, lateral)

        q2, q2l, viscosity, diffusivity = map(self._keep, ("q2", "q2l", "vertical_viscosity", "vertical_diffusivity"))
        wet, tile = grid.wet(TRACER), Patch(grid.shape[0], 0, grid.shape[1], 0, grid.shape[2])
        q2[wet] = LEAST_Q2
        for least, coefficient in zip(self._least, (viscosity, diffusivity), strict=True):
            np.multiply(view(least, tile), wet, out=coefficient)
        super().__init__(viscosity, diffusivity, settings.convection.build(context, seawater, temperature, salinity))
        self.turbulence, self.evolving = Turbulence(q2, q2l), (viscosity,)
        self._new, self._new_viscosity = Turbulence(context.window(), context.window()), context.window()
        self._earlier = context.state.allocate(VARIABLES["earlier_viscosity"])[0]
        self._n2, self._work = context.window(), Work.of(grid.shape[0], grid.shape[2])
        context.offer("mixing_length", lambda: quotient(q2l, q2))

    def _keep(self, name: str) -> Array:
        array: Array = self._context.state.allocate(VARIABLES[name])[0]
        self._context.offer(name, array.view)
        return array

    def connect(self, core: Core, sea: SeaLevel, stress: Vector) -> None:
        grid, span = self._context.grid, Wet.of(self._context.grid.wet(TRACER))
        stirring = self._stirring = Stirring(self._context, core, stress, sea.exposure)
        self._sea, self._column = sea, Column(_down_to_the_floor(grid, span), span, sea.stretch.now)
        self._drive = Drive(
            stirring.shear, self._earlier, self.diffusivity, self._n2, stirring.top_stress, stirring.bottom_stress
        )

    def advance(self, band: Band, stage: Stage) -> None:
        cells, stretch, volume = band.cells, self._column.stretch, self._context.grid.cells.volume
        self._seawater.n2(*self._water, self._n2, cells)
        self._stirring.find(self._earlier, cells)
        carry(self.turbulence, self._sea.transports, self._faces, volume, stretch, stage.dt, *self._new, cells)
        step_columns(*self._new, self._column, self._drive, stage.dt, self._work, cells)
        coefficients(*self._new, self._n2, stretch, *self._least, self._new_viscosity, self.diffusivity, cells)
        self._context.stopwatch.lap("turbulence")

    def rotate(self, band: Band, stage: Stage) -> None:
        if not stage.trial:
            _replace(self._new, self._new_viscosity, *self.turbulence, self.viscosity, self._earlier, band.behind)


def _down_to_the_floor(grid: Grid, span: Wet) -> Depths:
    """The levels, with the lowest wet one as thick as it is on average. The grid may have it whole."""
    lowest = np.maximum(span.stop - 1, 0)[None]
    top, volume, area = (
        np.take_along_axis(array, lowest, axis=0)[0]
        for array in (tops(grid.depths), grid.cells.volume, grid.top_area())
    )
    return grid.depths._replace(floor=top + quotient(volume, area))


@kernel
def _replace(
    new: Turbulence, new_viscosity: Array, q2: Array, q2l: Array, viscosity: Array, earlier: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                q2[k, j, i], q2l[k, j, i] = new.q2[k, j, i], new.q2l[k, j, i]
                earlier[k, j, i] = viscosity[k, j, i]
                viscosity[k, j, i] = new_viscosity[k, j, i]
