"""Binding fields while a model is built, and collecting every mistake so that all are reported at once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyom.errors import InputError
from pyom.fields import Bound, Field, Period, Points, bind
from pyom.fields.objects import Labelled
from pyom.fields.spec import File
from pyom.halo.team import Team
from pyom.kernel import Array


class Inputs:
    """A field that is wrong stands in as a number, so that the rest of the case is still checked."""

    def __init__(self, team: Team, period: Period) -> None:
        self.team = team
        self.period = period
        self.notes: list[str] = []
        self.fingerprints: dict[str, str] = {}
        self.sea_is_known = True  # if not, nothing can be said of the values that fields take in it
        self._problems: dict[str, str] = {}

    def note(self, line: str) -> None:
        """Tell the user, in the log, of something that was decided for them."""
        if line not in self.notes:
            self.notes.append(line)

    def refuse(self, key: str, problem: str) -> None:
        self._problems.setdefault(key, problem if problem.startswith(key) else f"{key}: {problem}")

    def refused(self, key: str) -> bool:
        """Whether any rank has refused this key. Collective."""
        return any(self.team.gather_all(key in self._problems))

    def settle(self) -> None:
        """Raise, on every rank, what any rank has refused."""
        problems: dict[str, str] = {}
        for found in self.team.gather_all(self._problems):
            problems |= {key: problem for key, problem in found.items() if key not in problems}
        if problems:
            raise InputError("\n".join(problems.values()))

    def bind(
        self, field: Field, key: str, quantity: str, points: Points, stand_in: float = 0.0, **options: Any
    ) -> Bound:
        """A field that may vary in time."""
        try:
            asked = points if self.sea_is_known else replace(points, wet=np.zeros_like(points.wet))
            bound = bind(field, key, quantity, asked, self.period, **options)
        except InputError as error:
            self.refuse(key, str(error))
            return bind(stand_in, key, "any", points, self.period)
        for line in bound.notes:
            self.note(line)
        if bound.fingerprint:
            self.fingerprints[key] = bound.fingerprint
        return bound

    def read(self, field: Field, key: str, quantity: str, points: Points, stand_in: float = 0.0) -> "Values":
        """A field's values at t = 0, for what is set once."""
        bound = self.at_start().bind(field, key, quantity, points, stand_in)
        try:
            return Values(bound.at(0.0), bound.kind, bound.varies)
        except InputError as error:
            self.refuse(key, str(error))
            return Values(np.where(points.wet, stand_in, 0.0), None, False)

    def fixed(self, field: Field, key: str, quantity: str, points: Points, stand_in: float = 0.0) -> Array:
        """A field that must not vary in time."""
        values = self.read(field, key, quantity, points, stand_in)
        if values.varies:
            self.refuse(key, "cannot vary in time. Give a formula without t, or a file with one record")
        return values.array

    def coefficient(self, field: Field, key: str, quantity: str, points: Points) -> Array:
        """A field that must neither vary in time nor be negative."""
        values = self.fixed(field, key, quantity, points)
        if (values < 0).any():
            self.refuse(key, f"must not be negative, and is at {points.place(values < 0)}")
        return np.abs(values)

    def angle(self, field: Field, key: str, points: Points) -> Array:
        """A fixed field in degrees. Data are interpolated the short way round."""
        if not isinstance(field, File | Labelled):
            return self.fixed(field, key, "any", points)
        return np.degrees(np.arctan2(self.fixed(field, key, "sine", points), self.fixed(field, key, "cosine", points)))

    def at_start(self) -> "Inputs":
        """The same collection, for fields that need cover only the first instant."""
        twin = Inputs.__new__(Inputs)
        vars(twin).update(vars(self), period=replace(self.period, seconds=0.0))
        return twin


@dataclass(frozen=True)
class Values:
    array: Array
    kind: str | None
    varies: bool
