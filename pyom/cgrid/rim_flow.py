"""Velocity along the rim of an open side. Its faces are shut, and stencils would take that for a wall at rest.

So it is given the value of the next row inwards, and the flow slips along the boundary.
"""

import numpy as np

from pyom.cgrid.flow import Flow
from pyom.frame.sites import Sites
from pyom.grid.mesh import SIDES
from pyom.kernel import Array, kernel


class RimFlow:
    def __init__(self, flow: Flow) -> None:
        self._parts = []
        for side in flow.grid.open_sides:
            dj, di = SIDES[side]
            inside = np.zeros(flow.grid.shape[1:], bool)
            inside[max(-dj, 0) : len(inside) - max(dj, 0), max(-di, 0) : inside.shape[1] - max(di, 0)] = True
            along = flow.components[1 - abs(dj)]
            self._parts.append((Sites.of(flow.grid.rim(side) & inside, halo=2), dj, di, along.velocity))

    def fill(self) -> None:
        """At the start of a stage, when the halos are valid."""
        for sites, dj, di, velocity in self._parts:
            for level in velocity:
                _copy_outwards(sites, dj, di, level)


@kernel
def _copy_outwards(sites: Sites, dj: int, di: int, velocity: Array) -> None:
    for k in range(velocity.shape[0]):
        for n in range(sites.j.size):
            j, i = sites.j[n], sites.i[n]
            velocity[k, j, i] = velocity[k, j + dj, i + di]
