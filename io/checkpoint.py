"""Checkpoints: files from which a run resumes, on any number of ranks. docs/checkpoints.md has the format."""

import hashlib
import json
import math
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError, StorageError
from pyom.halo.team import Team
from pyom.io import mpio
from pyom.io.checksum import combine, plane_sum
from pyom.io.collective import Part, check_cover, write_parts
from pyom.io.disk import complete, make_durable, partial, writing
from pyom.io.draft import Draft
from pyom.io.layout import Box, Share
from pyom.io.slabs import FLOAT, set_aside, slab_offsets

FORMAT_VERSION = 1
_NAME = re.compile(r"step-(\d{10,})\.h5")
_ARRAYS = "arrays/"
_FORMATS = ("v108", "v108")  # the oldest in which HDF5 checksums its own structure


class DamagedError(InputError):
    """A checkpoint is not as it was written."""


@dataclass(frozen=True)
class Checkpoint:
    """A checkpoint that has been found whole."""

    path: Path
    step: int
    shape: tuple[int, int]
    record: dict[str, Any]
    shapes: dict[str, tuple[int, ...]]
    """The global shape of each array."""
    nests: dict[str, "Checkpoint"] = field(default_factory=dict)
    """Those of the model's children, at the same time. Each is in a folder of its name beside this."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.shapes)

    @classmethod
    def open(cls, team: Team, path: Path) -> "Checkpoint":
        """Check every number in the file, each rank its own band of rows, a plane at a time."""
        path = Path(path)
        manifest = team.on_first(lambda: _read_manifest(path))
        ny, nx = manifest["shape"]
        shapes = {name: tuple(array["shape"]) for name, array in manifest["arrays"].items()}
        band = Box(range(ny * team.rank // team.size, ny * (team.rank + 1) // team.size), range(nx))
        with team.together(), _reading(path) as file:
            sums = {name: _stored_sum(file[_ARRAYS + name], shape, band) for name, shape in shapes.items()}
        for name, checksum in combine(team, sums).items():
            if checksum != manifest["arrays"][name]["checksum"]:
                raise DamagedError(f"The checkpoint {path} is damaged: {name} fails its checksum.")
        nests = {name: path.parent / name / file for name, file in manifest["record"].get("nests", {}).items()}
        if lost := team.on_first(lambda: [nest for nest in nests.values() if not os.path.isfile(nest)]):
            raise DamagedError(f"The checkpoint {path} is damaged: its part {lost[0]} is missing.")
        opened = {name: cls.open(team, nest) for name, nest in nests.items()}
        return cls(path, manifest["step"], (ny, nx), manifest["record"], shapes, opened)

    def read(self, name: str, box: Box) -> NDArray[np.float64]:
        """Any box of an array, with all its leading dimensions. Not collective."""
        if name not in self.shapes:
            raise InputError(f'The checkpoint {self.path} has no "{name}". It has: {", ".join(self.names)}.')
        if not box.fits(self.shape):
            raise ValueError(f"{box} is not inside {self.shape}")
        if not box.size:
            return np.empty((*self.shapes[name][:-2], *box.shape))
        with _reading(self.path) as file:
            return np.asarray(file[_ARRAYS + name][(..., *box.slices)], np.float64)


class Checkpoints:
    """The folder of a run's checkpoints, of which the newest `keep` are kept. All calls are collective."""

    def __init__(self, team: Team, folder: Path, keep: int = 2) -> None:
        if keep < 1:
            raise ValueError("At least one checkpoint must be kept")
        self.folder = Path(folder)
        self._team = team
        self._keep = keep
        self._damaged: set[Path] = set()

    def save(
        self,
        step: int,
        arrays: Mapping[str, NDArray[np.float64]],
        shape: tuple[int, int],
        share: Share,
        record: Mapping[str, Any],
    ) -> Path:
        """Write a checkpoint and read it back. Only then does it get its name, and are older ones deleted."""
        team = self._team
        path = self.folder / f"step-{step:010d}.h5"
        shape = int(shape[0]), int(shape[1])
        check_cover(team, [(share, shape)])
        parts = [Part(name, (*array.shape[:-2], *shape), share, array, 0.0) for name, array in arrays.items()]
        checksums = combine(team, {part.name: _given_sum(part) for part in parts})
        described = {part.name: {"shape": part.shape, "checksum": checksums[part.name]} for part in parts}
        manifest = json.dumps({"step": int(step), "shape": shape, "arrays": described, "record": dict(record)})
        try:
            offsets = team.on_first(lambda: self._begin(path, manifest.encode(), parts))
            filled = [part for part in parts if part.name in offsets]
            if mpio.available(team):
                mpio.write_parts(team, partial(path), filled, group=_ARRAYS)
            else:
                write_parts(team, partial(path), filled, offsets)
            with team.together(), writing(path):
                make_durable(partial(path))
            try:
                Checkpoint.open(team, partial(path))
            except DamagedError as error:
                raise StorageError(f"Cannot write {path}: it reads back wrong. Check the disk's space.") from error
            team.on_first(lambda: self._finish(path))
        except StorageError:
            with suppress(OSError):
                partial(path).unlink()
            raise
        self._damaged.clear()
        return path

    def newest(self, warn: Callable[[str], None]) -> Checkpoint | None:
        """The newest whole checkpoint, or None if there are none at all. Every rank's `warn` is called."""
        paths = self._team.on_first(self._listed)
        for path in reversed(paths):
            try:
                return Checkpoint.open(self._team, path)
            except DamagedError as error:
                self._damaged.add(path)
                warn(str(error))
        if paths:
            raise InputError(
                f"Every checkpoint in {self.folder} is damaged: {', '.join(path.name for path in paths)}. "
                "Put back a copy of one, or start again with --overwrite."
            )
        return None

    def clear(self) -> None:
        """Delete all checkpoints, those of their nests too, and nothing else."""
        nests = self._team.on_first(lambda: sorted({name for path in self._listed() for name in _nests_of(path)}))
        self._team.on_first(lambda: self._delete([*self._listed(), *self._leftovers()]))
        for name in nests:
            self.of_nest(name).clear()

    def of_nest(self, name: str) -> "Checkpoints":
        """Those of a child. They stay until `keep_only` deletes them."""
        return Checkpoints(self._team, self.folder / name, sys.maxsize)

    def steps(self) -> list[int]:
        """Of the checkpoints, oldest first."""
        return self._team.on_first(lambda: [_step_of(path) for path in self._listed()])

    def keep_only(self, steps: Collection[int]) -> None:
        self._team.on_first(lambda: self._delete([path for path in self._listed() if _step_of(path) not in steps]))

    def _listed(self) -> list[Path]:
        """The checkpoints, oldest first."""
        try:
            found = [(int(match[1]), path) for path in self.folder.iterdir() if (match := _NAME.fullmatch(path.name))]
        except FileNotFoundError:
            return []
        except OSError as error:
            raise StorageError(f"Cannot read {self.folder}: {error.strerror}.") from error
        return [path for _, path in sorted(found)]

    def _leftovers(self) -> list[Path]:
        return list(self.folder.glob(partial(Path("step-*.h5")).name))

    def _delete(self, paths: list[Path]) -> None:
        with writing(self.folder):
            for path in paths:
                path.unlink(missing_ok=True)

    def _begin(self, path: Path, manifest: bytes, parts: list[Part]) -> dict[str, list[int]]:
        """Write all but the arrays, and say where they go."""
        with writing(path):
            self.folder.mkdir(parents=True, exist_ok=True)
            make_durable(self.folder.parent)
            self._delete(self._leftovers())
            with closing(Draft(partial(path), new=True)) as draft:
                with h5py.File(draft, "w", libver=_FORMATS) as file:
                    file.attrs["format_version"] = FORMAT_VERSION
                    file.attrs["manifest_sha256"] = np.bytes_(hashlib.sha256(manifest).hexdigest())
                    file.create_dataset("manifest", data=np.bytes_(manifest), track_times=False)
                    group = file.create_group(_ARRAYS)
                    datasets = {part.name: set_aside(group, part.name, part.shape, timed=False) for part in parts}
                    offsets = {name: slab_offsets(dataset) for name, dataset in datasets.items() if dataset.size}
                draft.publish()
        return offsets

    def _finish(self, path: Path) -> None:
        with writing(path):
            complete(path)
        damaged = self._damaged - {path}
        whole = [each for each in self._listed() if each not in damaged]
        self._delete([*damaged, *whole[: whole.index(path) + 1][: -self._keep]])


def _nests_of(path: Path) -> list[str]:
    try:
        return list(_read_manifest(path)["record"].get("nests", {}))
    except InputError:
        return []


def _step_of(path: Path) -> int:
    return int(path.stem.removeprefix("step-"))


@contextmanager
def _reading(path: Path) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read the checkpoint {path}: {os.strerror(error.errno or 0)}.") from error
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:  # h5py raises them all
        raise DamagedError(f"The checkpoint {path} is damaged: {error}.") from error


def _read_manifest(path: Path) -> Any:
    with _reading(path) as file:
        if "format_version" not in file.attrs:
            raise DamagedError(f"{path} is damaged, or is not a pyom checkpoint: it has no format version.")
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"The checkpoint {path} has format version {version}, and this pyom reads up to version "
                f"{FORMAT_VERSION}. Use the newer pyom that wrote it."
            )
        manifest = bytes(file["manifest"][()])
        if hashlib.sha256(manifest).hexdigest().encode() != file.attrs["manifest_sha256"]:
            raise ValueError("its manifest fails its checksum")
        return json.loads(manifest)


def _stored_sum(dataset: h5py.Dataset, shape: tuple[int, ...], box: Box) -> int:
    if dataset.shape != shape or dataset.dtype != FLOAT:
        raise ValueError(f"{dataset.name} is not as its manifest says")
    planes = enumerate(np.ndindex(shape[:-2])) if box.size else ()
    return sum(plane_sum(dataset[(*index, *box.slices)], n, box, shape) for n, index in planes)


def _given_sum(part: Part) -> int:
    values = part.own_values()
    own = sum(
        plane_sum(values[index], n, part.share.own, part.shape) for n, index in enumerate(np.ndindex(part.shape[:-2]))
    )
    planes = range(math.prod(part.shape[:-2]))
    return own + sum(plane_sum(np.zeros(box.shape), n, box, part.shape) for box in part.share.land for n in planes)
