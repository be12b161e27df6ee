"""The ranks of a run: how they wait for one another, and how they agree on an error."""

import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from pyom.errors import PyomError

T = TypeVar("T")

_PATIENCE, _LONG_WAIT, _NAP = 2.0, 0.25, 0.01  # seconds


class Team:
    """A communicator whose collective calls yield the core while they wait on a crowded node."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        self.comm = comm
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        self.reductions = 0  # calls of `add_up` so far
        self.crowded = True  # until the count below is in
        node = MPI.Get_processor_name()
        neighbours = [cores for name, cores in self.gather_all((node, _cores())) if name == node]
        self.ranks_on_node = len(neighbours)
        self.crowded = self.ranks_on_node > len(set().union(*neighbours))
        self._failures, ready = comm.Idup()
        self.wait([ready])

    def wait(self, requests: Sequence[MPI.Request]) -> None:
        """Complete the requests. MPI libraries wait by spinning, which starves ranks that share a core."""
        if not self.crowded:
            MPI.Request.Waitall(requests)
            return
        tired = time.monotonic() + _LONG_WAIT
        while not MPI.Request.Testall(requests):
            if time.monotonic() < tired:
                os.sched_yield()
            else:  # another rank has work to do alone
                time.sleep(_NAP)

    def lone_failure(self) -> bool | None:
        """For a rank that has failed: None if all have, within moments; else whether it is the first that did.

        The other ranks are then waiting for this one, and only `comm.Abort` can end them.
        """
        if self.size == 1:
            return None
        everyone = self._failures.Ibarrier()
        told = [self._failures.Isend(b"", later) for later in range(self.rank + 1, self.size)]
        deadline = time.monotonic() + _PATIENCE * (1 + self.crowded * self.ranks_on_node / 16)
        while time.monotonic() < deadline:
            if everyone.Test():
                self.wait(told + [self._failures.Irecv(bytearray(), earlier) for earlier in range(self.rank)])
                return None
            time.sleep(0.005)
        return not self._failures.Iprobe()

    def barrier(self) -> None:
        self.wait([self.comm.Ibarrier()])

    def add_up(self, numbers: NDArray[np.int64]) -> None:
        """Replace integers by their sums over the ranks."""
        self.reductions += 1
        if self.size > 1:
            self.wait([self.comm.Iallreduce(MPI.IN_PLACE, numbers, MPI.SUM)])

    def gather_all(self, item: T) -> list[T]:
        """Every rank's small Python object, in rank order, on every rank."""
        if self.size == 1:
            return [item]
        mine = np.frombuffer(pickle.dumps(item), np.uint8)
        sizes = np.zeros(self.size, np.int64)
        sizes[self.rank] = mine.size
        self.add_up(sizes)
        everyone = np.empty(sizes.sum(), np.uint8)
        self.wait([self.comm.Iallgatherv(mine, [everyone, sizes.tolist()])])
        return [pickle.loads(part.tobytes()) for part in np.split(everyone, np.cumsum(sizes)[:-1])]

    @contextmanager
    def together(self) -> Iterator[None]:
        """If any rank raises a PyomError in the block, all raise the first. The block must not communicate."""
        error = None
        try:
            yield
        except PyomError as caught:
            error = caught
        for raised in self.gather_all(error):
            if raised is not None:
                raise raised

    def on_first(self, action: Callable[[], T]) -> T:
        """Act on rank 0 alone, and give every rank the result or the PyomError."""
        results = []
        with self.together():
            if self.rank == 0:
                results.append(action())
        return self.gather_all(results)[0][0]


def _cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


@cache
def world() -> Team:
    """All the ranks that the launcher started."""
    return Team(MPI.COMM_WORLD)


@cache
def alone() -> Team:
    """This rank by itself."""
    return Team(MPI.COMM_SELF)


@cache
def first_ranks(count: int) -> Team | None:
    """Some of the world, and None on the others. Collective."""
    everyone = world()
    if count == everyone.size:
        return everyone
    comm = everyone.comm.Split(0 if everyone.rank < count else MPI.UNDEFINED)
    return Team(MPI.Intracomm(comm)) if everyone.rank < count else None
