"""The arrays that carry over from step to step: all that a checkpoint holds."""

from typing import NamedTuple

import numpy as np

from pyom.frame.variables import Variable
from pyom.kernel import Array


class Levels(NamedTuple):
    """The two time levels of a field."""

    before: Array
    now: Array


class Vector(NamedTuple):
    """Components along x and y."""

    x: Array
    y: Array


class State:
    """Arrays are [time level, k, j, i], or [time level, j, i], with halos; zero on land."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self._shape = shape
        self.variables: dict[str, Variable] = {}
        self.arrays: dict[str, Array] = {}

    def allocate(self, variable: Variable) -> Array:
        shape = self._shape if variable.vertical else self._shape[1:]
        self.variables[variable.name] = variable
        self.arrays[variable.name] = np.zeros((variable.time_levels, *shape))
        return self.arrays[variable.name]

    def levels(self, variable: Variable, initial: Array | float = 0.0) -> Levels:
        before, now = self.allocate(variable)
        now[...] = initial
        return Levels(before, now)

    def exchanged(self) -> list[Array]:
        return [self.arrays[name] for name, variable in self.variables.items() if variable.exchanged]

    def forget_before(self) -> None:
        """Make both time levels the present, as an Euler-backward step needs."""
        for array in self.arrays.values():
            if len(array) == 2:
                np.copyto(array[0], array[1])
