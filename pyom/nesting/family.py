"""A model with its nests. The parent takes a step, and each child then takes its own shorter ones to catch up."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from pyom.case import Case
from pyom.errors import BlowUpError, InputError
from pyom.grid.mesh import TRACER
from pyom.halo.team import Team
from pyom.kernel import Array
from pyom.model import Model, Surroundings
from pyom.nesting.child_case import child_case
from pyom.nesting.feedback import Feedback, Overlap
from pyom.nesting.misfits import nested_sides, refuse_misfits, refuse_other_levels
from pyom.nesting.off_line import KEY, SavedParent
from pyom.nesting.on_line import LiveParent
from pyom.nesting.parent import Footprint, Parent, position_of
from pyom.nesting.region import Region
from pyom.nesting.settings import OFF_LINE, TWO_WAY, NestSettings
from pyom.nesting.sides import make_side
from pyom.nesting.staggering import layered, staggering_of
from pyom.nesting.survey import Survey
from pyom.nesting.tap import Tap


@dataclass(frozen=True)
class Nest:
    name: str
    settings: NestSettings
    survey: Survey
    case: Case  # the child's


@dataclass(frozen=True)
class Child:
    """A nest that runs on-line."""

    nest: Nest
    parent: LiveParent
    model: "Family"


class Family(Model):
    """A model that may have a parent, and children."""

    def __init__(self, case: Case, team: Team, origin: float = 0.0, parent: Parent | None = None) -> None:
        settings = case._settings
        if settings.parent and not parent:
            parent = SavedParent(team, Path(settings.parent.file))
            origin = origin or float(parent.times[0])
        if parent:
            refuse_misfits(settings, parent.survey)
        elif sides := nested_sides(settings):
            raise InputError(
                f'boundaries.{sides[0]}: "parent" needs one. Run the parent\'s case, which has this as a nest, '
                f"or name the bands that it saved in {KEY}."
            )
        super().__init__(
            settings, team, origin, Surroundings(parent.survey.match, partial(make_side, parent)) if parent else None
        )
        self.parent, self.staggering = parent, staggering_of(self) if parent or settings.nests else None
        if parent:
            refuse_other_levels(self.grid, parent.survey)
        if isinstance(parent, SavedParent):
            parent.require_cover(self)
            self.inputs.fingerprints[KEY] = parent.identity
        self.nests = [self._plan(name, nest, case) for name, nest in settings.nests.items()]
        self.children = [self._bear(nest) for nest in self.nests if nest.settings.coupling != OFF_LINE]
        self._feedback = self._couple([child for child in self.children if child.nest.settings.coupling == TWO_WAY])
        self._started = False
        if self.children:
            self.after_step.append(self._catch_up)

    def _plan(self, name: str, settings: NestSettings, case: Case) -> Nest:
        key = f"nests.{name}"
        if self.grid.dries:
            raise InputError(f"{key}: a parent cannot have grid.wetting_drying. Give that to the child, in {key}.set.")
        region = Region.of(key, settings, self.grid)
        nest = Nest(name, settings, Survey.of(self, region), child_case(key, settings, region, case, self))
        with about(name):
            refuse_misfits(nest.case._settings, nest.survey)
        size = f"{settings.refinement * region.x.cells} x {settings.refinement * region.y.cells} cells"
        span = " by ".join(f"[{reach.ends[0]:g}, {reach.ends[1]:g}]" for reach in (region.x, region.y))
        self.inputs.note(f"{key}: {settings.coupling}, {size} over {span}, in the folder {name}")
        return nest

    def _bear(self, nest: Nest) -> Child:
        assert self.staggering
        if not self.staggering.watchers:
            raise InputError(f'nests.{nest.name}: its parent needs sub-steps. Choose free_surface = "split-explicit".')
        parent = LiveParent(nest.survey, self.staggering)
        with about(nest.name):
            model = Family(nest.case, self.team, self.clock.origin, parent)
        parent.connect()
        self.staggering.keep_tide()
        return Child(nest, parent, model)

    def _couple(self, children: Sequence[Child]) -> Feedback | None:
        if not children or not self.staggering:
            return None
        overlaps = {}
        for child in children:
            nest, model = child.nest, child.model
            if model.grid.dries or (model.settings.tides is None) != (self.settings.tides is None):
                what = "grid.wetting_drying" if model.grid.dries else "[tides] under a parent without"
                raise InputError(f'nests.{nest.name}: a two-way child cannot have {what}. Choose coupling = "one-way".')
            assert model.staggering
            model.staggering.keep_tide()
            overlaps[nest.name] = Overlap(nest.survey, nest.settings.refinement, self.staggering, model.staggering)
        for (name, one), (other, two) in combinations(overlaps.items(), 2):
            if any(self.team.gather_all(bool((one.replaced * two.replaced).any()))):
                raise InputError(f'nests.{other}: it overlaps "{name}", and both are two-way. Move one, or join them.')
        return Feedback(self.staggering, list(overlaps.values()))

    def start(self, opening: dict[str, float] | None = None) -> None:
        """A child with no state of its own takes that of a parent which started from a checkpoint."""
        if isinstance(self.parent, SavedParent) and self.parent.branched and not (self.branched or self.steps):
            self._inherit(self.parent, None)
        for child in self.children:
            if not child.model._started:
                if self.branched:
                    child.model._inherit(child.parent, self)
                child.model.start()
        self._started = True
        if self._feedback:
            self._feedback.start()
            if self.steps == 0:
                self._feedback.recount()
        super().start(opening)

    def _inherit(self, parent: Parent, source: "Family | None") -> None:
        grid, self.branched = self.grid, True
        footprint = Footprint.of(parent.survey, grid, np.ones(parent.survey.region.shape, bool))
        fields: list[Array] = []
        if source:
            tap = Tap(source, *parent.survey.region.indices(footprint.points))
            fields = [tap(field) for field in (source.sea.ssh.now[None], *layered(source))]
        elif isinstance(parent, SavedParent):
            with self.team.together():
                fields = parent.initial(footprint)
        names = ["u", "v", *(tracer.variable.name for tracer in self.water.tracers)]
        own = {"ssh": self.sea.ssh.now[None], **dict(zip(names, layered(self), strict=True))}
        for name, values in zip(("ssh", *parent.names), fields, strict=True):
            if name in own:
                at = (TRACER, grid.u, grid.v)[position_of(name)]
                stencil = footprint.stencil(position_of(name), grid.points(at), len(values))
                wet = grid.wet(at) if len(values) > 1 else grid.points(at).wet
                found = stencil(np.ascontiguousarray(values)).reshape(own[name].shape)
                np.copyto(own[name], found, where=wet & stencil.reached.reshape(grid.shape[1:]))
        self.core.take_velocity()

    def step(self, votes: Sequence[bool] = ()) -> list[bool]:
        if self.children and self.staggering:
            for child in self.children:
                child.parent.begin()
            self.staggering.before_step()
            self.context.stopwatch.lap("nests")
        return super().step(votes)

    def _catch_up(self) -> None:
        for child in self.children:
            child.parent.send()
            with about(child.nest.name):
                for _ in range(child.nest.settings.refinement):
                    child.model.context.stopwatch.lap("parent")
                    child.model.step()
        if self._feedback:
            self._feedback()
        self.context.stopwatch.lap("nests")


def children_of(model: Model) -> list[Child]:
    return model.children if isinstance(model, Family) else []


@contextmanager
def about(name: str) -> Iterator[None]:
    """Say which nest an error is of."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"nests.{name}: {line}" for line in str(error).splitlines())) from None
    except BlowUpError as error:
        raise BlowUpError(f"nests.{name}: {error}") from None
