"""From a variable to a panel: as a map, a section, a chart or a series in time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pyom.errors import InputError
from pyom.plotting import overlays
from pyom.plotting.cuts import cut
from pyom.plotting.field import Array, Field
from pyom.plotting.panels import Curves, Panel, Shading, middles
from pyom.plotting.source import SPEED, Source
from pyom.plotting.style import DIVERGING, axis_of, colours_of, time_axis
from pyom.plotting.times import partners

_HEIGHT = "height, m"
_LONGEST_MAP = 4  # one that is longer than this for its width is not drawn to scale


class Views:
    """Of one file or, given another, of its difference from that. `records` are those that can be drawn."""

    def __init__(self, source: Source, other: Source | None) -> None:
        self.source, self._other = source, other
        self._partner = partners(source, other) if other else {}
        self.records = list(self._partner) if other else list(range(len(source.times)))
        self.names = [name for name in source.names if not other or name in other.names]
        if other and other.horizontal != source.horizontal:
            raise InputError(f"Of {source.path} and {other.path}, one is on the sphere and the other on a plane.")

    def map(self, name: str, depth: float | None, record: int) -> Panel:
        def level(field: Field) -> Array:
            return field.at_height(-depth) if depth else field.surface

        field, (words, units) = self._field(name, record), self.source.described(name)
        if depth and np.isnan(level(field)).all():
            raise InputError(f"depth: {self.source.path} has no {name} at {depth:g} m, which is not in the water.")
        if len(field.values) > 1:
            words += f" at {depth:g} m" if depth else " at the surface"
        if name == "streamfunction" and (zero := _on_most_coasts(field.surface)):
            field, words = replace(field, values=field.values - zero), f"{words}, from most coasts"
        panel = _plan(field, level(field), words, units, self._colours(name))
        if name == SPEED and not self._other:
            u, v = map(level, self.source.current(record))
            return replace(panel, overlay=partial(overlays.arrows, *_points(field), u, v))
        return replace(panel, contours=_points(field) if name == "streamfunction" else None)

    def section(self, name: str, section: str, record: int) -> Panel:
        field, (words, units) = self._field(name, record), self.source.described(name)
        along = cut(self.source, field, section)
        values, title = field.values[:, along.j, along.i], f"{words}, {along.where}"
        if np.isnan(values).all() and not np.isnan(field.values).all():
            raise InputError(f"section: {name} has no value {along.where}, which is on land or on a wall.")
        if field.bounds is None or len(values) == 1:
            return Curves(title, units, middles(along.edges), along.label, {"": values[0]})
        cells = _columns(along.edges, field.bounds[:, along.j, along.i], values, self.source.sloping)
        return Shading(title, units, self._colours(name), *cells, (along.label, _HEIGHT))

    def cotidal(self, tide: str, record: int) -> Panel:
        """Of two runs, it shows the tide that is their difference."""

        def part(source: Source, function: Callable[[Array], Array]) -> Field:
            amplitude, phase = source.field(f"{tide}_amplitude", 0), source.read(f"{tide}_phase")
            return replace(amplitude, values=amplitude.values * function(np.radians(phase)))

        parts = [part(self.source, function) for function in (np.cos, np.sin)]
        if self._other:
            parts = [own.minus(part(self._other, f)) for own, f in zip(parts, (np.cos, np.sin), strict=True)]
        cosine, sine = (field.surface for field in parts)
        words, units = self.source.described(f"{tide}_amplitude")
        title = f"{words}, and phase lag every {overlays.PHASE_STEP}\N{DEGREE SIGN}"
        panel = _plan(parts[0], np.hypot(cosine, sine), title, units, "amp")
        x, y = _points(parts[0])
        return replace(
            panel, overlay=partial(overlays.cotidal_lines, x, y, panel.values, np.degrees(np.arctan2(sine, cosine)))
        )

    def overturning(self, name: str, record: int) -> Panel:
        source, (words, units) = self.source, self.source.described(name)
        y, z = source.line(source.dims(name)[-1]), source.data["z_overturning"].values
        values = source.read(name, record)
        if other := self._other:
            rows, heights = other.line(other.dims(name)[-1]), other.data["z_overturning"].values
            theirs = [np.interp(y.points, rows.points, row) for row in other.read(name, self._partner[record])]
            values = values - np.array([np.interp(-z, -heights, column) for column in np.transpose(theirs)]).T
        depth = source.field("depth", 0)
        floor = np.fmax.reduce(depth.moved(y, depth.x).values[0], axis=1)
        values = np.where(-np.append(0.0, z[:-1])[:, None] < floor, values, np.nan)
        edges, (scale, label) = np.concatenate([z[:1], middles(z), z[-1:]]), axis_of(y)
        return Shading(
            words, units, DIVERGING, y.edges * scale, edges, values, (label, _HEIGHT), contours=(y.points * scale, z)
        )

    def history(self, name: str, record: int) -> Panel:
        """The middle column of the grid, through time."""

        def column(array: Array) -> Array:
            return array[:, array.shape[1] // 2, array.shape[2] // 2]

        fields, (words, units) = [self._field(name, each) for each in self.records], self.source.described(name)
        values, (times, label) = np.array([column(field.values) for field in fields]).T, self._times()
        if fields[0].bounds is None or len(values) == 1:
            return Curves(words, units, times, label, {"": values[0]})
        edges = np.concatenate([times[:1], middles(times), times[-1:] + (len(times) == 1)])
        return Shading(words, units, self._colours(name), edges, column(fields[0].bounds), values, (label, _HEIGHT))

    def series(self, title: str, names: Sequence[str], record: int, prefix: str = "") -> Panel:
        """Numbers that share their units."""
        curves = {name.removeprefix(prefix).replace("_", " "): self._series(lambda s: s.read(name)) for name in names}  # noqa: B023
        curves = {"": next(iter(curves.values()))} if len(names) == 1 and not prefix else curves
        return Curves(title, self.source.described(names[0])[1], *self._times(), curves)

    def account(self, name: str, record: int) -> Panel:
        """The change of something that is conserved, beside what came in."""
        content, came = (self._series(lambda s: s.read(each)) for each in (name, f"{name}_input"))  # noqa: B023
        curves = {"change": content - content[0], "input": came - came[0]}
        return Curves(self.source.described(name)[0], self.source.described(name)[1], *self._times(), curves)

    def stations(self, name: str, depth: float | None, record: int) -> Panel:
        def read(source: Source) -> Array:
            if not source.layered(name):
                return source.read(name)
            profiles = (source.profiles(name, each) for each in range(len(source.times)))
            return np.array([(each.at_height(-depth) if depth else each.surface)[0] for each in profiles])

        names, (words, units) = self.source.data["station_name"].values, self.source.described(name)
        if self._other and not np.array_equal(names, self._other.data.get("station_name")):  # type: ignore[arg-type]
            raise InputError(f"{self.source.path} and {self._other.path} have different stations.")
        words += (f" at {depth:g} m" if depth else " at the surface") * self.source.layered(name)
        return Curves(words, units, *self._times(), dict(zip(names, self._series(read).T, strict=True)))

    def _field(self, name: str, record: int) -> Field:
        field = self.source.field(name, record)
        if not self._other:
            return field
        theirs = self._other.field(name, self._partner[record])
        if not name.endswith("_phase"):
            return field.minus(theirs)
        # Angles cannot be interpolated across 360 degrees, and their sines and cosines can.
        cosine, sine = (
            replace(theirs, values=f(np.radians(theirs.values))).moved(field.y, field.x) for f in (np.cos, np.sin)
        )
        angle = replace(cosine, values=np.degrees(np.arctan2(sine.values, cosine.values)))
        return replace(field, values=(field.minus(angle).values + 180) % 360 - 180)

    def _series(self, read: Callable[[Source], Array]) -> Array:
        ours = read(self.source)[self.records]
        return np.asarray(ours - read(self._other)[list(self._partner.values())] if self._other else ours)

    def _times(self) -> tuple[Array, str]:
        return time_axis(self.source.times[self.records], self.source.date(0.0))

    def _colours(self, name: str) -> str:
        return DIVERGING if self._other else colours_of(name)


def _points(field: Field) -> tuple[Array, Array]:
    return field.x.points * axis_of(field.x)[0], field.y.points * axis_of(field.y)[0]


def _plan(field: Field, values: Array, title: str, units: str, colours: str) -> Shading:
    (to_x, x_label), (to_y, y_label) = axis_of(field.x), axis_of(field.y)
    x, y, aspect = field.x.edges * to_x, field.y.edges * to_y, to_x / to_y
    if field.x.name == "lon":
        aspect = 1 / math.cos(math.radians(0.5 * (y[0] + y[-1])))
    to_scale = 1 / _LONGEST_MAP <= aspect * np.ptp(y) / np.ptp(x) <= _LONGEST_MAP
    return Shading(title, units, colours, x, y, values, (x_label, y_label), aspect if to_scale else None)


def _columns(edges: Array, bounds: Array, values: Array, sloping: bool) -> tuple[Array, Array, Array]:
    """A mesh in which each column has its own two sides, so that the floor can step; between them are empty cells."""
    sides = np.repeat(bounds, 2, axis=1)
    if sloping:
        shared = 0.5 * (bounds[:, 1:] + bounds[:, :-1])
        for side in (sides[:, 1:-1:2], sides[:, 2::2]):
            np.copyto(side, shared, where=~np.isnan(shared))
    cells = np.repeat(values, 2, axis=1)[:, :-1]
    cells[:, 1::2] = np.nan
    return np.broadcast_to(np.repeat(edges, 2)[1:-1], sides.shape), np.nan_to_num(sides), cells


def _on_most_coasts(values: Array) -> float:
    """The median beside land. From the southern wall, a circumpolar current would drown the gyres."""
    land = np.isnan(values)
    beside = values[:, 1:-1][~land[:, 1:-1] & (land[:, 2:] | land[:, :-2])]
    return float(np.median(beside)) if beside.size else 0.0
