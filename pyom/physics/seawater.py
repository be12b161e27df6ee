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
from pyom.grid.vertical import Depths
from pyom.kernel import Array, inline, kernel
from pyom.physics import teos10
from pyom.settings.base import Number, Scheme

Cubic = tuple[float, float, float, float]


@inline
def at_depth(cubic: Cubic, depth: float) -> float:
    return cubic[0] + depth * (cubic[1] + depth * (cubic[2] + depth * cubic[3]))


class Formula:
    """The kernels of one equation of state, given as `cubic(temperature, salinity, parameters)`."""

    def __init__(self, cubic: Callable[[float, float, Any], Cubic]) -> None:
        @kernel
        def anomaly(t: Array, s: Array, parameters: Any, z: Depths, out: Array, patch: Patch) -> None:
            for k in levels(patch):
                for j in rows(patch):
                    for i in columns(patch):
                        water = cubic(t[k, j, i], s[k, j, i], parameters)
                        out[k, j, i] = at_depth(water, z.centre[k] * z.scale[j, i])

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
                    weight = gravity / (z.centre[k] - z.centre[k - 1]) if k > 0 else 0.0
                    for i in columns(patch):
                        water, scale = cubic(t[k, j, i], s[k, j, i], parameters), z.scale[j, i]
                        out[k, j, i] = weight * (at_depth(water, z.top[k] * scale) - above[i]) / scale
                        above[i] = at_depth(water, z.top[k + 1] * scale)

        self.anomaly, self.n2 = anomaly, n2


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
        self._row = self.context.row()

    def anomaly(self, temperature: Array, salinity: Array, out: Array, patch: Patch) -> None:
        """(density - reference) / reference, at cell centres."""
        self.formula.anomaly(temperature, salinity, self.parameters, self.context.grid.depths, out, patch)

    def n2(self, temperature: Array, salinity: Array, out: Array, patch: Patch) -> None:
        """The squared buoyancy frequency at the top of each cell, 1/s2; zero at the surface."""
        depths, gravity = self.context.grid.depths, self.context.constants.gravity
        self.formula.n2(temperature, salinity, self.parameters, depths, gravity, self._row, out, patch)


class EquationOfState(Scheme):
    """How density depends on temperature, salinity and depth."""

    @abstractmethod
    def build(self, context: Context) -> Seawater: ...


class Teos10(EquationOfState, name="teos10"):
    """TEOS-10, by the polynomial of Roquet et al. (2015), in conservative temperature and absolute salinity."""

    def build(self, context: Context) -> Seawater:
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
