"""How freely the side faces of tracer cells let a field diffuse."""

from typing import NamedTuple

from pyom.frame.context import Context
from pyom.grid.grid import shifted
from pyom.grid.mesh import EAST, NORTH
from pyom.kernel import Array, kernel

# Coefficients that the user leaves out are this speed, in m/s, times a power of the grid length.
MIXING_SPEED = 0.005


class Faces(NamedTuple):
    """The open areas [k, j, i] of the east and north faces, and the [j, i] flux through a unit of each."""

    east_area: Array
    north_area: Array
    east: Array
    north: Array


def faces_of(context: Context, diffusivity: Array) -> Faces:
    cells, mesh = context.grid.cells, context.grid.mesh
    east = 0.5 * (diffusivity + shifted(diffusivity, east=1)) / mesh.dx(EAST)
    north = 0.5 * (diffusivity + shifted(diffusivity, north=1)) / mesh.dy(NORTH)
    if not context.grid.dries:
        return Faces(cells.east_area, cells.north_area, east, north)
    faces = Faces(cells.east_area, cells.north_area, east.copy(), north.copy())
    column, ssh = context.grid.depths.floor - context.grid.depths.ceiling, context.state.arrays["ssh"]
    context.each_step.append(lambda: _thin(column, ssh, east, 0, 1, faces.east))
    context.each_step.append(lambda: _thin(column, ssh, north, 1, 0, faces.north))
    return faces


@kernel
def _thin(column: Array, ssh: Array, whole: Array, dj: int, di: int, thinned: Array) -> None:
    """On ground that dries, no face is taller than twice the thinner of its columns."""
    for j in range(column.shape[0] - dj):
        for i in range(column.shape[1] - di):
            jj, ii = j + dj, i + di
            least = min(
                column[j, i] + min(ssh[0, j, i], ssh[1, j, i]), column[jj, ii] + min(ssh[0, jj, ii], ssh[1, jj, ii])
            )
            thinned[j, i] = whole[j, i] * min(4.0 * least / max(column[j, i] + column[jj, ii], 1e-30), 1.0)
