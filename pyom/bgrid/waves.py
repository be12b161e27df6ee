"""The arrays of the B grid's barotropic sub-steps, and their run (MRI.COM section 6.2).

They are forward-backward, with semi-implicit Coriolis. Each uses up one cell of halo, so the halo is wide and
seldom exchanged, unless an open boundary or a viscosity must act in every sub-step.

A checkerboard in sea level exerts no force, and every strait one cell wide feeds it. So water passes between the two
diagonals of each velocity cell, in proportion to its twist. That is of fourth order for smooth fields.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyom.bgrid.flow import across, corner_sum, twist_of
from pyom.bgrid.grid import quarters
from pyom.forcing.boundaries.rim import Rim
from pyom.frame.bands import Patch
from pyom.frame.context import Context
from pyom.frame.substepping import Watcher, inner, still_valid, transfer, wide_halo, within_walls
from pyom.grid.grid import quotient
from pyom.grid.mesh import CORNER
from pyom.halo.exchange import Exchange
from pyom.halo.tiles import HALO
from pyom.kernel import Array, inline, kernel
from pyom.kernel.replay import Replayed

Action = Callable[[float, float], None]  # given the time and the length of a sub-step


class Basin(NamedTuple):
    """What is fixed, with the wide halo. All are at velocity points but the last two."""

    depth: Array
    half_dx: Array
    half_dy: Array
    gravity_x: Array  # g / dx; zero on land
    gravity_y: Array
    coriolis: Array
    per_area: Array  # of tracer cells
    raised: float  # what each corner's sea level adds to the column: a quarter, or nothing if the waves are linear


class Waves(NamedTuple):
    """Sea level and transports: at a sub-step, or their means, or what drives them."""

    ssh: Array
    x: Array
    y: Array


class Twist(NamedTuple):
    """At velocity points, with the wide halo."""

    conductance: Array  # m2/s
    loaded: Array  # that of the weight on the surface, whose hollows are spared, m
    mean: Array  # m


class Diagonals(NamedTuple):
    """What a velocity cell takes from its two southern tracer points and gives to the opposite ones, m3/s."""

    rising: Array  # from the south-west
    falling: Array  # from the south-east
    twisting: Array  # from both ends of the rising diagonal, to both ends of the other


class Substeps:
    """Fill `now` and `drive`, `run`, and read `mean`. `tidal` ones are linear, and friction leaves `keep` in each."""

    def __init__(
        self, context: Context, gravity: float, rim: Rim | None, singly: bool = False, tidal: bool = False
    ) -> None:
        grid, mesh = context.grid, context.grid.mesh
        self._context, self.rim, self._singly = context, rim, singly or rim is not None
        halo = self.halo = HALO if self._singly else wide_halo(context)
        depth, dx, dy = grid.depth(halo), mesh.dx(CORNER, halo), mesh.dy(CORNER, halo)
        pull, per_area = gravity * (depth > 0), quotient(1.0, quarters((depth > 0) * dx * dy))
        coriolis, raised = mesh.coriolis(CORNER, halo), 0.0 if tidal else 0.25
        self._basin = Basin(depth, dx / 2, dy / 2, pull / dx, pull / dy, coriolis, per_area, raised)
        fields, self._means = np.zeros((7, *depth.shape)), np.zeros((4, *depth.shape))
        self.now, self.drive, self.mean = Waves(*fields[:3]), Waves(*fields[3:6]), Waves(*self._means[:3])
        self.keep: Array | None = None
        self.twist: Twist | None = None
        if tidal:
            self.keep = fields[6]
            self.keep.fill(1.0)
        else:
            self.twist = Twist(np.zeros(depth.shape), fields[6], self._means[3])
            context.at_start.append(Exchange(context.team, grid.tile, [self.twist.conductance], halo))
        self._diagonals = Diagonals(*np.zeros((3, *depth.shape)))
        self._walls = within_walls(context, halo)
        self._old = np.zeros(depth.shape if rim else (0, 0))
        self._exchange_all = Exchange(context.team, grid.tile, [fields], halo)
        self._exchange = Exchange(context.team, grid.tile, [fields[:3]], halo)
        # In sub-steps that are run singly: on the tile's own transports, and then with their halo.
        self.before_exchange: list[Action] = []
        self.after_exchange: list[Action] = []
        self.watchers: list[Watcher] = []
        self._take = Replayed(self._take_some)

    def widen(self, narrow: Array, wide: Array) -> None:
        transfer(narrow, wide, self._context.whole.cells)

    def narrow(self, wide: Array, narrow: Array) -> None:
        transfer(wide, narrow, self._context.whole.cells)

    def run(self, weights: Array, time: float, dt: float, opening: bool, averaged: bool = False) -> None:
        """One sub-step for each weight. An `opening` one moves momentum half as far, to stagger it from sea level."""
        lap, rim = self._context.stopwatch.lap, self.rim
        at_once = 1 if self._singly or self.watchers else self.halo
        self._means.fill(0.0)
        self._show(0, time, dt)
        if rim:
            rim.begin()
        for m in range(0, len(weights), at_once):
            kick = 0.5 * dt if opening and m == 0 else dt
            for action in self.before_exchange:
                action(time + m * dt, kick)
            if self._singly or m % self.halo == 0:
                (self._exchange if m else self._exchange_all)()
                lap("exchanges")
            for action in self.after_exchange:
                action(time + m * dt, kick)
            if rim:
                np.copyto(self._old, self.now.ssh)
            self._take(weights, m, at_once, dt, opening and m == 0, averaged)
            if rim:
                rim.admit(self._old, self.now.ssh, time + m * dt, dt, weights[m])
            self._show(m + 1, time, dt)

    def _take_some(self, weights: Array, first: int, count: int, dt: float, opening: bool, averaged: bool) -> None:
        fields = self.now, self.drive, self.keep, self.twist, self._basin, self._diagonals
        _substeps(*fields, weights[first : first + count], dt, opening, averaged, self.mean, self._walls)
        self._context.stopwatch.lap("barotropic")

    def _show(self, done: int, time: float, dt: float) -> None:
        for watch in self.watchers:
            watch(done, time, dt, [inner(field, self.halo) for field in self.now])


@inline
def _momentum(waves: Waves, drive: Waves, keep: Array | None, basin: Basin, dt: float, j: int, i: int) -> None:
    """Equations 6.9 to 6.16."""
    column = basin.depth[j, i] + basin.raised * corner_sum(waves.ssh, j, i)
    tilt_x, tilt_y = across(waves.ssh, j, i)
    turn = 0.5 * dt * basin.coriolis[j, i]
    x = waves.x[j, i] + turn * waves.y[j, i] + dt * (drive.x[j, i] - basin.gravity_x[j, i] * column * tilt_x)
    y = waves.y[j, i] - turn * waves.x[j, i] + dt * (drive.y[j, i] - basin.gravity_y[j, i] * column * tilt_y)
    shrink = (1.0 if keep is None else keep[j, i]) / (1.0 + turn * turn)
    waves.x[j, i], waves.y[j, i] = (x + turn * y) * shrink, (y - turn * x) * shrink


@inline
def _rise(drive: Waves, twist: Twist | None, basin: Basin, flux: Diagonals, j: int, i: int) -> float:
    """Equation 6.8."""
    outflow = (flux.rising[j, i] - flux.rising[j - 1, i - 1]) + (flux.falling[j, i - 1] - flux.falling[j - 1, i])
    if twist is not None:
        outflow += twist_of(flux.twisting, j - 1, i - 1)
    return float(drive.ssh[j, i] - outflow * basin.per_area[j, i])


@kernel
def _substeps(
    waves: Waves,
    drive: Waves,
    keep: Array | None,
    twist: Twist | None,
    basin: Basin,
    flux: Diagonals,
    weights: Array,
    dt: float,
    opening: bool,
    averaged: bool,
    mean: Waves,
    walls: Patch,
) -> None:
    """Take one sub-step for each weight. Each follows the last by a row, so all find their rows in cache."""
    for front in range(walls.south, walls.north + weights.size):
        for m in range(weights.size):
            j, weight, (south, north, west, east) = front - m, weights[m], still_valid(walls, basin.depth.shape, m)
            if not south <= j < north - 1:
                continue
            kick = 0.5 * dt if opening and m == 0 else dt
            for i in range(west, east - 1):
                _momentum(waves, drive, keep, basin, kick, j, i)
                mean.x[j, i] += weight * waves.x[j, i]
                mean.y[j, i] += weight * waves.y[j, i]
                x, y = basin.half_dy[j, i] * waves.x[j, i], basin.half_dx[j, i] * waves.y[j, i]
                flux.rising[j, i], flux.falling[j, i] = y + x, y - x
                if twist is not None:
                    twisted = twist_of(waves.ssh, j, i) + twist.loaded[j, i]
                    flux.twisting[j, i] = twist.conductance[j, i] * twisted
                    twist.mean[j, i] += weight * twisted
            if j > south:
                for i in range(west + 1, east - 1):
                    rise = dt * _rise(drive, twist, basin, flux, j, i)
                    if averaged:
                        mean.ssh[j, i] += weight * (waves.ssh[j, i] + 0.5 * rise)
                    waves.ssh[j, i] += rise
