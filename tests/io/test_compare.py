import h5py
import numpy as np
import pytest

from pyom.errors import InputError
from pyom.halo.team import alone
from pyom.io import compare
from pyom.io.compare import first_difference
from tests.io import samples


@pytest.fixture
def runs(tmp_path):
    for run in "ab":
        (tmp_path / run).mkdir()
        for name in ("daily.nc", "snapshots.nc"):
            samples.write(alone(), tmp_path / run / name, 4)
    return tmp_path / "a", tmp_path / "b"


def put(path, name, index, value):
    with h5py.File(path, "r+") as file:
        file[name][index] = value


def test_the_same_bits_are_no_difference_though_land_is_nan(runs):
    assert first_difference(*runs) is None


@pytest.mark.parametrize("block", [compare._BLOCK, 25])
def test_the_earliest_difference_is_told_with_its_place_and_values(runs, monkeypatch, block):
    monkeypatch.setattr(compare, "_BLOCK", block)
    a, b = runs
    put(b / "daily.nc", "temperature", (3, 0, 3, 3), 1.0)
    put(b / "snapshots.nc", "temperature", (2, 0, 3, 3), 1.0)
    put(a / "snapshots.nc", "u", (1, 2, 3, 10), 1.0)
    put(b / "snapshots.nc", "u", (1, 2, 3, 10), np.nextafter(1.0, 2))
    assert first_difference(a, b) == (
        "snapshots.nc first differs in u at time = 1 days since 2000-01-01 (record 1), z = 2.5 m (index 2), "
        f"y = 3.5 m (index 3), x_face = 10.5 m (index 10): 1.0 in {a}, 1.0000000000000002 in {b}."
    )


@pytest.mark.parametrize(("one", "other", "told"), [(0.0, -0.0, "-0.0 in"), (np.nan, -np.nan, "bits 0xfff8")])
def test_numbers_that_differ_only_in_their_bits_differ(runs, one, other, told):
    put(runs[0] / "daily.nc", "heat", 2, one)
    put(runs[1] / "daily.nc", "heat", 2, other)
    assert told in first_difference(*runs)


def test_constants_count_and_auxiliary_coordinates_are_given(runs):
    with h5py.File(runs[0] / "daily.nc", "r+") as file:
        file["ssh"].attrs["coordinates"] = np.bytes_("depth")
    put(runs[0] / "daily.nc", "ssh", (0, 3, 4), 1.0)
    assert f"depth = {samples.whole('ssh', 999)[3, 4]:.12g}" in first_difference(*runs)
    put(runs[0] / "snapshots.nc", "grid", (), 1)
    assert "differs in grid: 1 in" in first_difference(*runs)


def test_what_only_one_run_has_is_named(runs):
    a, b = runs
    samples.write(alone(), b / "daily.nc", 6, keep=4)
    assert f"has 4 records and {b / 'daily.nc'} has 6" in first_difference(a, b)
    samples.write(alone(), a / "daily.nc", 4, names=["temperature", "u", "ssh"])
    assert first_difference(a, b) == f"Only {b / 'daily.nc'} has overturning, heat."
    (b / "daily.nc").unlink()
    assert first_difference(a, b) == f"Only {a} has daily.nc."


def test_folders_that_cannot_be_compared_are_never_the_same(runs, tmp_path):
    (runs[1] / "daily.nc").write_text("not netCDF")
    for other, message in (
        (tmp_path, "no output"),
        (tmp_path / "c", "not a folder"),
        (runs[1], "Cannot compare"),
    ):
        with pytest.raises(InputError, match=message):
            first_difference(runs[0], other)
