"""The [nests.NAME] and [parent] tables, and the open side that faces a parent."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator, BeforeValidator, PlainSerializer, ValidationInfo

from pyom.forcing.boundaries.settings import FLATHER, Boundary
from pyom.grid.settings import Range
from pyom.halo.tiles import HALO
from pyom.settings.base import Count, Settings, one_of
from pyom.settings.duration import Duration
from pyom.settings.tables import Table, split_key, with_value

ONE_WAY, TWO_WAY, OFF_LINE = "one-way", "two-way", "off-line"
_FINEST_TWO_WAY = 2 * HALO + 1  # a parent's cell must lie within the halo of the child's point at its centre


def _nest_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}", name):
        raise ValueError("it names a folder, so use up to 64 small letters, digits, hyphens and underscores")
    if name in ("checkpoints", "plots"):
        raise ValueError(f"a run has a folder called {name} already. Choose another name")
    return name


def _path(path: Any, info: ValidationInfo) -> str:
    if not isinstance(path, str | Path) or "\0" in str(path):
        raise ValueError("give the path of a file")
    return str(Path((info.context or {}).get("folder", "."), Path(path).expanduser()).absolute())


def _anchored(value: Any, info: ValidationInfo, key: str = "") -> Any:
    """With whole paths, so that the resolved case reruns from any folder."""
    if isinstance(value, Mapping):
        return {name: _anchored(item, info, name) for name, item in value.items()}
    if key.rpartition(".")[2] != "file":
        return value
    return [_path(item, info) for item in value] if isinstance(value, list | tuple) else _path(value, info)


def _unfolded(changes: Table) -> Table:
    table: Table = {}
    for key, value in changes.items():
        table = with_value(table, split_key(key), value)
    return table


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | float) else f"<{type(value).__name__} from Python>"


NestName = Annotated[str, AfterValidator(_nest_name)]
Changes = Annotated[Table, AfterValidator(_unfolded), BeforeValidator(lambda v, info: _anchored(v, info))]


class NestSettings(Settings):
    """A child. Give `x` and `y`, or `lon` and `lat`, as the grid has them. It grows to the nearest whole cells."""

    x: Range | None = None
    """From its west edge to its east edge, m."""
    y: Range | None = None
    """From its south edge to its north edge, m."""
    lon: Range | None = None
    """From edge to edge, degrees east."""
    lat: Range | None = None
    """From edge to edge, degrees north."""
    refinement: Annotated[Count, pydantic.Field(le=15)] = 3
    """How many of its cells span one of the parent's, and how many of its steps."""
    coupling: Annotated[str, one_of(ONE_WAY, TWO_WAY, OFF_LINE)] = ONE_WAY
    """`one-way` and `two-way` run it with the parent. `off-line` saves what it needs to run later."""
    sponge: Count = 2
    """The width, in the parent's cells, of the strip in which it takes the parent's coast and is drawn to its flow."""
    every: Duration | None = None
    """Off-line: between the records that the parent saves. By default every step."""
    set: Annotated[Changes, PlainSerializer(_plain)] = {}  # noqa: RUF012
    """Any settings in which it differs from the parent, as in a case file."""

    @pydantic.model_validator(mode="after")
    def _consistent(self) -> Self:
        given = {name for name in ("x", "y", "lon", "lat") if getattr(self, name) is not None}
        if given not in ({"x", "y"}, {"lon", "lat"}):
            raise ValueError("give either `x` and `y`, in metres, or `lon` and `lat`, in degrees")
        if self.every and self.coupling != OFF_LINE:
            raise ValueError(f'`every` is for coupling = "{OFF_LINE}". Leave it out')
        if self.coupling == TWO_WAY and self.refinement > _FINEST_TWO_WAY:
            raise ValueError(f"a two-way `refinement` is at most {_FINEST_TWO_WAY}. Put another nest within this one")
        return self


class ParentSettings(Settings):
    """The parent of a child that runs off-line."""

    file: Annotated[str, BeforeValidator(_path)]
    """The bands.nc that it saved."""


class FromParent(Boundary, name="parent"):
    """Flather's condition, with a parent model outside. Sea level, flow and tides given here add to the parent's."""

    rule = FLATHER
