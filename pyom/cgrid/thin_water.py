"""Shear in water that is almost dry. It would carry more out of a thin cell than that holds, so it is faded out."""

import numpy as np

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Levels
from pyom.grid.drying import Limiter
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel


class ThinWater:
    """`share` is what is left of the shear at each face of one component, which is (dj, di) from the next."""

    def __init__(self, context: Context, settings: Limiter, step: tuple[int, int]) -> None:
        depths = context.grid.depths
        self._column, self._settings, self._step = depths.floor - depths.ceiling, settings, step
        self.share = np.zeros_like(self._column)

    def update(self, ssh: Levels) -> None:
        settings = self._settings
        _share(self._column, ssh, settings.minimum_depth, settings.shortest_column, *self._step, self.share)

    def lessen(self, stretch: Array, carrying: Array, transport: Array) -> None:
        """Of what the levels' own velocities carry: for each unit of area at rest, and in all."""
        _lessen(self.share, stretch, carrying, transport)

    def fade(self, velocity: Array, mean: Array, patch: Patch) -> None:
        _fade(self.share, mean, velocity, patch)


def slip_along_shore(context: Context, settings: Limiter, open_levels: Indices) -> None:
    """Keep [j, i] `open_levels` zero at corners beside dry ground, so that they have no vorticity, as at a coast."""
    depths, ssh, when_wet = context.grid.depths, context.state.arrays["ssh"][1], open_levels.copy()
    column = depths.floor - depths.ceiling
    context.each_step.append(lambda: _close_corners(column, ssh, 2 * settings.minimum_depth, when_wet, open_levels))


@kernel
def _close_corners(column: Array, ssh: Array, dry: float, when_wet: Indices, open_levels: Indices) -> None:
    for j in range(ssh.shape[0] - 1):
        for i in range(ssh.shape[1] - 1):
            south = min(column[j, i] + ssh[j, i], column[j, i + 1] + ssh[j, i + 1])
            north = min(column[j + 1, i] + ssh[j + 1, i], column[j + 1, i + 1] + ssh[j + 1, i + 1])
            open_levels[j, i] = when_wet[j, i] if min(south, north) >= dry else 0


@kernel
def _share(column: Array, ssh: Levels, film: float, thin: float, dj: int, di: int, share: Array) -> None:
    for j in range(share.shape[0] - dj):
        for i in range(share.shape[1] - di):
            jj, ii = j + dj, i + di
            here = column[j, i] + min(ssh.before[j, i], ssh.now[j, i])
            least = min(here, column[jj, ii] + min(ssh.before[jj, ii], ssh.now[jj, ii]))
            both = (column[j, i] + ssh.now[j, i]) + (column[jj, ii] + ssh.now[jj, ii])
            fitting = min(4.0 * least / max(both, film), 1.0) * min(max(least / film - 2.0, 0.0), 1.0)
            share[j, i] = max(fitting, min(least / thin - 1.0, 1.0))


@kernel
def _lessen(share: Array, stretch: Array, carrying: Array, transport: Array) -> None:
    for j in range(share.shape[0]):
        for i in range(share.shape[1]):
            carrying[j, i] = stretch[j, i] * share[j, i]
            transport[j, i] *= share[j, i]


@kernel
def _fade(share: Array, mean: Array, velocity: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                velocity[k, j, i] -= (1.0 - share[j, i]) * (velocity[k, j, i] - mean[j, i])
