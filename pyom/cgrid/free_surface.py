"""The free surfaces of the C grid: the family, and the explicit one (NEMO, "Surface pressure gradient").

The provisional velocity has felt every force, the present slope of the sea surface too. A free surface
then decides its depth mean.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pyom.cgrid.flow import Flow
from pyom.cgrid.vorticity import VorticityTerm
from pyom.forcing.boundaries.sides import OpenSides
from pyom.forcing.tides import Tides
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.grid import column_sum, quotient
from pyom.grid.mesh import TRACER
from pyom.kernel import Array
from pyom.settings.base import Scheme, Switch

_FLOODED = 1.25  # how much deeper than at the start a sea that floods its shores is allowed to get


@dataclass(frozen=True)
class Forces:
    """What a free surface may need to know of the other terms."""

    vorticity: VorticityTerm
    implicit_drag: bool
    advection: bool
    sides: OpenSides | None
    tides: Tides | None


class Carrying(NamedTuple):
    """The [j, i] transports that carry the tracers over a stage, m3/s."""

    east: Array
    north: Array
    through_rim: Array | None


class Solver(ABC):
    filtered: bool = True  # whether the Asselin filter acts on the depth mean
    carrying: Carrying | None = None  # the transports that carry the tracers, if not the present ones

    def tide_before(self, stage: Stage) -> Vector | None:
        """Step the linear tide, if there is one. Returns its part of the older depth mean."""
        return None

    @abstractmethod
    def advance(self, stage: Stage) -> None:
        """Set each component's `mean_after`, and fill `carrying`."""


class FreeSurface(Scheme):
    """How sea level and the depth-mean flow are stepped."""

    # Whether the transports that carry the tracers are known only after the momentum equations.
    split: ClassVar[bool] = False

    linear: Switch = False
    """Keep cells at their size at rest. Heat and salt then leak through the surface."""

    @property
    def centred(self) -> bool:
        """Whether the depth mean is stepped from the step before."""
        return True

    @abstractmethod
    def build(self, flow: Flow, forces: Forces) -> Solver: ...


class Explicit(FreeSurface, name="explicit"):
    """Leapfrog, like the rest. The step must resolve surface waves."""

    def build(self, flow: Flow, forces: Forces) -> Solver:
        flow.context.limit("surface waves", 'choose free_surface = "split-explicit"', lambda: wave_frequency(flow))
        return _Unchanged(flow)


class _Unchanged(Solver):
    def __init__(self, flow: Flow) -> None:
        self._flow = flow

    def advance(self, stage: Stage) -> None:
        for c in self._flow.components:
            np.copyto(c.mean_after, c.provisional)


def wave_frequency(flow: Flow) -> Array:
    """Of the shortest surface wave at each tracer point, 1/s."""
    grid, cells = flow.grid, flow.grid.cells
    depth = quotient(column_sum(cells.volume), cells.area) * np.maximum(flow.sea.present_stretch(), 1)
    depth *= _FLOODED if grid.dries else 1.0
    speed = np.sqrt(flow.context.constants.gravity * depth)
    return np.asarray(speed * grid.wave_factor(grid.mesh.dx(TRACER), grid.mesh.dy(TRACER)))
