"""Distributed arrays in an HDF5 file: setting space aside for them, and finding it again.

They are stored unfiltered, as little-endian float64 in C order, so that MPI-IO can write them without HDF5.
A slab is a part that lies in one piece in the file: the whole array, or one (y, x) plane of a large one.
"""

import math

import h5py
import numpy as np

from pyom.errors import StorageError

FLOAT = np.dtype("<f8")
LARGEST_SLAB = 2**30  # bytes: MPI counts in 32 bits
LARGEST_CHUNK = 2**32 - 1  # bytes: HDF5's limit


def slab_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    if math.prod(shape) * FLOAT.itemsize <= LARGEST_SLAB:
        return shape
    if math.prod(shape[-2:]) * FLOAT.itemsize > LARGEST_CHUNK:
        raise StorageError(f"One level of {shape[-1]} x {shape[-2]} points is over HDF5's limit of 4 GiB.")
    return (1,) * (len(shape) - 2) + shape[-2:]


def slab_corners(shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The first index of each slab, in C order."""
    if slab_shape(shape) == shape:
        return [(0,) * len(shape)]
    return [(*plane, 0, 0) for plane in np.ndindex(shape[:-2])]


def set_aside(group: h5py.Group, name: str, shape: tuple[int, ...], *, timed: bool) -> h5py.Dataset:
    """A dataset whose space is allocated but never filled. A timed one grows by records of this shape."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    space = h5py.h5s.create_simple(shape)
    if timed:
        space = h5py.h5s.create_simple((0, *shape), (h5py.h5s.UNLIMITED, *shape))
        properties.set_chunk((1, *slab_shape(shape)))
    properties.set_fill_value(np.array(np.nan))
    properties.set_obj_track_times(False)
    properties.set_attr_creation_order(h5py.h5p.CRT_ORDER_TRACKED | h5py.h5p.CRT_ORDER_INDEXED)
    return h5py.Dataset(h5py.h5d.create(group.id, name.encode(), h5py.h5t.IEEE_F64LE, space, properties))


def slab_offsets(dataset: h5py.Dataset, record: int | None = None) -> list[int]:
    """Where in the file each slab of a dataset, or of one of its records, begins."""
    if record is None:
        size = math.prod(slab_shape(dataset.shape)) * FLOAT.itemsize
        return [dataset.id.get_offset() + n * size for n in range(len(slab_corners(dataset.shape)))]
    corners = slab_corners(dataset.shape[1:])
    return [dataset.id.get_chunk_info_by_coord((record, *corner)).byte_offset for corner in corners]
