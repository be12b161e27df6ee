"""The barotropic streamfunction, at the corners of tracer cells. It rises northwards across westward flow.

It is zero along a southern wall. Along an open southern side it rises eastwards with what flows in.
"""

import numpy as np

from pyom.frame.context import Context
from pyom.grid.grid import OWN, shifted
from pyom.grid.mesh import EAST, SIDES, TRACER
from pyom.halo.sums import running_sum_north
from pyom.kernel import Array
from pyom.physics.core import Core


class Streamfunction:
    def __init__(self, context: Context, core: Core) -> None:
        self._team, self._grid, self._core = context.team, context.grid, core
        self._open_south = "south" in context.grid.open_sides
        context.offer("streamfunction", self._steps, finish=self._summed)

    def _steps(self) -> Array:
        """What it gains from the corner to the south; or, along an open southern side, from that to the west."""
        grid, (east, north) = self._grid, self._core.column_transports()
        steps = -east
        for side in ("west", "east"):
            if side in grid.open_sides:  # the side itself lets through what the faces next to it do
                steps = np.where(grid.mesh.cells_from(side, EAST) < 0, shifted(steps, *SIDES[side]), steps)
        return np.where(grid.rim("south"), north, steps) if self._open_south else steps

    def _summed(self, steps: Array) -> Array:
        grid, tile = self._grid, self._grid.tile
        if not self._open_south:
            return running_sum_north(self._team, tile, steps)
        inwards, columns = grid.mesh.cells_from("south", TRACER), slice(tile.columns.start, tile.columns.stop)
        summed, inflow = (
            running_sum_north(self._team, tile, np.where(inwards > 0, steps, 0.0)),
            np.zeros(tile.tiling.shape[1]),
        )
        inflow[columns] += np.where(inwards == 0, steps, 0.0)[OWN].sum(axis=0)
        self._team.add_up(inflow.view(np.int64))  # one rank has each number, so its bits come through as they are
        summed[OWN] += inflow.cumsum()[columns]
        return summed
