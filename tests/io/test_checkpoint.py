import random
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from pyom.errors import InputError
from pyom.halo.team import alone, world
from pyom.io import slabs
from pyom.io.checkpoint import Checkpoint, Checkpoints
from pyom.io.layout import Box, Share
from tests.io import samples

EVERYWHERE = Box(range(samples.NY), range(samples.NX))
RECORD = {
    "time": 0.1 + 0.2,
    "tiny": 5e-324,
    "zero": -0.0,
    "sum": 7**200,
    "nested": {"text": 'a "é"', "on": True},
}


def assert_is_sample(checkpoint, step):
    assert (checkpoint.step, checkpoint.shape, checkpoint.names) == (step, (7, 10), ("temperature", "ssh"))
    assert repr(checkpoint.record) == repr(RECORD)
    for name in checkpoint.names:
        assert checkpoint.read(name, EVERYWHERE).tobytes() == samples.whole(name, step, land=0.0).tobytes()


def flip(path, position):
    data = bytearray(path.read_bytes())
    data[position] ^= 1
    path.write_bytes(data)


def steps(folder):
    return sorted(int(path.stem[5:]) for path in folder.glob("step-*.h5"))


def undated(path):
    """An older h5py has each group record in its header when it was made."""
    data = bytearray(path.read_bytes())
    for at in [found.start() for found in re.finditer(b"OHDR\x02", data)]:
        flags = data[at + 5]
        if flags & 0x20:
            width, start = 1 << (flags & 3), at + 22 + 4 * bool(flags & 0x10)
            checksum = start + width + int.from_bytes(data[start : start + width], "little")
            data[at + 6 : at + 22], data[checksum : checksum + 4] = bytes(16), bytes(4)
    return data


@pytest.mark.mpi
@pytest.mark.parametrize("largest", [slabs.LARGEST_SLAB, 8], ids=["whole", "by_plane"])
def test_a_checkpoint_has_the_same_bits_and_checksums_on_any_tiling(mpi_tmp_path, tmp_path, monkeypatch, largest):
    monkeypatch.setattr(slabs, "LARGEST_SLAB", largest)
    shared = samples.save(world(), Checkpoints(world(), mpi_tmp_path / "shared"), 12, RECORD)
    single = samples.save(alone(), Checkpoints(alone(), tmp_path / f"single-{world().rank}"), 12, RECORD)
    assert shared.name == "step-0000000012.h5"
    assert undated(shared) == undated(single)
    assert_is_sample(Checkpoint.open(world(), shared), 12)


@pytest.mark.mpi
@pytest.mark.parametrize("planes", [1, 2])
def test_an_array_that_is_written_in_pieces_reads_back_whole(mpi_tmp_path, monkeypatch, planes):
    plane_bytes = samples.whole("temperature", 12)[0].nbytes
    monkeypatch.setattr("pyom.io.collective._PIECE", -(-planes * plane_bytes // world().size))
    path = samples.save(world(), Checkpoints(world(), mpi_tmp_path), 12, RECORD)
    assert_is_sample(Checkpoint.open(world(), path), 12)


@pytest.mark.mpi
def test_a_damaged_checkpoint_is_named_and_the_one_before_is_used(mpi_tmp_path):
    team, warnings = world(), []
    checkpoints = Checkpoints(team, mpi_tmp_path, 2)
    for step in (1, 5):
        newest = samples.save(team, checkpoints, step, RECORD)
    team.on_first(lambda: flip(newest, -1))
    assert_is_sample(checkpoints.newest(warnings.append), 1)
    assert warnings == [f"The checkpoint {newest} is damaged: ssh fails its checksum."]
    samples.save(team, checkpoints, 6)
    assert steps(mpi_tmp_path) == [1, 6]


def test_the_first_format_still_opens():
    checkpoint = Checkpoint.open(alone(), Path(__file__).with_name("checkpoint-format-1.h5"))
    assert (checkpoint.step, repr(checkpoint.record)) == (1234, repr(RECORD))
    np.testing.assert_array_equal(checkpoint.read("counting", Box(range(3), range(4))).ravel(), np.arange(24))


def test_any_box_can_be_read_but_none_outside(tmp_path):
    checkpoint = Checkpoint.open(alone(), samples.save(alone(), Checkpoints(alone(), tmp_path), 1))
    box = Box(range(2, 6), range(4, 9))
    np.testing.assert_array_equal(checkpoint.read("temperature", box), samples.whole("temperature", 1)[:, 2:6, 4:9])
    assert checkpoint.read("temperature", Box(range(0), range(4))).shape == (3, 0, 4)
    with pytest.raises(ValueError, match="not inside"):
        checkpoint.read("ssh", Box(range(-1, 3), range(4)))
    with pytest.raises(InputError, match="It has: temperature, ssh"):
        checkpoint.read("dye", box)


def test_arrays_may_have_any_leading_dimensions(tmp_path):
    arrays = {"many": np.arange(48.0).reshape(2, 4, 2, 3), "none": np.empty((0, 5, 2, 3))}
    box = Box(range(2), range(3))
    checkpoint = Checkpoint.open(alone(), Checkpoints(alone(), tmp_path).save(0, arrays, (2, 3), Share(box), {}))
    for name, array in arrays.items():
        np.testing.assert_array_equal(checkpoint.read(name, box), array, strict=True)


def test_no_flipped_bit_or_cut_gives_a_wrong_checkpoint(tmp_path):
    path = samples.save(alone(), Checkpoints(alone(), tmp_path), 3, RECORD)
    whole = path.read_bytes()
    for position in random.Random(3).sample(range(len(whole)), 400):
        path.write_bytes(whole)
        flip(path, position)
        try:
            checkpoint = Checkpoint.open(alone(), path)
        except InputError as error:
            assert "damaged" in str(error)  # noqa: PT017
        else:
            assert_is_sample(checkpoint, 3)  # the bit was padding
    for length in (0, 40, 1000, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="damaged"):
            Checkpoint.open(alone(), path)


def test_numbers_in_the_wrong_places_fail_the_checksum(tmp_path):
    path = samples.save(alone(), Checkpoints(alone(), tmp_path), 3)
    with h5py.File(path, "r+") as file:
        file["arrays/temperature"][...] = file["arrays/temperature"][...][::-1]
    with pytest.raises(InputError, match="temperature fails its checksum"):
        Checkpoint.open(alone(), path)


def test_only_damaged_checkpoints_never_mean_a_fresh_start(tmp_path):
    checkpoints, warnings = Checkpoints(alone(), tmp_path / "checkpoints"), []
    assert checkpoints.newest(warnings.append) is None
    for step in (1, 2):
        flip(samples.save(alone(), checkpoints, step), -1)
    with pytest.raises(InputError, match="Every checkpoint"):
        checkpoints.newest(warnings.append)
    assert len(warnings) == 2


def test_a_newer_format_is_refused_and_not_passed_over(tmp_path):
    checkpoints = Checkpoints(alone(), tmp_path)
    samples.save(alone(), checkpoints, 1)
    with h5py.File(samples.save(alone(), checkpoints, 2), "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="format version 2"):
        checkpoints.newest(samples.refuse_damage)


def test_a_missing_checkpoint_or_another_kind_of_file_is_refused(tmp_path):
    samples.write(alone(), tmp_path / "out.nc", 1)
    for name, message in (
        ("gone.h5", "No such file"),
        (".", "Is a directory"),
        ("out.nc", "not a pyom checkpoint"),
    ):
        with pytest.raises(InputError, match=message):
            Checkpoint.open(alone(), tmp_path / name)


def test_pruning_and_clearing_remove_only_checkpoints(tmp_path):
    (tmp_path / "notes.h5").touch()
    checkpoints = Checkpoints(alone(), tmp_path, 2)
    for step in (9, 10, 11, 11):
        samples.save(alone(), checkpoints, step)
    assert steps(tmp_path) == [10, 11]
    checkpoints.clear()
    assert [path.name for path in tmp_path.iterdir()] == ["notes.h5"]
