"""Transports through the faces of tracer cells (Ishizaki and Motoi, 1999, equations 2, 3 and 21).

Each face has half of two velocity cells. The diffusion of sea level adds a flow that is the same at every
depth (MRI.COM equation 6.55), so that it moves tracers with the water. Its selective form
acts only on the difference between the slopes along opposite sides of a velocity cell.
It damps the checkerboard as fast as the plain form, and is of fourth order for smooth fields.
"""

import numpy as np

from pyom.bgrid.flow import Flow
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.state import Vector
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.mesh import CORNER, EAST, NORTH
from pyom.kernel import Array, inline, kernel


class FaceTransports:
    """Sea level has a plain and a selective diffusivity, m2/s. They spare the hollows that a `load` makes."""

    def __init__(self, flow: Flow, diffusivities: tuple[Array, Array], load: Array) -> None:
        diffusivity, selective = diffusivities
        context, mesh = flow.context, flow.grid.mesh
        self._flow, self._load = flow, load
        self.columns = Vector(context.plane(), context.plane())  # m3/s, with the diffusive part
        self.diffusive = Vector(context.plane(), context.plane())
        self._half = Vector(0.5 * mesh.dy(CORNER), 0.5 * mesh.dx(CORNER))
        self._uniform = Vector(context.plane(), context.plane())  # that for each metre of the two cells beside a face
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
        aspect = mesh.dy(CORNER) / mesh.dx(CORNER)
        self._untwisting = Vector(0.5 * wet * selective * aspect, 0.5 * wet * selective / aspect)

    def through_columns(self) -> Vector:
        flow, whole = self._flow, self._flow.context.whole
        for n, (patch, dj, di) in enumerate(((whole.east_faces, 1, 0), (whole.north_faces, 0, 1))):
            fields = flow.transport[n], self._half[n], flow.sea.ssh.before, self._load, self._conductance[n]
            _through_columns(*fields, self._untwisting[n], dj, di, self.diffusive[n], self.columns[n], patch)
            np.multiply(self.diffusive[n], self._per_height[n], out=self._uniform[n])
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
    untwisting: Array,
    dj: int,
    di: int,
    diffusive: Array,
    total: Array,
    patch: Patch,
) -> None:
    """The face runs along (dj, di), and is crossed along (di, dj)."""
    for j in rows(patch):
        for i in columns(patch):
            drop = _drop(ssh, load, j, i, dj, di)
            ahead = untwisting[j, i] * (drop - _drop(ssh, load, j + dj, i + di, dj, di))
            behind = untwisting[j - dj, i - di] * (drop - _drop(ssh, load, j - dj, i - di, dj, di))
            diffusive[j, i] = conductance[j, i] * drop + (ahead + behind)
            resolved = half[j, i] * transport[j, i] + half[j - dj, i - di] * transport[j - dj, i - di]
            total[j, i] = resolved + diffusive[j, i]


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
