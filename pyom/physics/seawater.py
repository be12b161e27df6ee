"""The equation of state, and the stratification that it gives.

Kernels work with the anomaly (density - reference) / reference. Two waters are always compared at one depth.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.grid.vertical import Depths, centre_of, top_of
from pyom.halo.tiles import Indices
from pyom.io.units import QUANTITIES
from pyom.kernel import Array, inline, kernel
from pyom.physics import teos10
from pyom.settings.base import Number, Scheme

Anomaly = Callable[[float, float, float, Any], float]  # of temperature, salinity, depth and its parameters


class Formula:
    """The kernels of one equation of state. `on_level` is the same function, at its fastest for a constant depth."""

    def __init__(self, of: Anomaly, on_level: Anomaly) -> None:
        @kernel
        def anomaly(t: Array, s: Array, parameters: Any, z: Depths, out: Array, patch: Patch) -> None:
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        out[k, j, i] = of(t[k, j, i], s[k, j, i], centre_of(z, k, j, i), parameters)

        @kernel
        def on_levels(t: Array, s: Array, parameters: Any, z: Depths, out: Array, patch: Patch) -> None:
            for k in levels(patch):
                depth = 0.5 * (z.top[k] + z.top[k + 1])
                for j in rows(patch):
                    for i in columns(patch):
                        out[k, j, i] = on_level(t[k, j, i], s[k, j, i], depth, parameters)

        @kernel
        def in_cut_cells(
            t: Array, s: Array, parameters: Any, z: Depths, cut: Indices, out: Array, patch: Patch
        ) -> None:
            """`cut` is the level of a partial cell in each column, or -1."""
            for j in rows(patch):
                for i in columns(patch):
                    k = cut[j, i]
                    if k >= 0:
                        out[k, j, i] = on_level(t[k, j, i], s[k, j, i], centre_of(z, k, j, i), parameters)

        @kernel
        def n2(
            t: Array,
            s: Array,
            parameters: Any,
            z: Depths,
            gravity: float,
            above: Array,
            out: Array,
            patch: Patch,
        ) -> None:
            for j in rows(patch):
                above[:] = 0.0
                for k in levels(patch):
                    for i in columns(patch):
                        water = t[k, j, i], s[k, j, i]
                        top, bottom = top_of(z, k, j, i), top_of(z, k + 1, j, i)
                        last_top = top_of(z, max(k - 1, 0), j, i)
                        jump = 2.0 * gravity * (of(*water, top, parameters) - above[i]) / (bottom - last_top)
                        out[k, j, i] = jump if (last_top < top) & (top < bottom) else 0.0
                        above[i] = of(*water, bottom, parameters)

        @kernel
        def overturn(
            t: Array,
            s: Array,
            parameters: Any,
            top: Array,
            z: Depths | None,
            least: Array,
            most: float,
            above: Array,
            out: Array,
            patch: Patch,
        ) -> None:
            """Without `z`, the levels are flat."""
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        upper = top[k] if z is None else top_of(z, k, j, i)
                        lower = top[k + 1] if z is None else top_of(z, k + 1, j, i)
                        water = t[k, j, i], s[k, j, i]
                        unstable = of(*water, upper, parameters) < above[j, i]
                        out[k, j, i] = max(least[k, j, i], most if unstable else 0.0)
                        above[j, i] = of(*water, lower, parameters)

        @kernel
        def contrast(
            t: Array, s: Array, parameters: Any, z: Depths, dj: int, di: int, out: Array, patch: Patch
        ) -> None:
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        depth = 0.5 * (centre_of(z, k, j, i) + centre_of(z, k, j + dj, i + di))
                        beyond = on_level(t[k, j + dj, i + di], s[k, j + dj, i + di], depth, parameters)
                        out[k, j, i] = beyond - on_level(t[k, j, i], s[k, j, i], depth, parameters)

        self.of, self.anomaly, self.on_levels, self.in_cut_cells = of, anomaly, on_levels, in_cut_cells
        self.n2, self.overturn, self.contrast = n2, overturn, contrast


@dataclass
class Seawater:
    """An equation of state on a grid."""

    context: Context
    formula: Formula
    parameters: tuple[float, ...]  # a reference density in a checkpoint is stamped with them, so keep their form
    # The part of in-situ density that depends on depth alone, which no horizontal gradient feels; kg/m3.
    compression: Callable[[Array], Array] = np.zeros_like
    uniform: bool = False

    def __post_init__(self) -> None:
        self._row, self._plane = self.context.row(), self.context.plane()
        z, flat = self.context.grid.depths, not self.context.grid.layers.follow_terrain
        cuts = [
            np.where(np.isin(end, z.top), -1, np.searchsorted(z.top, end) - 1) for end in (z.ceiling, z.floor) if flat
        ]
        self._cuts = [cut for cut in cuts if (cut >= 0).any()]

    def anomaly(self, temperature: Array, salinity: Array, out: Array, patch: Patch) -> None:
        """(density - reference) / reference, at cell centres."""
        grid, formula = self.context.grid, self.formula
        water = temperature, salinity, self.parameters, grid.depths
        (formula.anomaly if grid.layers.follow_terrain else formula.on_levels)(*water, out, patch)
        for cut in self._cuts:
            formula.in_cut_cells(*water, cut, out, patch)

    def n2(self, temperature: Array, salinity: Array, out: Array, patch: Patch) -> None:
        """The squared buoyancy frequency at the top of each cell, 1/s2; zero where that is not in the water."""
        depths, gravity = self.context.grid.depths, self.context.constants.gravity
        self.formula.n2(temperature, salinity, self.parameters, depths, gravity, self._row, out, patch)

    def overturn(self, water: tuple[Array, Array], least: Array, most: float, out: Array, patch: Patch) -> None:
        """A diffusivity, raised to `most` where `n2` is negative. Outside the water it may be either."""
        z, sloping = self.context.grid.depths, self.context.grid.layers.follow_terrain
        self.formula.overturn(
            *water, self.parameters, z.top, z if sloping else None, least, most, self._plane, out, patch
        )

    def contrast(self, temperature: Array, salinity: Array, step: tuple[int, int], out: Array, patch: Patch) -> None:
        """The anomaly of the neighbour at (dj, di) less the cell's own, with both at the depth between them."""
        self.formula.contrast(temperature, salinity, self.parameters, self.context.grid.depths, *step, out, patch)


class EquationOfState(Scheme):
    """How density depends on temperature, salinity and depth."""

    @abstractmethod
    def build(self, context: Context) -> Seawater: ...


class Teos10(EquationOfState, name="teos10"):
    """TEOS-10, by the polynomial of Roquet et al. (2015), in conservative temperature and absolute salinity."""

    def build(self, context: Context) -> Seawater:
        points = context.grid.points(vertical="centre")
        for name in ("temperature", "salinity"):
            (units, low, high), values = QUANTITIES[name], context.state.arrays[name][-1]
            if (absurd := points.wet & ((values < low) | (values > high))).any():
                problem = f"is {values[absurd][0]:g} at {points.place(absurd)}, which no sea is. Give it in {units}."
                context.inputs.refuse(f"initial.{name}", problem)
        return Seawater(context, _TEOS10, (1 / context.constants.density,), teos10.compression)


class Linear(EquationOfState, name="linear"):
    """Density linear in temperature and salinity."""

    thermal_expansion: Number = 2e-4
    """1/K."""
    haline_contraction: Number = 7.6e-4
    """kg/g."""
    temperature: Number = 10.0
    """At which water has the reference density, degC."""
    salinity: Number = 35.0
    """At which water has the reference density, g/kg."""

    def build(self, context: Context) -> Seawater:
        parameters = (self.thermal_expansion, self.haline_contraction, self.temperature, self.salinity)
        return Seawater(context, _LINEAR, parameters)


class Uniform(EquationOfState, name="none"):
    """All water has the reference density."""

    def build(self, context: Context) -> Seawater:
        return Seawater(context, _LINEAR, (0.0, 0.0, 0.0, 0.0), uniform=True)


@inline
def _linear(temperature: float, salinity: float, depth: float, parameters: tuple[float, float, float, float]) -> float:
    expansion, contraction, neutral_temperature, neutral_salinity = parameters
    return contraction * (salinity - neutral_salinity) - expansion * (temperature - neutral_temperature)


_LINEAR = Formula(_linear, _linear)
_TEOS10 = Formula(teos10.anomaly, teos10.anomaly_on_level)
