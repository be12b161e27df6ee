"""Off-line nesting: the file in which a parent saves the band along a child's edges, and the parent that it gives."""

import hashlib
import json
from pathlib import Path

import numpy as np

from pyom.errors import InputError
from pyom.frame.context import Context
from pyom.halo.team import Team
from pyom.io.bands import HEADER, BandFile
from pyom.io.layout import Box, Coordinate, Declaration, Share
from pyom.io.series import Series
from pyom.kernel import Array
from pyom.model import Model
from pyom.nesting.parent import Footprint, Parent
from pyom.nesting.staggering import layered, staggering_of
from pyom.nesting.survey import Survey
from pyom.nesting.tap import Tap
from pyom.output.frame import Frame
from pyom.output.streams import Records
from pyom.schema import NOT_PHYSICS
from pyom.settings.duration import Span
from pyom.settings.tables import flat

KEY = "parent.file"
_WHOLE = {"ssh": "m", "transport_x": "m2 s-1", "transport_y": "m2 s-1"}
_TIDAL = {f"tide_{name}": units for name, units in _WHOLE.items()}
_OVERRUN = 4  # of a child's steps, that its sub-steps may look ahead


class BandStream(Records):
    """As in MRI.COM, the flow and sea level include the tide, whose own part is saved beside them.

    A parent that started from a checkpoint also saves its state over the whole region, for the child to start from.
    """

    def __init__(self, model: Model, survey: Survey, frame: Frame, path: Path, every: Span) -> None:
        super().__init__(model, frame, path, every)
        self._source, self._survey, self._band = staggering_of(model), survey, np.flatnonzero(survey.region.band)
        self._names = ["u", "v", *survey.tracers]
        self._tap, self._share = self._part_of(self._band)

    def _part_of(self, points: np.ndarray) -> tuple[Tap, range]:
        team = self._model.team
        mine = range(len(points) * team.rank // team.size, len(points) * (team.rank + 1) // team.size)
        return Tap(self._model, *self._survey.region.indices(points[mine.start : mine.stop])), mine

    def _fields(self) -> dict[str, Array]:
        model, source = self._model, self._source
        planes = [model.sea.ssh.now, *source.transports(), *(source.tide() if self._survey.has_tide else ())]
        fields = {name: plane[None] for name, plane in zip(_WHOLE | _TIDAL, planes, strict=False)}
        return fields | dict(zip(self._names, layered(model), strict=True))

    def _declared(self, name: str, prefix: str, dimension: str, columns: range) -> Declaration:
        model, deep = self._model, name in self._names
        units = model.context.outputs[name].variable.units if deep else (_WHOLE | _TIDAL)[name]
        share = Share(Box(range(model.grid.shape[0] if deep else 1), columns))
        return Declaration(prefix + name, ("level" if deep else "column", dimension), {"units": units}, share)

    def _open(self, keep: int) -> Series:
        model, survey, fields = self._model, self._survey, self._fields()
        window, branched = np.arange(survey.depth.size), model.branched
        sizes = {"level": model.grid.shape[0], "column": 1, "limit": 6, "window": window.size}
        coordinates = [Coordinate(name, np.arange(size)) for name, size in sizes.items()]
        constants = [
            (Declaration("depth", ("window",), {"units": "m"}), survey.depth.ravel()),
            (Declaration("wet_levels", ("limit", "window")), survey.wet.reshape(6, -1)),
        ]
        if branched and not keep:
            tap, mine = self._part_of(window)
            for name in ("ssh", *self._names):
                constants.append((self._declared(name, "initial_", "window", mine), tap(fields[name])))
        physics = {key: value for key, value in flat(model.settings.as_table()).items() if _matters(key)}
        identity = hashlib.sha256(json.dumps([physics, model.inputs.fingerprints, model.clock.origin]).encode())
        header = {"survey": survey.header(), "run": identity.hexdigest(), "branched": branched}
        return Series(
            model.team,
            self.path,
            coordinates=[*coordinates, Coordinate("point", self._band, {"long_name": "place in the window"})],
            variables=[self._declared(name, "", "point", self._share) for name in fields],
            constants=constants,
            time_attrs=self._frame.time_attrs,
            attrs={"title": "pyom: the bands along the edges of a nest", HEADER: json.dumps(header)},
            keep=keep,
        )

    def write(self) -> None:
        fields = self._fields()
        self.series.append(self._model.time, lambda name: self._tap(fields[name]))


def _matters(key: str) -> bool:
    return not (key.endswith(".file") or any(f"{key}.".startswith(f"{name}.") for name in (*NOT_PHYSICS, "nests")))


class SavedParent(Parent):
    """Sea level and transports are cubic in time between the records. The rest is linear, so has no new extremes."""

    order = 4

    def __init__(self, team: Team, path: Path) -> None:
        file = self._file = BandFile(path, KEY)
        text, self.times, depth, wet = team.on_first(
            lambda: (file.header(), file.whole("time"), file.whole("depth"), file.whole("wet_levels"))
        )
        header = json.loads(text)
        self.identity, self.branched = header["run"], header["branched"]
        super().__init__(Survey.restored(header["survey"], depth, wet))
        if len(self.times) < 2:
            raise InputError(f"{KEY}: {path} has under two records. Run the parent for longer.")

    def attach(self, context: Context) -> None:
        super().attach(context)
        self._dt, self._held = context.dt, dict[int, tuple[Array, Array]]()
        self._points = np.searchsorted(np.flatnonzero(self.survey.region.band), self.footprint.points)

    def require_cover(self, model: Model) -> None:
        first, last, slack = model.clock.time(0), model.clock.time(model.last_step), 1e-6 * model.clock.dt
        if first < self.times[0] - slack or last > self.times[-1] + slack:
            date = model.clock.date
            raise InputError(
                f"{KEY}: it covers {date(self.times[0])} to {date(self.times[-1])}, and this run {date(first)} to "
                f"{date(last)}. Shorten time.duration, or run the parent for longer."
            )

    def initial(self, footprint: Footprint) -> list[Array]:
        return self._file.at([f"initial_{name}" for name in ("ssh", *self.names)], footprint.points)

    def _around(self, time: float) -> tuple[float, Array, Array]:
        times, dt = self.times, self._dt
        first, now, last = np.searchsorted(times, [time - 2 * dt, time, time + _OVERRUN * dt], "right").tolist()
        wanted = range(max(first - self.order, 0), min(last + self.order, len(times)))
        if list(self._held) != list(wanted):
            self._held = {n: self._held.get(n) or self._read(n) for n in wanted}
            planes = np.array([fast for fast, _ in self._held.values()])
            for field, history in enumerate(history for part in self.parts for history in self.fast[part]):
                history.hold(times[wanted.start : wanted.stop], planes[:, field])
        now = min(max(now, 1), len(times) - 1)
        return (time - times[now - 1]) / (times[now] - times[now - 1]), self._held[now - 1][1], self._held[now][1]

    def _read(self, record: int) -> tuple[Array, Array]:
        planes = [*_WHOLE, *(_TIDAL if self.survey.has_tide else ())]
        found = self._file.at([*planes, *self.names], self._points, record)
        fast = np.concatenate(found[: len(planes)])
        if self.survey.has_tide:
            fast[:3] -= fast[3:]
        return fast, np.array(found[len(planes) :])
