"""An open side whose outside is a parent model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyom.forcing.boundaries.rim import Edge
from pyom.forcing.boundaries.settings import Boundary
from pyom.forcing.boundaries.sides import OpenSide
from pyom.forcing.boundaries.signal import Signal
from pyom.frame.context import Context
from pyom.frame.sites import Sites
from pyom.grid.grid import column_sum, quotient
from pyom.grid.mesh import SIDES, TRACER, Position
from pyom.kernel import Array
from pyom.nesting.parent import ALONG_X, BASIC, SSH, TIDE, Parent
from pyom.nesting.settings import FromParent
from pyom.tracers.outside import Target
from pyom.tracers.water import Water


def make_side(parent: Parent, context: Context, name: str, settings: Boundary, separate_tide: bool) -> OpenSide:
    if not isinstance(settings, FromParent):
        return OpenSide(context, name, settings, separate_tide)
    parent.attach(context)
    return NestedSide(parent, context, name, settings, separate_tide)


class NestedSide(OpenSide):
    """The parent's tide goes to the child's if that has one of its own, and otherwise joins the basic flow."""

    may_be_land = True

    def __init__(self, parent: Parent, context: Context, name: str, settings: Boundary, separate_tide: bool) -> None:
        super().__init__(context, name, settings, separate_tide)
        self._parent = parent

    def edge(self, steady: bool, tides: bool) -> Edge:
        edge, shape, (dj, di) = super().edge(steady, tides), self._shape, SIDES[self._name]
        parts, given = [BASIC] * steady + [TIDE] * tides, edge.outside
        outside = given._replace(ssh=self._signal(parts, SSH, self._sites, 1.0, given.ssh))
        across, inwards = ALONG_X + abs(dj), float(dj + di)
        if steady and not self._grid.tracers_on_edges:  # the rim multiplies it by the present depth
            factor = quotient(inwards, shape.depth)
            outside = outside._replace(velocity=self._signal(parts, across, self._sites, factor, given.velocity))
        else:
            factor = inwards * shape.width
            outside = outside._replace(transport=self._signal(parts, across, self._sites, factor, given.transport))
        return replace(edge, outside=outside)

    def _signal(
        self, parts: list[str], field: int, sites: Sites, factor: Array | float, given: Signal, at: Position = TRACER
    ) -> Signal:
        """Some parts of one of the parent's fields, times a factor, on top of what the settings give."""
        points = sites.points(self._grid.points(at))
        signals = [self._parent.signal(part, field, points) for part in parts if part in self._parent.parts]
        return lambda time: np.asarray(given(time) + factor * sum(signal(time) for signal in signals))

    def _velocity(self, component: int, sites: Sites, at: Position) -> tuple[Array, Array, Signal]:
        share, given, mean = super()._velocity(component, sites, at)
        if at == TRACER:  # for the rim, which `edge` sees to
            return share, given, mean
        theirs = self._parent.layered("uv"[component], sites.points(self._grid.points(at)))
        target, per_depth = np.zeros_like(given), quotient(1.0, column_sum(sites.pick(self._grid.thickness_at(at))))

        def update(time: float) -> None:
            np.add(given, theirs(), out=target)

        self._context.forcing.append(update)
        parts = [BASIC] if self._separate_tide else [BASIC, TIDE]
        return share, target, self._signal(parts, ALONG_X + component, sites, per_depth, mean, at)

    def _targets(self, water: Water, sites: Sites) -> dict[str, Target]:
        targets, settings, points = super()._targets(water, sites), self._settings, sites.points(self._grid.points())
        given = {
            *settings.passive,
            *(name for name in ("temperature", "salinity") if getattr(settings, name) is not None),
        }
        for name in targets:
            if name in self._parent.survey.tracers and name not in given:
                targets[name] = self._kept(self._parent.layered(name, points))
        return targets

    def _kept(self, find: Callable[[], Array]) -> Target:
        values = np.array(find())
        self._context.forcing.append(lambda time: np.copyto(values, find()))
        return values
