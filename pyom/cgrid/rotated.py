"""Harmonic viscosity along geopotential or neutral surfaces (NEMO, "Rotated laplacian operator").

Each component diffuses by itself. Along a surface whose slope against the levels is r, the gradient is
G + r g, with G along the level and g downwards. Each link between two velocity points dissipates the mean
of its square over the four g around it, so the operator never adds energy. The term in r squared is stiff,
and joins the implicit vertical viscosity.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from pyom.cgrid.flow import Component, Flow
from pyom.cgrid.viscosity import Harmonic, at_corners, corner_thickness
from pyom.frame.bands import Band, Patch, clear, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.grid import quotient
from pyom.grid.mesh import CORNER, TRACER
from pyom.grid.vertical import Depths, centre_of
from pyom.kernel import Array, inline, kernel
from pyom.physics.seawater import Seawater
from pyom.settings.base import Positive
from pyom.tracers.water import Water

# Fills, for one component's faces on a patch, how much deeper the surface goes than the level in crossing them.
Dips = Callable[[Component, Array, Patch], None]


class Rotated(Harmonic):
    @abstractmethod
    def dips(self, flow: Flow, seawater: Seawater) -> Dips: ...

    def build(self, flow: Flow, water: Water) -> Term:
        context, mesh, find_dips = flow.context, flow.grid.mesh, self.dips(flow, water.seawater)
        nu, thickness = self.viscosity(flow), corner_thickness(flow, self.slip)
        steep = flow.steep = Vector(context.window(1), context.window(1))
        dips, links = (context.window(), context.window()), Links(*(context.window() for _ in Links._fields))

        # The weight of a link is viscosity times its open area over its length.
        centres = (mesh.dx(TRACER) ** -2 * nu, mesh.dy(TRACER) ** -2 * nu)
        aspect = quotient(mesh.dx(CORNER), mesh.dy(CORNER))
        corners = (at_corners(flow, nu) * aspect, at_corners(flow, nu) / aspect)

        def rub(band: Band, stage: Stage) -> None:
            own = band.cells
            wide = Patch(own.levels, own.south - 1, own.north + 1, own.west - 1, own.east + 1)
            for c, out in zip(flow.components, dips, strict=True):
                find_dips(c, out, wide)
            for n, c in enumerate(flow.components):
                along, across = c.step, c.step[::-1]
                clear(steep[n], own._replace(levels=own.levels + 1))
                for step, dip, size, weight, shift in (
                    (along, dips[n], flow.grid.cells.volume, centres[n], along),
                    (across, dips[1 - n], thickness, corners[n], (0, 0)),
                ):
                    faces = own._replace(south=own.south - step[0], west=own.west - step[1])
                    _link(flow.rubbed[n], c.area, c.width, dip, size, weight, step, along, shift, links, faces)
                    _gather(links, c.area, c.width, c.length, step, steep[n], c.tendency, own)

        return rub


class Geopotential(Rotated, name="geopotential"):
    """Harmonic viscosity along horizontal surfaces, for levels that follow the floor."""

    def dips(self, flow: Flow, seawater: Seawater) -> Dips:
        # Flat levels are horizontal, but for their partial cells, which are not corrected for.
        share = float(flow.grid.layers.follow_terrain)
        return lambda c, out, patch: _level_dips(flow.grid.depths, share, c.area, *c.step, out, patch)


class Isoneutral(Rotated, name="isoneutral"):
    """Harmonic viscosity along neutral surfaces."""

    steepest: Positive = 0.01
    """The largest slope against the levels."""

    def dips(self, flow: Flow, seawater: Seawater) -> Dips:
        n2, gravity = flow.context.window(), flow.context.constants.gravity

        def find(c: Component, out: Array, patch: Patch) -> None:
            seawater.n2(*flow.water, n2, patch._replace(north=patch.north + 1, east=patch.east + 1))
            seawater.contrast(*flow.water, c.step, out, patch)
            _neutral_dips(n2, gravity, self.steepest, c.area, c.length, *c.step, out, patch)

        return find


@kernel
def _level_dips(z: Depths, share: float, area: Array, dj: int, di: int, dip: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                rise = centre_of(z, k, j, i) - centre_of(z, k, j + dj, i + di)
                dip[k, j, i] = rise * (share if area[k, j, i] > 0.0 else 0.0)


@kernel
def _neutral_dips(
    n2: Array, gravity: float, steepest: float, area: Array, length: Array, dj: int, di: int, dip: Array, patch: Patch
) -> None:
    """`dip` comes as the contrast in density across each face. Unstable water has no neutral surface."""
    for k in levels(patch):
        below, has_below = min(k + 1, patch.levels - 1), 1.0 * (k + 1 < patch.levels)
        for j in rows(patch):
            for i in columns(patch):
                top, bottom = n2[k, j, i] + n2[k, j + dj, i + di], n2[below, j, i] + n2[below, j + dj, i + di]
                count = 1.0 * (top != 0.0) + has_below * (bottom != 0.0)
                stratification, most = top + has_below * bottom, steepest * length[j, i]
                neutral = min(max(-2.0 * count * gravity * dip[k, j, i] / stratification, -most), most)
                dip[k, j, i] = neutral if stratification > 0.0 and area[k, j, i] > 0.0 else 0.0


class Links(NamedTuple):
    """For the link from each velocity point to the next: its weight times..."""

    flux: Array  # the difference along the surface
    cross: Array  # the dip, times the difference along the level
    square: Array  # the dip squared


@inline
def _per_distance(area: Array, width: Array, upper: int, lower: int, j: int, i: int) -> float:
    """One over the distance between two levels of a face; zero unless they differ and both are wet."""
    joined = upper != lower and min(area[upper, j, i], area[lower, j, i]) > 0.0
    return 2.0 * width[j, i] / (area[upper, j, i] + area[lower, j, i]) if joined else 0.0


@inline
def _shear(u: Array, area: Array, width: Array, ks: tuple[int, int, int], j: int, i: int) -> float:
    """The sum of the downward gradients at the top and the bottom of a cell."""
    above, k, below = ks
    top = (u[k, j, i] - u[above, j, i]) * _per_distance(area, width, above, k, j, i)
    return float(top + (u[below, j, i] - u[k, j, i]) * _per_distance(area, width, k, below, j, i))


@kernel
def _link(
    u: Array,
    area: Array,
    width: Array,
    dips: Array,
    size: Array,
    weights: Array,
    step: tuple[int, int],
    along: tuple[int, int],
    shift: tuple[int, int],
    links: Links,
    patch: Patch,
) -> None:
    """Links run along `step`. Their weights are `shift` away, and their two dips a step `along` apart."""
    for k in levels(patch):
        ks = max(k - 1, 0), k, min(k + 1, patch.levels - 1)
        for j in rows(patch):
            for i in columns(patch):
                jn, ii = j + step[0], i + step[1]
                weight = weights[j + shift[0], i + shift[1]] * size[k, j + shift[0], i + shift[1]]
                in_water = min(area[k, j, i], area[k, jn, ii]) > 0.0
                dip = 0.5 * (dips[k, j, i] + dips[k, j + along[0], i + along[1]]) if in_water else 0.0
                difference = u[k, jn, ii] - u[k, j, i]
                shear = 0.25 * (_shear(u, area, width, ks, j, i) + _shear(u, area, width, ks, jn, ii))
                links.flux[k, j, i] = weight * (difference + dip * shear)
                links.cross[k, j, i] = 0.25 * weight * dip * difference
                links.square[k, j, i] = 0.25 * weight * dip * dip


@inline
def _around_top(field: Array, upper: int, lower: int, j: int, i: int, step: tuple[int, int]) -> float:
    jb, ib = j - step[0], i - step[1]
    return float((field[upper, j, i] + field[upper, jb, ib]) + (field[lower, j, i] + field[lower, jb, ib]))


@kernel
def _gather(
    links: Links,
    area: Array,
    width: Array,
    length: Array,
    step: tuple[int, int],
    steep: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    for k in levels(patch):
        above, below = max(k - 1, 0), min(k + 1, patch.levels - 1)
        for j in rows(patch):
            for i in columns(patch):
                top, bottom = _per_distance(area, width, above, k, j, i), _per_distance(area, width, k, below, j, i)
                gain = links.flux[k, j, i] - links.flux[k, j - step[0], i - step[1]]
                gain += bottom * _around_top(links.cross, k, below, j, i, step)
                gain -= top * _around_top(links.cross, above, k, j, i, step)
                tendency[k, j, i] += gain / (area[k, j, i] * length[j, i]) if area[k, j, i] > 0.0 else 0.0
                steep[k, j, i] += top * top * _around_top(links.square, above, k, j, i, step) / length[j, i]
