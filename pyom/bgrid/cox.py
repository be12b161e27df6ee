"""Momentum advection as in Cox (1984), on our grid: the "equivalent Cox code" of Ishizaki and Motoi (1999, section 6).

Velocity cells have a continuity of their own. A face carries the mean internal flow of its two cells, and the
transport between levels follows from the surface down. Land beside a cell and below it takes what comes, as a cell
at rest, so kinetic energy is conserved, and momentum only away from relief.

Cox takes the depth integral of each face's transport from the streamfunction, so that nothing passes a flat floor.
Under a free surface we take it from the continuity of whole tracer columns, to the same end.
"""

from typing import NamedTuple

import numpy as np

from pyom.bgrid.advection import Links, MomentumAdvection, link_sideways, metric_terms, surface_share
from pyom.bgrid.flow import Flow, corner_sum, wet
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage, Stretch
from pyom.grid.grid import quotient, shifted
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import Transports


class Cox(MomentumAdvection, name="cox"):
    """The traditional scheme, for comparison: noisier over relief, where it does not conserve momentum."""

    def build(self, flow: Flow) -> Term:
        context, (per_dx, per_dy), depth = flow.context, flow.lengths, flow.grid.depth()
        deeper = (np.maximum(depth, shifted(depth, east=-1)), np.maximum(depth, shifted(depth, north=-1)))
        cells = Cells(
            Vector(0.25 / per_dy, 0.25 / per_dx), Vector(*(quotient(1.0, d) for d in deeper)), per_dx * per_dy
        )
        links, totals = Links(*(context.plane() for _ in Links._fields)), (context.plane(), context.plane())
        columnar = Vector(*(total[None] for total in totals))
        work = Work(*(Vector(context.plane(), context.plane()) for _ in Work._fields))
        transports, h, turn, up = flow.sea.transports, flow.thickness, metric_terms(flow), context.plane()

        def advect(band: Band, stage: Stage) -> None:
            _external(transports, h, cells, columnar, links, work.external, band.cells)
            _depth_mean(flow.transport, flow.per_depth, flow.stretch.now, work.mean, band.cells)
            surface_share(transports.outflow, h, links.up, band.cells)
            _advect(flow.now, h, flow.stretch, 1 / stage.span, cells, links.up, work, up, flow.tendency, band.cells)
            if turn:
                turn(band, stage)

        return advect


class Cells(NamedTuple):
    """[j, i]."""

    quarter: Vector  # of the width that u and v cross
    per_deeper: Vector  # the reciprocal depth of the deeper column at the west and south faces
    per_area: Array


class Work(NamedTuple):
    """[j, i]. Transports are halved, for the mean of two velocities."""

    external: Vector  # through each metre of the west and south faces' height
    mean: Vector  # the depth mean of the velocity
    faces: Vector  # through the west and south faces on one level
    upward: Vector  # the momentum flux through the top of the level


@inline
def _detour(one: float, other: float) -> float:
    """The share of a diagonal transport that goes by one of the two cells beside it."""
    return wet(one) * (1.0 - 0.5 * wet(other))


@kernel
def _external(
    flow: Transports, h: Array, cells: Cells, total: Vector, links: Links, external: Vector, patch: Patch
) -> None:
    """Link the columns as Takano and Oonishi link cells, and send the diagonal links along the axes."""
    for j in range(patch.south - 1, patch.north + 1):
        for i in range(patch.west - 1, patch.east + 1):
            total.x[0, j, i] = total.y[0, j, i] = 0.0
        for k in levels(patch):
            for i in range(patch.west - 1, patch.east + 1):
                total.x[0, j, i] += flow.east[k, j, i]
                total.y[0, j, i] += flow.north[k, j, i]
    for j in range(patch.south, patch.north + 1):
        for i in range(patch.west, patch.east + 1):
            link_sideways(total.x, total.y, h, 0, j, i, links)
            sw, se, nw, ne = h[0, j - 1, i - 1], h[0, j - 1, i], h[0, j, i - 1], h[0, j, i]
            by_nw, by_se = links.rising[j, i] * _detour(nw, se), links.rising[j, i] * _detour(se, nw)
            by_ne, by_sw = links.falling[j, i] * _detour(ne, sw), links.falling[j, i] * _detour(sw, ne)
            links.north[j, i] += by_nw + by_ne
            links.south[j, i] += by_se + by_sw
            links.east[j, i] += by_se - by_ne
            links.west[j, i] += by_nw - by_sw
    for j in rows(patch):
        for i in range(patch.west, patch.east + 1):
            external.x[j, i] = (links.north[j, i] + links.south[j + 1, i]) * cells.per_deeper.x[j, i]
    for j in range(patch.south, patch.north + 1):
        for i in columns(patch):
            external.y[j, i] = (links.east[j, i] + links.west[j, i + 1]) * cells.per_deeper.y[j, i]


@kernel
def _depth_mean(transport: Vector, per_depth: Array, stretch: Array, mean: Vector, patch: Patch) -> None:
    for j in range(patch.south - 1, patch.north + 1):
        for i in range(patch.west - 1, patch.east + 1):
            per_height = per_depth[j, i] / stretch[j, i]
            mean.x[j, i], mean.y[j, i] = transport.x[j, i] * per_height, transport.y[j, i] * per_height


@inline
def _through(
    u: Array, mean: Array, h: Array, stretch: Array, quarter: Array, k: int, j: int, i: int, jj: int, ii: int
) -> float:
    """The internal flow through the face between two cells."""
    here = quarter[j, i] * stretch[j, i] * h[k, j, i] * (u[k, j, i] - mean[j, i])
    return float(here + quarter[jj, ii] * stretch[jj, ii] * h[k, jj, ii] * (u[k, jj, ii] - mean[jj, ii]))


@inline
def _gain_sideways(u: Array, faces: Vector, k: int, j: int, i: int) -> float:
    here = u[k, j, i]
    along_x = faces.x[j, i] * (u[k, j, i - 1] + here) - faces.x[j, i + 1] * (here + u[k, j, i + 1])
    return float(along_x + (faces.y[j, i] * (u[k, j - 1, i] + here) - faces.y[j + 1, i] * (here + u[k, j + 1, i])))


@kernel
def _advect(
    now: Vector,
    h: Array,
    stretch: Stretch,
    per_span: float,
    cells: Cells,
    surface: Array,
    work: Work,
    up: Array,
    tendency: Vector,
    patch: Patch,
) -> None:
    """`up` carries half the transport through the top of the level from one level to the next."""
    (u, v), (external, mean, faces, upward), quarter = now, work, cells.quarter
    for j in rows(patch):
        for i in columns(patch):  # fresh water has the velocity of the surface
            up[j, i] = corner_sum(surface, j, i)
            upward.x[j, i], upward.y[j, i] = 2.0 * up[j, i] * u[0, j, i], 2.0 * up[j, i] * v[0, j, i]

    for k in levels(patch):
        below, has_below = min(k + 1, patch.levels - 1), 1.0 * (k + 1 < patch.levels)
        for j in rows(patch):
            for i in range(patch.west, patch.east + 1):
                internal = _through(u, mean.x, h, stretch.now, quarter.x, k, j, i, j, i - 1)
                faces.x[j, i] = internal + external.x[j, i] * max(h[k, j, i], h[k, j, i - 1])
        for j in range(patch.south, patch.north + 1):
            for i in columns(patch):
                internal = _through(v, mean.y, h, stretch.now, quarter.y, k, j, i, j - 1, i)
                faces.y[j, i] = internal + external.y[j, i] * max(h[k, j, i], h[k, j - 1, i])
        for j in rows(patch):
            for i in columns(patch):
                spreading = (faces.x[j, i + 1] - faces.x[j, i]) + (faces.y[j + 1, i] - faces.y[j, i])
                growth = 8.0 * quarter.x[j, i] * quarter.y[j, i] * h[k, j, i] * (stretch.growth[j, i] * per_span)
                lift = up[j, i] + (spreading + growth)
                lift_x = lift * (u[k, j, i] + has_below * u[below, j, i])
                lift_y = lift * (v[k, j, i] + has_below * v[below, j, i])
                per_area = cells.per_area[j, i] * wet(h[k, j, i])
                tendency.x[k, j, i] += (_gain_sideways(u, faces, k, j, i) + (lift_x - upward.x[j, i])) * per_area
                tendency.y[k, j, i] += (_gain_sideways(v, faces, k, j, i) + (lift_y - upward.y[j, i])) * per_area
                up[j, i], upward.x[j, i], upward.y[j, i] = lift, lift_x, lift_y
