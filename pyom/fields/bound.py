"""A field tied to one rank's points, and the three ways in which it can depend on time."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from pyom.kernel import Array, kernel

Bracket = Callable[[float], tuple[int, int, float]]  # time -> record before, record after, latter's weight


class Bound(ABC):
    """Values at the model's points, at any time of the run."""

    varies = True  # in time

    def __init__(self) -> None:
        self.notes: list[str] = []  # for the log; the same on every rank
        self.kind: str | None = None  # which temperature or salinity the input held
        self.fingerprint = ""  # of a file's data; the same on every rank, wherever the file is kept

    @abstractmethod
    def at(self, t: float) -> Array:
        """The values t seconds into the run. The next call may reuse the array, so do not write to it."""


class Steady(Bound):
    """A field that never changes."""

    varies = False

    def __init__(self, values: Array) -> None:
        super().__init__()
        self._values = values

    def at(self, t: float) -> Array:
        return self._values


class Computed(Bound):
    """A formula or function of time."""

    def __init__(self, compute: Callable[[float], Array]) -> None:
        super().__init__()
        self._compute = compute
        self._time, self._values = 0.0, compute(0.0)

    def at(self, t: float) -> Array:
        if t != self._time:
            self._time, self._values = t, self._compute(t)
        return self._values


class Recorded(Bound):
    """Records of a file, of which the two around the present are kept, already on the model's points."""

    def __init__(self, load: Callable[[int], Array], bracket: Bracket) -> None:
        super().__init__()
        self._load, self._bracket = load, bracket
        self._records: dict[int, Array] = {}
        before, after, _ = bracket(0.0)
        self._keep(before, after)
        self._values = np.empty_like(self._records[before])

    def at(self, t: float) -> Array:
        before, after, weight = self._bracket(t)
        if before not in self._records or after not in self._records:
            self._keep(before, after)
        _blend(self._records[before].ravel(), self._records[after].ravel(), weight, self._values.ravel())
        return self._values

    def _keep(self, *wanted: int) -> None:
        self._records = {n: values for n, values in self._records.items() if n in wanted}
        for n in wanted:
            if n not in self._records:
                self._records[n] = self._load(n)


@kernel
def _blend(before: Array, after: Array, weight: float, out: Array) -> None:
    for n in range(out.size):
        out[n] = before[n] + weight * (after[n] - before[n])
