"""Lateral viscosity along the levels: the gradient of divergence less the curl of vorticity.

See NEMO, "Iso-level laplacian operator". It never adds energy, and acts on the two parts of a flow apart.
At a coast the vorticity counts twice for no slip, since the wall is half a cell away, and not for free slip.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from pyom.cgrid.flow import Curl, Flow, circulation_weights, curl
from pyom.cgrid.grid import around_corners
from pyom.frame.bands import Band, Patch, clear, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.grid import quotient, shifted
from pyom.kernel import Array, kernel
from pyom.physics.lateral import lateral_viscosity
from pyom.settings.base import Coefficient, Fraction, Scheme
from pyom.tracers.water import Water


class Viscosity(Scheme):
    """Friction along the levels."""

    @abstractmethod
    def build(self, flow: Flow, water: Water) -> Term | None: ...


class NoViscosity(Viscosity, name="none"):
    """Inviscid."""

    def build(self, flow: Flow, water: Water) -> None:
        return None


class Harmonic(Viscosity):
    coefficient: Coefficient | None = None
    """m2/s. By default enough for a grid Reynolds number of 2 at 0.2 m/s, and for the Munk layer."""
    slip: Fraction = 0.0
    """At walls: 0 is no slip, 1 is free slip."""

    def viscosity(self, flow: Flow) -> Array:
        return lateral_viscosity(flow.context, self.coefficient, 1)


class Laplacian(Harmonic, name="laplacian"):
    """Harmonic viscosity, in divergence and vorticity."""

    def build(self, flow: Flow, water: Water) -> Term:
        operator = _Operator(flow, self.viscosity(flow), self.slip)
        return lambda band, stage: operator(flow.rubbed, 1.0, flow.tendency, band.cells)


class Biharmonic(Viscosity, name="biharmonic"):
    """The harmonic operator twice (NEMO's bilaplacian), which spares the larger scales."""

    coefficient: Coefficient | None = None
    """m4/s. By default 0.1 m/s times the cube of the grid length, over 8."""
    slip: Fraction = 0.0
    """At walls: 0 is no slip, 1 is free slip."""

    def build(self, flow: Flow, water: Water) -> Term:
        strength = lateral_viscosity(flow.context, self.coefficient, 2)
        operator = _Operator(flow, np.sqrt(strength), self.slip)
        once = Vector(flow.context.window(), flow.context.window())

        def rub(band: Band, stage: Stage) -> None:
            for part in once:
                clear(part, band.around)
            operator(flow.rubbed, 1.0, once, band.around)
            operator(once, -1.0, flow.tendency, band.cells)

        return rub


def at_corners(flow: Flow, coefficient: Array) -> Array:
    """The mean of a [j, i] coefficient over the wet columns around."""
    return quotient(np.sum(around_corners(coefficient), 0), np.sum(around_corners(np.sign(flow.grid.cells.area)), 0))


def corner_thickness(flow: Flow, slip: float) -> Array:
    """[k, j, i]: the height over which shear acts at each corner, times its weight at a coast."""
    u, v = flow.components
    heights = np.zeros(flow.grid.shape)
    for height, east, north in zip(heights, u.area, v.area, strict=True):
        along_y, along_x = east / u.width, north / v.width
        faces = np.array([along_y, shifted(along_y, north=1), along_x, shifted(along_x, east=1)])
        lowest = np.where(faces > 0, faces, faces.max(axis=0)).min(axis=0)
        height[...] = lowest * np.where(faces.all(axis=0), 1.0, 2 * (1 - slip))
    return heights


class Coefficients(NamedTuple):
    centres: Array  # [j, i] viscosity
    corners: Array
    corner_thickness: Array  # [k, j, i]
    curl: Curl


class _Operator:
    def __init__(self, flow: Flow, viscosity: Array, slip: float) -> None:
        self._flow, self._planes = flow, (flow.context.plane(), flow.context.plane())
        corners = at_corners(flow, viscosity)
        self._nu = Coefficients(viscosity, corners, corner_thickness(flow, slip), circulation_weights(flow))

    def __call__(self, velocity: Vector, sign: float, out: Vector, patch: Patch) -> None:
        flow = self._flow
        _rub(velocity, flow.area, flow.grid.cells.volume, flow.per_length, self._nu, sign, *self._planes, out, patch)


@kernel
def _rub(
    velocity: Vector,
    area: Vector,
    volume: Array,
    per_length: Vector,
    nu: Coefficients,
    sign: float,
    spreading: Array,
    spinning: Array,
    out: Vector,
    patch: Patch,
) -> None:
    u, v = velocity
    for k in levels(patch):
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                outflow = (area.x[k, j, i] * u[k, j, i] - area.x[k, j, i - 1] * u[k, j, i - 1]) + (
                    area.y[k, j, i] * v[k, j, i] - area.y[k, j - 1, i] * v[k, j - 1, i]
                )
                spreading[j, i] = sign * nu.centres[j, i] * outflow / volume[k, j, i]
                weight = sign * nu.corners[j - 1, i - 1] * nu.corner_thickness[k, j - 1, i - 1]
                spinning[j - 1, i - 1] = weight * curl(velocity, nu.curl, k, j - 1, i - 1)
        for j in rows(patch):
            for i in columns(patch):
                x = (spreading[j, i + 1] - spreading[j, i]) * per_length.x[j, i]
                y = (spreading[j + 1, i] - spreading[j, i]) * per_length.y[j, i]
                x -= (spinning[j, i] - spinning[j - 1, i]) / area.x[k, j, i]
                y += (spinning[j, i] - spinning[j, i - 1]) / area.y[k, j, i]
                out.x[k, j, i] += x if area.x[k, j, i] > 0.0 else 0.0
                out.y[k, j, i] += y if area.y[k, j, i] > 0.0 else 0.0
