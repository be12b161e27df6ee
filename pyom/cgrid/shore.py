"""Wetting and drying within the barotropic sub-steps (NEMO, "Wetting and drying").

Both limiters only scale the transports out of a column, so they conserve volume and tracers. Both also keep a
thin column from losing much of its water within one step of the tracers, which would make new extremes.
"""

from typing import NamedTuple

import numpy as np

from pyom.cgrid.flow import Flow
from pyom.cgrid.substeps import Faces
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.state import Levels
from pyom.grid.drying import Directional, Iterative, Limiter
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, inline, kernel

# A thin column loses at most this share of its water in a step. Leapfrog's tracers feel two at once.
_MOST_LOST = 0.4
_TOLERANCE = 1e-3  # of the minimum depth: NEMO's second, much smaller depth
_STOPPED = 1e-300  # keeps 0 / 0 away


class Ground(NamedTuple):
    """[j, i] at tracer points. A column's thickness is `column` plus the state's sea level."""

    column: Array
    lift: Array  # true sea level less the state's
    area: Array
    film: float  # the minimum depth
    thin: float


class Shore:
    """In each sub-step: `limit` its transports, and then `hold_back` its forces, which act over `span` sub-steps."""

    def __init__(self, flow: Flow, settings: Limiter, span: int) -> None:
        context, grid = flow.context, flow.grid
        self._flow, self._settings, self._whole = flow, settings, context.whole
        column = grid.depths.floor - grid.depths.ceiling
        self._ground = Ground(column, grid.lift(), grid.cells.area, settings.minimum_depth, settings.shortest_column)
        self._most, self._share, self._better = np.zeros((3, *column.shape))
        self._unlimited = np.zeros((2, 3, *column.shape))  # each component's force, keep and gravity
        self._exchange = Exchange(context.team, grid.tile, [self._share])
        self._ramp = isinstance(settings, Directional) and settings.ramp
        self._span, self._gravity_known = span, False

    def limit(self, faces: tuple[Faces, Faces], ssh: Array, dt: float, opening: bool) -> None:
        ground, flow, cells = self._ground, self._flow, self._whole.cells
        if opening:
            _most_outflow(ground, flow.sea.ssh, _MOST_LOST / flow.context.dt, self._most)
            for kept, face in zip(self._unlimited, faces, strict=True):
                kept[0], kept[1] = face.force, face.keep
                if not self._gravity_known:
                    kept[2] = face.gravity
            self._gravity_known = True
        east, north = (face.flux for face in faces)
        if isinstance(self._settings, Iterative):
            self._share.fill(0.0)
            for _ in range(self._settings.iterations):
                _iterate(ground, ssh, east, north, self._most, 1 / dt, self._share, self._better, cells)
                np.copyto(self._share, self._better)
                self._exchange()
        else:
            _direct(ground, ssh, east, north, self._most, 1 / dt, self._ramp, self._share, cells)
            self._exchange()
        _scale_outflow(self._share, east, north)

    def bound_loss(self, ssh: Array, dt: float, most_lost: Array) -> None:
        """How far an open boundary may lower each column in this sub-step."""
        _bound_loss(self._ground, ssh, self._most, dt, most_lost)

    def hold_back(self, faces: tuple[Faces, Faces], slot: int, ssh: Array, dt: float) -> None:
        ground, cells = self._ground, self._whole.cells
        for c, face, unlimited in zip(self._flow.components, faces, self._unlimited, strict=True):
            if isinstance(self._settings, Iterative):
                limited = face.force, face.keep, face.gravity
                _weaken(ground, ssh, self._share, face.midway, unlimited, dt, *c.step, *limited, cells)
            else:
                _shut(
                    ground, ssh, face.velocity[slot], unlimited, self._ramp, dt, *c.step, face.force, face.keep, cells
                )
            _run_up(ground, ssh, face.midway, self._span * dt, *c.step, face.force, face.keep, cells)


@inline
def opening(thickness: float, film: float, ramp: bool) -> float:
    """How much of the flow out of a column the directional limiter lets pass."""
    return min(max(thickness / film - 1.0, 0.0), 1.0) if ramp else 1.0 * (thickness > film * (1.0 + _TOLERANCE))


@inline
def _leaving(east: Array, north: Array, j: int, i: int) -> float:
    return float(
        (max(east[j, i], 0.0) - min(east[j, i - 1], 0.0)) + (max(north[j, i], 0.0) - min(north[j - 1, i], 0.0))
    )


@kernel
def _most_outflow(ground: Ground, ssh: Levels, rate: float, most: Array) -> None:
    for j in range(most.shape[0]):
        for i in range(most.shape[1]):
            thickness = ground.column[j, i] + min(ssh.before[j, i], ssh.now[j, i])
            most[j, i] = rate * thickness * ground.area[j, i] if thickness < ground.thin else np.inf


@kernel
def _direct(
    ground: Ground,
    ssh: Array,
    east: Array,
    north: Array,
    most: Array,
    per_dt: float,
    ramp: bool,
    share: Array,
    patch: Patch,
) -> None:
    """Half of the film always stays, however long the sub-step."""
    for j in rows(patch):
        for i in columns(patch):
            thickness = ground.column[j, i] + ssh[j, i]
            spare = max(thickness - 0.5 * ground.film, 0.0) * ground.area[j, i] * per_dt
            bound = min(spare, most[j, i]) / (_leaving(east, north, j, i) + _STOPPED)
            share[j, i] = min(opening(thickness, ground.film, ramp), bound)


@kernel
def _iterate(
    ground: Ground,
    ssh: Array,
    east: Array,
    north: Array,
    most: Array,
    per_dt: float,
    share: Array,
    better: Array,
    patch: Patch,
) -> None:
    """NEMO iterates down from the full transports. Going up from none, every iterate is safe to stop at."""
    dry = ground.film * (1.0 + 0.5 * _TOLERANCE)
    for j in rows(patch):
        for i in columns(patch):
            along_x = share[j, i - 1] * max(east[j, i - 1], 0.0) - share[j, i + 1] * min(east[j, i], 0.0)
            along_y = share[j - 1, i] * max(north[j - 1, i], 0.0) - share[j + 1, i] * min(north[j, i], 0.0)
            spare = max(ground.column[j, i] + ssh[j, i] - dry, 0.0) * ground.area[j, i] * per_dt
            # The trickle keeps rounding, in what a dry column receives, from opening its faces.
            wanted = _leaving(east, north, j, i) + (dry - ground.film) * ground.area[j, i] * per_dt + _STOPPED
            better[j, i] = min(min(spare + (along_x + along_y), most[j, i]) / wanted, 1.0)


@kernel
def _scale_outflow(share: Array, east: Array, north: Array) -> None:
    for j in range(share.shape[0] - 1):
        for i in range(share.shape[1] - 1):
            east[j, i] *= share[j, i] if east[j, i] > 0.0 else share[j, i + 1]
            north[j, i] *= share[j, i] if north[j, i] > 0.0 else share[j + 1, i]


@kernel
def _bound_loss(ground: Ground, ssh: Array, most: Array, dt: float, most_lost: Array) -> None:
    for j in range(most.shape[0]):
        for i in range(most.shape[1]):
            spare = max(ground.column[j, i] + ssh[j, i] - ground.film, 0.0)
            most_lost[j, i] = min(spare, dt * most[j, i] / (ground.area[j, i] + _STOPPED))


@kernel
def _shut(
    ground: Ground,
    ssh: Array,
    velocity: Array,
    unlimited: Array,
    ramp: bool,
    dt: float,
    dj: int,
    di: int,
    force: Array,
    keep: Array,
    patch: Patch,
) -> None:
    """The velocity out of a dry column is stopped as its transport is."""
    for j in rows(patch):
        for i in columns(patch):
            here, there = ssh[j, i], ssh[j + dj, i + di]
            coming = velocity[j, i] + dt * (unlimited[0, j, i] - unlimited[2, j, i] * (there - here))
            upstream = ground.column[j, i] + here if coming > 0.0 else ground.column[j + dj, i + di] + there
            force[j, i] = unlimited[0, j, i]
            keep[j, i] = unlimited[1, j, i] * opening(upstream, ground.film, ramp)


@kernel
def _weaken(
    ground: Ground,
    ssh: Array,
    share: Array,
    midway: Array,
    unlimited: Array,
    dt: float,
    dj: int,
    di: int,
    force: Array,
    keep: Array,
    gravity: Array,
    patch: Patch,
) -> None:
    """Where one surface lies below the other's ground, only the difference of thickness pushes (NEMO's zcpx)."""
    dry = ground.film * (1.0 + _TOLERANCE)
    for j in rows(patch):
        for i in columns(patch):
            jj, ii = j + dj, i + di
            thickness = ground.column[j, i] + ssh[j, i], ground.column[jj, ii] + ssh[jj, ii]
            surface = ground.lift[j, i] + ssh[j, i], ground.lift[jj, ii] + ssh[jj, ii]
            sill = max(surface[0] - thickness[0], surface[1] - thickness[1])
            spilling = min(abs(thickness[1] - thickness[0]) / (abs(surface[1] - surface[0]) + _STOPPED), 1.0)
            joined = (min(surface[0], surface[1]) > sill) & (max(thickness[0], thickness[1]) > dry)
            factor = 1.0 if joined else spilling if max(surface[0], surface[1]) > sill + dry else 0.0
            force[j, i], gravity[j, i] = factor * unlimited[0, j, i], factor * unlimited[2, j, i]
            coming = midway[j, i] + dt * (force[j, i] - gravity[j, i] * (ssh[jj, ii] - ssh[j, i]))
            keep[j, i] = unlimited[1, j, i] * (share[j, i] if coming > 0.0 else share[jj, ii])


@kernel
def _run_up(
    ground: Ground, ssh: Array, velocity: Array, span: float, dj: int, di: int, force: Array, keep: Array, patch: Patch
) -> None:
    """Water reaches a dry column with its momentum, so that face soon takes on the velocity of the one behind it.

    A face that had to start from rest would hold the shoreline back, and send a wave out to sea.
    """
    for j in rows(patch):
        for i in columns(patch):
            jj, ii = j + dj, i + di
            here, there = ground.column[j, i] + ssh[j, i], ground.column[jj, ii] + ssh[jj, ii]
            drop = (ground.lift[j, i] + ssh[j, i]) - (ground.lift[jj, ii] + ssh[jj, ii])
            flooding, wet = min(here, there) < 2.0 * ground.film, max(here, there) >= 2.0 * ground.film
            behind = velocity[j - dj, i - di] if here > there else velocity[jj, ii]
            way = 1.0 if here > there else -1.0
            arriving = flooding & wet & (way * drop > -ground.film) & (way * behind > max(way * velocity[j, i], 0.0))
            force[j, i] += behind / span if arriving else 0.0
            keep[j, i] *= 0.5 if arriving else 1.0
