"""Momentum advection by the Takano-Oonishi scheme (Ishizaki and Motoi, 1999; MRI.COM section 7.1).

The continuity of a velocity cell is the sum of a share of that of each of its four tracer cells (their
equation 8). Every transport that this implies, along the axes, along the diagonals, and slanting over
steps in the floor, carries the mean velocity of the two cells that it joins. So momentum and kinetic energy
are conserved on any relief, and away from land the scheme is Arakawa's, which conserves quasi-enstrophy.
"""

from abc import abstractmethod
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyom.bgrid.flow import Flow, corner_sum, wet
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.grid import shifted
from pyom.grid.mesh import EAST, NORTH
from pyom.halo.tiles import HALO
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import Transports
from pyom.settings.base import Fraction, Scheme


class MomentumAdvection(Scheme):
    """How the flow carries its own momentum."""

    @abstractmethod
    def build(self, flow: Flow) -> Term | None: ...


class NoAdvection(MomentumAdvection, name="none"):
    """Linear dynamics."""

    def build(self, flow: Flow) -> None:
        return None


class TakanoOonishi(MomentumAdvection, name="takano-oonishi"):
    """Conserves momentum and kinetic energy on any relief (Ishizaki and Motoi, 1999)."""

    diagonal_weight: Fraction | None = None
    """The share of the diagonal transports away from land. By default Arakawa's 1/3; Webb's (1995) scheme has 0."""

    def build(self, flow: Flow) -> Term:
        context = flow.context
        links = Links(*(context.plane() for _ in Links._fields))
        from_above = Vector(context.plane(), context.plane())
        per_area = flow.lengths.per_dx * flow.lengths.per_dy
        slants = {band.cells: _find_slants(flow.thickness, band.cells) for band in context.bands}
        transports, h, turn = flow.sea.transports, flow.thickness, metric_terms(flow)
        shift = None if self.diagonal_weight is None else 3 * self.diagonal_weight - 1

        def advect(band: Band, stage: Stage) -> None:
            surface_share(transports.outflow, h, links.up, band.cells)
            _advect(flow.now, transports, h, per_area, shift, links, from_above, flow.tendency, band.cells)
            if slants[band.cells].share.size:
                _slant(flow.now, transports.up, slants[band.cells], per_area, flow.tendency, band.cells)
            if turn:
                turn(band, stage)

        return advect


def metric_terms(flow: Flow) -> Term | None:
    """None on a grid that is straight."""
    mesh, per_area = flow.grid.mesh, flow.lengths.per_dx * flow.lengths.per_dy
    dx, dy = mesh.dx(EAST), mesh.dy(NORTH)
    curvature = Vector((shifted(dy, east=1) - dy) * per_area, (shifted(dx, north=1) - dx) * per_area)

    def turn(band: Band, stage: Stage) -> None:
        _metric_terms(flow.now, flow.thickness, flow.stretch.now, curvature, flow.tendency, band.cells)

    return turn if any(flow.context.team.gather_all(any(part[:-1, :-1].any() for part in curvature))) else None


class Links(NamedTuple):
    """On one level: half the transport between the pairs of velocity cells around each tracer point."""

    north: Array  # from the north-west cell to the north-east one
    south: Array  # from south-west to south-east
    east: Array  # from south-east to north-east
    west: Array  # from south-west to north-west
    rising: Array  # from south-west to north-east
    falling: Array  # from north-west to south-east
    up: Array  # into each wet cell from below


@inline
def link_sideways(through_east: Array, through_north: Array, h: Array, k: int, j: int, i: int, links: Links) -> float:
    """Equations 10, 28 and 29, which hold for every pattern of land and sea. Returns how many cells are wet."""
    sw, se, nw, ne = wet(h[k, j - 1, i - 1]), wet(h[k, j - 1, i]), wet(h[k, j, i - 1]), wet(h[k, j, i])
    north, south, east, west = nw * ne, sw * se, se * ne, sw * nw
    # The mean over the two faces of the transport that each would have if it were all sea; over 12.
    u = (through_east[k, j, i] * (2.0 - east) + through_east[k, j, i - 1] * (2.0 - west)) * (1 / 24)
    v = (through_north[k, j, i] * (2.0 - north) + through_north[k, j - 1, i] * (2.0 - south)) * (1 / 24)
    links.north[j, i] = north * (3.0 + south - sw - se) * u
    links.south[j, i] = south * (3.0 + north - nw - ne) * u
    links.east[j, i] = east * (3.0 + west - sw - nw) * v
    links.west[j, i] = west * (3.0 + east - se - ne) * v
    links.rising[j, i] = sw * ne * (3.0 - nw - se) * (u + v)
    links.falling[j, i] = nw * se * (3.0 - sw - ne) * (u - v)
    return sw + se + nw + ne


@inline
def _reweigh(links: Links, shift: float, j: int, i: int) -> None:
    """Section 4b: where all four cells are sea, any blend of the axes and the diagonals keeps continuity."""
    for_axes, for_diagonals = 1.0 - 0.5 * shift, 1.0 + shift
    links.north[j, i] *= for_axes
    links.south[j, i] *= for_axes
    links.east[j, i] *= for_axes
    links.west[j, i] *= for_axes
    links.rising[j, i] *= for_diagonals
    links.falling[j, i] *= for_diagonals


@inline
def _half_share(wet_cells: float) -> float:
    return 0.5 / max(wet_cells, 1.0)


@inline
def _gain_sideways(u: Array, links: Links, k: int, j: int, i: int) -> float:
    """Equations 27 and 30."""
    here = u[k, j, i]
    return float(
        (
            (links.north[j, i] + links.south[j + 1, i]) * (u[k, j, i - 1] + here)
            - (links.north[j, i + 1] + links.south[j + 1, i + 1]) * (here + u[k, j, i + 1])
            + (links.east[j, i] + links.west[j, i + 1]) * (u[k, j - 1, i] + here)
            - (links.east[j + 1, i] + links.west[j + 1, i + 1]) * (here + u[k, j + 1, i])
        )
        + (
            links.rising[j, i] * (u[k, j - 1, i - 1] + here)
            - links.rising[j + 1, i + 1] * (here + u[k, j + 1, i + 1])
            + links.falling[j + 1, i] * (u[k, j + 1, i - 1] + here)
            - links.falling[j, i + 1] * (here + u[k, j - 1, i + 1])
        )
    )


@kernel
def surface_share(outflow: Array, h: Array, share: Array, patch: Patch) -> None:
    """Half of what each wet cell around a tracer point loses through the surface."""
    for j in range(patch.south, patch.north + 1):
        for i in range(patch.west, patch.east + 1):
            around = wet(h[0, j - 1, i - 1]) + wet(h[0, j - 1, i]) + wet(h[0, j, i - 1]) + wet(h[0, j, i])
            share[j, i] = outflow[j, i] * _half_share(around)


@kernel
def _advect(
    now: Vector,
    flow: Transports,
    h: Array,
    per_area: Array,
    shift: float | None,
    links: Links,
    upward: Vector,
    tendency: Vector,
    patch: Patch,
) -> None:
    """`upward` carries the momentum flux through the top of the level from one level to the next.

    `links.up` comes as the `surface_share`.
    """
    u, v = now
    for j in rows(patch):
        for i in columns(patch):  # fresh water has the velocity of the surface
            upward.x[j, i] = 2.0 * corner_sum(links.up, j, i) * u[0, j, i]
            upward.y[j, i] = 2.0 * corner_sum(links.up, j, i) * v[0, j, i]

    for k in levels(patch):
        below, has_below = min(k + 1, patch.levels - 1), k + 1 < patch.levels
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                around = link_sideways(flow.east, flow.north, h, k, j, i, links)
                links.up[j, i] = flow.up[k + 1, j, i] * _half_share(around)
                if shift is not None:
                    _reweigh(links, shift if around == 4.0 else 0.0, j, i)
        for j in rows(patch):
            for i in columns(patch):
                lift = corner_sum(links.up, j, i) * wet(h[below, j, i]) * has_below  # equation 20
                lift_x, lift_y = lift * (u[k, j, i] + u[below, j, i]), lift * (v[k, j, i] + v[below, j, i])
                tendency.x[k, j, i] += (_gain_sideways(u, links, k, j, i) + (lift_x - upward.x[j, i])) * per_area[j, i]
                tendency.y[k, j, i] += (_gain_sideways(v, links, k, j, i) + (lift_y - upward.y[j, i])) * per_area[j, i]
                upward.x[j, i], upward.y[j, i] = lift_x, lift_y


class Slants(NamedTuple):
    """Transports over steps in the floor: from a wet cell to one on the level above that has ground below."""

    places: NDArray[np.int32]  # rows of k, then j and i of the tracer point, the lower cell and the upper cell
    share: Array  # of the tracer point's upward transport; halved, for the mean of two velocities


def _find_slants(thickness: Array, patch: Patch) -> Slants:
    """Those around the tracer points of a band, in an order that is the same in any band of any tile."""
    sea = thickness[:, patch.south - 1 : patch.north + 1, HALO - 1 : 1 - HALO] > 0
    _, ny, nx = sea.shape
    around = {(dj, di): sea[:, dj : ny - 1 + dj, di : nx - 1 + di] for dj, di in product((0, 1), repeat=2)}
    count = np.sum(list(around.values()), axis=0)
    places, shares = [], []
    for lower, upper in product(around, repeat=2):
        k, j, i = np.nonzero(around[lower][1:] & around[upper][:-1] & ~around[upper][1:])
        shares.append(0.5 / (count[k, j, i] * count[k + 1, j, i]))  # equation 19
        j, i = j + patch.south, i + HALO
        places.append([k + 1, j, i, j - 1 + lower[0], i - 1 + lower[1], j - 1 + upper[0], i - 1 + upper[1]])
    table = np.concatenate(places, axis=1)
    order = np.lexsort(table[::-1])
    return Slants(np.ascontiguousarray(table.T[order], np.int32), np.concatenate(shares)[order])


@inline
def _within(patch: Patch, j: int, i: int) -> bool:
    return patch.south <= j < patch.north and patch.west <= i < patch.east


@kernel
def _slant(now: Vector, up: Array, slants: Slants, per_area: Array, tendency: Vector, patch: Patch) -> None:
    """Steps are few, so they are taken from a list."""
    at = slants.places
    for n in range(slants.share.size):
        k = at[n, 0]
        lower, upper = (k, at[n, 3], at[n, 4]), (k - 1, at[n, 5], at[n, 6])
        transport = up[k, at[n, 1], at[n, 2]] * slants.share[n]
        flux_x, flux_y = transport * (now.x[lower] + now.x[upper]), transport * (now.y[lower] + now.y[upper])
        if _within(patch, lower[1], lower[2]):
            tendency.x[lower] -= flux_x * per_area[lower[1], lower[2]]
            tendency.y[lower] -= flux_y * per_area[lower[1], lower[2]]
        if _within(patch, upper[1], upper[2]):
            tendency.x[upper] += flux_x * per_area[upper[1], upper[2]]
            tendency.y[upper] += flux_y * per_area[upper[1], upper[2]]


@kernel
def _metric_terms(now: Vector, h: Array, stretch: Array, curvature: Vector, tendency: Vector, patch: Patch) -> None:
    """The turning of the axes along the flow, which does no work (MRI.COM equations 7.1 and 7.2)."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                u, v = now.x[k, j, i], now.y[k, j, i]
                turning = h[k, j, i] * stretch[j, i] * (v * curvature.x[j, i] - u * curvature.y[j, i])
                tendency.x[k, j, i] += turning * v
                tendency.y[k, j, i] -= turning * u
