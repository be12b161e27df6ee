"""All ranks write their shares of distributed arrays into one file, with collective MPI-IO."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike, NDArray

from pyom.errors import StorageError
from pyom.halo.team import Team
from pyom.io.layout import Share
from pyom.io.slabs import FLOAT, slab_shape

# Open MPI's own MPI-IO reports success when a write fails, so with it everything written is read back.
READ_BACK = MPI.get_vendor()[0] == "Open MPI"
_PIECE = 2**22  # about how many bytes a rank copies and writes at a time


@dataclass(frozen=True)
class Part:
    """This rank's part of one array, whose global shape is `shape`."""

    name: str
    shape: tuple[int, ...]
    share: Share
    values: ArrayLike
    filler: float

    def rows(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
        """The share's rows in file order: where each starts in a plane, its length, and if it is our own."""
        found = sorted(
            (row * self.shape[-1] + box.columns.start, len(box.columns), n == 0)
            for n, box in enumerate((self.share.own, *self.share.land))
            if box.size
            for row in box.rows
        )
        starts, lengths, own = np.array(found, np.int64).reshape(-1, 3).T
        return starts, lengths, own.astype(bool)

    def own_values(self) -> NDArray[np.float64]:
        values = np.asarray(self.values, FLOAT)
        expected = (*self.shape[:-2], *self.share.own.shape)
        if values.shape != expected:
            raise ValueError(f"{self.name} has the shape {values.shape} on this rank, not {expected}")
        return values

    def kept(self) -> "Part":
        """A copy that outlives the caller's buffer."""
        return replace(self, values=self.own_values().copy())

    def packed(self, planes: range) -> NDArray[np.float64]:
        """The share's values on some (y, x) planes, in file order."""
        values = self.own_values()
        leading = list(np.ndindex(values.shape[:-2]))[planes.start : planes.stop]
        packed = np.array([values[plane] for plane in leading], FLOAT).reshape(len(planes), self.share.own.size)
        if self.share.land:
            _, lengths, own = self.rows()
            mine, packed = packed, np.full((len(planes), lengths.sum()), self.filler, FLOAT)
            packed[:, np.repeat(own, lengths)] = mine
        return packed.ravel()

    def slabs(self) -> list[range]:
        """The planes of each."""
        each = math.prod(slab_shape(self.shape)[:-2])
        return [range(first, first + each) for first in range(0, math.prod(self.shape[:-2]), each)]


def check_cover(team: Team, shares: Iterable[tuple[Share, tuple[int, ...]]]) -> None:
    """Refuse shares that do not add up to their arrays, since a gap would read as plausible numbers."""
    pairs = list(shares)
    cells = np.array([[sum(box.size for box in share.boxes), 0] for share, _ in pairs], np.int64)
    for counts, (share, shape) in zip(cells, pairs, strict=True):
        counts[1] = sum(not box.fits(shape) for box in share.boxes)
    if pairs:
        team.add_up(cells)
    for (covered, outside), (_, shape) in zip(cells, pairs, strict=True):
        if outside or covered != math.prod(shape[-2:]):
            raise ValueError(f"The ranks' shares do not cover {shape[-2:]} exactly once")


def write_parts(team: Team, path: Path, parts: Iterable[Part], offsets: Mapping[str, list[int]]) -> None:
    """Write each part, as it comes, into the slabs that begin at `offsets[name]`."""
    failures: list[str] = []
    with hints(team) as info, team.together():
        try:
            file = MPI.File.Open(team.comm, os.fsencode(path), MPI.MODE_RDWR, info)
        except MPI.Exception as error:
            raise write_failure(path, _reason(error)) from error
    for part in parts:
        _write_part(team, file, part, offsets[part.name], failures)
        del part  # before the next is made
    with noting(failures):
        file.Close()
    with team.together():
        if failures:
            raise write_failure(path, failures[0])


def _write_part(team: Team, file: MPI.File, part: Part, offsets: list[int], failures: list[str]) -> None:
    layout, plane_bytes = _file_type(part), math.prod(part.shape[-2:]) * FLOAT.itemsize
    at_once = max(_PIECE * team.size // plane_bytes, 1)
    for offset, planes in zip(offsets, part.slabs(), strict=True):
        for first in range(0, len(planes), at_once):
            piece = part.packed(planes[first : first + at_once])
            team.barrier()  # late ranks are waited for here, where the core is yielded
            with noting(failures):
                _write(file, offset + first * plane_bytes, layout, piece)
            if READ_BACK:
                with noting(failures):
                    stored = np.empty_like(piece)
                    file.Read_at_all(0, [stored, MPI.DOUBLE])
                    check_stored(stored, piece)
    layout.Free()


@contextmanager
def noting(failures: list[str]) -> Iterator[None]:
    """Note an error and go on making the same calls as the other ranks, or they would wait for ever."""
    try:
        yield
    except MPI.Exception as error:
        failures.append(_reason(error))
    except (OSError, RuntimeError) as error:
        failures.append(str(error))


def check_stored(stored: NDArray[np.float64], slab: NDArray[np.float64]) -> None:
    if not np.array_equal(stored.view(np.uint64), slab.view(np.uint64)):
        raise OSError("it reads back wrong")


@contextmanager
def hints(team: Team) -> Iterator[MPI.Info]:
    """Advice to MPI-IO, which a library that does not know it ignores."""
    info = MPI.Info.Create()
    # Data sieving rewrites bytes that belong to other ranks, under locks that many file systems lack.
    info.Set("romio_ds_write", "disable")
    if team.crowded and team.ranks_on_node == team.size:
        # One writer would get only its turn at the cores, while all the others spend theirs waiting for it.
        info.Set("cb_config_list", "*:8")
    try:
        yield info
    finally:
        info.Free()


def _write(file: MPI.File, offset: int, layout: MPI.Datatype, slab: NDArray[np.float64]) -> None:
    status = MPI.Status()
    file.Set_view(offset, MPI.DOUBLE, layout)
    file.Write_all([slab, MPI.DOUBLE], status)
    if slab.size and status.Get_count(MPI.DOUBLE) != slab.size:
        raise OSError("only a part was written")


def _file_type(part: Part) -> MPI.Datatype:
    """The share's rows in one plane, repeating from plane to plane."""
    starts, lengths, _ = part.rows()
    if not starts.size:
        return MPI.DOUBLE.Dup()
    rows = MPI.DOUBLE.Create_hindexed(lengths.tolist(), (starts * FLOAT.itemsize).tolist())
    plane = rows.Create_resized(0, math.prod(part.shape[-2:]) * FLOAT.itemsize).Commit()
    rows.Free()
    return plane


def _reason(error: MPI.Exception) -> str:
    return error.Get_error_string().strip().splitlines()[-1].rpartition(": ")[2].strip(" .")


def write_failure(path: Path, reason: str) -> StorageError:
    return StorageError(f"Cannot write {path}: {reason}. Check the disk's space, then run the same command again.")
