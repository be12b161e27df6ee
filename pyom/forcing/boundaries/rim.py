"""Sea level in the rim of an open side, in each barotropic sub-step.

A solver first moves it as if the side were a wall. The side's rule then says what it should have become, and
the difference is the water that has crossed. Every rule is of second order in space and time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyom.forcing.boundaries.settings import ELEVATION, FLATHER, INFLOW, Boundary, Radiation
from pyom.forcing.boundaries.signal import Signal
from pyom.frame.context import Context
from pyom.frame.sites import Sites
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.mesh import SIDES, TRACER
from pyom.halo.tiles import Mask
from pyom.kernel import Array, kernel

_TIDAL_RANGE = 8.0  # m: deeper ground is taken never to dry


class Shape(NamedTuple):
    """Of the columns of a rim, [n]."""

    area: Array
    depth: Array  # at rest
    per_depth: Array  # zero under a linear free surface
    lift: Array  # the height of the surface at rest
    spacing: Array  # of the grid, across the boundary
    width: Array  # along it
    lean: Array  # how far its centre lies from the boundary to the next column's; zero where either may dry
    inward: tuple[int, int]
    inset: float  # cells from the boundary to the columns' centres

    @staticmethod
    def of(context: Context, side: str, sites: Sites) -> "Shape":
        grid, cells, inward = context.grid, context.grid.cells, SIDES[side]
        spacing = grid.mesh.dy(TRACER) if inward[0] else grid.mesh.dx(TRACER)
        depth, width = quotient(column_sum(cells.volume), cells.area), cells.area / (spacing * (0.5 + grid.inset))
        lift = grid.lift()
        deep = np.minimum(depth, shifted(depth, *inward)) > _TIDAL_RANGE if grid.dries else cells.area > 0
        planes = cells.area, depth, cells.per_depth, lift, spacing, width, deep * grid.inset / (1 + grid.inset)
        area, depth, per_depth, lift, spacing, width, lean = map(sites.pick, planes)
        return Shape(area, depth, per_depth, lift, spacing, width, lean, inward, grid.inset)


class Outside(NamedTuple):
    """Beyond the rim, [n]."""

    ssh: Signal
    velocity: Signal  # the depth mean, inwards
    transport: Signal  # inwards besides that, m3/s


@dataclass(frozen=True)
class Edge:
    settings: Boundary
    sites: Sites
    shape: Shape
    outside: Outside


class Rim:
    """All the open sides, for one solver. `inflow` is the [j, i] mean of what has come in since `begin`, m3/s."""

    def __init__(self, context: Context, edges: Sequence[Edge]) -> None:
        self._edges, self._gravity = edges, context.constants.gravity
        self.inflow = np.zeros(context.grid.shape[1:])
        self.most_lost = np.full_like(self.inflow, math.inf)  # m in a sub-step, for ground that may dry

    def feel(self, gravity: float) -> None:
        """For a solver whose gravity is not the Earth's, as under tidal loading. It sets the speed of waves."""
        self._gravity = gravity

    def begin(self) -> None:
        self.inflow.fill(0.0)

    def admit(self, old: Array, new: Array, time: float, dt: float, weight: float) -> None:
        """Mend the `new` sea level of the sub-step that began at this time. It has this weight in the mean."""
        for edge in self._edges:
            settings, outside = edge.settings, edge.outside
            when = time + (dt if settings.rule == ELEVATION else dt / 2)
            pull = dt / settings.timescale.amount if isinstance(settings, Radiation) and settings.timescale else 0.0
            _admit(
                settings.rule,
                edge.sites,
                edge.shape,
                (outside.ssh(when), outside.velocity(when), outside.transport(when)),
                self._gravity,
                dt,
                pull,
                self.most_lost,
                old,
                new,
                weight,
                self.inflow,
            )


def connected(context: Context, side: str) -> Mask:
    """The columns of a side's rim that are open to the sea within."""
    cells, (dj, di) = context.grid.cells, SIDES[side]
    faces = (cells.north_area if dj else cells.east_area).any(axis=0)
    return np.asarray(context.grid.rim(side) & np.roll(faces, (-min(dj, 0), -min(di, 0)), (0, 1)))


@kernel
def _admit(
    rule: int,
    sites: Sites,
    shape: Shape,
    outside: tuple[Array, Array, Array],
    gravity: float,
    dt: float,
    pull: float,
    most_lost: Array,
    old: Array,
    new: Array,
    weight: float,
    inflow: Array,
) -> None:
    ssh, velocity, transport = outside
    for n in range(sites.j.size):
        j, i = sites.j[n], sites.i[n]
        jj, ii = j + shape.inward[0], i + shape.inward[1]
        was, walled, level = old[j, i], new[j, i], ssh[n] - shape.lift[n]
        depth = max(shape.depth[n] * (1.0 + was * shape.per_depth[n]), 0.0)
        courant = math.sqrt(gravity * depth) * dt / shape.spacing[n]
        rise = dt * (transport[n] + velocity[n] * shape.width[n] * depth) / shape.area[n]
        if rule == ELEVATION:  # on the line from the boundary to the next column
            wanted = level + shape.lean[n] * (new[jj, ii] - level)
        elif rule == INFLOW:
            wanted = walled + rise
        elif rule == FLATHER:  # for the half cell between the column's centre and its inner face
            gain = (walled - was + rise) * (1.0 + 2.0 * shape.inset)
            wanted = was + (gain - 2.0 * courant * (was - level)) / (1.0 + courant)
        else:  # centred between the two columns (Mur, 1981)
            ahead = old[jj, ii] + (courant - 1.0) / (courant + 1.0) * (new[jj, ii] - was)
            wanted = (ahead + 2.0 * pull / (1.0 + courant) * level) / (1.0 + 2.0 * pull / (1.0 + courant))
        new[j, i] = max(wanted, walled - most_lost[j, i])
        inflow[j, i] += weight * (new[j, i] - walled) * shape.area[n] / dt
