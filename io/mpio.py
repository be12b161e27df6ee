"""All ranks write their shares through the `mpio` driver of a parallel h5py."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from pyom.halo.team import Team
from pyom.io.collective import READ_BACK, Part, check_stored, hints, noting, write_failure
from pyom.io.netcdf import FORMATS
from pyom.io.slabs import slab_corners, slab_shape


def available(team: Team) -> bool:
    """Whether h5py is parallel, and there is more than one rank to gain from that."""
    return team.size > 1 and bool(h5py.get_config().mpi)


def write_parts(team: Team, path: Path, parts: Sequence[Part], *, group: str = "/", record: int | None = None) -> None:
    """Write into datasets that have their space or, given a record, extend them by it.

    HDF5 writes its metadata when the file is closed, so readers see a record only after its values.
    """
    failures: list[str] = []
    with hints(team) as info, team.together():
        try:
            file = h5py.File(path, "r+", driver="mpio", comm=team.comm, info=info, libver=FORMATS)
        except (OSError, RuntimeError) as error:
            raise write_failure(path, str(error)) from error
    for part in parts:
        with noting(failures):
            _write(file[group + part.name], part, record, failures)
        if any(team.gather_all(failures)):
            break
    with noting(failures):
        file.close()
    with team.together():
        if failures:
            raise write_failure(path, failures[0])


def _write(dataset: h5py.Dataset, part: Part, record: int | None, failures: list[str]) -> None:
    when = () if record is None else (record,)
    if record is not None:
        dataset.resize(record + 1, axis=0)
    transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
    transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    planes = (1,) * len(when) + slab_shape(part.shape)[:-2]
    for corner, slab in zip(slab_corners(part.shape), map(part.packed, part.slabs()), strict=True):
        place = dataset.id.get_space()
        place.select_none()
        for box in part.share.boxes:
            start = (*when, *corner[:-2], box.rows.start, box.columns.start)
            place.select_hyperslab(start, (*planes, *box.shape), op=h5py.h5s.SELECT_OR)
        memory = h5py.h5s.create_simple((max(1, slab.size),))
        if not slab.size:
            memory.select_none()
        with noting(failures):
            dataset.id.write(memory, place, slab, dxpl=transfer)
        if READ_BACK:
            with noting(failures):
                stored = np.empty_like(slab)
                dataset.id.read(memory, place, stored, dxpl=transfer)
                check_stored(stored, slab)
