"""The meridional overturning streamfunction: the flow towards +y above each depth, summed along x.

Sloping levels are cut at fixed depths first, since a sum along one would mix shallow water with deep.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from pyom.diagnostics.fluxes import Fluxes
from pyom.diagnostics.summed import Overturning, overturning_depths
from pyom.fields import Field
from pyom.frame.context import Context
from pyom.grid.grid import OWN, shifted
from pyom.grid.mesh import NORTH
from pyom.kernel import Array
from pyom.settings.report import dotted

_BITS = 44  # that each term of a sum along x keeps below the largest


def offer_overturning(context: Context, basins: Mapping[str, Field], fluxes: Fluxes) -> None:
    def offer(name: str, words: str, inside: Array | float) -> None:
        standard = "ocean_meridional_overturning_streamfunction"
        variable = Overturning(name, "m3 s-1", words, "north", "centre", standard)
        context.offer(variable, partial(fluxes.through, 1), finish=lambda north: _overturning(context, north * inside))

    offer("overturning", "overturning streamfunction", 1.0)
    for name, field in basins.items():
        key = dotted(("diagnostics", "basins", name))
        inside = context.inputs.fixed(field, key, "any", context.grid.points(NORTH), stand_in=1.0) >= 0.5
        if context.inputs.sea_is_known and not any(context.team.gather_all(bool(inside.any()))):
            context.inputs.refuse(key, "holds no water. Give a field that is 1 inside the basin, and 0 outside")
        offer(f"overturning_{name}", f"overturning streamfunction of {name}", inside.astype(float))


def _overturning(context: Context, north: Array) -> Array:
    z, depths = context.grid.depths, overturning_depths(context)[:, None, None]
    offset, scale = ((0.5 * (each + shifted(each, north=1)))[OWN] for each in (z.offset, z.scale))
    above = np.zeros((len(depths), *offset.shape))
    for k, flux in enumerate(north[OWN]):
        top, bottom = offset + z.top[k] * scale, offset + z.top[k + 1] * scale
        above += flux * np.clip((depths - top) / np.where(bottom > top, bottom - top, 1.0), 0.0, 1.0)
    inside = context.grid.mesh.y.inside(True)
    return _sum_along_x(context, above)[:, inside.start : inside.stop]


def _sum_along_x(context: Context, own: Array) -> Array:
    """Terms are rounded and added as integers, which is exact, and so the same on any tiles."""
    team, tile = context.team, context.grid.tile
    sums = np.zeros((len(own), tile.tiling.shape[0]), np.int64)
    largest = float(np.max(team.gather_all(float(np.abs(own).max()))))
    if not math.isfinite(largest):
        return np.full(sums.shape, np.nan)
    exponent = math.frexp(largest)[1] - _BITS
    sums[:, tile.rows.start : tile.rows.stop] = np.rint(np.ldexp(own, -exponent)).astype(np.int64).sum(axis=-1)
    team.add_up(sums)
    return np.asarray(np.ldexp(sums.astype(float), exponent))
