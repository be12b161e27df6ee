"""The pressure Jacobian (NEMO, "Hydrostatic pressure gradient", in s-coordinates).

In each column the anomaly is a constrained cubic spline of depth through the centres, which is integrated exactly.
The force on a face is the difference of its two columns' pressures at one depth: halfway between the two centres,
but no lower than the last centre of the shallower column.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from pyom.cgrid.density_jacobian import end_slopes, place_centres
from pyom.cgrid.flow import Flow
from pyom.cgrid.pressure import KEY, SlopingGradient, Stretched, surface_now
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.grid.wet import Wet, is_wet
from pyom.kernel import Array, inline, kernel
from pyom.physics.seawater import Seawater


class Spline(NamedTuple):
    """[k, j, i]: at s metres under a centre, the anomaly has grown by s (linear + s (square + s cube))."""

    depth: Array
    potential: Array  # Montgomery's, at the centre
    linear: Array
    square: Array
    cube: Array


class Face(NamedTuple):
    """[i] along a row of faces."""

    depth: Array
    near: Array  # the pressures on its two sides
    far: Array


class PressureJacobian(SlopingGradient, name="pressure-jacobian"):
    """NEMO's: both columns' pressure at the depth of the face, from cubic splines. It suits gentle slopes."""

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        context, z, wet = flow.context, Stretched.of(flow), Wet.of(flow.grid.cells.volume > 0)
        if flow.grid.layers.follow_terrain:
            context.inputs.note(
                f'{KEY}: over steep slopes "{self.name}" drives a false flow that grows within days. '
                '"density-jacobian" does not'
            )
        spline = Spline(*(context.window() for _ in Spline._fields))
        face, lowest = Face(*(context.row() for _ in Face._fields)), context.plane()
        gravity = context.constants.gravity
        around = {band.cells: self.stencil(band) for band in context.bands}

        def push(anomaly: Array, patch: Patch) -> None:
            place_centres(z, spline.depth, around[patch])
            _fit(anomaly, z, wet, spline, lowest, around[patch])
            for c in flow.components:
                _across_faces(anomaly, spline, z, lowest, wet, *c.step, face, gravity, c.per_length, c.tendency, patch)

        return push


@inline
def _gradient(b: Array, depth: Array, upper: int, lower: int, j: int, i: int) -> float:
    apart = depth[lower, j, i] - depth[upper, j, i]
    return float((b[lower, j, i] - b[upper, j, i]) / apart if apart > 0.0 else 0.0)


@inline
def _growth(spline: Spline, s: float, k: int, j: int, i: int) -> float:
    """The integral of the anomaly's growth, from a centre to s metres under it. Upwards, that is a straight line."""
    curved = s * (spline.square[k, j, i] * (1 / 3) + s * 0.25 * spline.cube[k, j, i])
    return float(s * s * (0.5 * spline.linear[k, j, i] + (curved if s > 0.0 else 0.0)))


@kernel
def _fit(b: Array, z: Stretched, wet: Wet, spline: Spline, lowest: Array, patch: Patch) -> None:
    """Under the last centre the anomaly is constant. `lowest` is left with the depth of that centre."""
    depth, last = spline.depth, patch.levels - 1
    for j in rows(patch):
        for k in levels(patch):
            k0, k2, k3 = max(k - 1, 0), min(k + 1, last), min(k + 2, last)
            for i in columns(patch):
                before, after = _gradient(b, depth, k0, k, j, i), _gradient(b, depth, k2, k3, j, i)
                middle, length = _gradient(b, depth, k, k2, j, i), depth[k2, j, i] - depth[k, j, i]
                upper, lower = end_slopes(before, middle, after, is_wet(wet, k - 1, j, i), is_wet(wet, k + 2, j, i))
                inside = is_wet(wet, k + 1, j, i) & (length > 0.0)
                spline.linear[k, j, i] = upper if inside else 0.0
                spline.square[k, j, i] = (3.0 * middle - 2.0 * upper - lower) / length if inside else 0.0
                spline.cube[k, j, i] = (upper + lower - 2.0 * middle) / (length * length) if inside else 0.0
            for i in columns(patch):
                top, centre = surface_now(z, j, i), depth[k, j, i]
                at_top = -b[k, j, i] * top - _growth(spline, top - centre, k, j, i)
                change = _growth(spline, centre - depth[k0, j, i], k0, j, i) - centre * (b[k, j, i] - b[k0, j, i])
                spline.potential[k, j, i] = change if k > wet.first[j, i] else at_top
            if k > 0:
                for i in columns(patch):
                    above = spline.potential[k - 1, j, i]
                    spline.potential[k, j, i] += above if k > wet.first[j, i] else 0.0
        for i in columns(patch):
            lowest[j, i] = depth[max(wet.stop[j, i] - 1, 0), j, i]


@inline
def _pressures(
    b: Array, spline: Spline, wet: Wet, depth: Array, k: int, j: int, di: int, out: Array, patch: Patch
) -> None:
    """Of the columns (j, i + di), at the depths given for a row of faces on level k.

    Every interval that some face needs is tried on the whole row, from the top down, and each face keeps the last
    that starts above it. That needs no search in each column, so it vectorises.
    """
    highest, deepest = k, k
    while highest > 0:
        higher = 0
        for i in columns(patch):
            higher += is_wet(wet, highest - 1, j, i + di) & (spline.depth[highest, j, i + di] > depth[i])
        if not higher:
            break
        highest -= 1
    while deepest < patch.levels - 1:
        deeper = 0
        for i in columns(patch):
            deeper += is_wet(wet, deepest + 1, j, i + di) & (spline.depth[deepest + 1, j, i + di] <= depth[i])
        if not deeper:
            break
        deepest += 1
    for m in range(highest, deepest + 1):
        for i in columns(patch):
            s = depth[i] - spline.depth[m, j, i + di]
            pressure = (spline.potential[m, j, i + di] + b[m, j, i + di] * depth[i]) + _growth(spline, s, m, j, i + di)
            applies = is_wet(wet, m, j, i + di) & ((s >= 0.0) | (m == wet.first[j, i + di]))
            out[i] = pressure if applies else out[i]


@kernel
def _across_faces(
    b: Array,
    spline: Spline,
    z: Stretched,
    lowest: Array,
    wet: Wet,
    dj: int,
    di: int,
    face: Face,
    gravity: float,
    per_length: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                jn, ii = j + dj, i + di
                halfway = 0.5 * (spline.depth[k, j, i] + spline.depth[k, jn, ii])
                depth = max(min(halfway, lowest[j, i], lowest[jn, ii]), surface_now(z, j, i), surface_now(z, jn, ii))
                # A closed face asks for no other interval, since nothing is either above or below NaN.
                face.depth[i] = depth if is_wet(wet, k, j, i) & is_wet(wet, k, jn, ii) else math.nan
            _pressures(b, spline, wet, face.depth, k, j, 0, face.near, patch)
            _pressures(b, spline, wet, face.depth, k, j + dj, di, face.far, patch)
            for i in columns(patch):
                force = gravity * (face.far[i] - face.near[i]) * per_length[j, i]
                tendency[k, j, i] -= 0.0 if math.isnan(face.depth[i]) else force
