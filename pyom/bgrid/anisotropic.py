"""Viscosity that is weaker across the flow than along it (Smith and McWilliams, 2003; MRI.COM section 7.3.2).

For a flow at the angle a, equation 7.47 is an isotropic viscosity, that across the flow, plus half the excess along
the flow acting on the tension in its direction, D_T cos 2a + D_S sin 2a. Both parts dissipate.
"""

from typing import Annotated, NamedTuple

import numpy as np
import pydantic

from pyom.bgrid.flow import Flow
from pyom.bgrid.stress_tensor import Tensor, shared_height, stress_tensor, tracer_points
from pyom.bgrid.viscosity import KEY, Laplacian, StressTensor, in_cells
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.mesh import TRACER
from pyom.kernel import Array, inline, kernel
from pyom.settings.base import Fraction, Number

# Water whose squared speed is far below this, in m2/s2, has no direction.
_STILL = 1e-200


class Ratios(NamedTuple):
    """Of the viscosity across the flow to that along it."""

    offshore: Array  # [j, i]
    boundary: float


class AlongFlow(StressTensor):
    """The anisotropic form, whose strength is the viscosity along the flow."""

    ratio: Fraction = 0.2
    """The viscosity across the flow, over that along it."""
    boundary_ratio: Fraction = 0.5
    """The same beside land."""
    taper_latitude: Annotated[Number, pydantic.Field(gt=0, le=90)] | None = None
    """Within this many degrees of the equator, `ratio` goes linearly to `equator_ratio`. By default it does not."""
    equator_ratio: Fraction = 0.0
    """The ratio on the equator, if there is a taper."""

    def form(self, flow: Flow, strength: Array) -> Term:
        along, ratios = in_cells(flow, strength), Ratios(self._offshore_ratio(flow), self.boundary_ratio)
        tensor = flow.context.window(), flow.context.window(), flow.context.window()
        operator = stress_tensor(flow, Tensor(*tensor), self.slip, self.points)

        def rub(band: Band, stage: Stage) -> None:
            _orient(flow.rubbed, flow.thickness, along, ratios, *tensor, tracer_points(band.cells))
            operator(flow.rubbed, flow.tendency, band.cells)

        return rub

    def _offshore_ratio(self, flow: Flow) -> Array:
        points, refuse = flow.grid.points(TRACER), flow.context.inputs.refuse
        if self.taper_latitude is None:
            if self.equator_ratio:
                refuse(f"{KEY}.equator_ratio", f"has no effect without a taper. Set {KEY}.taper_latitude")
            return np.full(points.y.shape, self.ratio)
        if not points.spherical:
            refuse(f"{KEY}.taper_latitude", "needs a grid of grid.lon and grid.lat. Leave it out on a plane")
        return np.asarray(np.interp(np.abs(points.y), [0, self.taper_latitude], [self.equator_ratio, self.ratio]))


class Anisotropic(Laplacian, AlongFlow, name="anisotropic"):
    """Harmonic viscosity that spares narrow currents. Its `coefficient` is that along the flow."""


@inline
def _around(u: Array, k: int, j: int, i: int) -> float:
    return float((u[k, j - 1, i - 1] + u[k, j - 1, i]) + (u[k, j, i - 1] + u[k, j, i]))


@kernel
def _orient(
    before: Vector, h: Array, along: Array, ratios: Ratios, tension: Array, shear: Array, coupling: Array, patch: Patch
) -> None:
    """Equation 7.47, at tracer points."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                u, v = _around(before.x, k, j, i), _around(before.y, k, j, i)
                per_square = 1.0 / (u * u + v * v + _STILL)
                cos, sin = (u * u - v * v) * per_square, 2.0 * u * v * per_square
                offshore = ratios.offshore[j, i]
                across = along[k, j, i] * (offshore if shared_height(h, k, j, i) > 0.0 else ratios.boundary)
                excess = 0.5 * (along[k, j, i] - across)
                tension[k, j, i] = across + excess * cos * cos
                shear[k, j, i] = across + excess * sin * sin
                coupling[k, j, i] = excess * sin * cos
