"""The filtered free surface (Roullet and Madec, 2000).

An extra force, -g T grad(d ssh / dt), damps the surface waves that the step cannot resolve. It is implicit,
so the rate of rise is found by conjugate gradients. Their sums are exact, so any number of ranks takes the
same iterations to the same bits. Sea level itself follows the velocities, so conservation does not depend
on the tolerance.
"""

from typing import Annotated, NamedTuple

import numpy as np
import pydantic

from pyom.cgrid.flow import Flow
from pyom.cgrid.free_surface import Forces, FreeSurface, Solver
from pyom.errors import BlowUpError
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.frame.variables import Variable
from pyom.halo.exchange import Exchange
from pyom.halo.sums import exact_sums
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import outflow
from pyom.settings.base import Count, Number, Positive


class Filtered(FreeSurface, name="filtered"):
    """Surface waves are damped by an implicit force, so the step need not resolve them."""

    timescale: Annotated[Number, pydantic.Field(ge=1)] = 2.0
    """Of the filter, in time steps."""
    tolerance: Annotated[Positive, pydantic.Field(lt=1)] = 1e-8
    """The solver stops when the residual is this fraction of the right-hand side."""
    iterations: Count = 5000
    """The most that one step may take."""

    def build(self, flow: Flow, forces: Forces) -> Solver:
        return _Elliptic(flow, self)


class Work(NamedTuple):
    """The vectors of preconditioned conjugate gradients."""

    residual: Array
    direction: Array
    image: Array  # of the direction
    product: Array  # whose sum is wanted


class _Elliptic(Solver):
    def __init__(self, flow: Flow, settings: Filtered) -> None:
        context = self._context = flow.context
        self._flow, self._settings, self._cells = flow, settings, context.whole.cells
        guess = Variable("ssh_rate", "m s-1", "the solver's last answer", time_levels=1, exchanged=True, output=False)
        self._rate = context.state.allocate(guess)[0]
        self._work = Work(*(np.zeros_like(self._rate) for _ in Work._fields))
        self._size, faces = context.plane(), np.zeros((4, *self._rate.shape))
        self._conductance, self._transport = Vector(*faces[:2]), Vector(*faces[2:])
        self._exchanges = [
            Exchange(context.team, flow.grid.tile, [a]) for a in (faces, self._work.direction, self._rate)
        ]

    def advance(self, stage: Stage) -> None:
        flow, cells, work, team = self._flow, self._cells, self._work, self._context.team
        share_faces, share_direction, share_rate = self._exchanges
        reach = self._context.constants.gravity * stage.span * self._settings.timescale * stage.dt
        for c, conductance, transport in zip(flow.components, self._conductance, self._transport, strict=True):
            _faces(c.section, c.stretch.after, c.provisional, c.per_length, reach, conductance, transport, cells)
        share_faces()

        matrix = flow.grid.cells.area, self._conductance
        _begin(*matrix, self._transport, flow.sea.water.levels.now, self._rate, work, self._size, cells)
        error, size = exact_sums(team, [work.product, self._size])
        if size == 0.0:
            self._rate.fill(0.0)
        for _ in range(self._settings.iterations + 1):
            if not (size > 0.0 and error > self._settings.tolerance**2 * size):  # NaN is for the model's check
                break
            share_direction()
            _multiply(*matrix, work, cells)
            _descend(*matrix, error / exact_sums(team, [work.product])[0], self._rate, work, cells)
            last, error = error, exact_sums(team, [work.product])[0]
            _redirect(error / last, work, cells)
        else:
            raise BlowUpError(
                f"The filtered free surface did not converge in {self._settings.iterations} iterations. Raise "
                'free_surface.iterations or free_surface.tolerance, or choose "split-explicit".'
            )
        share_rate()
        for c in flow.components:
            _correct(c.provisional, self._rate, c.section, c.per_length, reach, *c.step, c.mean_after, cells)


@kernel
def _faces(
    section: Array,
    stretch: Array,
    mean: Array,
    per_length: Array,
    reach: float,
    conductance: Array,
    transport: Array,
    patch: Patch,
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            conductance[j, i] = section[j, i] * stretch[j, i] * reach * per_length[j, i]
            transport[j, i] = section[j, i] * stretch[j, i] * mean[j, i]


@inline
def _applied(area: Array, c: Vector, x: Array, j: int, i: int) -> float:
    along_x = c.x[j, i] * (x[j, i] - x[j, i + 1]) + c.x[j, i - 1] * (x[j, i] - x[j, i - 1])
    along_y = c.y[j, i] * (x[j, i] - x[j + 1, i]) + c.y[j - 1, i] * (x[j, i] - x[j - 1, i])
    return float(area[j, i] * x[j, i] + (along_x + along_y))


@inline
def _per_diagonal(area: Array, c: Vector, j: int, i: int) -> float:
    diagonal = area[j, i] + ((c.x[j, i] + c.x[j, i - 1]) + (c.y[j, i] + c.y[j - 1, i]))
    return 1.0 / diagonal if diagonal > 0.0 else 0.0


@kernel
def _begin(
    area: Array, c: Vector, transport: Vector, rain: Array, x: Array, work: Work, size: Array, patch: Patch
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            inflow = area[j, i] * rain[j, i] - outflow(transport.x, transport.y, j, i)
            residual, scale = inflow - _applied(area, c, x, j, i), _per_diagonal(area, c, j, i)
            work.residual[j, i], work.direction[j, i] = residual, residual * scale
            work.product[j, i], size[j, i] = residual * residual * scale, inflow * inflow * scale


@kernel
def _multiply(area: Array, c: Vector, work: Work, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            work.image[j, i] = _applied(area, c, work.direction, j, i)
            work.product[j, i] = work.image[j, i] * work.direction[j, i]


@kernel
def _descend(area: Array, c: Vector, length: float, x: Array, work: Work, patch: Patch) -> None:
    """Leaves the preconditioned residual in place of the image."""
    for j in rows(patch):
        for i in columns(patch):
            x[j, i] += length * work.direction[j, i]
            work.residual[j, i] -= length * work.image[j, i]
            work.image[j, i] = work.residual[j, i] * _per_diagonal(area, c, j, i)
            work.product[j, i] = work.residual[j, i] * work.image[j, i]


@kernel
def _redirect(keep: float, work: Work, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            work.direction[j, i] = work.image[j, i] + keep * work.direction[j, i]


@kernel
def _correct(
    mean: Array,
    rate: Array,
    section: Array,
    per_length: Array,
    reach: float,
    dj: int,
    di: int,
    after: Array,
    patch: Patch,
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            braking = reach * (rate[j + dj, i + di] - rate[j, i]) * per_length[j, i]
            after[j, i] = mean[j, i] - braking if section[j, i] > 0.0 else 0.0
