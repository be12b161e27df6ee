"""Global sums that are exact, and so the same in any order and on any number of ranks.

A double is an integer times a power of two. Its bits are added into 32-bit limbs of one long integer
that spans the whole range of doubles, and the total is rounded once, at the end.
"""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from pyom.halo.team import Team
from pyom.halo.tiles import HALO, Indices, Tile
from pyom.kernel import Array, kernel

_LIMBS = 67  # 66 for the 2046 exponents and 53 bits of a double, and a count of values that are not finite
_LOWEST_BIT = 1074
_MASK = 0xFFFFFFFF


def exact_sums(team: Team, planes: Sequence[Array], counts: Sequence[int] = ()) -> list[float]:
    """The sum over all ranks of each C-contiguous [j, i] array without its halo, then of each count.

    One reduction carries them all. A sum is NaN if any of its terms is not finite.
    """
    numbers = np.zeros(len(planes) * _LIMBS + len(counts), np.int64)
    limbs = numbers[: len(planes) * _LIMBS].reshape(-1, _LIMBS)
    for plane, row in zip(planes, limbs, strict=True):
        _accumulate(plane.view(np.int64), row)
    numbers[limbs.size :] = counts
    team.add_up(numbers)
    return [*map(_rounded, limbs.tolist()), *numbers[limbs.size :].tolist()]


def running_sum_north(team: Team, tile: Tile, plane: Array) -> Array:
    """The sum of a [j, i] array from the southern edge up to and including each point; zero in the halo.

    Terms are rounded to 2**-40 of the largest and added as integers, which is exact.
    """
    own = plane[HALO:-HALO, HALO:-HALO]
    largest = float(np.max(team.gather_all(float(np.abs(own).max()))))
    result = np.zeros_like(plane)
    if not math.isfinite(largest):
        return result + math.nan
    exponent = math.frexp(largest)[1] - 40
    running = np.rint(np.ldexp(own, -exponent)).astype(np.int64).cumsum(axis=0)
    row, columns = tile.tiling.tiles[tile.rank][0], slice(tile.columns.start, tile.columns.stop)
    totals = np.zeros((tile.tiling.y.parts, tile.tiling.x.size), np.int64)
    totals[row, columns] = running[-1]
    team.add_up(totals)
    result[HALO:-HALO, HALO:-HALO] = np.ldexp((running + totals[:row, columns].sum(axis=0)) * 1.0, exponent)
    return result


@kernel
def _accumulate(bits: Indices, limbs: Indices) -> None:
    for j in range(HALO, bits.shape[0] - HALO):
        for i in range(HALO, bits.shape[1] - HALO):
            exponent = (bits[j, i] >> 52) & 0x7FF
            if exponent == 0x7FF:
                limbs[_LIMBS - 1] += 1
                continue
            mantissa = (bits[j, i] & ((1 << 52) - 1)) | (min(exponent, 1) << 52)
            sign = (bits[j, i] >> 63) | 1
            position = max(exponent, 1) - 1
            limb, shift = position >> 5, position & 31
            upper = mantissa >> (32 - shift)
            limbs[limb] += sign * (((mantissa & _MASK) << shift) & _MASK)
            limbs[limb + 1] += sign * (upper & _MASK)
            limbs[limb + 2] += sign * (upper >> 32)


def _rounded(limbs: list[int]) -> float:
    if limbs[-1]:
        return math.nan
    total = sum(limbs[n] << (32 * n) for n in compress(range(_LIMBS), limbs))
    try:
        return total / (1 << _LOWEST_BIT)
    except OverflowError:
        return math.inf if total > 0 else -math.inf
