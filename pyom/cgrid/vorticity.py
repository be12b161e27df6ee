"""The vorticity term: potential vorticity times the transport across (NEMO, "Vorticity term").

A velocity is turned by the four transports around it. Each is weighted by the potential vorticity at three
corners: the one that they share, the velocity's other one, and the transport's other one. The three weights
are what tells the schemes of Sadourny (1975) and of Arakawa and Lamb (1981) apart.

A wall that bears no stress has no shear. Where the grid lines curve, that leaves it a relative vorticity of twice
the metric term. NEMO takes none, which costs `een` half an order of accuracy in a channel on the sphere.
"""

from typing import Annotated, ClassVar, NamedTuple

import numpy as np

from pyom.cgrid.flow import Curl, Flow, curl
from pyom.cgrid.grid import around_corners
from pyom.cgrid.thin_water import slip_along_shore
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.grid import OWN, quotient, shifted
from pyom.grid.mesh import CORNER, Position
from pyom.grid.wet import Wet, is_wet
from pyom.halo.tiles import Mask
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import Transports
from pyom.settings.base import Scheme, Switch, one_of


class Triad(NamedTuple):
    shared: float
    own: float
    other: float


ENERGY, ENSTROPHY, BOTH = Triad(1 / 4, 0.0, 0.0), Triad(1 / 8, 1 / 8, 0.0), Triad(1 / 12, 1 / 12, 1 / 12)


class Corners(NamedTuple):
    per_thickness: Array  # [k, j, i] at rest
    coriolis: Array
    relative: Curl  # the weights of what advection adds to it
    open: Wet  # the levels at which that counts


class Vorticity(Scheme):
    """The Coriolis force, with the relative vorticity or the metric term that the advection scheme adds."""

    planetary: ClassVar[Triad]
    relative: ClassVar[Triad]

    thickness: Annotated[str, one_of("wet", "all")] = "wet"
    """At corners: the mean over the `wet` cells around, or over `all` four, which steers flow along isobaths."""
    coastal: Switch = False
    """Whether corners on the coast have the vorticity of a no-slip wall, and not of a free-slip one."""

    def build(self, flow: Flow, relative: Curl | None, metric_terms: int) -> "VorticityTerm":
        return VorticityTerm(flow, self, relative, metric_terms)


class Ene(Vorticity, name="ene"):
    """Conserves energy (Sadourny, 1975)."""

    planetary = relative = ENERGY


class Ens(Vorticity, name="ens"):
    """Conserves potential enstrophy in flow without divergence (Sadourny, 1975)."""

    planetary = relative = ENSTROPHY


class Mix(Vorticity, name="mix"):
    """As `ene` for planetary vorticity, and as `ens` for relative vorticity."""

    planetary, relative = ENERGY, ENSTROPHY


class Een(Vorticity, name="een"):
    """Conserves energy, and potential enstrophy in flow without divergence (Arakawa and Lamb, 1981)."""

    planetary = relative = BOTH


class VorticityTerm(Term):
    def __init__(self, flow: Flow, scheme: Vorticity, relative: Curl | None, metric_terms: int) -> None:
        context, grid = flow.context, flow.grid
        self._flow, self._planetary = flow, scheme.planetary
        f = grid.mesh.coriolis(CORNER)
        context.limit("inertial oscillations", "", lambda: np.abs(f) * (grid.layers.count > 1))

        per_thickness, inland = grid.thickness(), np.zeros(grid.shape, bool)
        for level, beside_land in zip(per_thickness, inland, strict=True):
            count = sum(around_corners((level > 0) * 1.0))
            beside_land[...] = count < (1 if scheme.coastal else 4)
            level[...] = quotient(count if scheme.thickness == "wet" else 4.0, np.sum(around_corners(level), 0))
        zero = np.zeros_like(f)
        nothing, self._wet = Curl(zero, zero, zero, zero), (grid.cells.area > 0).astype(float)
        self.corners = Corners(per_thickness, f, relative or nothing, Wet.of(~inland))
        walls = _along_walls(flow, metric_terms)
        self._parts = [(self.corners, walls, scheme.planetary)]
        if relative and scheme.relative != scheme.planetary:
            self._parts = [
                (self.corners._replace(relative=nothing), None, scheme.planetary),
                (self.corners._replace(coriolis=zero), walls, scheme.relative),
            ]
        # Nothing flows along the rim of an open side, so the faces beside it count their inner neighbours twice.
        self._reach = Vector(*(c.per_length * (1 + _beside_rim(flow, c.at)) for c in flow.components))
        self._q, self._squeeze = context.plane(), context.plane()
        if grid.drying and not scheme.coastal:
            slip_along_shore(context, grid.drying, self.corners.open.stop)

    def __call__(self, band: Band, stage: Stage) -> None:
        flow = self._flow
        _corner_squeeze(flow.sea.stretch.now, self._wet, self._squeeze, band.cells)
        for corners, walls, triad in self._parts:
            fields = flow.now, flow.sea.transports, corners, walls, self._squeeze, triad
            _turn(*fields, self._reach, self._q, flow.tendency, band.cells)

    def depth_mean_weights(self) -> Array:
        """[component, 4, j, i]: the depth mean of the Coriolis force on a flow that is the same at every depth.

        They multiply the other component at (j, i), one step along, one back across, and both.
        """
        triad, components = self._planetary, self._flow.components
        weights = np.zeros((2, 4, *self._wet.shape))
        for k, per_thickness in enumerate(self.corners.per_thickness):
            q = self.corners.coriolis * per_thickness
            for total, own, other, reach in zip(weights, components, components[::-1], self._reach, strict=True):
                dj, di = own.step
                share = (di - dj) * own.area[k] * own.per_section * reach
                for n, (back, along) in enumerate(((0, 0), (0, 1), (1, 0), (1, 1))):
                    side = 2 * along - 1
                    vorticity = (
                        triad.shared * shifted(q, -back * di, -back * dj)
                        + triad.own * shifted(q, (back - 1) * di, (back - 1) * dj)
                        + triad.other * shifted(q, side * dj - back * di, side * di - back * dj)
                    )
                    total[n] += (
                        share * vorticity * shifted(other.area[k], along * dj - back * di, along * di - back * dj)
                    )
        return weights


def _beside_rim(flow: Flow, at: Position) -> Mask:
    marked = np.zeros(flow.grid.shape[1:], bool)
    for side in flow.grid.open_sides:
        marked |= flow.grid.mesh.cells_from(side, at) == 0.5
    return marked


def _along_walls(flow: Flow, metric_terms: int) -> Curl | None:
    """Weights for a multiple of the metric term, from the one velocity beside a corner; None if it is nil."""
    (u, v), mesh = flow.components, flow.grid.mesh
    dx, dy, factor = mesh.dx(CORNER), mesh.dy(CORNER), 2 * metric_terms / mesh.area(CORNER)
    changes = shifted(v.length, east=1) - dy, dx - shifted(u.length, north=1), dy - v.length, u.length - dx
    weights = Curl(*(factor * change for change in changes))
    curved = any(flow.context.team.gather_all(any(weight[OWN].any() for weight in weights)))
    return weights if curved else None


@kernel
def _corner_squeeze(stretch: Array, wet: Array, squeeze: Array, patch: Patch) -> None:
    """One over the mean stretch of the wet columns around each corner."""
    for j in range(patch.south - 1, patch.north + 1):
        for i in range(patch.west - 1, patch.east + 1):
            count = wet[j, i] + wet[j, i + 1] + wet[j + 1, i] + wet[j + 1, i + 1]
            total = (wet[j, i] * stretch[j, i] + wet[j, i + 1] * stretch[j, i + 1]) + (
                wet[j + 1, i] * stretch[j + 1, i] + wet[j + 1, i + 1] * stretch[j + 1, i + 1]
            )
            squeeze[j, i] = count / total if count > 0.0 else 0.0


@inline
def _turning(q: Array, across: Array, triad: Triad, k: int, j: int, i: int, dj: int, di: int) -> float:
    jb, ib = j - di, i - dj  # the corner behind
    front = triad.shared * q[j, i] + triad.own * q[jb, ib]
    back = triad.shared * q[jb, ib] + triad.own * q[j, i]
    return float(
        (
            (front + triad.other * q[j - dj, i - di]) * across[k, j, i]
            + (front + triad.other * q[j + dj, i + di]) * across[k, j + dj, i + di]
        )
        + (
            (back + triad.other * q[jb - dj, ib - di]) * across[k, jb, ib]
            + (back + triad.other * q[jb + dj, ib + di]) * across[k, jb + dj, ib + di]
        )
    )


@kernel
def _turn(
    now: Vector,
    flow: Transports,
    corners: Corners,
    walls: Curl | None,
    squeeze: Array,
    triad: Triad,
    per_length: Vector,
    q: Array,
    tendency: Vector,
    patch: Patch,
) -> None:
    for k in levels(patch):
        for j in range(patch.south - 1, patch.north + 1):
            for i in range(patch.west - 1, patch.east + 1):
                relative = curl(now, corners.relative, k, j, i)
                at_wall = 0.0 if walls is None else curl(now, walls, k, j, i)
                absolute = corners.coriolis[j, i] + (relative if is_wet(corners.open, k, j, i) else at_wall)
                q[j, i] = absolute * corners.per_thickness[k, j, i] * squeeze[j, i]
        for j in rows(patch):
            for i in columns(patch):
                tendency.x[k, j, i] += _turning(q, flow.north, triad, k, j, i, 0, 1) * per_length.x[j, i]
                tendency.y[k, j, i] -= _turning(q, flow.east, triad, k, j, i, 1, 0) * per_length.y[j, i]
