"""How much of the machine's memory bandwidth a step uses, at the least."""

import time

import numpy as np

from pyom.halo.team import Team
from pyom.kernel import Array, kernel
from pyom.model import Model

# Numbers in each of the triad's arrays, far more than caches hold: for a node, and the fewest for a rank.
_NODE, _RANK = 2**24, 2**21
_REPEATS = 5


def least_traffic(model: Model) -> int:
    """Bytes that this rank moves if a step reads and writes the state once, and reads the cells' shapes once."""
    state = sum(array.nbytes for array in model.context.state.arrays.values())
    return 2 * state + sum(array.nbytes for array in model.grid.cells)


def triad(team: Team) -> float:
    """Bytes a second in a = b + s c, on all ranks at once: the best of a few, at 24 bytes an element. Collective."""
    a, b, c = np.ones((3, max(_NODE // team.ranks_on_node, _RANK)))
    seconds = []
    for _ in range(1 + _REPEATS):
        team.barrier()
        began = time.perf_counter()
        _triad(a, b, c)
        seconds.append(max(team.gather_all(time.perf_counter() - began)))
    return sum(team.gather_all(3 * a.nbytes)) / min(seconds[1:])


@kernel
def _triad(a: Array, b: Array, c: Array) -> None:
    for n in range(a.size):
        a[n] = b[n] + 3.0 * c[n]
