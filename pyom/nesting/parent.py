"""A parent as its child sees it: fields in the band along the child's edges, wherever they come from.

The depth-mean flow is given as the transport for each metre of width. On the C grid it is that of the sea at rest,
so it is the velocity times the depth at rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyom.fields import Points
from pyom.forcing.boundaries.signal import Signal
from pyom.frame.context import Context
from pyom.grid.grid import Grid, shifted
from pyom.grid.mesh import TRACER
from pyom.halo.tiles import Indices, Mask
from pyom.kernel import Array
from pyom.nesting.interpolation import History, Stencil
from pyom.nesting.region import MARGIN
from pyom.nesting.survey import Survey

BASIC, TIDE = "basic", "tide"
SSH, ALONG_X, ALONG_Y = range(3)  # also the positions of tracers, u and v


@dataclass(frozen=True)
class Footprint:
    """Some points of the window that lie near a child's tile. Values there are [k, n], with a spare last column."""

    survey: Survey
    grid: Grid
    points: Indices

    @staticmethod
    def of(survey: Survey, grid: Grid, among: Mask) -> "Footprint":
        near, mesh = list[Mask](), grid.mesh
        for reach, axis, indices in zip(
            (survey.region.y, survey.region.x), (mesh.y, mesh.x), grid.tile.indices(), strict=True
        ):
            at = reach.axis.index(False, axis.coordinates(False, indices))
            near.append(np.abs(np.subtract.outer(reach.window, at)).min(axis=1) <= MARGIN)
        return Footprint(survey, grid, np.append(np.flatnonzero(np.outer(*near) & among), 0))

    def stencil(self, position: int, points: Points, levels: int) -> Stencil:
        """For a field at one of the parent's positions, with all the levels or with one."""
        survey, at = self.survey, (TRACER, self.grid.u, self.grid.v)[position]
        around, weights = survey.corners(at, points.x.ravel(), points.y.ravel())
        slots = np.full(survey.depth.size, -1)
        slots[self.points[:-1]] = np.arange(len(self.points) - 1)
        first, stop = (plane.ravel()[around] for plane in survey.wet[position])
        if levels == 1:
            first, stop = 0.0 * first, 1.0 * (stop > first)
        sea = survey.wet[SSH, 1] > 0
        coast = (sea | shifted(sea, at.north, at.east)).ravel()[around] & (stop == 0) & (at.north != at.east)
        return Stencil(np.maximum(slots[around], 0), weights * (slots[around] >= 0), first, stop, levels, coast)


class Parent(ABC):
    """`fast` has the histories of sea level and the two transports, for the basic flow and for any tide."""

    order: int  # of the interpolation in time

    def __init__(self, survey: Survey) -> None:
        self.survey, self.parts = survey, [BASIC, TIDE][: 1 + survey.has_tide]
        self.names = ["u", "v", *survey.tracers]
        self._context: Context | None = None

    def attach(self, context: Context) -> None:
        """Meet the child, as it is being built."""
        if self._context is not context:
            self._context, self.footprint = context, Footprint.of(self.survey, context.grid, self.survey.region.band)
            size = len(self.footprint.points)
            self.fast = {part: [History(size, self.order) for _ in range(3)] for part in self.parts}
            self._slow = np.zeros((len(self.names), context.grid.shape[0], size))
            context.forcing.append(self._update)

    def signal(self, part: str, field: int, points: Points) -> Signal:
        history, stencil = self.fast[part][field], self.footprint.stencil(field, points, 1)
        return lambda time: stencil(history.at(time))[0]

    def layered(self, name: str, points: Points) -> Callable[[], Array]:
        """Velocity or a tracer, in the middle of the child's present step."""
        values = self._slow[self.names.index(name)]
        stencil = self.footprint.stencil(position_of(name), points, len(values))
        return lambda: stencil(values)

    def _update(self, time: float) -> None:
        share, earlier, later = self._around(time)
        np.subtract(later, earlier, out=self._slow)
        self._slow *= share
        self._slow += earlier

    @abstractmethod
    def _around(self, time: float) -> tuple[float, Array, Array]:
        """Get ready for the child's step about this time. Returns where it lies between two [name, k, n] records."""


def position_of(name: str) -> int:
    return {"u": ALONG_X, "v": ALONG_Y}.get(name, SSH)
