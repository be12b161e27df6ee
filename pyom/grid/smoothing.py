"""Smoothing the relief until no two neighbours differ by more than a stated slope ratio, |h1 - h2| / (h1 + h2).

Two reliefs meet the ratio: the shallowest that is nowhere above the given one, and the deepest that is nowhere below
it. So does their geometric mean, and no other changes depth by a smaller greatest factor. Each of the two is unique,
so the order in which points are visited, and thus the tiling, leaves no trace. Land takes no part.
"""

import numpy as np

from pyom.grid.inputs import Inputs
from pyom.grid.mesh import Mesh, Position, crop
from pyom.halo.exchange import Exchange
from pyom.kernel import Array

_KEY = "grid.slope_ratio"
# Each point beside its neighbour to the north, and to the east.
_PAIRS = (np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])
_STEEP = 0.3  # beyond which sigma levels earn a word of advice


def smoothed(depth: Array, ratio: float | None, mesh: Mesh, inputs: Inputs) -> Array:
    """A [j, i] depth with a halo of any width. Whatever is not under sea level stays as it is. Collective."""
    if ratio is None:
        return depth
    team, sea, halo = inputs.team, depth > 0, (depth.shape[1] - len(mesh.tile.columns)) // 2
    factor = max((1 + ratio) / (1 - ratio) * (1 - 1e-14), 1.0)  # so that rounding never takes it past the ratio
    both = np.array([np.where(sea, depth, 0.0), np.where(sea, depth, np.inf)])
    deepened, shoaled = both
    exchange, changed = Exchange(team, mesh.tile, [both], halo), True
    while changed:
        last = both.copy()
        for _ in range(halo):
            for here, there in (*_PAIRS, *(pair[::-1] for pair in _PAIRS)):
                np.maximum(deepened[here], deepened[there] / factor, out=deepened[here], where=sea[here])
                np.minimum(shoaled[here], shoaled[there] * factor, out=shoaled[here], where=sea[here])
        exchange()
        changed = any(team.gather_all(not np.array_equal(both, last)))

    result = np.where(sea, np.sqrt(deepened * np.where(sea, shoaled, 0.0)), depth)
    change = np.abs(crop(result - depth, mesh.tile, 0))
    moved, most = zip(*team.gather_all((int(np.count_nonzero(change)), float(change.max()))), strict=True)
    inputs.note(f"{_KEY}: smoothing changed the depth of {sum(moved)} columns, by up to {max(most):.4g} m")
    return result


def note_slope_ratio(depth: Array, at: Position, mesh: Mesh, inputs: Inputs, follow_terrain: bool) -> str:
    """Tell the user of the largest ratio, and where it is. Returns that line if it is a warning. Collective."""
    depth = crop(depth, mesh.tile, 1)
    ratios = np.zeros_like(depth)
    for here, there in _PAIRS:
        open_sea = (depth[here] > 0) & (depth[there] > 0)
        total = np.where(open_sea, depth[here] + depth[there], np.inf)
        np.maximum(ratios[here], np.abs(depth[here] - depth[there]) / total, out=ratios[here])
    own = np.round(crop(ratios, mesh.tile, 0), 9)
    j, i = np.unravel_index(np.argmax(own), own.shape)
    order = -mesh.tile.rows[j], -mesh.tile.columns[i]  # the first of equals, on any tiling
    largest, _, place = max(inputs.team.gather_all((own.max(), order, mesh.points(at, 0).place(own == own.max()))))
    line = f"grid.depth: its slope ratio reaches {largest:.3g}" + (f", at {place}" if largest else "")
    if steep := follow_terrain and largest > _STEEP:
        line += f". That is steep for sigma levels in stratified water: {_KEY} = 0.2 smooths it"
    inputs.note(line)
    return line if steep else ""
