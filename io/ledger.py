"""Rank 0's side of an output file: its structure, its times and its small variables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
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
    """An existing output file, in which `shapes` names each variable with time and the shape of its records."""

    def __init__(self, path: Path, shapes: Mapping[str, tuple[int, ...]], keep: int) -> None:
        """Open the file as it was last committed, and cut it back to `keep` records."""
        self._path = path
        self._shapes = shapes
        if not path.exists():
            raise InputError(f"{path} is gone, and the run needs its first {keep} records. {_CURE}")
        with writing(path):
            self._draft = Draft(path, new=False)
        self._file: h5py.File | None = None
        try:
            self._check(keep)
            with self._changing():
                for name in shapes:
                    self._resize(name, keep)
                self._publish()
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
            self._flush()
            self._draft.grow()
        return offsets

    def enter(self, record: int, values: Mapping[str, NDArray[np.float64]]) -> None:
        """Add a record of the small variables, and show readers the whole record."""
        for name, value in values.items():
            shape = self._shapes[name]
            self._resize(name, record + 1)
            place = self._datasets[name].get_space()
            place.select_hyperslab((record,) + (0,) * len(shape), (1, *shape))
            self._datasets[name].write(h5py.h5s.create_simple((1, *shape)), place, value, h5py.h5t.IEEE_F64LE)
        with writing(self._path):
            self._flush()
            self._draft.grow()
        with self._changing():
            self._draft.publish()

    def commit(self) -> None:
        with writing(self._path):
            self._draft.commit()

    def close(self) -> None:
        """Let go of the file, dropping whatever has not been published."""
        self._shut()
        self._draft.close()

    def _check(self, keep: int) -> None:
        try:
            self._file = h5py.File(self._draft, "r+", libver=FORMATS)
            timed = {name: item for name, item in self._file.items() if item.maxshape[:1] == (None,)}
            found = {name: item.shape[1:] for name, item in timed.items()}
        except (OSError, KeyError, RuntimeError, AttributeError) as error:
            raise StorageError(f"{self._path} is damaged ({error}). {_CURE}") from error
        if differing := sorted({name for name, _ in found.items() ^ self._shapes.items()}):
            raise InputError(
                f"{self._path} differs from this run's output in {', '.join(differing)}. {_CURE}"
            )
        if (records := min(map(len, timed.values()))) < keep:
            raise InputError(
                f"{self._path} has {records} records, and the run needs its first {keep}. {_CURE}"
            )
        self._datasets = {name: item.id for name, item in timed.items()}

    def _resize(self, name: str, records: int) -> None:
        self._datasets[name].set_extent((records, *self._shapes[name]))

    def _flush(self) -> None:
        assert self._file is not None
        self._file.flush()

    def _publish(self) -> None:
        self._flush()
        self._draft.publish()

    def _shut(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = None

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """A failure here may leave the file torn, so go back to the last commit if the disk allows it."""
        with writing(self._path):
            try:
                yield
            except OSError:
                self._shut()
                with suppress(OSError, PyomError):
                    self._draft.roll_back()
                raise
