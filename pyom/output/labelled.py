"""Variables as xarray objects, laid out and labelled as they are in the files."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from pyom.diagnostics.summed import overturning_depths
from pyom.errors import InputError
from pyom.frame.variables import Variable
from pyom.halo.sums import exact_sums
from pyom.halo.tiles import HALO
from pyom.io.layout import Box, Coordinate, Declaration
from pyom.kernel import Array
from pyom.model import Model
from pyom.output.frame import Frame
from pyom.output.streams import of_a_step
from pyom.settings.base import nearest


class Labeller(Frame):
    """Building it is collective, and so are `tile`, `whole` and `sum`."""

    def __init__(self, model: Model) -> None:
        super().__init__(model, "")
        heights = Coordinate("z_overturning", 0.0 - overturning_depths(model.context), {"units": "m"})
        self._axes = {axis.name: axis for axis in (*self._coordinates(), heights)}
        self._fixed = {declared.name: (declared, values) for declared, values in self._constants() if declared.share}

    def tile(self, name: str) -> xr.DataArray:
        declared, values = self._sample(name)
        return self._labelled(declared, values, self._own_indices(declared))

    def whole(self, name: str, places: Mapping[str, float]) -> xr.DataArray:
        """Only what lies at the places is sent between ranks."""
        declared, values = self._sample(name)
        chosen = dict(self._nearest(declared, axis, place) for axis, place in places.items())
        wanted = {dim: [chosen[dim]] if dim in chosen else range(len(self._axes[dim].values)) for dim in declared.dims}
        own = self._own_indices(declared)
        common = [np.intersect1d(own[dim], wanted[dim], return_indices=True)[1:] for dim in declared.dims]
        part = np.ix_(*(there for _, there in common)), values[np.ix_(*(here for here, _ in common))]
        result = np.full([len(indices) for indices in wanted.values()], np.nan)
        for where, piece in self._model.team.gather_all(part) if declared.share else [part]:
            result[where] = piece
        return self._labelled(declared, result, wanted).isel(dict.fromkeys(chosen, 0))

    def sum(self, array: xr.DataArray) -> float:
        """Each rank counts only its own points, whatever others it holds."""
        own, pairs = None, ((y, x) for y in (self._y, f"{self._y}_v") for x in (self._x, f"{self._x}_u"))
        for pair in pairs if isinstance(array, xr.DataArray) else ():
            if all(dim in array.coords and array[dim].ndim <= 1 for dim in pair):
                at = self._grid.place("tracer")._replace(north=pair[0] != self._y, east=pair[1] != self._x)
                indices = self._own_indices(self._declare(Variable("", "", ""), at))
                array = array.expand_dims([dim for dim in pair if dim not in array.dims])
                own = array.isel({dim: np.isin(array[dim], self._axes[dim].values[indices[dim]]) for dim in pair})
                on_grid = all(np.isin(array[dim], self._axes[dim].values).all() for dim in pair)
                own = own if on_grid else None
                break
        with self._model.team.together():
            if own is None:
                raise InputError(
                    "sum: give a DataArray that has the model's own coordinates along x and y, such as "
                    'ocean.tile("u") ** 2. Its factors must lie at the same points.'
                )
            if sum(dim.startswith((self._x, self._y)) for dim in map(str, own.dims)) > 2:
                raise InputError(f"sum: its factors lie at different points, so it has the dimensions {own.dims}.")
        values = np.asarray(own.fillna(0.0), float).reshape(1, -1)
        return exact_sums(self._model.team, [np.pad(values, HALO)])[0]

    def on_tile(self, variable: Variable, array: xr.DataArray) -> Array | None:
        """The values for this rank's tile, with an empty halo, if the array has them at the model's own points."""
        at = self._grid.place(variable.at)
        declared = self._declare(variable, at)
        if set(array.dims) != set(declared.dims) or not all(dim in array.indexes for dim in declared.dims):
            return None
        own = self._own_indices(declared)
        if not all(array.indexes[dim].is_unique for dim in own):
            return None
        found = {dim: array.indexes[dim].get_indexer(self._axes[dim].values[own[dim]]) for dim in own}
        if any((indices < 0).any() for indices in found.values()):
            return None
        values, tile = np.zeros(self._shape(variable)), self._grid.tile
        rows, columns = (np.array(own[dim], int) for dim in declared.dims[-2:])
        j = rows + self._mesh.y.inside(at.north).start - tile.rows.start + HALO
        i = columns + self._mesh.x.inside(at.east).start - tile.columns.start + HALO
        values[..., j[:, None], i] = array.isel(found).transpose(*declared.dims).values
        return values

    def _shape(self, variable: Variable) -> tuple[int, ...]:
        return self._grid.shape if variable.vertical else self._grid.shape[1:]

    def _sample(self, name: str) -> tuple[Declaration, Array]:
        if name in self._fixed:
            return self._fixed[name][0], np.array(self._fixed[name][1])
        model, outputs = self._model, self._model.context.outputs
        if name not in outputs:
            raise InputError(f'There is no variable "{name}". {nearest(name, [*outputs, *self._fixed])}')
        if of_a_step(name) and not model.core.trends.active:
            raise InputError(f'"{name}" is recorded only if the case asks for it. Name it in an [output] table.')
        output = outputs[name]
        values = np.array(self.own(output.variable, output.finish(output.sample())))
        if of_a_step(name) and not model.steps:
            values.fill(np.nan)
        return self._declare(output.variable, self._grid.place(output.variable.at)), values

    def _own_indices(self, declared: Declaration) -> dict[str, range]:
        indices = {dim: range(len(self._axes[dim].values)) for dim in declared.dims}
        if declared.share:
            box: Box = declared.share.own
            indices |= zip(declared.dims[-2:], (box.rows, box.columns), strict=True)
        return indices

    def _nearest(self, declared: Declaration, name: str, place: float) -> tuple[str, int]:
        dims = {dim.partition("_")[0]: dim for dim in declared.dims}
        if name not in dims:
            raise InputError(f'{declared.name} has no coordinate "{name}". It has: {", ".join(dims) or "none"}.')
        if not isinstance(place, Real):
            raise InputError(f"{name}: give one number. For a range, select from what is read.")
        points, axis = self._axes[dims[name]].values, {self._x: self._mesh.x, self._y: self._mesh.y}.get(name)
        floor = points[-1] if dims[name] == "z_overturning" else -self._grid.layers.top[-1]
        low, high = (axis.start, axis.stop) if axis else (floor, 0.0)
        within = low + (place - low) % 360 if name == "lon" and not low <= place <= high else place
        if not low <= within <= high:
            sigma = " In sigma levels, z is a fraction of the depth." * (not axis and self._grid.layers.follow_terrain)
            raise InputError(f"{name} = {place:g} is outside the grid, which runs from {low:g} to {high:g}.{sigma}")
        distance = np.abs(points - within)
        if axis and axis.periodic:
            distance = np.minimum(distance, high - low - distance)
        return dims[name], int(np.argmin(distance))

    def _labelled(self, declared: Declaration, values: Array, indices: Mapping[str, Any]) -> xr.DataArray:
        def plain(attrs: Mapping[str, Any]) -> dict[str, Any]:
            return {key: value for key, value in attrs.items() if key not in ("grid", "location", "formula_terms")}

        coords: dict[str, Any] = {"time": self._model.clock.date(self._model.time)}
        for dim, chosen in indices.items():
            coords[dim] = dim, self._axes[dim].values[np.array(chosen, int)], plain(self._axes[dim].attrs)
        return xr.DataArray(values, coords, declared.dims, declared.name, plain(declared.attrs))
