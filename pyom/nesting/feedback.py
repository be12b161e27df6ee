"""Two-way nesting: after each of the parent's steps, the child replaces it wherever the child is clear of its sponge.

The two have let slightly different amounts of water across the edge of those columns. The parent's sea around them
makes up the difference, over the distance that a surface wave travels in a step. So the volume of the parent
outside and the child inside is conserved. Nothing makes up for heat or salt, and the parent's residuals show that.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pyom.diagnostics.budgets import IN_NESTS, Finer
from pyom.frame.variables import Variable
from pyom.grid.grid import column_sum, quotient
from pyom.grid.mesh import TRACER
from pyom.halo.exchange import Exchange
from pyom.halo.sums import exact_sums
from pyom.kernel import Array
from pyom.nesting.restriction import Restriction
from pyom.nesting.staggering import Staggering
from pyom.nesting.survey import Survey

_NARROWEST = 4.0  # cells, of the sea that makes up the volume


class Overlap:
    """The columns that one child replaces. Methods give [n] or [k, n] values at the parent's points."""

    def __init__(self, survey: Survey, refinement: int, parent: Staggering, child: Staggering) -> None:
        self.survey, self.child, self._parent, grid, fine = survey, child, parent, parent.model.grid, child.model.grid
        places = TRACER, grid.u, grid.v
        made = {
            at: Restriction(survey.region, refinement, parent.model, child.model, at) for at in dict.fromkeys(places)
        }
        self.cells, *self.faces = (made[at] for at in places)
        self.replaced = np.zeros(grid.shape[1:])
        self.replaced[self.cells.j, self.cells.i] = 1.0
        # A transport for each metre is weighted by the width of a face, or by the area of a B-grid cell.
        self._sizes = [
            [g.mesh.area(at) if survey.b_grid else g.mesh.dx(at) if at.north else g.mesh.dy(at) for at in places[1:]]
            for g in (grid, fine)
        ]
        self._sections = [size * thickness for size, thickness in zip(self._sizes[1], child.thickness, strict=True)]

    def survey_child(self) -> None:
        fine = self.child.model.grid.cells
        self._area, self._volume = self.cells(fine.area), self.cells(fine.volume)
        self._section = [faces(section) for faces, section in zip(self.faces, self._sections, strict=True)]

    def level(self, theirs: Array, own: Array) -> Array:
        """What the parent's sea level lacks."""
        cells, area = self.cells, self.child.model.grid.cells.area
        wet = (self._area > 0) & (cells.pick(self._parent.model.grid.cells.area) > 0)
        return np.where(wet, quotient(cells(area, theirs), self._area) - cells.pick(own), 0.0)

    def transport(self, n: int, theirs: Array, own: Array) -> Array:
        """What its transport lacks. Through a far smaller opening than the child's, it takes twice the velocity."""
        faces = self.faces[n]
        depth, section = faces.pick(self._parent.depth[n]), column_sum(self._section[n])
        opening = np.maximum(depth * faces.pick(self._sizes[0][n]), 0.5 * section)
        return depth * quotient(faces(self._sizes[1][n], theirs), opening) - faces.pick(own)

    def replace_shear(self, n: int) -> None:
        faces, velocity = self.faces[n], self._parent.velocity[n].now
        own, thickness = faces.pick(velocity), faces.pick(self._parent.thickness[n])
        theirs = quotient(faces(self._sections[n], self.child.velocity[n].now), self._section[n])
        shared = thickness * (self._section[n] > 0)
        change = theirs - own - quotient(column_sum(shared * (theirs - own)), column_sum(shared))
        velocity[:, faces.j, faces.i] = np.where(shared > 0, own + change, own)

    def replace_tracers(self) -> None:
        cells, parent, child = self.cells, self._parent.model, self.child.model
        shared = (self._volume > 0) & (cells.pick(parent.grid.cells.volume) > 0)
        fine = {tracer.variable.name: tracer.levels.now for tracer in child.water.tracers}
        for tracer in parent.water.stepped:
            theirs = quotient(cells(child.grid.cells.volume, fine[tracer.variable.name]), self._volume)
            tracer.levels.now[:, cells.j, cells.i] = np.where(shared, theirs, cells.pick(tracer.levels.now))


class Feedback:
    """From all the two-way children of one parent. All calls are collective."""

    def __init__(self, parent: Staggering, overlaps: Sequence[Overlap]) -> None:
        model = self._model = parent.model
        self._parent, self._overlaps, self._area = parent, overlaps, model.grid.cells.area
        parent.allow_replacing()
        self._tidal = model.settings.tides is not None
        # What the children hold beyond the parent's own sea level there, since their coasts differ, m3.
        self._unseen = model.context.tally(IN_NESTS).levels
        variable = Variable("nested_tide", "m3", "the tide's part of that", time_levels=1, output=False)
        self._unseen_tide = model.context.state.allocate(variable)[0]
        model.budgets.finer += [Finer(o.child.model.budgets, o.replaced, o.cells.share) for o in overlaps]
        free = (sum(overlap.replaced for overlap in overlaps) == 0) & (self._area > 0)
        self._around = [self._nearness(overlap.survey) * free for overlap in overlaps]
        self._exchange = Exchange(model.team, model.grid.tile, list(model.context.state.arrays.values()))
        self._exchange_level = Exchange(model.team, model.grid.tile, [model.sea.ssh.now])

    def start(self) -> None:
        """The set-up that runs kernels."""
        for overlap in self._overlaps:
            overlap.survey_child()
        totals = exact_sums(self._model.team, [self._area * around for around in self._around])
        self._rise = [quotient(around, np.array(total)) for around, total in zip(self._around, totals, strict=True)]

    def recount(self) -> None:
        """At the start of a run, take the volume as it is."""
        levels = [overlap.child.model.sea.ssh.now for overlap in self._overlaps]
        unseen = self._settle(levels, self._model.sea.ssh.now, self._unseen.now, replacing=False)[1]
        for level in self._unseen:
            level += unseen

    def __call__(self) -> None:
        parent, overlaps, ssh = self._parent, self._overlaps, self._model.sea.ssh
        whole, tidal = self._transports(lambda grid: grid.transports()), [np.zeros_like(self._area)] * 2
        if self._tidal:
            tidal = self._transports(lambda grid: grid.tide()[1:])
            levels = [overlap.child.tide_to_replace()[0] for overlap in overlaps]
            rise, unseen = self._settle(levels, parent.tide_to_replace()[0], self._unseen_tide)
            parent.shift_tide([rise, *self._transports(lambda grid: grid.tide_to_replace()[1:])])
            self._unseen_tide += unseen
            if parent.older_level_follows[1]:
                self._raise(rise, unseen, 0)
        levels = [overlap.child.model.sea.ssh.now for overlap in overlaps]
        rise, unseen = self._settle(levels, ssh.now, self._unseen.now)
        for level in range(not parent.older_level_follows[0], 2):
            self._raise(rise, unseen, level)
        for overlap in overlaps:
            overlap.replace_tracers()
            for n in range(2):
                overlap.replace_shear(n)
        self._exchange_level()
        parent.shift_flow(whole, tidal)
        self._exchange()

    def _raise(self, rise: Array, unseen: Array, level: int) -> None:
        self._model.sea.ssh[level][...] += rise
        self._unseen[level][...] += unseen

    def _transports(self, of: Callable[[Staggering], list[Array]]) -> list[Array]:
        """What two of the parent's transports lack."""
        changes, own = [np.zeros_like(self._area) for _ in range(2)], of(self._parent)
        for overlap in self._overlaps:
            for n, (faces, theirs) in enumerate(zip(overlap.faces, of(overlap.child), strict=True)):
                changes[n][faces.j, faces.i] = overlap.transport(n, theirs, own[n])
        return changes

    def _settle(
        self, levels: Sequence[Array], own: Array, unseen: Array, replacing: bool = True
    ) -> tuple[Array, Array]:
        """The changes in a sea level, and in the water that it does not show, when the children's replace it."""
        rise, more = np.zeros_like(own), np.zeros_like(own)
        for overlap, theirs, around in zip(self._overlaps, levels, self._rise, strict=True):
            cells, area = overlap.cells, self._area * overlap.replaced
            rise[cells.j, cells.i] = overlap.level(theirs, own) * replacing
            fine = overlap.child.model.grid.cells.area * cells.share * theirs
            planes = fine, area * own + overlap.replaced * unseen, area * rise, overlap.replaced
            held, was, added, count = exact_sums(self._model.team, planes)
            more += overlap.replaced * ((held - was - added) / count)
            rise -= around * (held - was)
        return rise, more

    def _nearness(self, survey: Survey) -> Array:
        """From 1 at the replaced columns, to zero where a surface wave gets to in one step."""
        model, mesh, region = self._model, self._model.grid.mesh, survey.region
        travelled = math.sqrt(model.settings.constants.gravity * survey.depth.max()) * model.clock.dt
        (j, i), squares = model.grid.tile.indices(), np.zeros_like(self._area)
        for reach, indices, spacing in ((region.y, j[:, None], mesh.dy(TRACER)), (region.x, i[None], mesh.dx(TRACER))):
            place = reach.place(False, indices)
            if reach.axis.periodic:
                place = (place - reach.cells / 2 + reach.axis.cells / 2) % reach.axis.cells + (
                    reach.cells - reach.axis.cells
                ) / 2
            beyond = np.maximum(region.sponge - reach.depth_within(place), 0.0)
            squares += (beyond / np.maximum(travelled / spacing, region.sponge + _NARROWEST)) ** 2
        return np.asarray(np.maximum(1 - squares, 0.0) ** 2)
