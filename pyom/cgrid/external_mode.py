"""POM's mode splitting: the external mode in short leapfrog steps of its own (Blumberg and Mellor, 1987).

The sub-steps go on from one step to the next without averaging, and the Asselin filter damps their computational
mode. They find the advection of the depth mean for themselves, so the slow force keeps only its difference
from the mean of the levels' advection: POM's dispersion terms.

Continuity is rewritten so that each sub-step moves sea level from the last by one transport, with the filter
in it. Shores and open boundaries can then act on it, and the tracers are carried by its exact mean.
"""

from typing import Annotated, ClassVar

import numpy as np
import pydantic

from pyom.cgrid.flow import Flow
from pyom.cgrid.free_surface import Forces, Solver
from pyom.cgrid.split_explicit import Split, Substepper
from pyom.cgrid.substeps import CONTINUITY, FLUX, MOMENTUM, Columns, Faces, table, turning
from pyom.frame.bands import Patch
from pyom.frame.stepping import Stage
from pyom.frame.substepping import still_valid
from pyom.kernel import Array, inline, kernel
from pyom.settings.base import Number


class ExternalMode(Split, name="pom"):
    """Leapfrog sub-steps with the Asselin filter, as in POM."""

    span: ClassVar[int] = 2
    fewest: ClassVar[int] = 5  # for the filter to damp the computational mode that a two-way nest stirs in each step

    asselin: Annotated[Number, pydantic.Field(ge=0.01, le=0.3)] = 0.1
    """The strength of the filter. It is half of POM's SMOTH."""
    weight: Annotated[Number, pydantic.Field(ge=0, le=0.24)] = 0.225
    """Of the old and the new sea level in its slope, which allows a longer sub-step. It is POM's ALPHA."""

    def build(self, flow: Flow, forces: Forces) -> Solver:
        return _Leapfrogger(flow, forces, self)

    def stability_limit(self) -> float:
        """Found from the scheme's amplification matrix."""
        a, g, limit = self.weight, self.asselin, 0.0
        for w in np.arange(0.01, 2.0, 0.01):
            ssh_before, ssh, u_before, u = np.eye(4)
            ssh_after = ssh_before - 2 * w * u
            u_after = u_before + 2 * w * (ssh + a * (ssh_before - 2 * ssh + ssh_after))
            filtered = ssh + g * (ssh_before - 2 * ssh + ssh_after), u + g * (u_before - 2 * u + u_after)
            if np.abs(np.linalg.eigvals([filtered[0], ssh_after, filtered[1], u_after])).max() > 1 + 1e-6:
                break
            limit = float(w)
        return limit

    def table(self, count: int, leapfrog: bool) -> Array:
        """Each row: whether it leaps, the weights of the new and old sea level, the filter, and whether it opens."""
        schemes = [(1.0, self.weight, self.weight, self.asselin, 1.0 * (m == 0), 0.0, 0.0) for m in range(count)]
        if not leapfrog:
            schemes[0] = 0.0, 0.5, 0.0, 0.0, 1.0, 0.0, 0.0
        return table(schemes, np.eye(count)[-1], np.full(count, 1 / count))


class _Leapfrogger(Substepper):
    def __init__(self, flow: Flow, forces: Forces, settings: ExternalMode) -> None:
        super().__init__(flow, forces, settings, advance)
        water = self.water
        self._last_flux = [self._keep(f"substep_flux_{name}", "m3 s-1", 1)[0] for name in "xy"]
        water.exchange_also([faces.passed for faces in water.faces])
        for faces, c in zip(water.faces, flow.components, strict=True):
            felt = forces.advection & ~forces.sides.next_to_rim(c.at) if forces.sides else forces.advection
            water.fix(np.array([0.5 / c.length, 0.125 / c.width]) * felt, faces.reach)

    def _begin(self, stage: Stage) -> None:
        super()._begin(stage)
        for faces, last in zip(self.water.faces, self._last_flux, strict=True):
            self.water.widen(last, faces.passed)

    def _take_means(self) -> None:
        super()._take_means()
        for faces, last in zip(self.water.faces, self._last_flux, strict=True):
            self.water.narrow(faces.passed, last)


@inline
def _flux(faces: Faces, ssh: Array, now: int, leaps: float, j: int, i: int, dj: int, di: int) -> None:
    """Leapfrog's transport spans two sub-steps. What the first of them has `passed` is taken off."""
    velocity = faces.velocity[now, j, i]
    flux = (faces.section[j, i] + faces.half_width[j, i] * (ssh[now, j, i] + ssh[now, j + dj, i + di])) * velocity
    faces.midway[j, i] = velocity
    faces.flux[j, i] = flux + leaps * (flux - faces.passed[j, i])


@inline
def _advection(faces: Faces, across: Array, j: int, i: int, dj: int, di: int) -> float:
    u, jb, ib = faces.midway, j - di, i - dj
    sideways = (across[j, i] + across[j + dj, i + di]) + (across[jb, ib] + across[jb + dj, ib + di])
    along = u[j, i] * (u[j + dj, i + di] - u[j - dj, i - di]) * faces.reach[0, j, i]
    return float(-along - sideways * (u[j + di, i + dj] - u[jb, ib]) * faces.reach[1, j, i])


@inline
def _accelerate(
    faces: Faces,
    across: Array,
    head: Array,
    slots: tuple[int, int, int],
    row: tuple[float, float, float, float],
    dt: float,
    j: int,
    i: int,
    dj: int,
    di: int,
) -> None:
    leaps, asselin, opens, weight = row
    advection = _advection(faces, across, j, i, dj, di)
    faces.advected[j, i] = advected = opens * advection + (1.0 - opens) * faces.advected[j, i]
    slope = faces.gravity[j, i] * (head[j + dj, i + di] - head[j, i])
    force = faces.force[j, i] + (advection - advected) + turning(faces.coriolis, across, j, i, dj, di) - slope
    now = faces.midway[j, i]
    before = leaps * faces.velocity[slots[1], j, i] + (1.0 - leaps) * now
    after = (before + (1.0 + leaps) * dt * force) * faces.keep[j, i]
    faces.velocity[slots[0], j, i] = now + asselin * ((before - now) + (after - now))
    faces.velocity[slots[2], j, i] = after
    if weight != 0.0:
        faces.mean_velocity[j, i] += weight * after


@kernel
def advance(
    u: Faces, v: Faces, sea: Columns, weights: Array, first: int, count: int, dt: float, parts: int, walls: Patch
) -> None:
    """As `substeps.advance`, whose order of rows and use of the halo it shares."""
    for front in range(walls.south, walls.north + 2 * count):
        for n in range(count):
            m, j, (south, north, west, east) = first + n, front - 2 * n, still_valid(walls, sea.per_area.shape, n)
            if not south <= j < north - 1:
                continue
            slots, leaps, asselin = (m % 3, (m + 2) % 3, (m + 1) % 3), weights[m, 0], weights[m, 3]
            if parts & FLUX:
                for i in range(west, east - 1):
                    _flux(u, sea.ssh, slots[0], leaps, j, i, 0, 1)
                    _flux(v, sea.ssh, slots[0], leaps, j, i, 1, 0)
            if parts & CONTINUITY and j > south:
                share = weights[m, 8]
                for i in range(west + 1, east - 1):
                    outflow = (u.flux[j, i] - u.flux[j, i - 1]) + (v.flux[j, i] - v.flux[j - 1, i])
                    rise = dt * (sea.source[j, i] - outflow * sea.per_area[j, i])
                    sea.ssh[slots[2], j, i] = sea.ssh[slots[0], j, i] + rise
                    u.mean_flux[j, i] += share * u.flux[j, i]
                    v.mean_flux[j, i] += share * v.flux[j, i]
                    u.passed[j, i] = u.flux[j, i] - asselin * (u.flux[j, i] - u.passed[j, i])
                    v.passed[j, i] = v.flux[j, i] - asselin * (v.flux[j, i] - v.passed[j, i])
            if parts & MOMENTUM and j > south:
                of_new, of_old = weights[m, 1], weights[m, 2]
                for i in range(west + 1, east - 1):
                    now = sea.ssh[slots[0], j, i]
                    rise, fall = sea.ssh[slots[2], j, i] - now, sea.ssh[slots[1], j, i] - now
                    sea.head[j, i] = now + (of_new * rise + of_old * fall)
                    sea.ssh[slots[0], j, i] = now + asselin * (rise + fall)
            if parts & MOMENTUM and j > south + 1:
                row = leaps, asselin, weights[m, 4], weights[m, 7]
                for i in range(west + 1, east - 2):
                    _accelerate(u, v.midway, sea.head, slots, row, dt, j - 1, i, 0, 1)
                for i in range(west + 1, east - 2):
                    _accelerate(v, u.midway, sea.head, slots, row, dt, j - 1, i, 1, 0)
