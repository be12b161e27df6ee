"""Whole runs, as a user starts them: every file that they write has the same bits on any number of ranks."""

import h5py
import numpy as np
import pytest

from tests.bits.whole_run import run
from tests.launch import ROOT, mpirun

PRESETS = ["mricom", "nemo"]


def contents(folder):
    """The bytes of every array in the output files and the last checkpoint."""
    found = {}
    for path in [*folder.glob("*.nc"), max(folder.glob("checkpoints/*.h5"))]:
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            arrays = {name: np.asarray(file[name]) for name in names if isinstance(file[name], h5py.Dataset)}
        found |= {f"{path.name}: {name}": array.tobytes() for name, array in arrays.items() if array.dtype.kind == "f"}
    return found


@pytest.fixture(scope="module")
def on_one_rank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-rank")
    for preset in PRESETS:
        run(folder, preset)
    return {preset: contents(folder / preset) for preset in PRESETS}


@pytest.mark.parametrize(("ranks", "presets"), [(2, PRESETS), (3, PRESETS), (7, PRESETS), (64, ["mricom"])])
def test_every_file_has_the_same_bits(ranks, presets, on_one_rank, tmp_path):
    done = mpirun(ranks, "-m", "tests.bits.whole_run", tmp_path, *presets, cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr
    for preset in presets:
        expected, found = on_one_rank[preset], contents(tmp_path / preset)
        assert len(expected) > 50
        assert found.keys() == expected.keys()
        assert not [name for name in found if found[name] != expected[name]]
