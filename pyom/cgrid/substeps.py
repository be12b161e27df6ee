"""The shallow-water equations in short steps: the generalised forward-backward scheme AB3-AM4.

See Shchepetkin and McWilliams (2005). Three time levels extrapolate the transport to the half step, which
moves sea level; four interpolate sea level back, and its slope moves the velocity. The three levels of each
field take turns in a ring.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyom.frame.bands import Patch
from pyom.frame.substepping import still_valid
from pyom.kernel import Array, inline, kernel

# The weights of the newest level first: for the extrapolation, and then for the interpolation.
AB3_AM4 = (1.781105, -1.06221, 0.281105, 0.614, 0.285, 0.088, 0.013)
# Without earlier levels: a forward-backward step, and one with a third-order interpolation.
OPENING = ((1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 13 / 12, -1 / 6, 1 / 12, 0.0))
LIMIT = 1.78  # of frequency times sub-step

# The parts of a sub-step, for callers that act between them.
FLUX, CONTINUITY, MOMENTUM = 1, 2, 4
WHOLE = FLUX | CONTINUITY | MOMENTUM


class Faces(NamedTuple):
    """One component's [j, i] arrays, with the wide halo."""

    section: Array  # at rest, m2
    half_width: Array  # half of what a metre of sea level adds to that, m
    gravity: Array  # over the grid length
    coriolis: Array  # [4, j, i]
    reach: Array  # [2, j, i]: weights of advection along and across, for sub-steps that find their own
    force: Array  # of the slow terms, m/s2
    keep: Array  # what drag leaves of the velocity in a sub-step; zero on land
    velocity: Array  # [3, j, i]
    midway: Array  # velocity at the half step
    flux: Array  # transport at the half step, m3/s
    passed: Array  # for leapfrog: the transport since its filtered level before
    advected: Array  # and the advection that the slow force holds
    mean_velocity: Array
    mean_flux: Array


class Columns(NamedTuple):
    per_area: Array
    source: Array  # m/s
    ssh: Array  # [3, j, i]
    head: Array  # the sea level whose slope moves the water


def table(schemes: Sequence[tuple[float, ...]], primary: Array, secondary: Array) -> Array:
    """A row for each sub-step: its seven weights, then those of its velocity and its transport in their means."""
    return np.column_stack([np.array(schemes), primary, secondary])


@inline
def turning(weights: Array, across: Array, j: int, i: int, dj: int, di: int) -> float:
    """The Coriolis force on the depth mean."""
    jb, ib = j - di, i - dj
    front = weights[0, j, i] * across[j, i] + weights[1, j, i] * across[j + dj, i + di]
    return float(front + (weights[2, j, i] * across[jb, ib] + weights[3, j, i] * across[jb + dj, ib + di]))


@inline
def _ahead(ring: Array, slots: tuple[int, int, int], w: tuple[float, float, float], j: int, i: int) -> float:
    return float(w[0] * ring[slots[0], j, i] + w[1] * ring[slots[1], j, i] + w[2] * ring[slots[2], j, i])


@inline
def _flux(
    faces: Faces,
    ssh: Array,
    slots: tuple[int, int, int],
    w: tuple[float, float, float],
    j: int,
    i: int,
    dj: int,
    di: int,
) -> None:
    raised = _ahead(ssh, slots, w, j, i) + _ahead(ssh, slots, w, j + dj, i + di)
    faces.midway[j, i] = _ahead(faces.velocity, slots, w, j, i)
    faces.flux[j, i] = (faces.section[j, i] + faces.half_width[j, i] * raised) * faces.midway[j, i]


@inline
def _accelerate(
    faces: Faces,
    across: Array,
    head: Array,
    slots: tuple[int, int, int],
    dt: float,
    weight: float,
    j: int,
    i: int,
    dj: int,
    di: int,
) -> None:
    slope = faces.gravity[j, i] * (head[j + dj, i + di] - head[j, i])
    force = faces.force[j, i] + turning(faces.coriolis, across, j, i, dj, di) - slope
    velocity = (faces.velocity[slots[0], j, i] + dt * force) * faces.keep[j, i]
    faces.velocity[slots[2], j, i] = velocity
    if weight != 0.0:
        faces.mean_velocity[j, i] += weight * velocity


@kernel
def advance(
    u: Faces, v: Faces, sea: Columns, weights: Array, first: int, count: int, dt: float, parts: int, walls: Patch
) -> None:
    """Take sub-steps `first` onwards, each of which uses up a cell of the halo.

    Each follows the last by two rows, so all find their rows in cache. The newest level before sub-step m
    is in slot m % 3.
    """
    for front in range(walls.south, walls.north + 2 * count):
        for n in range(count):
            m, j, (south, north, west, east) = first + n, front - 2 * n, still_valid(walls, sea.per_area.shape, n)
            if not south <= j < north - 1:
                continue
            slots, ahead = (m % 3, (m + 2) % 3, (m + 1) % 3), (weights[m, 0], weights[m, 1], weights[m, 2])
            if parts & FLUX:
                for i in range(west, east - 1):
                    _flux(u, sea.ssh, slots, ahead, j, i, 0, 1)
                    _flux(v, sea.ssh, slots, ahead, j, i, 1, 0)
            if parts & CONTINUITY and j > south:
                share, back = weights[m, 8], (weights[m, 4], weights[m, 5], weights[m, 6])
                newest = weights[m, 3] if parts & MOMENTUM else 0.0
                for i in range(west + 1, east - 1):
                    outflow = (u.flux[j, i] - u.flux[j, i - 1]) + (v.flux[j, i] - v.flux[j - 1, i])
                    new = sea.ssh[slots[0], j, i] + dt * (sea.source[j, i] - outflow * sea.per_area[j, i])
                    sea.head[j, i] = _ahead(sea.ssh, slots, back, j, i) + newest * new
                    sea.ssh[slots[2], j, i] = new
                    u.mean_flux[j, i] += share * u.flux[j, i]
                    v.mean_flux[j, i] += share * v.flux[j, i]
            elif parts & MOMENTUM and j > south:  # the caller may have mended the new sea level
                newest = weights[m, 3]
                for i in range(west + 1, east - 1):
                    sea.head[j, i] += newest * sea.ssh[slots[2], j, i]
            if parts & MOMENTUM and j > south + 1:
                for i in range(west + 1, east - 2):
                    _accelerate(u, v.midway, sea.head, slots, dt, weights[m, 7], j - 1, i, 0, 1)
                for i in range(west + 1, east - 2):
                    _accelerate(v, u.midway, sea.head, slots, dt, weights[m, 7], j - 1, i, 1, 0)
