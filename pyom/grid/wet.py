"""Which levels of each column hold water."""

from typing import NamedTuple

import numpy as np

from pyom.halo.tiles import Indices, Mask
from pyom.kernel import inline


class Wet(NamedTuple):
    """[j, i]: levels from `first` up to but not including `stop` are in the water. They are equal on land."""

    first: Indices
    stop: Indices

    @staticmethod
    def of(mask: Mask) -> "Wet":
        first = np.argmax(mask, axis=0)
        return Wet(first, first + np.count_nonzero(mask, axis=0))


@inline
def is_wet(wet: Wet, k: int, j: int, i: int) -> bool:
    return bool((wet.first[j, i] <= k) & (k < wet.stop[j, i]))


@inline
def within(wet: Wet, k: int, j: int, i: int) -> bool:
    """Whether there is water both above and below the top of level k."""
    return bool((wet.first[j, i] < k) & (k < wet.stop[j, i]))
