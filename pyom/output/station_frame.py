"""A file whose variables are at named stations, in place of the whole grid."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from pyom.frame.variables import Variable
from pyom.grid.mesh import Position
from pyom.io.layout import Coordinate, Declaration
from pyom.kernel import Array
from pyom.model import Model
from pyom.output.frame import DEPTH, LEVELS, Frame, described
from pyom.output.stations import Stations

_STATION, _NAME = "station", "station_name"


class StationFrame(Frame):
    """`own` is collective here, and gives every rank all the stations."""

    def __init__(self, model: Model, case_text: str, places: Mapping[str, tuple[float, float]]) -> None:
        super().__init__(model, case_text)
        self._places = places
        self._stations: dict[Position, Stations] = {}

    def _masked(self, values: Array, at: Position, coastal: bool = False) -> Array:
        if at not in self._stations:
            self._stations[at] = Stations(self._model.team, self._grid, at, self._places)
        return self._stations[at].sample(np.where(self._wet(at, values.ndim == 3, coastal), values, np.nan)) + 0.0

    def _declare(self, variable: Variable, at: Position, **more: str) -> Declaration:
        attrs = described(variable) | {"coordinates": f"{self._x} {self._y} {_NAME}"} | more
        return Declaration(variable.name, (*LEVELS[variable.vertical], _STATION), attrs)

    def _coordinates(self) -> Iterable[Coordinate]:
        yield from self._levels()
        yield Coordinate(_STATION, np.arange(len(self._places), dtype=np.int32), {"long_name": "number of the station"})

    def _constants(self) -> Iterable[tuple[Declaration, ArrayLike]]:
        names = np.array([name.encode(errors="replace") for name in self._places])
        attrs = {"long_name": "name of the station", "_Encoding": "utf-8"}
        yield Declaration(_NAME, (_STATION, "name_length"), attrs), names.view("S1").reshape(len(names), -1)
        for name, values in zip((self._x, self._y), np.array(list(self._places.values())).T, strict=True):
            yield (
                Declaration(name, (_STATION,), self._horizontal(name) | {"long_name": f"{name} of the station"}),
                values,
            )
        yield self._declare(DEPTH, self._grid.depth_at), self._masked(self._grid.depth(), self._grid.depth_at)
