"""Rank 0's side of an output file: its structure, its times and its small variables."""

import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError, PyomError, StorageError
from pyom.io.disk import writing
from pyom.io.draft import Draft
from pyom.io.netcdf import FORMATS
from pyom.io.slabs import slab_offsets

_CURE = "Put the file back as it was, or start again with --overwrite."


class Ledger:
    """An existing output file. `shapes` gives the shape of one record of each variable that has time."""

    def __init__(self, path: Path, shapes: Mapping[str, tuple[int, ...]], keep: int) -> None:
        """Open the file as it was last committed, and cut it back to `keep` records."""
        self._path = path
        self._shapes = shapes
        if not path.exists():
            raise InputError(f"{path} is gone, and the run needs its first {keep} records. {_CURE}")
        with writing(path):
            self._draft = Draft(path, new=False)
        held = ExitStack()
        held.callback(self._draft.close)
        self._session = held.enter_context(ExitStack())
        # HDF5 would otherwise close the file at exit, when Python can no longer serve the draft.
        self._release = weakref.finalize(self, held.close)
        try:
            self._check(keep)
            with self._changing():
                for name in shapes:
                    self._resize(name, keep)
                self._file.flush()
                self._draft.publish()
                self._draft.commit()
        except BaseException:
            self.close()
            raise

    def make_room(self, record: int, names: list[str]) -> dict[str, list[int]]:
        """Set space aside for a record of distributed variables, unseen by readers, and say where it is."""
        with writing(self._path):
            for name in names:
                self._resize(name, record + 1)
            offsets = {name: slab_offsets(h5py.Dataset(self._datasets[name]), record) for name in names}
            self._file.flush()
            self._draft.grow()
        return offsets

    def lend(self, record: int, names: list[str]) -> None:
        """Let a parallel h5py add a record in place. A rehearsal shows which pages to save in the journal."""
        self.make_room(record, names)
        self._session.close()
        self._draft.discard()

    def take_back(self, *, whole: bool) -> None:
        """Go on from what the parallel h5py wrote or, if it failed, go back to the last commit."""
        with writing(self._path):
            if whole:
                self._draft.discard()
                self._open()
            else:
                self._draft.roll_back()

    def enter(self, record: int, values: Mapping[str, NDArray[np.float64]]) -> None:
        """Add a record of the small variables, and show readers the whole record."""
        for name, value in values.items():
            shape = self._shapes[name]
            self._resize(name, record + 1)
            place = self._datasets[name].get_space()
            place.select_hyperslab((record,) + (0,) * len(shape), (1, *shape))
            self._datasets[name].write(h5py.h5s.create_simple((1, *shape)), place, value, h5py.h5t.IEEE_F64LE)
        with writing(self._path):
            self._file.flush()
            self._draft.grow()
        with self._changing():
            self._draft.publish()

    def commit(self) -> None:
        with writing(self._path):
            self._draft.commit()

    def close(self) -> None:
        """Let go of the file, dropping whatever has not been published."""
        self._release()

    def _open(self) -> None:
        self._file = self._session.enter_context(h5py.File(self._draft, "r+", libver=FORMATS))
        timed = (name for name, item in self._file.items() if item.maxshape[:1] == (None,))
        self._datasets = {name: self._file[name].id for name in timed}

    def _check(self, keep: int) -> None:
        try:
            self._open()
            found = {name: dataset.shape[1:] for name, dataset in self._datasets.items()}
        except (OSError, KeyError, RuntimeError, AttributeError) as error:
            raise StorageError(f"{self._path} is damaged ({error}). {_CURE}") from error
        if not found:  # HDF5 takes an empty file for a new one
            raise StorageError(f"{self._path} is damaged (it is empty). {_CURE}")
        if differing := sorted({name for name, _ in found.items() ^ self._shapes.items()}):
            raise InputError(f"{self._path} differs from this run's output in {', '.join(differing)}. {_CURE}")
        if (records := min(dataset.shape[0] for dataset in self._datasets.values())) < keep:
            raise InputError(f"{self._path} has {records} records, and the run needs its first {keep}. {_CURE}")

    def _resize(self, name: str, records: int) -> None:
        self._datasets[name].set_extent((records, *self._shapes[name]))

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """A failure here may leave the file torn, so go back to the last commit if the disk allows it."""
        with writing(self._path):
            try:
                yield
            except OSError:
                self._session.close()
                with suppress(OSError, PyomError):
                    self._draft.roll_back()
                raise
