"""Transports through the faces of tracer cells (Ishizaki and Motoi, 1999, equations 2, 3 and 21).

Each face has half of two velocity cells. The diffusion of sea level adds a flow that is the same at every
depth (MRI.COM equation 6.55), so that it moves tracers with the water. So does the damping of its twist, which
goes round the sides of each velocity cell.
"""

from pyom.bgrid.flow import Flow
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.state import Vector
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.mesh import CORNER, EAST, NORTH
from pyom.kernel import Array, inline, kernel


class FaceTransports:
    """The `diffusivity` of sea level, m2/s, spares the hollows that a `load` makes."""

    def __init__(self, flow: Flow, diffusivity: Array, untwisting: Vector, load: Array) -> None:
        context, mesh = flow.context, flow.grid.mesh
        self._flow, self._load, self._untwisting = flow, load, untwisting
        self.columns = Vector(context.plane(), context.plane())  # m3/s, in all
        self.diffusive = Vector(context.plane(), context.plane())
        self._half = Vector(0.5 * mesh.dy(CORNER), 0.5 * mesh.dx(CORNER))
        self._uniform = Vector(context.plane(), context.plane())  # for each metre of the two cells beside a face
        depth = column_sum(flow.thickness)
        self._per_height = Vector(*(quotient(1.0, depth + shifted(depth, *back)) for back in ((-1, 0), (0, -1))))

        wet = (flow.thickness[0] > 0) * 0.5
        widths = (
            (wet + shifted(wet, north=-1)) * mesh.dy(EAST),
            (wet + shifted(wet, east=-1)) * mesh.dx(NORTH),
        )
        self._conductance = Vector(
            0.5 * (diffusivity + shifted(diffusivity, east=1)) * widths[0] / mesh.dx(EAST),
            0.5 * (diffusivity + shifted(diffusivity, north=1)) * widths[1] / mesh.dy(NORTH),
        )

    def through_columns(self) -> Vector:
        flow, whole = self._flow, self._flow.context.whole
        for n, (patch, dj, di) in enumerate(((whole.east_faces, 1, 0), (whole.north_faces, 0, 1))):
            fields = flow.transport[n], self._half[n], flow.sea.ssh.before, self._load, self._conductance[n]
            twist, results = (flow.twist, self._untwisting[n]), (self.diffusive[n], self._uniform[n], self.columns[n])
            _through_columns(*fields, *twist, self._per_height[n], dj, di, *results, patch)
        return self.columns

    def through_cells(self, band: Band) -> None:
        flow, out = self._flow, self._flow.sea.transports
        for n, (patch, dj, di) in enumerate(((band.east_faces, 1, 0), (band.north_faces, 0, 1))):
            cells = flow.thickness, flow.stretch.now, self._half[n]
            _through_cells(flow.now[n], self._uniform[n], *cells, dj, di, out[n], patch)


@inline
def _drop(ssh: Array, load: Array, j: int, i: int, dj: int, di: int) -> float:
    return float((ssh[j, i] + load[j, i]) - (ssh[j + di, i + dj] + load[j + di, i + dj]))


@kernel
def _through_columns(
    transport: Array,
    half: Array,
    ssh: Array,
    load: Array,
    conductance: Array,
    twist: Array,
    untwisting: Array,
    per_height: Array,
    dj: int,
    di: int,
    diffusive: Array,
    uniform: Array,
    total: Array,
    patch: Patch,
) -> None:
    """The face runs along (dj, di), and is crossed along (di, dj)."""
    for j in rows(patch):
        for i in columns(patch):
            jj, ii = j - dj, i - di
            diffusive[j, i] = conductance[j, i] * _drop(ssh, load, j, i, dj, di)
            extra = diffusive[j, i] + (untwisting[j, i] * twist[j, i] - untwisting[jj, ii] * twist[jj, ii])
            uniform[j, i] = extra * per_height[j, i]
            total[j, i] = half[j, i] * transport[j, i] + half[jj, ii] * transport[jj, ii] + extra


@kernel
def _through_cells(
    velocity: Array, uniform: Array, h: Array, stretch: Array, half: Array, dj: int, di: int, out: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                jj, ii = j - dj, i - di
                first = half[j, i] * stretch[j, i] * velocity[k, j, i] + uniform[j, i]
                second = half[jj, ii] * stretch[jj, ii] * velocity[k, jj, ii] + uniform[j, i]
                out[k, j, i] = h[k, j, i] * first + h[k, jj, ii] * second
