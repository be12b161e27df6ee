"""What the barotropic solvers of both grids share: their wide halo, and how many sub-steps they take."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pyom.frame.bands import Patch, columns, rows
from pyom.frame.context import Context
from pyom.grid.grid import OWN
from pyom.grid.mesh import WIDE_HALO
from pyom.halo.tiles import HALO
from pyom.kernel import Array, inline, kernel
from pyom.settings.duration import Span

_MOST_SUBSTEPS = 100_000

# Called before a run of sub-steps and after each one. It is given how many are done, the run's first time, their
# length, and sea level and the flow along x and y, without halos.
Watcher = Callable[[int, float, float, Sequence[Array]], None]


def wide_halo(context: Context) -> int:
    """As wide as the narrowest tile allows. Each sub-step uses up one cell of it."""
    tiling = context.grid.tile.tiling
    narrowest = min([cuts.size // cuts.parts for cuts in (tiling.y, tiling.x) if cuts.parts > 1] or [WIDE_HALO])
    return min(max(narrowest, HALO), WIDE_HALO)


def within_walls(context: Context, halo: int) -> Patch:
    """The part of an array with a wide halo in which anything can move: little of it lies beyond a closed edge."""
    tile, ends = context.grid.tile, []
    for cuts, own in ((tile.tiling.y, tile.rows), (tile.tiling.x, tile.columns)):
        before, after = (
            halo if cuts.periodic else min(room + HALO, halo) for room in (own.start, cuts.size - own.stop)
        )
        ends += [halo - before, halo + len(own) + after]
    return Patch(1, *ends)


@inline
def still_valid(walls: Patch, shape: tuple[int, ...], used: int) -> tuple[int, int, int, int]:
    """The south, north, west and east ends of that, once sub-steps have used up some cells of the halo."""
    ny, nx = shape
    return max(walls.south, used), min(walls.north, ny - used), max(walls.west, used), min(walls.east, nx - used)


def inner(wide: Array, halo: int) -> Array:
    """A view of an array without its wide halo."""
    return wide[..., halo:-halo, halo:-halo]


@kernel
def transfer(source: Array, target: Array, patch: Patch) -> None:
    """Copy the tile's own points, which are the patch, between [j, i] arrays with halos of any two widths."""
    ny, nx = patch.north - patch.south, patch.east - patch.west
    a, b = (source.shape[0] - ny) // 2, (target.shape[0] - ny) // 2
    for j in range(ny):
        for i in range(nx):
            target[j + b, i + b] = source[j + a, i + a]


def count_substeps(context: Context, given: Span | None, needed: Array, courant: float, fewest: int = 2) -> int:
    """How many make a step. `needed` is the [j, i] number a second at the stability limit. Collective."""
    fastest = max(context.team.gather_all(float(np.max(needed[OWN]))))
    count = context.dt / given.amount if given else context.dt * fastest / courant
    if not count <= _MOST_SUBSTEPS:
        key = "free_surface.substep" if given else "time.step"
        context.inputs.refuse(key, f"a step would take {count:.3g} sub-steps. Shorten time.step")
        return 2
    whole = max(math.ceil(count - 1e-9), fewest)
    if given:
        context.limit("surface waves", "shorten free_surface.substep", lambda: needed / whole)
    return whole


@kernel
def across_two_steps(transport: Array, forward: bool, asselin: float, passed: Array, patch: Patch) -> None:
    """Forward sub-steps cover the second half of a leapfrog step. Make their transport that of the whole.

    `passed` is the one that has taken sea level from its filtered level before to the present one.
    """
    for j in rows(patch):
        for i in columns(patch):
            second, first = transport[j, i], passed[j, i]
            passed[j, i] = second - asselin * (second - first)
            transport[j, i] = 0.5 * (first + second) if forward else second
