"""Lateral viscosity as the divergence of a stress tensor (MRI.COM section 7.3.1), on five points.

Tension and shear are each the sum of a derivative along x and one along y (equations 7.39 and 7.40). The
force is the gradient of their summed squares, with the square of each derivative taken on the face where it
lies, and their products at tracer points. So it never adds energy, solid rotation feels none, and on a flat
Cartesian grid it is the five-point Laplacian, which also damps the checkerboard. Where a neighbour is land,
or thinner, the wall drags on the cell (7.57).

This is the fast case of `stress_tensor`: a viscosity that is isotropic, steady and the same at every depth.
"""

from collections.abc import Callable
from typing import NamedTuple

from pyom.bgrid.flow import Flow, Lengths, differences
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.state import Vector
from pyom.grid.grid import shifted
from pyom.grid.mesh import TRACER
from pyom.kernel import Array, inline, kernel

# Adds thickness times the force on a velocity to a second vector, on a patch.
Operator = Callable[[Vector, Vector, Patch], None]


def five_point(flow: Flow, viscosity: Array, slip: float) -> Operator:
    """For a [j, i] viscosity at tracer points."""
    weights = _weights(flow, viscosity, slip)
    products = Products(*(flow.context.plane() for _ in Products._fields))
    return lambda velocity, out, patch: _rub(velocity, flow.thickness, flow.lengths, weights, products, out, patch)


class Weights(NamedTuple):
    """[j, i] viscosity times metric factors."""

    west: Array  # of the west face of a velocity cell
    south: Array
    product: Array  # at tracer points
    wall_x: Array  # the drag of each metre of wall to the east or west
    wall_y: Array


class Products(NamedTuple):
    """At tracer points: the weighted differences of u and v along x and y, each over the length across."""

    ux: Array
    uy: Array
    vx: Array
    vy: Array


def _weights(flow: Flow, viscosity: Array, slip: float) -> Weights:
    dx, dy = flow.grid.mesh.dx(TRACER), flow.grid.mesh.dy(TRACER)
    along_x, along_y = viscosity * dy**3 / dx, viscosity * dx**3 / dy
    in_cell = viscosity + shifted(viscosity, east=1)
    wall = 2 * (1 - slip) * 0.25 * (in_cell + shifted(in_cell, north=1))
    return Weights(
        west=0.5 * (along_x + shifted(along_x, north=1)),
        south=0.5 * (along_y + shifted(along_y, east=1)),
        product=0.5 * viscosity * dx * dy,
        wall_x=wall * flow.lengths.per_dx**2,
        wall_y=wall * flow.lengths.per_dy**2,
    )


@inline
def _around(u: Array, scale: Array, k: int, j: int, i: int) -> tuple[float, float]:
    """Differences of u * scale across tracer point (j, i)."""
    sw, se = u[k, j - 1, i - 1] * scale[j - 1, i - 1], u[k, j - 1, i] * scale[j - 1, i]
    return differences(sw, se, u[k, j, i - 1] * scale[j, i - 1], u[k, j, i] * scale[j, i])


@inline
def _pull(u: Array, scale: Array, ahead: float, behind: float, k: int, j: int, i: int, dj: int, di: int) -> float:
    """Of the two neighbours along (dj, di), through faces of these weights."""
    here = u[k, j, i] * scale[j, i]
    next_one, last_one = (
        u[k, j + dj, i + di] * scale[j + dj, i + di],
        u[k, j - dj, i - di] * scale[j - dj, i - di],
    )
    return float(ahead * (next_one - here) + behind * (last_one - here))


@inline
def _eastward(field: Array, j: int, i: int) -> float:
    return float((field[j, i + 1] + field[j + 1, i + 1]) - (field[j, i] + field[j + 1, i]))


@inline
def _northward(field: Array, j: int, i: int) -> float:
    return float((field[j + 1, i] + field[j + 1, i + 1]) - (field[j, i] + field[j, i + 1]))


@kernel
def _rub(
    before: Vector,
    h: Array,
    lengths: Lengths,
    weights: Weights,
    cross: Products,
    tendency: Vector,
    patch: Patch,
) -> None:
    (u, v), (per_dx, per_dy) = before, lengths
    for k in levels(patch):
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                shared = min(min(h[k, j - 1, i - 1], h[k, j - 1, i]), min(h[k, j, i - 1], h[k, j, i]))
                weight = weights.product[j, i] * shared
                cross.ux[j, i] = weight * _around(u, per_dy, k, j, i)[0]
                cross.vx[j, i] = weight * _around(v, per_dy, k, j, i)[0]
                cross.uy[j, i] = weight * _around(u, per_dx, k, j, i)[1]
                cross.vy[j, i] = weight * _around(v, per_dx, k, j, i)[1]
        for j in rows(patch):
            for i in columns(patch):
                here = h[k, j, i]
                east, west = min(here, h[k, j, i + 1]), min(here, h[k, j, i - 1])
                north, south = min(here, h[k, j + 1, i]), min(here, h[k, j - 1, i])
                wall = weights.wall_x[j, i] * ((here - east) + (here - west))
                wall += weights.wall_y[j, i] * ((here - north) + (here - south))
                east, west = east * weights.west[j, i + 1], west * weights.west[j, i]
                north, south = north * weights.south[j + 1, i], south * weights.south[j, i]

                tension_x = _pull(u, per_dy, east, west, k, j, i, 0, 1) - _eastward(cross.vy, j, i)
                shear_x = _pull(v, per_dy, east, west, k, j, i, 0, 1) + _eastward(cross.uy, j, i)
                shear_y = _pull(u, per_dx, north, south, k, j, i, 1, 0) + _northward(cross.vx, j, i)
                tension_y = _pull(v, per_dx, north, south, k, j, i, 1, 0) - _northward(cross.ux, j, i)
                over_x, over_y = per_dx[j, i] * per_dy[j, i] ** 2, per_dy[j, i] * per_dx[j, i] ** 2
                tendency.x[k, j, i] += tension_x * over_x + shear_y * over_y - wall * u[k, j, i]
                tendency.y[k, j, i] += shear_x * over_x + tension_y * over_y - wall * v[k, j, i]
