"""The settings of ground that floods and dries (NEMO, "Wetting and drying")."""

import math
from typing import Annotated

import pydantic

from pyom.settings.base import Count, NonNegative, Number, Positive, Scheme, Switch

# In films. Ground shallower than this has a column this tall at rest, which reaches above sea level.
_SHORTEST_COLUMN = 20


class WettingDrying(Scheme):
    """How a column is kept from running dry."""


class NoDrying(WettingDrying, name="none"):
    """The coast is a wall."""


class Limiter(WettingDrying):
    minimum_depth: Positive = 0.05
    """Of the film of water that stays on dry ground, m."""
    highest_ground: NonNegative | None = None
    """Higher ground is land, with a wall around it, m. By default all ground may flood."""
    flux_depth: Positive = 5.0
    """Fluxes from the air, and its stress, are tapered in water thinner than this, m."""
    flux_fraction: Annotated[Number, pydantic.Field(gt=0, lt=1)] = 0.999
    """What is left of them at `flux_depth`."""

    @property
    def shore(self) -> float:
        """The depth at which land begins."""
        return -math.inf if self.highest_ground is None else -self.highest_ground

    @property
    def shortest_column(self) -> float:
        return _SHORTEST_COLUMN * self.minimum_depth


class Directional(Limiter, name="directional"):
    """Nothing flows out of a dry column (Warner et al., 2013)."""

    ramp: Switch = True
    """Whether the flow out is shut off gradually, from twice the minimum depth."""


class Iterative(Limiter, name="iterative"):
    """The flow out of a column is cut to what it holds and receives, and dry ground exerts no pressure."""

    iterations: Count = 3
    """Each lets water pass through one more column that is almost dry, within a sub-step."""
