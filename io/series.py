"""One netCDF-4 file of records in time, which all ranks write and which survives being killed.

A record is added in three moves. Rank 0 has HDF5 set space aside, in a draft that readers cannot see. All
ranks write their shares into that space. Rank 0 then publishes the draft, under an undo journal.
With a parallel h5py the first move is only a rehearsal for the journal, and HDF5 does the rest in place.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyom.errors import StorageError
from pyom.halo.team import Team
from pyom.io import mpio, netcdf
from pyom.io.collective import Part, check_cover, write_parts
from pyom.io.disk import complete, make_durable, partial, writing
from pyom.io.draft import Draft
from pyom.io.journal import journal_of
from pyom.io.layout import Coordinate, Declaration
from pyom.io.ledger import Ledger
from pyom.io.slabs import FLOAT, slab_offsets


def remove(path: Path) -> None:
    """Delete an output file and the hidden files that go with it. Not collective."""
    with writing(path):
        for file in (path, journal_of(path), partial(path)):
            file.unlink(missing_ok=True)


class Series:
    """An output file. All calls are collective, and after a StorageError only `close` may be called."""

    def __init__(
        self,
        team: Team,
        path: Path,
        *,
        coordinates: Sequence[Coordinate],
        variables: Sequence[Declaration],
        constants: Sequence[tuple[Declaration, ArrayLike]] = (),
        time_attrs: Mapping[str, Any],
        bounded: bool = False,
        attrs: Mapping[str, Any],
        keep: int = 0,
    ) -> None:
        """Create the file anew or, if `keep` is not zero, reopen it and cut it back to that many records."""
        self.path = Path(path)
        self.records = keep
        self._team = team
        self._variables = list(variables)
        self._distributed = [variable.name for variable in variables if variable.share]
        self._bounded = bounded
        self._lengths = {netcdf.TIME_BOUNDS.dims[0]: 2} | {each.name: len(each.values) for each in coordinates}
        self._ledger: Ledger | None = None
        self._usable = True

        declared = [*variables, *(constant for constant, _ in constants)]
        check_cover(team, [(each.share, self._shape(each)) for each in declared if each.share])
        timed = [netcdf.TIME_BOUNDS, *variables] if bounded else variables
        if keep == 0:
            self._create(lambda file: netcdf.lay_out(file, coordinates, timed, constants, time_attrs, attrs), constants)
        with team.together():
            if team.rank == 0:
                shapes = {netcdf.TIME: ()} | {variable.name: self._shape(variable) for variable in timed}
                self._ledger = Ledger(self.path, shapes, keep)

    def append(
        self, time: float, values: Callable[[str], ArrayLike], bounds: tuple[float, float] | None = None
    ) -> None:
        """Add a record. Every rank is asked for every variable in turn, so `values` may communicate."""
        if self._bounded != (bounds is not None):
            raise ValueError("A record has bounds if, and only if, its series is bounded")
        small = {netcdf.TIME: np.array(time, FLOAT)}
        if bounds is not None:
            small[netcdf.TIME_BOUNDS.name] = np.array(bounds, FLOAT)
        with self._attempt():
            parts = self._collect(values, small)
            if not self._distributed:
                list(parts)
            elif mpio.available(self._team):
                # All are collected first, because closing the file after an error would publish a part.
                self._write_with_mpio([part.kept() for part in parts])
            else:
                offsets = self._team.on_first(lambda: self._first.make_room(self.records, self._distributed))
                write_parts(self._team, self.path, parts, offsets)
            with self._team.together():
                if self._ledger:
                    self._ledger.enter(self.records, small)
        self.records += 1

    def sync(self) -> None:
        """Make every record so far durable: from now on the file can be reopened with any of them kept."""
        with self._attempt():
            if self._distributed:
                with self._team.together(), writing(self.path):
                    make_durable(self.path)
            with self._team.together():
                if self._ledger:
                    self._ledger.commit()

    def close(self) -> None:
        """Sync and let go of the file. After a failure, only let go, which does not communicate."""
        try:
            if self._usable:
                self.sync()
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Let go of the file as a kill would, without communicating."""
        self._usable = False
        if self._ledger:
            self._ledger.close()
        self._ledger = None

    @property
    def _first(self) -> Ledger:
        assert self._ledger is not None, "only rank 0 has the ledger"
        return self._ledger

    def _shape(self, variable: Declaration) -> tuple[int, ...]:
        return tuple(self._lengths[dim] for dim in variable.dims)

    def _collect(self, values: Callable[[str], ArrayLike], small: dict[str, NDArray[np.float64]]) -> Iterator[Part]:
        """Ask for each variable only when the one before is done with, and put the small ones by."""
        for variable in self._variables:
            name, shape = variable.name, self._shape(variable)
            if variable.share:
                yield Part(name, shape, variable.share, values(name), np.nan)
            else:
                small[name] = np.array(values(name), FLOAT, order="C")
                if small[name].shape != shape:
                    raise ValueError(f"{name} has the shape {small[name].shape}, not {shape}")

    def _write_with_mpio(self, parts: list[Part]) -> None:
        self._team.on_first(lambda: self._first.lend(self.records, self._distributed))
        try:
            mpio.write_parts(self._team, self.path, parts, record=self.records)
        except StorageError:
            with suppress(StorageError):
                self._team.on_first(lambda: self._first.take_back(whole=False))
            raise
        self._team.on_first(lambda: self._first.take_back(whole=True))

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """Whatever fails half way must never be built upon, or committed."""
        if not self._usable:
            raise StorageError(f"{self.path} is closed, or an earlier write to it failed.")
        self._usable = False
        yield
        self._usable = True

    def _create(self, lay_out: Callable[[h5py.File], None], constants: Sequence[tuple[Declaration, ArrayLike]]) -> None:
        """Build the file under another name, so that a reader of the old one is not disturbed."""
        parts = [
            Part(constant.name, self._shape(constant), constant.share, values, np.nan)
            for constant, values in constants
            if constant.share
        ]

        def begin() -> dict[str, list[int]]:
            with writing(self.path), closing(Draft(partial(self.path), new=True)) as draft:
                with h5py.File(draft, "w", libver=netcdf.FORMATS, track_order=True) as file:
                    lay_out(file)
                    offsets = {part.name: slab_offsets(file[part.name]) for part in parts}
                draft.publish()
            return offsets

        def finish() -> None:
            with writing(self.path):
                if journal_of(self.path).exists():  # it must never meet the new file, nor leave the old one torn
                    self.path.unlink(missing_ok=True)
                    journal_of(self.path).unlink()
                    make_durable(self.path.parent)
                complete(self.path)

        try:
            offsets = self._team.on_first(begin)
            if parts and mpio.available(self._team):
                mpio.write_parts(self._team, partial(self.path), parts)
            elif parts:
                write_parts(self._team, partial(self.path), parts, offsets)
            with self._team.together(), writing(self.path):
                make_durable(partial(self.path))
            self._team.on_first(finish)
        except StorageError:
            with suppress(OSError):
                partial(self.path).unlink()
            raise
