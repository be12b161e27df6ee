"""The two equations of Mellor and Yamada (1982) within a water column (POM manual, equations 8 to 29).

    d(q2)/dt  = d/dz (Kq d(q2)/dz)  + 2 (P + B)    - 2 q^3 / (B1 l)
    d(q2l)/dt = d/dz (Kq d(q2l)/dz) + l E1 (P + B) - W q^3 / B1

P = Km (shear)^2 and B = -Kh N^2, and each K is l q times a stability function. Diffusion and every sink are
implicit, so both fields stay positive for any step. The stability functions and the limit on l are those of
Galperin et al. (1988).
"""

import math
from typing import NamedTuple

import numpy as np

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.grid.vertical import Depths, top_of
from pyom.grid.wet import Wet, is_wet, within
from pyom.kernel import Array, inline, kernel
from pyom.physics.drag import VON_KARMAN

A1, A2, B1, B2, C1 = 0.92, 0.74, 16.6, 10.1, 0.08
E1, E2, SQ = 1.8, 1.33, 0.2
# Bounds on GH = -(l N / q)^2. The lower is the limit l <= 0.53 q / N; the upper keeps convection finite.
MOST_STABLE, MOST_UNSTABLE = -(0.53**2), 0.0233
# Seeds from which turbulence can grow: q2 in m2/s2; l in metres, or as a share of the distance to a wall.
LEAST_Q2, _LEAST_LENGTH, _LEAST_SHARE = 1e-12, 0.01, 0.05
_NEUTRAL, _STEEPNESS = A2 * (1 - 6 * A1 / B1), 3 * A2 * B2 + 18 * A1 * A2  # SH = neutral / (1 - steepness * GH)
_AT_WALL = B1 ** (2 / 3)  # q2 over the squared friction velocity
# Dissipation goes as q2 to this power. Taking its tangent at the old value damps the swings of a long step.
_POWER = 1.5
_LEAST_STRETCH, _THINNEST = 1e-9, 1e-15  # keep a column that has run dry finite


class Column(NamedTuple):
    """The water of each column: where its levels lie at rest, which are wet, and its [j, i] stretch."""

    z: Depths
    span: Wet
    stretch: Array


class Drive(NamedTuple):
    """What stirs and stills the water. The first four are [k, j, i], and the stresses [j, i], in m2/s2."""

    shear: Array  # the squared difference of velocity across each interface, m2/s2
    viscosity: Array  # that under which the shear came about, m2/s
    diffusivity: Array  # and that under which the stratification did
    n2: Array  # for the column's thickness at rest, 1/s2
    top_stress: Array
    bottom_stress: Array


class Work(NamedTuple):
    """For one row of columns: three [k, i] arrays with a level of zeros below the last, and five [i] arrays."""

    diffusivity: Array  # Kq, m2/s
    keep_q2: Array
    keep_q2l: Array
    coupling: Array  # these five carry a level's values on to the next
    q2: Array
    q2l: Array
    tie_q2: Array
    tie_q2l: Array

    @staticmethod
    def of(levels: int, width: int) -> "Work":
        return Work(*np.zeros((3, levels + 1, width)), *np.zeros((5, width)))


@inline
def stability(gh: float) -> tuple[float, float]:
    """SM and SH: equations 17 and 18, where production balances dissipation."""
    heat, momentum = 1.0 - _STEEPNESS * gh, 1.0 - 9 * A1 * A2 * gh
    per_both = 1.0 / (heat * momentum)
    sm = A1 * (1 - 3 * C1 - 6 * A1 / B1) * heat + (18 * A1 * A1 + 9 * A1 * A2) * _NEUTRAL * gh
    return sm * per_both, _NEUTRAL * momentum * per_both


@inline
def _convective(gh: float, lq: float, diffusivity: float) -> float:
    """The GH that will carry, under its own SH, the heat that this one carries under the last diffusivity.

    The two are the same in a steady state. SH is so steep in unstable water that the lagged one would flicker.
    """
    flux = diffusivity * gh
    return min(flux / max(_NEUTRAL * lq + _STEEPNESS * flux, 1e-300), MOST_UNSTABLE)


@inline
def _local_rates(
    q2: Array, q2l: Array, column: Column, drive: Drive, dt: float, work: Work, j: int, patch: Patch
) -> None:
    """Overwrite row j of the fields with the right side of: keep * new - dt * diffusion(new) = field."""
    z = column.z
    for k in levels(patch):
        above = max(k - 1, 0)
        for i in columns(patch):
            stretch = max(column.stretch[j, i], _LEAST_STRETCH)
            depth = top_of(z, k, j, i)
            to_top, to_floor = (depth - z.ceiling[j, i]) * stretch, (z.floor[j, i] - depth) * stretch
            thickness = 0.5 * (top_of(z, k + 1, j, i) - top_of(z, above, j, i))
            per_both = 1.0 / (thickness * stretch)
            n2 = drive.n2[k, j, i] * (per_both * thickness)

            energy = max(q2[k, j, i], LEAST_Q2)
            q = math.sqrt(energy)
            per_energy = 1.0 / energy
            seed = min(_LEAST_LENGTH, _LEAST_SHARE * min(to_top, to_floor))
            length = max(q2l[k, j, i] * per_energy, seed)
            sm, sh = stability(min(max(-length * length * per_energy * n2, MOST_STABLE), MOST_UNSTABLE))
            # Coefficients that have grown since would draw more energy than the flow has lost.
            sheared = min(length * q * sm, drive.viscosity[k, j, i]) * drive.shear[k, j, i] * per_both * per_both
            buoyant = -min(length * q * sh, drive.diffusivity[k, j, i]) * n2
            gain, loss = dt * (sheared + max(buoyant, 0.0)), dt * max(-buoyant, 0.0) * per_energy

            per_three = 1.0 / (length * to_top * to_floor)
            nearness = length * length * (to_top + to_floor) * per_three * (1 / VON_KARMAN)  # l / (kappa L)
            fading = dt * q * (to_top * to_floor * per_three) * (1 / B1)
            walled = fading * (1.0 + E2 * nearness * nearness)
            new_q2 = energy * (1.0 + (_POWER - 1) * 2.0 * fading) + 2.0 * gain
            new_q2l = length * (energy * (1.0 + (_POWER - 1) * walled) + E1 * gain)

            inside = within(column.span, k, j, i)
            top_stress, bottom_stress = drive.top_stress[j, i], drive.bottom_stress[j, i]
            at_wall = _AT_WALL * (top_stress if k <= column.span.first[j, i] else bottom_stress)
            size = thickness * stretch
            work.diffusivity[k, i] = SQ * length * q if inside else 0.0
            work.keep_q2[k, i] = size * (1.0 + 2.0 * (_POWER * fading + loss)) if inside else 1.0
            work.keep_q2l[k, i] = size * (1.0 + _POWER * walled + E1 * loss) if inside else 1.0
            q2[k, j, i] = size * new_q2 if inside else at_wall
            q2l[k, j, i] = size * new_q2l if inside else 0.0


@inline
def _eliminate(q2: Array, q2l: Array, column: Column, dt: float, work: Work, j: int, patch: Patch) -> None:
    """Downwards, leaving new[k] = field[k] + keep[k] * new[k + 1]."""
    for i in columns(patch):
        work.coupling[i] = work.q2[i] = work.q2l[i] = work.tie_q2[i] = work.tie_q2l[i] = 0.0
    for k in levels(patch):
        for i in columns(patch):
            thickness = (top_of(column.z, k + 1, j, i) - top_of(column.z, k, j, i)) * column.stretch[j, i]
            through = 0.5 * dt * (work.diffusivity[k, i] + work.diffusivity[k + 1, i]) / max(thickness, _THINNEST)
            inside = within(column.span, k, j, i)
            up, down = work.coupling[i] if inside else 0.0, through if inside else 0.0
            first = work.keep_q2[k, i] + down + up * (1.0 - work.tie_q2[i])
            second = work.keep_q2l[k, i] + down + up * (1.0 - work.tie_q2l[i])
            per_both = 1.0 / (first * second)
            per_first, per_second = second * per_both, first * per_both
            q2[k, j, i] = work.q2[i] = (q2[k, j, i] + up * work.q2[i]) * per_first
            q2l[k, j, i] = work.q2l[i] = (q2l[k, j, i] + up * work.q2l[i]) * per_second
            work.keep_q2[k, i] = work.tie_q2[i] = down * per_first
            work.keep_q2l[k, i] = work.tie_q2l[i] = down * per_second
            work.coupling[i] = through


@inline
def _substitute(q2: Array, q2l: Array, column: Column, drive: Drive, work: Work, j: int, patch: Patch) -> None:
    for i in columns(patch):
        work.q2[i], work.q2l[i] = _AT_WALL * drive.bottom_stress[j, i], 0.0
    for k in range(patch.levels - 1, -1, -1):
        for i in columns(patch):
            work.q2[i] = q2[k, j, i] + work.keep_q2[k, i] * work.q2[i]
            work.q2l[i] = q2l[k, j, i] + work.keep_q2l[k, i] * work.q2l[i]
            wet = is_wet(column.span, k, j, i)
            energy = max(work.q2[i], LEAST_Q2)
            q2[k, j, i], q2l[k, j, i] = energy if wet else 0.0, work.q2l[i]


@kernel
def step_columns(q2: Array, q2l: Array, column: Column, drive: Drive, dt: float, work: Work, patch: Patch) -> None:
    """Move both fields on by dt, in place. What they hold at the top of the water and outside it is not read."""
    for j in rows(patch):
        _local_rates(q2, q2l, column, drive, dt, work, j, patch)
        _eliminate(q2, q2l, column, dt, work, j, patch)
        _substitute(q2, q2l, column, drive, work, j, patch)


@kernel
def coefficients(
    q2: Array,
    q2l: Array,
    n2: Array,
    stretch: Array,
    least_viscosity: Array,
    least_diffusivity: Array,
    viscosity: Array,
    diffusivity: Array,
    patch: Patch,
) -> None:
    """Limit the length scale in `q2l`, and find Km and Kh, or the background where that is larger.

    `diffusivity` comes as that of the last step.
    """
    for j in rows(patch):
        for k in levels(patch):
            for i in columns(patch):
                energy, spread = max(q2[k, j, i], LEAST_Q2), max(stretch[j, i], _LEAST_STRETCH)
                # (l / q)^2 over the stretch, which is the ratio of n2 to the true N^2.
                square, cube = q2l[k, j, i] * q2l[k, j, i], energy * energy * energy * spread
                limited = square * n2[k, j, i] > -MOST_STABLE * cube
                time2 = (-MOST_STABLE if limited else square) / (n2[k, j, i] if limited else cube)
                gh, lq = -time2 * n2[k, j, i], energy * math.sqrt(time2 * spread)
                sm, sh = stability(min(gh, 0.0) + _convective(max(gh, 0.0), lq, diffusivity[k, j, i]))
                wet = 1.0 if q2[k, j, i] > 0.0 else 0.0
                q2l[k, j, i] = lq * math.sqrt(energy)
                viscosity[k, j, i] = wet * max(lq * sm, least_viscosity[k, j, i])
                diffusivity[k, j, i] = wet * max(lq * sh, least_diffusivity[k, j, i])
