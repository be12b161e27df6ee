"""What Smagorinsky's (1963) viscosity is on either grid: its bounds, and the diffusivity that it gives the tracers.

That diffusion conserves content. The harmonic one by itself makes no new extremes, however thin the water.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyom.fields import Field
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage, Stretch
from pyom.grid.grid import Cells
from pyom.grid.mesh import EAST, NORTH
from pyom.kernel import Array, inline, kernel
from pyom.physics.lateral import ceiling, fastest_decay, viscous_ceiling
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.tracer import Tracer

_KEY = "momentum.viscosity.background"
# No face exchanges more than this share of the smaller of its two cells in one stage.
_LARGEST_SHARE = 0.125


class Law(NamedTuple):
    """[j, i] at tracer points: how viscosity follows the rate of deformation."""

    slope: Array
    background: Array
    headroom: Array  # what stability leaves above the background


def bounded_law(
    context: Context, slope: Array, background: Field, units: str, rate: Array, spent: Array | float = 0.0
) -> Law:
    """`rate` and `spent` are as for `viscous_ceiling`. The background is never cut."""
    floor = context.coefficient(background, _KEY, units, lambda: np.zeros_like(slope))
    steady = floor * rate + spent
    context.limit("momentum.viscosity", f"lower {_KEY}", lambda: steady)
    return Law(slope, floor, viscous_ceiling(context, rate, steady))


@inline
def viscosity_of(deformation: float, law: Law, j: int, i: int) -> float:
    return float(law.background[j, i] + min(law.slope[j, i] * deformation, law.headroom[j, i]))


class Shared:
    """Work on a band that the terms of momentum and of the tracers both need. Whichever comes first does it."""

    def __init__(self, work: Callable[[Band], None]) -> None:
        self._work = work
        self._done: dict[Patch, tuple[Term, Stage]] = {}

    def before(self, term: Term, afresh: bool = False) -> Term:
        """A term that reads what the work leaves in windows needs it done `afresh`."""

        def both(band: Band, stage: Stage) -> None:
            by, when = self._done.pop(band.cells, (term, None))
            if afresh or by is term or when is not stage:
                self._work(band)
                self._done[band.cells] = term, stage
            term(band, stage)

        return both


def tracer_diffusion(context: Context, sea: SeaLevel, tracers: list[Tracer], viscosity: Array, ratio: float) -> Term:
    """Harmonic, with `ratio` times a [k, j, i] viscosity that is known on the band and one cell around."""
    mesh, cells = context.grid.mesh, context.grid.cells
    per_length = Vector(ratio / mesh.dx(EAST), ratio / mesh.dy(NORTH))
    conductance = Vector(context.window(), context.window())

    def diffuse(band: Band, stage: Stage) -> None:
        _conduct(viscosity, cells, sea.stretch, per_length, _LARGEST_SHARE / stage.span, conductance, band.cells)
        for tracer in tracers:
            _add_exchange(tracer.diffused, conductance, tracer.tendency, band.cells)

    return diffuse


def biharmonic_diffusion(context: Context, tracers: list[Tracer], root: Array, ratio: float) -> Term:
    """The same for a biharmonic viscosity, given by its square root."""
    mesh, cells = context.grid.mesh, context.grid.cells
    conductance = Vector(cells.east_area / mesh.dx(EAST), cells.north_area / mesh.dy(NORTH))
    largest, potentials = ceiling(context, fastest_decay(context, 2)), [context.window() for _ in tracers]

    def diffuse(band: Band, stage: Stage) -> None:
        for tracer, potential in zip(tracers, potentials, strict=True):
            _potential(tracer.diffused, conductance, cells.volume, root, ratio, largest, potential, band.around)
            _add_exchange(potential, conductance, tracer.tendency, band.cells)

    return diffuse


@inline
def _through(
    nu: Array, volume: Array, stretch: Stretch, opening: float, rate: float, k: int, j: int, i: int, jj: int, ii: int
) -> float:
    """The face between two cells is as thin as the thinner of them is during the stage."""
    here, there = min(stretch.before[j, i], stretch.after[j, i]), min(stretch.before[jj, ii], stretch.after[jj, ii])
    wanted = 0.5 * (nu[k, j, i] + nu[k, jj, ii]) * opening * min(here, there)
    return max(min(wanted, rate * min(volume[k, j, i] * here, volume[k, jj, ii] * there)), 0.0)


@kernel
def _conduct(
    nu: Array, cells: Cells, stretch: Stretch, per_length: Vector, rate: float, conductance: Vector, patch: Patch
) -> None:
    """Of the faces of a patch, m3/s."""
    for k in levels(patch):
        for j in rows(patch):
            for i in range(patch.west - 1, patch.east):
                opening = cells.east_area[k, j, i] * per_length.x[j, i]
                conductance.x[k, j, i] = _through(nu, cells.volume, stretch, opening, rate, k, j, i, j, i + 1)
        for j in range(patch.south - 1, patch.north):
            for i in columns(patch):
                opening = cells.north_area[k, j, i] * per_length.y[j, i]
                conductance.y[k, j, i] = _through(nu, cells.volume, stretch, opening, rate, k, j, i, j + 1, i)


@inline
def _exchange(c: Array, conductance: Vector, k: int, j: int, i: int) -> float:
    """What a cell gains from its four neighbours."""
    (east, north), here = conductance, c[k, j, i]
    along_x = east[k, j, i] * (c[k, j, i + 1] - here) + east[k, j, i - 1] * (c[k, j, i - 1] - here)
    return float(along_x + (north[k, j, i] * (c[k, j + 1, i] - here) + north[k, j - 1, i] * (c[k, j - 1, i] - here)))


@kernel
def _add_exchange(c: Array, conductance: Vector, tendency: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                tendency[k, j, i] += _exchange(c, conductance, k, j, i)


@kernel
def _potential(
    c: Array, conductance: Vector, volume: Array, root: Array, ratio: float, largest: Array, out: Array, patch: Patch
) -> None:
    """Minus the diffusivity times the Laplacian."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                gain = min(ratio * root[k, j, i] * root[k, j, i], largest[j, i]) * _exchange(c, conductance, k, j, i)
                out[k, j, i] = -gain / volume[k, j, i] if volume[k, j, i] > 0.0 else 0.0
