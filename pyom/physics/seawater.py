"""The equation of state, and the stratification that it gives.

Kernels work with the anomaly (density - reference) / reference, as a cubic in depth whose coefficients
depend on temperature and salinity. One evaluation then serves a cell's centre, top and bottom.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.grid.vertical import Depths, centre_of, top_of
from pyom.io.units import QUANTITIES
from pyom.kernel import Array, inline, kernel
from pyom.kernel.arithmetic import polynomial
from pyom.physics import teos10
from pyom.settings.base import Number, Scheme

Cubic = tuple[float, float, float, float]


@inline
def at_depth(cubic: Cubic, depth: float) -> float:
    return polynomial(depth, cubic, 1.0)


class Formula:
    """The kernels of one equation of state, given as `cubic(temperature, salinity, parameters)`."""

    def __init__(self, cubic: Callable[[float, float, Any], Cubic]) -> None:
        @kernel
        def anomaly(t: Array, s: Array, parameters: Any, z: Depths, out: Array, patch: Patch) -> None:
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        water = cubic(t[k, j, i], s[k, j, i], parameters)
                        out[k, j, i] = at_depth(water, centre_of(z, k, j, i))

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
                        water = cubic(t[k, j, i], s[k, j, i], parameters)
                        top, bottom = top_of(z, k, j, i), top_of(z, k + 1, j, i)
                        last_top = top_of(z, max(k - 1, 0), j, i)
                        jump = 2.0 * gravity * (at_depth(water, top) - above[i]) / (bottom - last_top)
                        out[k, j, i] = jump if last_top < top < bottom else 0.0
                        above[i] = at_depth(water, bottom)

        @kernel
        def overturn(
            t: Array,
            s: Array,
            parameters: Any,
            z: Depths,
            least: Array,
            most: float,
            above: Array,
            out: Array,
            patch: Patch,
        ) -> None:
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        water = cubic(t[k, j, i], s[k, j, i], parameters)
                        unstable = at_depth(water, top_of(z, k, j, i)) < above[j, i]
                        out[k, j, i] = max(least[k, j, i], most if unstable else 0.0)
                        above[j, i] = at_depth(water, top_of(z, k + 1, j, i))

        @kernel
        def contrast(
            t: Array, s: Array, parameters: Any, z: Depths, dj: int, di: int, out: Array, patch: Patch
        ) -> None:
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        depth = 0.5 * (centre_of(z, k, j, i) + centre_of(z, k, j + dj, i + di))
                        beyond = at_depth(cubic(t[k, j + dj, i + di], s[k, j + dj, i + di], parameters), depth)
                        out[k, j, i] = beyond - at_depth(cubic(t[k, j, i], s[k, j, i], parameters), depth)

        self.cubic, self.anomaly, self.n2, self.overturn, self.contrast = cubic, anomaly, n2, overturn, contrast


@dataclass
class Seawater:
    """An equation of state on a grid."""

    context: Context
    formula: Formula
    parameters: tuple[float, ...]
    # The part of in-situ density that depends on depth alone, which no horizontal gradient feels; kg/m3.
    compression: Callable[[Array], Array] = np.zeros_like
    uniform: bool = False

    def __post_init__(self) -> None:
        self._row, self._plane = self.context.row(), self.context.plane()

    def anomaly(self, temperature: Array, salinity: Array, out: Array, patch: Patch) -> None:
        """(density - reference) / reference, at cell centres."""
        self.formula.anomaly(temperature, salinity, self.parameters, self.context.grid.depths, out, patch)

    def n2(self, temperature: Array, salinity: Array, out: Array, patch: Patch) -> None:
        """The squared buoyancy frequency at the top of each cell, 1/s2; zero where that is not in the water."""
        depths, gravity = self.context.grid.depths, self.context.constants.gravity
        self.formula.n2(temperature, salinity, self.parameters, depths, gravity, self._row, out, patch)

    def overturn(self, water: tuple[Array, Array], least: Array, most: float, out: Array, patch: Patch) -> None:
        """A diffusivity, raised to `most` where `n2` is negative. Outside the water it may be either."""
        self.formula.overturn(*water, self.parameters, self.context.grid.depths, least, most, self._plane, out, patch)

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
        reference = context.constants.density
        return Seawater(context, _TEOS10, (reference, 1 / reference), teos10.compression)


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
def _linear(temperature: float, salinity: float, parameters: tuple[float, float, float, float]) -> Cubic:
    expansion, contraction, neutral_temperature, neutral_salinity = parameters
    anomaly = contraction * (salinity - neutral_salinity) - expansion * (temperature - neutral_temperature)
    return anomaly, 0.0, 0.0, 0.0


_LINEAR = Formula(_linear)
_TEOS10 = Formula(teos10.cubic)
