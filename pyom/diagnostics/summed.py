"""Variables that are sums over the grid. `at` and `vertical` describe the terms, and `finish` adds them up."""

import numpy as np

from pyom.frame.context import Context
from pyom.frame.variables import Variable
from pyom.halo.sums import exact_sums
from pyom.halo.team import Team
from pyom.kernel import Array


class Summed(Variable):
    """Every rank has the whole result."""


class Total(Summed):
    """One number."""


class Overturning(Summed):
    """[height, j]: at `overturning_depths`, and on the north faces that lie within the walls."""


def total(team: Team, plane: Array) -> Array:
    """The `finish` of a Total."""
    return np.array(exact_sums(team, [plane])[0])


def overturning_depths(context: Context) -> Array:
    """The bounds of flat levels, or those of sloping ones where the sea is deepest. Collective."""
    layers = context.grid.layers
    deepest = max(context.team.gather_all(float(context.grid.depth(0).max())))
    return np.asarray(layers.top * (deepest if layers.follow_terrain and deepest > 0 else 1.0))
