"""What a file holds, and which part of it each rank writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Box:
    """A rectangle, perhaps empty, in a variable's global (y, x) index space."""

    rows: range
    columns: range

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    @property
    def slices(self) -> tuple[slice, slice]:
        """Where the box lies in the last two axes of a global array."""
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)

    def fits(self, shape: tuple[int, ...]) -> bool:
        """Whether the box lies inside the last two axes of an array of this shape."""
        sides = zip((self.rows, self.columns), shape[-2:], strict=True)
        return self.size == 0 or all(side.step == 1 and 0 <= side.start < side.stop <= n for side, n in sides)


@dataclass(frozen=True)
class Share:
    """What one rank writes: its own values, and a filler over tiles that have no rank.

    The shares of all ranks cover the array exactly once.
    """

    own: Box
    land: tuple[Box, ...] = ()

    @property
    def boxes(self) -> list[Box]:
        """The boxes that are not empty."""
        return [box for box in (self.own, *self.land) if box.size]


@dataclass(frozen=True)
class Coordinate:
    """A dimension and its values, which all ranks know."""

    name: str
    values: NDArray[Any]
    attrs: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Declaration:
    """A variable. `dims` leave out time.

    With a share, the last two dimensions are (y, x) and each rank gives its own box. Without one, all ranks
    know the whole array, or the single number if there are no dimensions.
    """

    name: str
    dims: tuple[str, ...]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    share: Share | None = None
