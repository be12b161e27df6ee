"""Transport through named sections.

A section is laid along the faces of tracer cells, as the staircase nearest to its path. So it carries the very
flow that moves sea level, and the sections around a region add up to the rate at which that fills.
"""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from pyom.diagnostics.settings import Path
from pyom.diagnostics.summed import Total, total
from pyom.frame.context import Context
from pyom.frame.state import Vector
from pyom.grid.grid import OWN, Grid
from pyom.grid.mesh import EAST, NORTH, Axis
from pyom.halo.tiles import HALO, Indices
from pyom.kernel import Array
from pyom.physics.core import Core
from pyom.settings.report import dotted

_TIE = 1e-6  # of a cell


def offer_sections(context: Context, sections: Mapping[str, Path], core: Core) -> None:
    grid, refuse = context.grid, context.inputs.refuse
    for name, path in sections.items():
        key, signs = dotted(("diagnostics", "sections", name)), Vector(*np.zeros((2, *grid.shape[1:])))
        if name in ("x", "y"):
            refuse(key, f"transport_{name} is the name of a field. Call the section something else")
            continue
        try:
            _mark_faces(grid, path, signs)
        except ValueError as error:
            refuse(key, str(error))
        wet = any((sign * grid.wet(at).any(axis=0))[OWN].any() for sign, at in zip(signs, (EAST, NORTH), strict=True))
        if context.inputs.sea_is_known and not any(context.team.gather_all(wet)):
            refuse(key, "no water crosses it: it lies on land, along a wall, or within one cell")
        words = f"volume transport through {name}, to the right of its path"
        variable = Total(f"transport_{name}", "m3 s-1", words, standard_name="ocean_volume_transport_across_line")
        context.offer(variable, partial(_crossing, core, signs), finish=partial(total, context.team))


def _crossing(core: Core, signs: Vector) -> Array:
    flow = core.column_transports()
    return np.where(signs.x, signs.x * flow.x, 0.0) + np.where(signs.y, signs.y * flow.y, 0.0)


def _mark_faces(grid: Grid, path: Path, signs: Vector) -> None:
    """Add 1 or -1 at this tile's east and north faces on the path, for flow that goes to its right or left."""
    mesh, tile = grid.mesh, grid.tile
    x, y = np.array(path).T
    if mesh.spherical:
        x = x - 360 * np.floor((x.min() - mesh.x.start) / 360)
    names = ("lat", "lon") if mesh.spherical else ("y", "x")
    corners = np.column_stack([_corners(mesh.y, y, names[0]), _corners(mesh.x, x, names[1])])
    for start, end in pairwise(corners):
        steps = _staircase(end - start)
        # A step runs along the face that has the index of its northern, or eastern, end.
        j, i = (start + steps.cumsum(axis=0) - np.minimum(steps, 0)).T
        j = (j % mesh.y.size if mesh.y.periodic else j) - tile.rows.start
        i = (i % mesh.x.size if mesh.x.periodic else i) - tile.columns.start
        mine = (j >= 0) & (j < len(tile.rows)) & (i >= 0) & (i < len(tile.columns))
        np.add.at(signs.x, (j[mine] + HALO, i[mine] + HALO), steps[mine, 0])
        np.add.at(signs.y, (j[mine] + HALO, i[mine] + HALO), -steps[mine, 1])


def _corners(axis: Axis, places: Array, name: str) -> Indices:
    """The nearest; but a point on a wall goes to the wall or beyond, so that the section leaves no gap there."""
    beyond = (axis.stop - axis.start) * axis.periodic + _TIE * axis.spacing
    if places.min() < axis.start - beyond or places.max() > axis.stop + beyond:
        order = "[lon, lat]" if name in ("lon", "lat") else "[x, y]"
        raise ValueError(
            f"it leaves the grid, which has {name} from {axis.start:g} to {axis.stop:g}. Points are {order}"
        )
    tie = np.where((places <= axis.start + _TIE * axis.spacing) & (not axis.periodic), -2 * _TIE, 2 * _TIE)
    return np.floor(axis.index(True, places) + 0.5 + tie).astype(np.int64)


def _staircase(move: Indices) -> Indices:
    """[step, (north, east)]: unit steps that add up to the move, as evenly mixed as they can be."""
    due = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in np.abs(move)])
    return np.repeat(np.diag(np.sign(move)), np.abs(move), axis=0)[np.argsort(due, kind="stable")]
