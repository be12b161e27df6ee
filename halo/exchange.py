"""Filling halos from the tiles that own those points: one message a neighbour, corners included."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from mpi4py import MPI

from pyom.halo.team import Team
from pyom.halo.tiles import HALO, Indices, Tile, Tiling
from pyom.kernel import Array, kernel
from pyom.kernel.replay import Replayed


@dataclass
class Traffic:
    """What this process has sent, in all its exchanges."""

    exchanges: int = 0
    messages: int = 0
    bytes: int = 0


traffic = Traffic()


class Exchange:
    """The exchange of a fixed set of C-contiguous arrays [..., j, i]. Call it to fill their halos.

    A halo beyond a closed edge, or facing a tile without a rank, is left as it is. The halo may be
    wider than a tile.
    """

    def __init__(self, team: Team, tile: Tile, arrays: Sequence[Array], halo: int = HALO) -> None:
        ny, nx = tile.shape(halo)
        if any(array.shape[-2:] != (ny, nx) or not array.flags.c_contiguous for array in arrays):
            raise ValueError(f"arrays to exchange must be C-contiguous and end in {(ny, nx)}")
        self._team = team
        self._layers = [array.reshape(-1, ny * nx) for array in arrays]
        depth = sum(len(layers) for layers in self._layers)

        tiling, me = tile.tiling, tile.rank
        neighbours = _neighbours(tiling, me, halo)
        self._out = _Parcels([_route(tiling, me, other, halo)[0] for other in neighbours], depth)
        self._in = _Parcels([_route(tiling, other, me, halo)[1] for other in neighbours], depth)
        mine = neighbours.index(me)
        self._to_self = self._out.parcel(mine), self._in.parcel(mine)
        others = [(n, other) for n, other in enumerate(neighbours) if other != me]
        self._requests = [team.comm.Recv_init(self._in.parcel(n), other) for n, other in others]
        self._requests += [team.comm.Send_init(self._out.parcel(n), other) for n, other in others]
        self._messages = len(others)
        self._bytes = self._out.buffer.nbytes - self._to_self[0].nbytes
        self._pack_all = Replayed(partial(self._out.move, _pack, self._layers))
        self._unpack_all = Replayed(partial(self._in.move, _unpack, self._layers))
        weakref.finalize(self, _free, self._requests)

    @property
    def filled(self) -> Indices:
        """The flat [j, i] indices that the exchange writes."""
        return self._in.points

    def __call__(self) -> None:
        if not self._in.points.size:
            return
        self._pack_all()
        MPI.Prequest.Startall(self._requests)
        np.copyto(self._to_self[1], self._to_self[0])
        self._team.wait(self._requests)
        self._unpack_all()
        traffic.exchanges += 1
        traffic.messages += self._messages
        traffic.bytes += self._bytes


class _Parcels:
    """One buffer, holding for each neighbour in turn every layer of its points."""

    def __init__(self, points: list[Indices], depth: int) -> None:
        self.points = np.concatenate(points)
        self.starts = np.cumsum([0, *map(len, points)])
        self.depth = depth
        self.buffer = np.zeros(self.points.size * depth)

    def parcel(self, n: int) -> Array:
        return self.buffer[self.starts[n] * self.depth : self.starts[n + 1] * self.depth]

    def move(self, way: Callable[..., None], arrays: list[Array]) -> None:
        first = 0
        for layers in arrays:
            way(layers, self.points, self.starts, self.buffer, first, self.depth)
            first += len(layers)


def _neighbours(tiling: Tiling, rank: int, halo: int) -> list[int]:
    """Ranks within a halo's width of this one, either way round; itself among them."""
    near = []
    for cuts, part in zip((tiling.y, tiling.x), tiling.tiles[rank], strict=True):
        near.append(set(cuts.owners(cuts.indices(part, halo)).tolist()))
    return [other for other, (row, column) in enumerate(tiling.tiles) if row in near[0] and column in near[1]]


def _route(tiling: Tiling, sender: int, receiver: int, halo: int) -> tuple[Indices, Indices]:
    """The points that one rank gives another, as flat indices into the sender's and the receiver's arrays."""
    source, target, widths = [], [], []
    for cuts, giver, taker in zip((tiling.y, tiling.x), tiling.tiles[sender], tiling.tiles[receiver], strict=True):
        wanted = cuts.indices(taker, halo)
        given = np.flatnonzero(cuts.owners(wanted) == giver)
        source.append(wanted[given] - cuts.edges[giver] + halo)
        target.append(given)
        widths = [len(cuts.span(giver)) + 2 * halo, wanted.size]
    out = np.add.outer(source[0] * widths[0], source[1]).ravel()
    into = np.add.outer(target[0] * widths[1], target[1]).ravel()
    moved = (out != into) | (sender != receiver)
    return out[moved], into[moved]


@kernel
def _pack(layers: Array, points: Indices, starts: Indices, buffer: Array, first: int, depth: int) -> None:
    for parcel in range(starts.size - 1):
        start, count = starts[parcel], starts[parcel + 1] - starts[parcel]
        for layer in range(layers.shape[0]):
            at = start * depth + (first + layer) * count
            for n in range(count):
                buffer[at + n] = layers[layer, points[start + n]]


@kernel
def _unpack(layers: Array, points: Indices, starts: Indices, buffer: Array, first: int, depth: int) -> None:
    for parcel in range(starts.size - 1):
        start, count = starts[parcel], starts[parcel + 1] - starts[parcel]
        for layer in range(layers.shape[0]):
            at = start * depth + (first + layer) * count
            for n in range(count):
                layers[layer, points[start + n]] = buffer[at + n]


def _free(requests: list[MPI.Prequest]) -> None:
    if not MPI.Is_finalized():
        for request in requests:
            request.Free()
