"""Carrying values from the ranks that hold some points to those that want them, whatever their tiles."""

import numpy as np

from pyom.halo.team import Team
from pyom.halo.tiles import Indices
from pyom.kernel import Array


class Route:
    """Points are named by whole numbers, and no two ranks hold the same. Building and calling it are collective.

    `sent` are the places in `held` whose values a call takes. A point that no rank holds arrives as zero.
    """

    def __init__(self, team: Team, held: Indices, wanted: Indices) -> None:
        self._team, self._size = team, len(wanted)
        order = np.argsort(held)
        taken, given = [], []
        for theirs in team.gather_all(wanted):
            places = np.flatnonzero(np.isin(theirs, held))
            taken.append(order[np.searchsorted(held, theirs[places], sorter=order)])
            given.append(places)
        self.sent: Indices = np.concatenate(taken)
        ends = np.cumsum([0, *map(len, taken)])
        self._out = {rank: slice(ends[rank], ends[rank + 1]) for rank in range(team.size) if len(taken[rank])}
        self._in = {
            rank: parts[team.rank] for rank, parts in enumerate(team.gather_all(given)) if len(parts[team.rank])
        }

    def __call__(self, values: Array) -> Array:
        """From [..., sent] to [..., wanted]."""
        team, layers = self._team, values.shape[:-1]
        out = {rank: np.ascontiguousarray(values[..., part]) for rank, part in self._out.items()}
        into = {rank: np.empty((*layers, len(places))) for rank, places in self._in.items()}
        requests = [team.comm.Irecv(parcel, rank) for rank, parcel in into.items() if rank != team.rank]
        requests += [team.comm.Isend(parcel, rank) for rank, parcel in out.items() if rank != team.rank]
        team.wait(requests)
        result = np.zeros((*layers, self._size))
        for rank, places in self._in.items():
            result[..., places] = out[rank] if rank == team.rank else into[rank]
        return result
