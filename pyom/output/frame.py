"""The grid as a file describes it: coordinates with CF and SGRID metadata, and each rank's share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyom._version import __version__
from pyom.diagnostics.curl import Curl, open_water
from pyom.diagnostics.fields import WATER_TOP
from pyom.diagnostics.summed import Overturning, Summed, overturning_depths
from pyom.frame.variables import Variable
from pyom.grid.mesh import TRACER, Axis, Position
from pyom.halo.tiles import HALO, Mask
from pyom.io.layout import Box, Coordinate, Declaration, Share
from pyom.io.series import Series
from pyom.kernel import Array
from pyom.model import Model

_OVERTURNING = "z_overturning"
_HEIGHT = {"units": "m", "positive": "up", "axis": "Z"}
LEVELS = {None: (), "centre": ("z",), "top": ("z_top",)}

DEPTH = Variable("depth", "m", "depth of the sea floor", standard_name="sea_floor_depth_below_geoid")
_AREA = Variable("area", "m2", "area of the sea surface of tracer cells", standard_name="cell_area")
_WIDTH_U = Variable("width_u", "m", "width along y of the cells of u")
_WIDTH_V = Variable("width_v", "m", "width along x of the cells of v")


class Frame:
    """Opens files on a model's grid. Staggered coordinates end in `_u` along x, `_v` along y, and `_top`."""

    def __init__(self, model: Model, case_text: str) -> None:
        self._model, self._grid, self._mesh = model, model.grid, model.grid.mesh
        self._x, self._y = ("lon", "lat") if self._mesh.spherical else ("x", "y")
        start = model.clock.start
        self.time_attrs = {
            "units": f"seconds since {start.year:04d}-{start.strftime('%m-%d %H:%M:%S')}",
            "calendar": start.calendar,
            "standard_name": "time",
            "long_name": "time",
            "axis": "T",
        }
        if start.calendar in ("standard", "proleptic_gregorian", "julian"):
            self.time_attrs["units_metadata"] = "leap_seconds: none"
        self._attrs = {
            "Conventions": "CF-1.11 SGRID-0.3",
            "title": model.settings.description or "pyom output",
            "source": f"pyom {__version__}",
            "history": f"written by pyom {__version__}",
            "case": case_text,
        }

    def completed(self, names: Sequence[str]) -> list[str]:
        """The variables of a file, with the one that gives the heights of sloping levels if it needs that."""
        variables = [self._model.context.outputs[name].variable for name in names]
        layered = any(variable.vertical and not isinstance(variable, Summed) for variable in variables)
        return [*names, WATER_TOP] if layered and self._grid.layers.follow_terrain else [*names]

    def fields(
        self,
        path: Path,
        variables: Sequence[Variable],
        average: bool = False,
        keep: int = 0,
        fixed: Sequence[tuple[Variable, Array]] = (),
    ) -> Series:
        """`fixed` have no time, and their values come from `own`."""
        method, grid = "time: mean" if average else "time: point", self._grid
        every = [*variables, *(variable for variable, _ in fixed)]
        constants = [*self._constants(), *((self._declare(v, grid.place(v.at)), values) for v, values in fixed)]
        if (grid.layers.follow_terrain or grid.has_cavities) and WATER_TOP not in (variable.name for variable in every):
            top = replace(self._model.context.outputs[WATER_TOP].variable, description="top of the water at rest")
            constants.append((self._declare(top, TRACER), self.own(top, -grid.depths.ceiling)))
        coordinates = list(self._coordinates())
        if any(isinstance(variable, Overturning) for variable in every):
            depths = overturning_depths(self._model.context)
            coordinates.append(Coordinate(_OVERTURNING, 0.0 - depths, _HEIGHT | {"long_name": "height at rest"}))
        return Series(
            self._model.team,
            path,
            coordinates=coordinates,
            variables=[self._declare(v, grid.place(v.at), cell_methods=method) for v in variables],
            constants=constants,
            time_attrs=self.time_attrs,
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
            time_attrs=self.time_attrs,
            attrs=self._attrs,
            keep=keep,
        )

    def own(self, variable: Variable, values: Array) -> Array:
        """This rank's part of a variable, with land missing."""
        if isinstance(variable, Summed):
            return values
        if isinstance(variable, Curl):
            values = np.where(open_water(self._grid, values.ndim == 3), values, np.nan)
        return self._masked(values, self._grid.place(variable.at), coastal=variable.name == "streamfunction")

    def _constants(self) -> Iterable[tuple[Declaration, ArrayLike]]:
        grid = self._grid
        yield Declaration("grid", (), self._topology()), np.int32(0)
        for variable, at, values in (
            (DEPTH, grid.depth_at, grid.depth()),
            (_AREA, TRACER, grid.cells.area),
            (_WIDTH_U, grid.u, self._mesh.dy(grid.u)),
            (_WIDTH_V, grid.v, self._mesh.dx(grid.v)),
        ):
            yield self._declare(variable, at), self._masked(values, at)

    def _wet(self, at: Position, layered: bool, coastal: bool) -> Mask:
        wet = self._grid.wet(TRACER if coastal else at)
        wet = wet if layered else np.asarray(wet.any(axis=0))
        if coastal:  # every corner of a wet column, so that each coast has its value
            wet = wet | np.roll(wet, -1, 0)
            wet |= np.roll(wet, -1, 1)
        return wet

    def _masked(self, values: Array, at: Position, coastal: bool = False) -> Array:
        wet, tile = self._wet(at, values.ndim == 3, coastal), self._grid.tile
        j = _overlap(tile.rows, self._mesh.y.inside(at.north), tile.rows.start - HALO)
        i = _overlap(tile.columns, self._mesh.x.inside(at.east), tile.columns.start - HALO)
        part = np.s_[..., j.start : j.stop, i.start : i.stop]
        own = np.where(wet[part], values[part], np.nan)
        own += 0.0  # the sign of a zero can depend on the tiling
        return own

    def _declare(self, variable: Variable, at: Position, **more: str) -> Declaration:
        if isinstance(variable, Summed):
            kept = (_OVERTURNING, f"{self._y}_v") if isinstance(variable, Overturning) else ()
            return Declaration(variable.name, kept, described(variable) | more)
        y, x = self._mesh.y, self._mesh.x

        def box(rows: range, columns: range) -> Box:
            j, i = y.inside(at.north), x.inside(at.east)
            return Box(_overlap(rows, j, j.start), _overlap(columns, i, i.start))

        tile = self._grid.tile
        share = Share(box(tile.rows, tile.columns), tuple(box(*idle) for idle in tile.adopted))
        location = [["face", "edge1"], ["edge2", "node"]][at.north][at.east]
        dims = (*LEVELS[variable.vertical], self._y + "_v" * at.north, self._x + "_u" * at.east)
        return Declaration(
            variable.name, dims, described(variable) | {"grid": "grid", "location": location} | more, share
        )

    def _levels(self) -> Iterable[Coordinate]:
        layers, attrs, words = self._grid.layers, _HEIGHT, "height of level {} at rest"
        if layers.follow_terrain:
            attrs = attrs | {"units": "1", "standard_name": "ocean_sigma_coordinate"}
            attrs, words = attrs | {"computed_standard_name": "altitude"}, "sigma of level {}"
        for name, depths, part in (("z", layers.centre, "centres"), ("z_top", layers.top[:-1], "tops")):
            own: dict[str, Any] = {"long_name": words.format(part)}
            if layers.follow_terrain:
                own["formula_terms"] = f"sigma: {name} eta: {WATER_TOP} depth: {DEPTH.name}"
            yield Coordinate(name, 0.0 - depths, attrs | own | ({"c_grid_axis_shift": -0.5} if part == "tops" else {}))

    def _horizontal(self, name: str) -> dict[str, Any]:
        """The attributes of a coordinate along x or y."""
        if name in ("x", "y"):
            return {"units": "m", "standard_name": f"projection_{name}_coordinate"}
        units, standard = ("degrees_east", "longitude") if name == "lon" else ("degrees_north", "latitude")
        return {"units": units, "standard_name": standard}

    def _coordinates(self) -> Iterable[Coordinate]:
        yield from self._levels()
        for name, suffix, letter, axis in ((self._y, "_v", "Y", self._mesh.y), (self._x, "_u", "X", self._mesh.x)):
            attrs = self._horizontal(name) | {"axis": letter}
            yield Coordinate(name, axis.coordinates(False), attrs | {"long_name": f"{name} of tracer points"})
            staggered = {"long_name": f"{name} between tracer points", "c_grid_axis_shift": 0.5}
            yield Coordinate(name + suffix, axis.coordinates(True), attrs | staggered)

    def _topology(self) -> dict[str, Any]:
        """SGRID's faces are the tracer cells, even where a wall cuts them in half."""

        def pair(axis: Axis, name: str, suffix: str) -> tuple[str, str]:
            padding = "low" if axis.periodic else "both" if axis.tracers_on_edges else "none"
            return name + suffix, f"{name}: {name}{suffix} (padding: {padding})"

        x, y = pair(self._mesh.x, self._x, "_u"), pair(self._mesh.y, self._y, "_v")
        return {
            "cf_role": "grid_topology",
            "topology_dimension": np.int32(2),
            "node_dimensions": f"{x[0]} {y[0]}",
            "face_dimensions": f"{x[1]} {y[1]}",
            "vertical_dimensions": "z: z_top (padding: high)",
        }


def described(variable: Variable) -> dict[str, str]:
    attrs = {"units": variable.units, "long_name": variable.description}
    if variable.units == "degC":
        attrs["units_metadata"] = f"temperature: {'on_scale' if variable.standard_name else 'unknown'}"
    return attrs | ({"standard_name": variable.standard_name} if variable.standard_name else {})


def _overlap(first: range, second: range, origin: int) -> range:
    start = max(first.start, second.start)
    return range(start - origin, max(min(first.stop, second.stop), start) - origin)
