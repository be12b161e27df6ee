"""The [grid] and [parallel] tables."""

from typing import Annotated, Self

import pydantic
from pydantic import AfterValidator

from pyom.fields import Field
from pyom.grid.drying import Limiter, WettingDrying
from pyom.settings.base import Choice, Count, NonNegative, Number, Settings, Switch, one_of


def _increasing(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError(
            f"the range must increase, and is {list(ends)}. Across the date line, write it like [160, 200]"
        )
    return ends


Range = Annotated[tuple[Number, Number], AfterValidator(_increasing)]


class GridSettings(Settings):
    """The horizontal grid and the relief. Give `x` and `y`, or `lon` and `lat`."""

    x: Range | None = None
    """From the west wall to the east wall, m."""
    y: Range | None = None
    """From the south wall to the north wall, m."""
    lon: Range | None = None
    """From wall to wall, degrees east."""
    lat: Range | None = None
    """From wall to wall, degrees north."""
    nx: Count
    """Cells from west to east."""
    ny: Count
    """Cells from south to north."""
    periodic: tuple[Annotated[str, one_of("x", "y", "lon")], ...] | None = None
    """Directions without walls. By default only a full circle of longitude is periodic."""
    scale_x: Field | None = None
    """For orthogonal coordinates of your own: metres for each unit of `x`."""
    scale_y: Field | None = None
    """Metres for each unit of `y`."""
    coriolis: Field | None = None
    """The Coriolis parameter, 1/s. By default that of the sphere, or zero without `lon` and `lat`."""
    depth: Field
    """Of the sea floor, positive down, m. Zero or less is land."""
    tidy: Switch | None = None
    """Fill lakes and one-cell pits. By default this is done to relief from a file alone."""
    minimum_depth: NonNegative | None = None
    """Shallower sea is deepened to this, m. By default 20 for tidied relief, and otherwise zero."""
    slope_ratio: Annotated[Number, pydantic.Field(gt=0, lt=1)] | None = None
    """Smooth the relief until |h1 - h2| / (h1 + h2) of neighbours is no more than this. 0.2 suits sigma levels."""
    wetting_drying: Choice[WettingDrying] | None = None
    """Let ground flood and dry, so that `depth` may be negative. It needs sigma levels."""
    ice_draft: Field | None = None
    """The depth of the base of floating ice shelves, m; zero in the open sea. It needs the C grid."""

    @property
    def drying(self) -> Limiter | None:
        return self.wetting_drying if isinstance(self.wetting_drying, Limiter) else None

    @pydantic.model_validator(mode="after")
    def _one_coast(self) -> Self:
        for name in ("minimum_depth", "ice_draft"):
            if self.drying and getattr(self, name) is not None:
                raise ValueError(f"`{name}` cannot work with `wetting_drying`. Leave one out")
        return self

    @pydantic.model_validator(mode="after")
    def _one_system(self) -> Self:
        given = {name for name in ("x", "y", "lon", "lat") if getattr(self, name) is not None}
        if given not in ({"x", "y"}, {"lon", "lat"}):
            raise ValueError("give either `x` and `y`, in metres, or `lon` and `lat`, in degrees")
        if self.lon and self.lat:
            if self.lon[1] - self.lon[0] > 360:
                raise ValueError("`lon` spans more than 360 degrees")
            if not -90 < self.lat[0] < self.lat[1] < 90:
                raise ValueError("`lat` must stop short of the poles, where cells have no width")
            if "y" in (self.periodic or ()):
                raise ValueError('a sphere is not periodic in latitude. Take "y" out of `periodic`')
            if self.scale_x is not None or self.scale_y is not None:
                raise ValueError("`scale_x` and `scale_y` go with `x` and `y`, not with `lon` and `lat`")
        return self

    @property
    def wraps(self) -> tuple[bool, bool]:
        """Whether y and x are periodic."""
        if self.periodic is None:
            return False, self.lon is not None and abs(self.lon[1] - self.lon[0] - 360) < 1e-9
        return "y" in self.periodic, "x" in self.periodic or "lon" in self.periodic


class ParallelSettings(Settings):
    """How the grid is shared among the ranks. It never changes the answer."""

    tiles: tuple[Count, Count] | None = None
    """Tiles along x and along y. By default they are chosen to be as small as the ranks allow."""
