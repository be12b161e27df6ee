"""Filling the gaps of a file's data, on the file's own grid.

Values spread by one cell a pass, each new cell taking the mean of its filled neighbours. After n passes a
value therefore depends only on cells within n of it: a window with a margin of n gives the bits that the
whole file would, whatever lies (or is wrongly joined on) beyond the margin.

Which cells give to which depends on where the gaps are, never on the values. So temperature and salinity
are mixed alike, and stay on the line between real water masses.
"""

import numpy as np

from pyom.fields.points import Indices, Mask
from pyom.kernel import Array

COAST = 2  # cells from the data, within which a value is final at once, so that it stays that of its own sea
SETTLING = 12  # passes for which a farther value is averaged again; without them wide gaps fill in streaks

_STEPS = ((0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))
_WEIGHTS = (1.0, 1.0, 1.0, 1.0, 0.5, 0.5, 0.5, 0.5)


def fill_below_floor(values: Array, passes: int, cyclic: bool) -> None:
    """Complete, in place, every column of [z, y, x] that has any data.

    At each level water spreads only towards columns whose floor is no deeper than the one it comes from.
    It climbs a slope but never descends beyond a sill, so the Atlantic stays out of the Mediterranean.
    Where none arrives, the value above continues down, as the water behind a sill does.
    """
    levels = values.reshape(values.shape[0], -1)
    valid = ~np.isnan(levels)
    floor = np.where(valid.any(axis=0), len(levels) - np.argmax(valid[::-1], axis=0), 0)
    for k, level in enumerate(levels):
        gaps = np.flatnonzero((floor > 0) & ~valid[k])
        around = _neighbours(gaps, values.shape, cyclic)
        # A gap above the floor is a hole in the data, and may take from any side.
        around = np.where(floor[around] >= np.minimum(floor[gaps], k + 1), around, gaps)
        _spread(level[None], gaps, around, passes)
        if k > 0:
            np.copyto(level, levels[k - 1], where=np.isnan(level))
    for k in reversed(range(len(levels) - 1)):  # under ice shelves
        np.copyto(levels[k], levels[k + 1], where=np.isnan(levels[k]))


def fill_sideways(values: Array, passes: int, cyclic: bool, needed: Mask) -> None:
    """Fill, in place, the empty columns of [z, y, x] from whole ones, until the needed ones are final.

    Columns that are not final after so many passes are left empty.
    """
    levels = values.reshape(values.shape[0], -1)
    gaps = np.flatnonzero(np.isnan(levels[0]))
    around, wanted = _neighbours(gaps, values.shape, cyclic), needed.ravel()[gaps]
    filled = ~np.isnan(levels[0])
    final_at = np.full(gaps.size, passes + 1)
    for n in range(1, passes + 1):
        if not wanted.any():
            break
        active = filled[around].any(axis=0)
        final_at[active & ~filled[gaps]] = n if n <= COAST else n + SETTLING
        levels[:, gaps[active]] = _mean(levels, around[:, active], filled)
        filled[gaps[active]] = True
        going = final_at > n
        gaps, around, wanted, final_at = gaps[going], around[:, going], wanted[going], final_at[going]
    levels[:, gaps] = np.nan


def _neighbours(cells: Indices, shape: tuple[int, ...], cyclic: bool) -> Indices:
    """Flat indices as [direction, cell]. Where there is no neighbour, the cell itself stands in for it."""
    ny, nx = shape[-2:]
    row, column = np.divmod(cells, nx)
    around = np.empty((len(_STEPS), cells.size), np.intp)
    for n, (north, east) in enumerate(_STEPS):
        j, i = row + north, (column + east) % nx if cyclic else column + east
        around[n] = np.where((j >= 0) & (j < ny) & (i >= 0) & (i < nx), j * nx + i, cells)
    return around


def _spread(levels: Array, gaps: Indices, around: Indices, passes: int) -> None:
    filled = ~np.isnan(levels[0])
    for _ in range(passes):
        front = filled[around].any(axis=0)
        if not front.any():
            return
        levels[:, gaps[front]] = _mean(levels, around[:, front], filled)
        filled[gaps[front]] = True
        gaps, around = gaps[~front], around[:, ~front]


def _mean(levels: Array, around: Indices, filled: Mask) -> Array:
    """The mean of those neighbours that are filled, added in a fixed order."""
    total, weights = np.zeros((len(levels), around.shape[1])), np.zeros(around.shape[1])
    for weight, donor in zip(_WEIGHTS, around, strict=True):
        total += np.where(filled[donor], weight * levels[:, donor], 0.0)
        weights += weight * filled[donor]
    return total / weights
