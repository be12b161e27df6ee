"""Reading the file in which a parent model has saved the bands along a child's edges."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError

HEADER = "pyom_bands"


class BandFile:
    """It is opened anew for each read, so the parent may go on with it meanwhile. Nothing here communicates."""

    def __init__(self, path: Path, key: str) -> None:
        self.path, self._key = path, key

    def header(self) -> str:
        with self._open() as file:
            return bytes(file.attrs[HEADER]).decode()

    def whole(self, name: str) -> NDArray[Any]:
        with self._open() as file:
            return np.asarray(file[name][()])

    def at(self, names: list[str], points: NDArray[np.int64], record: int | None = None) -> list[NDArray[np.float64]]:
        """Some points of each variable, in one record if it has them, as [level, point]."""
        first, last = (int(points.min()), int(points.max())) if len(points) else (0, 0)
        place = (*([] if record is None else [record]), slice(None), slice(first, last + 1))
        with self._open() as file:
            found = [np.asarray(file[name][place])[:, points - first] for name in names]
        if not all(np.isfinite(values).all() for values in found):
            raise InputError(f"{self._key}: {self.path} has values that are not numbers. Run the parent again.")
        return found

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(self.path, "r", locking=False) as file:
                yield file
        except FileNotFoundError:
            raise InputError(f"{self._key}: there is no {self.path}. Run the parent first.") from None
        except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError):
            raise InputError(
                f"{self._key}: cannot read {self.path} as the bands of a nest. "
                'Name the bands.nc that a parent wrote for a nest with coupling = "off-line".'
            ) from None
