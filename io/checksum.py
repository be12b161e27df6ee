"""A checksum of an array that is the same however the array is cut into boxes.

Each number's bits are scrambled together with its index, and the results are added modulo 2**64. The
scrambling is one to one, so a change to any one number always shows, and moved numbers show too.
"""

import numpy as np
from numpy.typing import NDArray

from pyom.halo.team import Team
from pyom.io.layout import Box
from pyom.io.slabs import FLOAT

# The odd constants of SplitMix64 (Steele, Lea and Flood, 2014).
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_ROUNDS = ((np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)), (np.uint64(27), np.uint64(0x94D049BB133111EB)))
_LAST_SHIFT = np.uint64(31)


def plane_sum(values: NDArray[np.float64], plane: int, box: Box, shape: tuple[int, ...]) -> int:
    """What one box of the `plane`-th (y, x) plane adds to the checksum of an array of this shape."""
    ny, nx = shape[-2:]
    rows = (np.arange(box.rows.start, box.rows.stop, dtype=np.uint64) + np.uint64(plane * ny)) * np.uint64(nx)
    columns = np.arange(box.columns.start + 1, box.columns.stop + 1, dtype=np.uint64)
    mixed = np.add.outer(rows * _SPREAD, columns * _SPREAD)
    mixed += np.asarray(values, FLOAT).view("<u8")
    for shift, factor in _ROUNDS:
        mixed ^= mixed >> shift
        mixed *= factor
    mixed ^= mixed >> _LAST_SHIFT
    return int(mixed.sum())


def combine(team: Team, sums: dict[str, int]) -> dict[str, str]:
    """Each array's checksum, in hexadecimal, from every rank's sum."""
    halves = np.array([divmod(each % 2**64, 2**32) for each in sums.values()], np.int64).reshape(-1, 2)
    team.add_up(halves)
    return {
        name: f"{(high * 2**32 + low) % 2**64:016x}" for name, (high, low) in zip(sums, halves.tolist(), strict=True)
    }
