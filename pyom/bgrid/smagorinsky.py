"""Viscosity in proportion to the rate of deformation (Smagorinsky, 1963; MRI.COM section 7.3.3), in each form."""

import math

import numpy as np

from pyom.bgrid.anisotropic import AlongFlow
from pyom.bgrid.flow import Flow, Lengths
from pyom.bgrid.stress_tensor import Metrics, metrics, step, tracer_points
from pyom.bgrid.viscosity import StressTensor, Twice
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.grid.mesh import TRACER
from pyom.kernel import Array, inline, kernel
from pyom.physics.lateral import viscous_rate
from pyom.settings.base import Coefficient, NonNegative
from pyom.tracers.smagorinsky import Law, Shared, biharmonic_diffusion, bounded_law, tracer_diffusion, viscosity_of
from pyom.tracers.water import Water


class Smagorinsky(StressTensor, name="smagorinsky"):
    """Harmonic viscosity in proportion to the rate of deformation, capped for stability."""

    scale: NonNegative = 3.0
    """C in (C d / pi)^2 |D|, d being a cell's shorter side. Above 2.2 it keeps the grid Reynolds number under 2."""
    background: Coefficient = 0.0
    """Added to it, m2/s."""
    diffusivity_ratio: NonNegative = 0.0
    """The tracers get this times the viscosity, in the same power of the Laplacian, on top of `tracers.diffusion`."""

    def term(self, flow: Flow, water: Water, spent: Array | float) -> Term:
        context, mesh, twice = flow.context, flow.grid.mesh, self.order == 2
        side = np.minimum(mesh.dx(TRACER), mesh.dy(TRACER))
        slope = (self.scale * side / math.pi) ** 2 * (side**2 / 8 if twice else 1.0)  # equations 7.49 and 7.50
        law = bounded_law(
            context, slope, self.background, f"m{2 * self.order}/s", viscous_rate(context, self.order), spent
        )
        strength, cells = context.whole_array(), (flow.thickness, flow.lengths, *metrics(flow), 2 * (1 - self.slip))

        def measure(band: Band) -> None:
            _measure(flow.rubbed, *cells, law, twice, strength, tracer_points(band.around) if twice else band.around)

        measured = Shared(measure)
        if self.diffusivity_ratio:
            if twice:
                diffuse = biharmonic_diffusion(context, water.stepped, strength, self.diffusivity_ratio)
            else:
                diffuse = tracer_diffusion(context, flow.sea, water.stepped, strength, self.diffusivity_ratio)
            water.terms.append(("tracer diffusion", measured.before(diffuse)))
        return measured.before(self.form(flow, strength))


class SmagorinskyBiharmonic(Smagorinsky, Twice, name="smagorinsky-biharmonic"):
    """Biharmonic viscosity of d^2 / 8 times Smagorinsky's (Griffies and Hallberg, 2000), capped for stability."""

    background: Coefficient = 0.0
    """Added to it, m4/s."""


class SmagorinskyAnisotropic(Smagorinsky, AlongFlow, name="smagorinsky-anisotropic"):
    """Smagorinsky's viscosity along the flow, and less across it."""


@inline
def _face_weight(h: Array, wall: float, k: int, j: int, i: int, dj: int, di: int) -> tuple[float, bool]:
    """What a difference across the face behind cell (j, i) counts for, and whether the face has any water."""
    here, behind = h[k, j, i], h[k, j - dj, i - di]
    return 1.0 if min(here, behind) > 0.0 else wall, max(here, behind) > 0.0


@inline
def _derivatives(
    velocity: Vector, h: Array, scale: Array, m: Metrics, wall: float, k: int, j: int, i: int, dj: int, di: int
) -> tuple[float, float]:
    """Of u and v at a tracer point: the mean over those of its two faces that have water."""
    (u, v), jj, ii = velocity, j - di, i - dj
    first, first_wet = _face_weight(h, wall, k, j, i, dj, di)
    second, second_wet = _face_weight(h, wall, k, jj, ii, dj, di)
    mean = m.aspect[j, i] * (0.5 if first_wet & second_wet else 1.0)
    of_u = first * step(u, scale, k, j, i, dj, di) + second * step(u, scale, k, jj, ii, dj, di)
    of_v = first * step(v, scale, k, j, i, dj, di) + second * step(v, scale, k, jj, ii, dj, di)
    return mean * of_u, mean * of_v


@kernel
def _measure(
    before: Vector,
    h: Array,
    lengths: Lengths,
    x: Metrics,
    y: Metrics,
    wall: float,
    law: Law,
    root: bool,
    strength: Array,
    patch: Patch,
) -> None:
    """Equations 7.48 and 7.54. A no-slip wall is half a cell away, so there a difference counts twice (7.56)."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                ux, vx = _derivatives(before, h, lengths.per_dy, x, wall, k, j, i, 0, 1)
                uy, vy = _derivatives(before, h, lengths.per_dx, y, wall, k, j, i, 1, 0)
                tension, shear = ux - vy, vx + uy
                strength[k, j, i] = viscosity_of(math.sqrt(tension * tension + shear * shear), law, j, i)
            if root:
                for i in columns(patch):
                    strength[k, j, i] = math.sqrt(strength[k, j, i])
