"""A parent that runs beside its child: every one of its barotropic and tidal sub-steps is recorded in the band."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pyom.grid.grid import OWN
from pyom.kernel import Array
from pyom.nesting.parent import TIDE, Parent
from pyom.nesting.staggering import Staggering, layered
from pyom.nesting.survey import Survey
from pyom.nesting.tap import Tap


class LiveParent(Parent):
    """Once the child is built, `connect`. Then call `begin` before each of the parent's steps, and `send` after."""

    order = 2

    def __init__(self, survey: Survey, source: Staggering) -> None:
        super().__init__(survey)
        self._source, self._model = source, source.model

    def connect(self) -> None:
        tap = self._tap = Tap(self._model, *self.survey.region.indices(self.footprint.points))
        self._scale = np.array([np.ones(len(tap.j)), *(plane[OWN][tap.j, tap.i] for plane in self._source.scale)])
        self._times = {part: list[tuple[float, float]]() for part in self.parts}  # of sea level, and of the flow
        self._values = {part: np.zeros((1, 3, len(tap.j))) for part in self.parts}
        for part in self.parts:
            self._source.watchers[part].append(partial(self._record, part))

    def begin(self) -> None:
        for times in self._times.values():
            times.clear()
        self._start, self._earlier = self._model.time, self._fetch()

    def send(self) -> None:
        self._later = self._fetch()
        for part, times in self._times.items():
            values = self._tap.route(self._values[part][: len(times)] * self._scale)
            for field, history in enumerate(self.fast[part]):
                history.hold(np.array([pair[field > 0] for pair in times]), values[:, field])

    def _fetch(self) -> Array:
        return np.array([self._tap(field) for field in layered(self._model)])

    def _record(self, part: str, done: int, time: float, dt: float, fields: Sequence[Array]) -> None:
        """A run of the tide may follow on from another. A second stage of the basic flow replaces the first."""
        times, tap, source = self._times[part], self._tap, self._source
        if done == 0:
            del times[-1 if part == TIDE else 0 :]
        if len(times) == len(self._values[part]):
            self._values[part] = np.concatenate([self._values[part]] * 2)
        for field, row in zip(fields, self._values[part][len(times)], strict=True):
            row[...] = field[tap.j, tap.i]
        times.append((time + done * dt, time + (done - (source.staggered if done else source.lag[part])) * dt))

    def _around(self, time: float) -> tuple[float, Array, Array]:
        return (time - self._start) / self._model.clock.dt, self._earlier, self._later
