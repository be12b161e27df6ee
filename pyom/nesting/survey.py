"""What a child must know of its parent that never changes. Every rank holds it all, since it has no levels."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pyom.fields import Points
from pyom.grid.grid import column_sum
from pyom.grid.mesh import TRACER, Axis, Position
from pyom.halo.tiles import Indices
from pyom.kernel import Array
from pyom.model import Model
from pyom.nesting.region import Reach, Region
from pyom.nesting.tap import Tap

_FACTS = "tracers", "has_tide", "levels", "date"
_HIGH_GROUND = -1e4  # m: the depth of land, which no flood reaches


@dataclass(frozen=True)
class Survey:
    """Planes are [j, i] over the region's window. `wet` is [tracer or u or v, first or stop level, j, i]."""

    region: Region
    depth: Array
    wet: Array
    tracers: list[str]
    has_tide: bool
    levels: list[float]  # the tops, and the last bottom
    date: str  # of time zero, with its calendar

    @staticmethod
    def of(model: Model, region: Region) -> "Survey":
        """Collective."""
        grid, team = model.grid, model.team
        planes = [grid.depth()]
        for at in (TRACER, grid.u, grid.v):
            wet = grid.wet(at)
            first = np.argmax(wet, axis=0) * 1.0
            planes += [first, first + np.count_nonzero(wet, axis=0)]
        points = np.arange(region.band.size if team.rank == 0 else 0)
        found = team.gather_all(Tap(model, *region.indices(points))(np.array(planes)))[0].reshape(-1, *region.shape)
        tracers = [tracer.variable.name for tracer in model.water.tracers]
        facts = tracers, model.settings.tides is not None, grid.layers.top.tolist(), date_of(model.clock.start)
        return Survey(region, found[0], found[1:].reshape(3, 2, *region.shape), *facts)

    def header(self) -> dict[str, Any]:
        """All but the planes, for JSON."""
        facts = {name: getattr(self, name) for name in _FACTS}
        return dict(json.loads(json.dumps(facts | {"region": asdict(self.region)})))

    @staticmethod
    def restored(header: dict[str, Any], depth: Array, wet: Array) -> "Survey":
        region = header["region"]
        y, x = (Reach(**region[name] | {"axis": Axis(**region[name]["axis"])}) for name in "yx")
        whole, facts = Region(y, x, region["sponge"]), {name: header[name] for name in _FACTS}
        return Survey(whole, depth.reshape(whole.shape), wet.reshape(3, 2, *whole.shape), **facts)

    @property
    def b_grid(self) -> bool:
        return self.region.x.axis.tracers_on_edges

    def corners(self, at: Position, x: Array, y: Array) -> tuple[Indices, Array]:
        """For some places: the parent's four points around each, in the flattened window, and bilinear weights."""
        parts = []
        for reach, staggered, coordinates in ((self.region.y, at.north, y), (self.region.x, at.east, x)):
            index = np.round(reach.axis.index(staggered, coordinates) - reach.window[0], 9)
            below = np.clip(np.floor(index), 0, len(reach.window) - 2).astype(np.int64)
            parts.append(((below, 1 - (index - below)), (below + 1, index - below)))
        pairs = [(j * self.region.shape[1] + i, wy * wx) for j, wy in parts[0] for i, wx in parts[1]]
        return np.array([point for point, _ in pairs]), np.array([weight for _, weight in pairs])

    def match(self, points: Points, own: Array) -> Array:
        """A child's depth, which has the parent's coast throughout the sponge and nears its depth towards the edge."""
        region = self.region
        around, weights = self.corners(Position(self.b_grid, self.b_grid), points.x, points.y)
        depths = self.depth.ravel()[around]
        nearest = np.take_along_axis(depths, np.argmax(weights, axis=0)[None], 0)[0]
        weights = weights * (depths > 0)
        theirs = nearest + column_sum(weights * (depths - nearest)) / np.maximum(column_sum(weights), 1e-9)
        places = ((region.y, points.y), (region.x, points.x))
        within = np.minimum(*(reach.depth_within((at - reach.ends[0]) / reach.axis.spacing) for reach, at in places))
        share = np.clip((region.sponge - within) / max(region.sponge - 1, 0.5), 0.0, 1.0)
        blended = np.where(own > 0, own + share * (theirs - own), theirs)
        return np.where((within < region.sponge) & points.wet, np.where(nearest > 0, blended, _HIGH_GROUND), own)


def date_of(start: Any) -> str:
    return f"{start.isoformat()} ({start.calendar})"
