"""The arrays of the C grid's barotropic sub-steps, and their run over one step.

They have a wide halo and seldom exchange it, unless an open boundary or a shore must act in every sub-step.
"""

from collections.abc import Callable

import numpy as np

from pyom.cgrid.flow import Flow
from pyom.cgrid.shore import Shore
from pyom.cgrid.substeps import CONTINUITY, FLUX, MOMENTUM, WHOLE, Columns, Faces
from pyom.forcing.boundaries.rim import Rim
from pyom.frame.bands import Patch
from pyom.frame.substepping import Watcher, inner, transfer, wide_halo, within_walls
from pyom.grid.grid import OWN
from pyom.halo.exchange import Exchange
from pyom.halo.tiles import HALO
from pyom.kernel import Array
from pyom.kernel.replay import Replayed

Advance = Callable[[Faces, Faces, Columns, Array, int, int, float, int, Patch], None]


class ShallowWater:
    """Fill `rings` and what drives the faces and the sea, `run`, and read the means.

    `coriolis` are the weights of the Coriolis force. A `moving` section is exchanged with the forces.
    """

    def __init__(
        self,
        flow: Flow,
        coriolis: Array,
        advance: Advance,
        rim: Rim | None,
        shore: Shore | None = None,
        *,
        gravity: float,
        linear: bool = False,
        moving: bool = False,
    ) -> None:
        context, tile, team = flow.context, flow.grid.tile, flow.context.team
        self._context, self._advance, self.rim, self._shore = context, advance, rim, shore
        self.before_substep: list[Callable[[float, float], None]] = []  # given its time and length; needs a rim
        self.watchers: list[Watcher] = []
        halo = self.halo = HALO if rim or shore else wide_halo(context)
        shape, self._walls = tile.shape(halo), within_walls(context, halo)
        self.rings, self._means, fixed = np.zeros((3, 3, *shape)), np.zeros((4, *shape)), np.zeros((19, *shape))
        driving = np.zeros((5, *shape))
        self.faces = (self._faces(0, fixed[2:10], fixed[0], driving), self._faces(1, fixed[10:18], fixed[1], driving))
        self.sea = Columns(fixed[18], driving[4], self.rings[2], np.zeros(shape))
        for faces, c, weights in zip(self.faces, flow.components, coriolis, strict=True):
            self.fix(c.section, faces.section)
            self.fix(0.5 * c.per_depth * c.section * (not linear), faces.half_width)
            self.fix(gravity * c.per_length, faces.gravity)
            self.fix(weights, faces.coriolis)
        self.fix(flow.sea.per_area, self.sea.per_area)
        context.at_start.append(Exchange(team, tile, [fixed], halo))
        self._driving = [driving, *[fixed[:2]] * moving]
        self.exchange_also([])
        self._take = Replayed(self._take_some)

    def _faces(self, n: int, fixed: Array, section: Array, driving: Array) -> Faces:
        midway, flux, passed, advected = np.zeros((4, *section.shape))
        return Faces(
            section=section,
            half_width=fixed[0],
            gravity=fixed[1],
            coriolis=fixed[2:6],
            reach=fixed[6:8],
            force=driving[2 * n],
            keep=driving[2 * n + 1],
            velocity=self.rings[n],
            midway=midway,
            flux=flux,
            passed=passed,
            advected=advected,
            mean_velocity=self._means[2 * n],
            mean_flux=self._means[2 * n + 1],
        )

    def exchange_also(self, evolving: list[Array]) -> None:
        team, tile = self._context.team, self._context.grid.tile
        self._exchange_all = Exchange(team, tile, [self.rings, *evolving, *self._driving], self.halo)
        self._exchange = Exchange(team, tile, [self.rings, *evolving], self.halo)

    def fix(self, narrow: Array, wide: Array) -> None:
        """As `widen`, for set-up."""
        np.copyto(inner(wide, self.halo), narrow[OWN])

    def widen(self, narrow: Array, wide: Array) -> None:
        transfer(narrow, wide, self._context.whole.cells)

    def narrow(self, wide: Array, narrow: Array) -> None:
        transfer(wide, narrow, self._context.whole.cells)

    def run(self, table: Array, time: float, dt: float) -> None:
        """One sub-step for each row of the table. The newest level is then in slot len(table) % 3."""
        self._means.fill(0.0)
        self._show(0, time, dt)
        if self.rim or self._shore:
            self._run_singly(table, time, dt)
            return
        at_once = 1 if self.watchers else self.halo - 1
        for first in range(0, len(table), at_once):
            if first % (self.halo - 1) == 0:
                self._fill_halo(first)
            self._take(table, first, min(at_once, len(table) - first), dt, WHOLE)
            self._show(first + 1, time, dt)

    def _run_singly(self, table: Array, time: float, dt: float) -> None:
        rim, shore = self.rim, self._shore
        if rim:
            rim.begin()
        for m in range(len(table)):
            for action in self.before_substep:
                action(time + m * dt, dt)
            self._fill_halo(m)
            old, new = self.sea.ssh[m % 3], self.sea.ssh[(m + 1) % 3]
            if shore:
                self._take(table, m, 1, dt, FLUX)
                shore.limit(self.faces, old, dt, opening=m == 0)
            self._take(table, m, 1, dt, CONTINUITY if shore else FLUX | CONTINUITY)
            if rim:
                if shore:
                    shore.bound_loss(new, dt, rim.most_lost)
                rim.admit(old, new, time + m * dt, dt, table[m, 8])
            if shore:
                shore.hold_back(self.faces, m % 3, new, dt)
            self._take(table, m, 1, dt, MOMENTUM)
            self._show(m + 1, time, dt)

    def _take_some(self, table: Array, first: int, count: int, dt: float, parts: int) -> None:
        self._advance(*self.faces, self.sea, table, first, count, dt, parts, self._walls)
        self._context.stopwatch.lap("barotropic")

    def _show(self, done: int, time: float, dt: float) -> None:
        for watch in self.watchers:
            u, v, ssh = inner(self.rings[:, done % 3], self.halo)
            watch(done, time, dt, (ssh, u, v))

    def _fill_halo(self, substep: int) -> None:
        (self._exchange if substep else self._exchange_all)()
        self._context.stopwatch.lap("exchanges")
