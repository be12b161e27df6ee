"""The grid as a file describes it: coordinates with CF and SGRID metadata, and each rank's share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyom._version import __version__
from pyom.frame.variables import Variable
from pyom.grid.mesh import TRACER, Axis, Position
from pyom.halo.tiles import HALO
from pyom.io.layout import Box, Coordinate, Declaration, Share
from pyom.io.series import Series
from pyom.kernel import Array
from pyom.model import Model

_DEPTH = Variable("depth", "m", "depth of the sea floor", standard_name="sea_floor_depth_below_geoid")
_AREA = Variable("area", "m2", "area of the sea surface of tracer cells", standard_name="cell_area")


class Frame:
    """Opens files on a model's grid. Staggered coordinates end in `_u` along x, `_v` along y, and `_top`."""

    def __init__(self, model: Model, case_text: str) -> None:
        self._model, self._grid, self._mesh = model, model.grid, model.grid.mesh
        self._x, self._y = ("lon", "lat") if self._mesh.spherical else ("x", "y")
        start = model.clock.start
        self._time = {
            "units": f"seconds since {start.year:04d}-{start.strftime('%m-%d %H:%M:%S')}",
            "calendar": start.calendar,
            "standard_name": "time",
            "axis": "T",
        }
        self._attrs = {
            "Conventions": "CF-1.11 SGRID-0.3",
            "title": model.settings.description or "pyom output",
            "source": f"pyom {__version__}",
            "history": f"written by pyom {__version__}",
            "case": case_text,
        }

    def fields(self, path: Path, variables: Sequence[Variable], average: bool = False, keep: int = 0) -> Series:
        method = "time: mean" if average else "time: point"
        grid = self._grid
        return Series(
            self._model.team,
            path,
            coordinates=list(self._coordinates()),
            variables=[self._declare(v, grid.place(v.at), cell_methods=method) for v in variables],
            constants=[
                (Declaration("grid", (), self._topology()), np.int32(0)),
                (self._declare(_DEPTH, grid.depth_at), self._masked(grid.depth(), grid.depth_at)),
                (self._declare(_AREA, TRACER), self._masked(grid.cells.area, TRACER)),
            ],
            time_attrs=self._time,
            bounded=average,
            attrs=self._attrs,
            keep=keep,
        )

    def numbers(self, path: Path, described: dict[str, tuple[str, str]], keep: int) -> Series:
        """A file of global numbers, given with their units and descriptions."""
        variables = [Declaration(name, (), {"units": u, "long_name": d}) for name, (u, d) in described.items()]
        team = self._model.team
        return Series(
            team,
            path,
            coordinates=[],
            variables=variables,
            time_attrs=self._time,
            attrs=self._attrs,
            keep=keep,
        )

    def own(self, variable: Variable, values: Array) -> Array:
        """This rank's part of a variable, with land missing."""
        return self._masked(values, self._grid.place(variable.at), coastal=variable.name == "streamfunction")

    def _masked(self, values: Array, at: Position, coastal: bool = False) -> Array:
        wet = self._grid.wet(TRACER if coastal else at)
        wet = wet if values.ndim == 3 else np.asarray(wet.any(axis=0))
        if coastal:  # every corner of a wet column, so that each coast has its value
            wet = wet | np.roll(wet, -1, 0)
            wet |= np.roll(wet, -1, 1)
        tile = self._grid.tile
        j = _overlap(tile.rows, self._mesh.y.inside(at.north), tile.rows.start - HALO)
        i = _overlap(tile.columns, self._mesh.x.inside(at.east), tile.columns.start - HALO)
        part = np.s_[..., j.start : j.stop, i.start : i.stop]
        own = np.where(wet[part], values[part], np.nan)
        own += 0.0  # the sign of a zero can depend on the tiling
        return own

    def _declare(self, variable: Variable, at: Position, **more: str) -> Declaration:
        y, x = self._mesh.y, self._mesh.x

        def box(rows: range, columns: range) -> Box:
            j, i = y.inside(at.north), x.inside(at.east)
            return Box(_overlap(rows, j, j.start), _overlap(columns, i, i.start))

        tile = self._grid.tile
        share = Share(box(tile.rows, tile.columns), tuple(box(*idle) for idle in tile.adopted))
        location = [["face", "edge1"], ["edge2", "node"]][y.on_edges(at.north)][x.on_edges(at.east)]
        attrs = {
            "units": variable.units,
            "long_name": variable.description,
            "grid": "grid",
            "location": location,
        }
        if variable.standard_name:
            attrs["standard_name"] = variable.standard_name
        vertical = {None: (), "centre": ("z",), "top": ("z_top",)}[variable.vertical]
        dims = (*vertical, self._y + "_v" * at.north, self._x + "_u" * at.east)
        return Declaration(variable.name, dims, attrs | more, share)

    def _coordinates(self) -> Iterable[Coordinate]:
        depths = self._grid.layers
        height = {"units": "m", "positive": "up", "axis": "Z"}
        yield Coordinate("z", -depths.centre, height | {"long_name": "height of level centres at rest"})
        top = {"long_name": "height of level tops at rest", "c_grid_axis_shift": -0.5}
        yield Coordinate("z_top", 0.0 - depths.top[:-1], height | top)
        for name, suffix, letter, axis in (
            (self._y, "_v", "Y", self._mesh.y),
            (self._x, "_u", "X", self._mesh.x),
        ):
            attrs: dict[str, Any] = {
                "axis": letter,
                "units": "m",
                "standard_name": f"projection_{name}_coordinate",
            }
            if self._mesh.spherical:
                units, standard = ("degrees_east", "longitude") if letter == "X" else ("degrees_north", "latitude")
                attrs |= {"units": units, "standard_name": standard}
            yield Coordinate(name, axis.coordinates(False), attrs | {"long_name": f"{name} of tracer points"})
            staggered = {"long_name": f"{name} between tracer points", "c_grid_axis_shift": 0.5}
            yield Coordinate(name + suffix, axis.coordinates(True), attrs | staggered)

    def _topology(self) -> dict[str, Any]:
        def pair(axis: Axis, name: str, suffix: str) -> tuple[str, str]:
            node, face = (name, name + suffix) if axis.tracers_on_edges else (name + suffix, name)
            padding = "none" if not axis.periodic else "high" if axis.tracers_on_edges else "low"
            return node, f"{face}: {node} (padding: {padding})"

        x, y = pair(self._mesh.x, self._x, "_u"), pair(self._mesh.y, self._y, "_v")
        return {
            "cf_role": "grid_topology",
            "topology_dimension": np.int32(2),
            "node_dimensions": f"{x[0]} {y[0]}",
            "face_dimensions": f"{x[1]} {y[1]}",
            "vertical_dimensions": "z: z_top (padding: high)",
        }


def _overlap(first: range, second: range, origin: int) -> range:
    start = max(first.start, second.start)
    return range(start - origin, max(min(first.stop, second.stop), start) - origin)
