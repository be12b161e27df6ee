"""Smagorinsky's viscosity in the stress-tensor form of POM (its manual, equations 77 to 81, 111 and 112).

The normal stresses 2 A du/dx and 2 A dv/dy are written as A (divergence + tension) and A (divergence - tension),
which carries them over to curved grids. The force is the gradient of the dissipation, so it never adds energy,
and solid rotation feels none. Each stress acts over the thinnest of the faces that it moves, as they are with
the present sea level, so thin water is as stable as deep.
"""

import math
from typing import NamedTuple

from pyom.cgrid.flow import Flow
from pyom.cgrid.viscosity import Viscosity
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.mesh import CORNER, TRACER
from pyom.kernel import Array, inline, kernel
from pyom.physics.lateral import viscous_rate
from pyom.settings.base import Coefficient, Fraction, NonNegative
from pyom.tracers.smagorinsky import Law, Shared, bounded_law, tracer_diffusion, viscosity_of
from pyom.tracers.water import Water

# Stands for the thickness of a closed face, which is never the thinnest.
_CLOSED = 1e30


class Smagorinsky(Viscosity, name="smagorinsky"):
    """Harmonic viscosity in proportion to the rate of deformation, capped for stability."""

    factor: NonNegative = 0.2
    """Viscosity is this times dx dy sqrt(ux^2 + (uy + vx)^2 / 2 + vy^2). It is POM's HORCON."""
    background: Coefficient = 0.0
    """Added to it, m2/s."""
    diffusivity_ratio: NonNegative = 0.2
    """The tracers get this times the viscosity (an inverse Prandtl number), on top of `tracers.diffusion`."""
    slip: Fraction = 0.0
    """At walls: 0 is no slip, 1 is free slip."""

    def build(self, flow: Flow, water: Water) -> Term:
        context, volume, wall = flow.context, flow.grid.cells.volume, 2 * (1 - self.slip)
        rate = 2 * viscous_rate(context, 1)  # divergent flow decays twice as fast
        law = bounded_law(context, self.factor * flow.grid.mesh.area(TRACER), self.background, "m2/s", rate)
        metrics, viscosity = _metrics(flow), context.whole_array()
        stretch = Vector(*(c.stretch.before for c in flow.components))
        height = Vector(context.plane(), context.plane())
        strain = Parts(*(context.window() for _ in Parts._fields))
        stress = Parts(*(context.plane() for _ in Parts._fields))

        def measure(band: Band) -> None:
            _measure(flow.rubbed, flow.area, volume, metrics, wall, law, strain, viscosity, band.corners, band.around)

        def rub(band: Band, stage: Stage) -> None:
            _rub(strain, viscosity, flow.area, volume, stretch, metrics, height, stress, flow.tendency, band.cells)

        measured = Shared(measure)
        if self.diffusivity_ratio:
            diffuse = tracer_diffusion(context, flow.sea, water.stepped, viscosity, self.diffusivity_ratio)
            water.terms.append(("tracer diffusion", measured.before(diffuse)))
        return measured.before(rub, afresh=True)


class Metrics(NamedTuple):
    """[j, i]."""

    width: Vector  # of the faces that u and v cross
    per_width: Vector
    per_length: Vector
    centre: Vector  # dy / dx and dx / dy at tracer points
    corner: Vector
    centre_area: Array
    per_centre_area: Array
    corner_area: Array


class Parts(NamedTuple):
    """Rates of strain; or stresses: those times viscosity, and times thickness (divergence) or volume (the rest)."""

    divergence: Array
    tension: Array
    shear: Array


def _metrics(flow: Flow) -> Metrics:
    mesh, (u, v) = flow.grid.mesh, flow.components
    centre, corner = (Vector(mesh.dy(at) / mesh.dx(at), mesh.dx(at) / mesh.dy(at)) for at in (TRACER, CORNER))
    widths, area = (Vector(u.width, v.width), Vector(1 / u.width, 1 / v.width)), mesh.area(TRACER)
    return Metrics(*widths, flow.per_length, centre, corner, area, 1 / area, mesh.area(CORNER))


@inline
def _step(u: Array, scale: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    """The difference of u * scale from (j, i) to the next point along (dj, di)."""
    return float(u[k, j + dj, i + di] * scale[j + dj, i + di] - u[k, j, i] * scale[j, i])


@inline
def _divergence(u: Array, v: Array, m: Metrics, k: int, j: int, i: int) -> float:
    return float(
        (_step(u, m.width.x, k, j, i - 1, 0, 1) + _step(v, m.width.y, k, j - 1, i, 1, 0)) * m.per_centre_area[j, i]
    )


@inline
def _tension(u: Array, v: Array, m: Metrics, k: int, j: int, i: int) -> float:
    along_x = m.centre.x[j, i] * _step(u, m.per_width.x, k, j, i - 1, 0, 1)
    return float(along_x - m.centre.y[j, i] * _step(v, m.per_width.y, k, j - 1, i, 1, 0))


@inline
def _shear(u: Array, v: Array, area: Vector, m: Metrics, wall: float, k: int, j: int, i: int) -> float:
    """At a corner. A no-slip wall is half a cell away, so there it counts twice."""
    narrowest = min(min(area.x[k, j, i], area.x[k, j + 1, i]), min(area.y[k, j, i], area.y[k, j, i + 1]))
    along_x = m.corner.x[j, i] * _step(v, m.per_length.y, k, j, i, 0, 1)
    return float(
        (along_x + m.corner.y[j, i] * _step(u, m.per_length.x, k, j, i, 1, 0)) * (1.0 if narrowest > 0.0 else wall)
    )


@kernel
def _measure(
    before: Vector,
    area: Vector,
    volume: Array,
    m: Metrics,
    wall: float,
    law: Law,
    strain: Parts,
    nu: Array,
    corners: Patch,
    patch: Patch,
) -> None:
    """Equation 111."""
    (u, v), shear = before, strain.shear
    for k in levels(patch):
        for j in rows(corners):
            for i in columns(corners):
                shear[k, j, i] = _shear(u, v, area, m, wall, k, j, i)
        for j in rows(patch):
            for i in columns(patch):
                mean_shear = 0.25 * (
                    (shear[k, j - 1, i - 1] + shear[k, j - 1, i]) + (shear[k, j, i - 1] + shear[k, j, i])
                )
                divergence, tension = _divergence(u, v, m, k, j, i), _tension(u, v, m, k, j, i)
                strain.divergence[k, j, i], strain.tension[k, j, i] = divergence, tension
                squares = divergence * divergence + tension * tension + mean_shear * mean_shear
                nu[k, j, i] = viscosity_of(math.sqrt(0.5 * squares), law, j, i) * (volume[k, j, i] > 0.0)


@inline
def _height(area: Array, per_width: Array, stretch: Array, k: int, j: int, i: int) -> float:
    height = area[k, j, i] * per_width[j, i] * stretch[j, i]
    return height if height > 0.0 else _CLOSED


@inline
def _at_corner(nu: Array, volume: Array, k: int, j: int, i: int) -> float:
    """The mean over the wet cells around."""
    south = 1.0 * (volume[k, j, i] > 0.0) + 1.0 * (volume[k, j, i + 1] > 0.0)
    north = 1.0 * (volume[k, j + 1, i] > 0.0) + 1.0 * (volume[k, j + 1, i + 1] > 0.0)
    return float(((nu[k, j, i] + nu[k, j, i + 1]) + (nu[k, j + 1, i] + nu[k, j + 1, i + 1])) / max(south + north, 1.0))


@inline
def _rise(stress: Array, factor: Array, j: int, i: int, dj: int, di: int) -> float:
    return float(stress[j + dj, i + di] * factor[j + dj, i + di] - stress[j, i] * factor[j, i])


@kernel
def _rub(
    strain: Parts,
    nu: Array,
    area: Vector,
    volume: Array,
    stretch: Vector,
    m: Metrics,
    h: Vector,
    stress: Parts,
    tendency: Vector,
    patch: Patch,
) -> None:
    for k in levels(patch):
        for j in range(patch.south - 1, patch.north + 1):
            for i in range(patch.west - 1, patch.east + 1):
                h.x[j, i] = _height(area.x, m.per_width.x, stretch.x, k, j, i)
                h.y[j, i] = _height(area.y, m.per_width.y, stretch.y, k, j, i)
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                weight = nu[k, j, i] * min(min(h.x[j, i - 1], h.x[j, i]), min(h.y[j - 1, i], h.y[j, i]))
                stress.divergence[j, i] = weight * strain.divergence[k, j, i]
                stress.tension[j, i] = weight * m.centre_area[j, i] * strain.tension[k, j, i]
        for j in range(patch.south - 1, patch.north):
            for i in range(patch.west - 1, patch.east):
                thinnest = min(min(h.x[j, i], h.x[j + 1, i]), min(h.y[j, i], h.y[j, i + 1]))
                weight = _at_corner(nu, volume, k, j, i) * thinnest * m.corner_area[j, i]
                stress.shear[j, i] = weight * strain.shear[k, j, i]
        for j in rows(patch):
            for i in columns(patch):
                x = m.width.x[j, i] * (stress.divergence[j, i + 1] - stress.divergence[j, i])
                x += m.per_width.x[j, i] * _rise(stress.tension, m.centre.x, j, i, 0, 1)
                x += m.per_length.x[j, i] * _rise(stress.shear, m.corner.y, j - 1, i, 1, 0)
                x *= m.per_width.x[j, i] * m.per_length.x[j, i] / h.x[j, i]
                tendency.x[k, j, i] += x if h.x[j, i] < _CLOSED else 0.0
            for i in columns(patch):
                y = m.width.y[j, i] * (stress.divergence[j + 1, i] - stress.divergence[j, i])
                y -= m.per_width.y[j, i] * _rise(stress.tension, m.centre.y, j, i, 1, 0)
                y += m.per_length.y[j, i] * _rise(stress.shear, m.corner.x, j, i - 1, 0, 1)
                y *= m.per_width.y[j, i] * m.per_length.y[j, i] / h.y[j, i]
                tendency.y[k, j, i] += y if h.y[j, i] < _CLOSED else 0.0
