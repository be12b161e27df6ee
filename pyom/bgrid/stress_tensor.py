"""The divergence of a stress tensor (MRI.COM sections 7.3.1 and 7.3.4), for a viscosity that may change from cell
to cell and with direction, on five points or nine.

The force is the gradient of a dissipation that is a sum of squares, so it never adds energy and solid rotation feels
none. Over the height that all four cells of a tracer point share, the nine-point form has tension and shear at that
point (equations 7.54 and 7.55), and so cannot see a checkerboard. The five-point form squares each derivative on
the face where it lies. Both do so beside a step in the floor, whose wall drags on the cell (7.57).
"""

from typing import NamedTuple

from pyom.bgrid.five_point import Operator
from pyom.bgrid.flow import Flow, Lengths
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.state import Vector
from pyom.grid.mesh import TRACER
from pyom.kernel import Array, inline, kernel


class Tensor(NamedTuple):
    """[k, j, i] at tracer points: the viscosities of tension and of shear, and what couples the two, if anything."""

    tension: Array
    shear: Array
    coupling: Array | None = None


class Metrics(NamedTuple):
    """[j, i] at tracer points: for derivatives along one axis, with `across` the length of a cell along the other."""

    aspect: Array  # across / along
    point: Array  # across^2 / 2
    face: Array  # across^3 / along / 2


class Stresses(NamedTuple):
    """On one level: for each derivative, the part of the stress that pulls on it."""

    ux: Array
    uy: Array
    vx: Array
    vy: Array


def metrics(flow: Flow) -> tuple[Metrics, Metrics]:
    """Along x and along y."""
    dx, dy = flow.grid.mesh.dx(TRACER), flow.grid.mesh.dy(TRACER)
    return Metrics(dy / dx, 0.5 * dy**2, 0.5 * dy**3 / dx), Metrics(dx / dy, 0.5 * dx**2, 0.5 * dx**3 / dy)


def tracer_points(patch: Patch) -> Patch:
    """The corners of a patch of velocity cells."""
    return Patch(patch.levels, patch.south, patch.north + 1, patch.west, patch.east + 1)


def stress_tensor(flow: Flow, nu: Tensor, slip: float, points: int) -> Operator:
    """The viscosity must be known on the `tracer_points` of each patch."""
    at_points, on_faces = (Stresses(*(flow.context.plane() for _ in Stresses._fields)) for _ in range(2))
    cells = flow.thickness, flow.lengths, *metrics(flow), 1.0 - slip, float(points == 9)
    planes = flow.context.plane(), at_points, on_faces
    return lambda velocity, out, patch: _rub(velocity, nu.tension, nu.shear, nu.coupling, *cells, *planes, out, patch)


@inline
def shared_height(h: Array, k: int, j: int, i: int) -> float:
    """Of the four cells around a tracer point."""
    return float(min(min(h[k, j - 1, i - 1], h[k, j - 1, i]), min(h[k, j, i - 1], h[k, j, i])))


@inline
def step(u: Array, scale: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    """The difference of u * scale across the face behind cell (j, i), along (dj, di)."""
    return float(u[k, j, i] * scale[j, i] - u[k, j - dj, i - di] * scale[j - dj, i - di])


@inline
def _derivative(u: Array, scale: Array, m: Metrics, k: int, j: int, i: int, dj: int, di: int) -> float:
    """At a tracer point: one term of equation 7.54."""
    return float(0.5 * m.aspect[j, i] * (step(u, scale, k, j, i, dj, di) + step(u, scale, k, j - di, i - dj, dj, di)))


@inline
def _coupled(coupling: Array | None, k: int, j: int, i: int) -> float:
    if coupling is None:
        return 0.0
    return float(coupling[k, j, i])


@inline
def _on_face(
    u: Array,
    scale: Array,
    nu: Array,
    m: Metrics,
    h: Array,
    taken: Array,
    stress: Array,
    k: int,
    j: int,
    i: int,
    dj: int,
    di: int,
) -> float:
    """Behind cell (j, i). The tracer points at the ends of the face have `taken` some of its height."""
    height, jj, ii = min(h[k, j, i], h[k, j - dj, i - di]), j + di, i + dj
    weight = nu[k, j, i] * m.face[j, i] * (height - taken[j, i])
    weight += nu[k, jj, ii] * m.face[jj, ii] * (height - taken[jj, ii])
    return float(weight * step(u, scale, k, j, i, dj, di) + (stress[j, i] + stress[jj, ii]))


@inline
def _walls(nu: Array, h: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    """Twice the viscosity times the height of the walls behind a cell and ahead of it."""
    behind = max(h[k, j, i] - h[k, j - dj, i - di], 0.0) * (nu[k, j, i] + nu[k, j + di, i + dj])
    return float(behind + max(h[k, j, i] - h[k, j + dj, i + di], 0.0) * (nu[k, j + dj, i + di] + nu[k, j + 1, i + 1]))


@kernel
def _rub(
    velocity: Vector,
    nu_t: Array,
    nu_s: Array,
    coupling: Array | None,
    h: Array,
    lengths: Lengths,
    x: Metrics,
    y: Metrics,
    grip: float,
    nine: float,
    taken: Array,
    point: Stresses,
    face: Stresses,
    out: Vector,
    patch: Patch,
) -> None:
    """`nine` is 1 for nine points and 0 for five; `grip` is 1 for no slip."""
    (u, v), (per_dx, per_dy) = velocity, lengths
    for k in levels(patch):
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                ux, vx = _derivative(u, per_dy, x, k, j, i, 0, 1), _derivative(v, per_dy, x, k, j, i, 0, 1)
                uy, vy = _derivative(u, per_dx, y, k, j, i, 1, 0), _derivative(v, per_dx, y, k, j, i, 1, 0)
                height, mixed = shared_height(h, k, j, i), _coupled(coupling, k, j, i)
                of_shear, of_tension = mixed * (vx + uy), mixed * (ux - vy)
                point.ux[j, i] = height * x.point[j, i] * (nu_t[k, j, i] * (nine * ux - vy) + of_shear)
                point.vy[j, i] = height * y.point[j, i] * (nu_t[k, j, i] * (nine * vy - ux) - of_shear)
                point.vx[j, i] = height * x.point[j, i] * (nu_s[k, j, i] * (nine * vx + uy) + of_tension)
                point.uy[j, i] = height * y.point[j, i] * (nu_s[k, j, i] * (nine * uy + vx) + of_tension)
                taken[j, i] = nine * height
        for j in rows(patch):
            for i in range(patch.west, patch.east + 1):
                face.ux[j, i] = _on_face(u, per_dy, nu_t, x, h, taken, point.ux, k, j, i, 0, 1)
                face.vx[j, i] = _on_face(v, per_dy, nu_s, x, h, taken, point.vx, k, j, i, 0, 1)
        for j in range(patch.south, patch.north + 1):
            for i in columns(patch):
                face.uy[j, i] = _on_face(u, per_dx, nu_s, y, h, taken, point.uy, k, j, i, 1, 0)
                face.vy[j, i] = _on_face(v, per_dx, nu_t, y, h, taken, point.vy, k, j, i, 1, 0)
        for j in rows(patch):
            for i in columns(patch):
                per_dx2, per_dy2 = per_dx[j, i] * per_dx[j, i], per_dy[j, i] * per_dy[j, i]
                over_x, over_y = per_dx[j, i] * per_dy2, per_dy[j, i] * per_dx2
                pull_u = (face.ux[j, i + 1] - face.ux[j, i]) * over_x + (face.uy[j + 1, i] - face.uy[j, i]) * over_y
                pull_v = (face.vx[j, i + 1] - face.vx[j, i]) * over_x + (face.vy[j + 1, i] - face.vy[j, i]) * over_y
                drag_u = _walls(nu_t, h, k, j, i, 0, 1) * per_dx2 + _walls(nu_s, h, k, j, i, 1, 0) * per_dy2
                drag_v = _walls(nu_s, h, k, j, i, 0, 1) * per_dx2 + _walls(nu_t, h, k, j, i, 1, 0) * per_dy2
                out.x[k, j, i] += pull_u - grip * drag_u * u[k, j, i]
                out.y[k, j, i] += pull_v - grip * drag_v * v[k, j, i]
