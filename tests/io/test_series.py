import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray

from pyom.errors import InputError, StorageError
from pyom.halo.team import alone, world
from pyom.io import mpio, slabs
from pyom.io.layout import Box, Coordinate, Declaration, Share
from pyom.io.series import Series, remove
from tests.io import samples
from tests.launch import ROOT, environment


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.nc"


def test_xarray_reads_dates_coordinates_and_text(path):
    samples.write(alone(), path, 3)
    with xarray.open_dataset(path) as data:
        assert str(data.time.values[2]) == "2000-01-03 00:00:00"
        assert str(data.time_bounds.values[2, 1]) == "2000-01-03 12:00:00"
        assert data.u.dims == ("time", "z", "y", "x_face")
        assert data.u.units == "°C"
        assert np.isnan(data.u.encoding["_FillValue"])
        assert data.grid.topology_dimension == 2
        assert data.title == 'a "quoted" [title]'
        assert data.encoding["unlimited_dims"] == {"time"}


@pytest.mark.parametrize("command", [["ncdump"], ["cdo", "-s", "infon"]], ids=lambda command: command[0])
def test_netcdf_tools_read_the_file(path, command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    samples.write(alone(), path, 2)
    assert "temperature" in subprocess.run([*command, path], capture_output=True, text=True, check=True).stdout


@pytest.mark.mpi
@pytest.mark.parametrize("largest", [slabs.LARGEST_SLAB, 8], ids=["whole", "by_plane"])
def test_shares_and_land_make_the_whole_array(mpi_tmp_path, monkeypatch, largest):
    monkeypatch.setattr(slabs, "LARGEST_SLAB", largest)
    path = mpi_tmp_path / "it's [12:00].nc"
    samples.write(world(), path, 3)
    samples.write(world(), path, 4, keep=2)
    samples.assert_holds(path, 4)


@pytest.mark.mpi
def test_a_file_goes_on_with_another_number_of_ranks(mpi_tmp_path):
    path = mpi_tmp_path / "out.nc"
    samples.write(world(), path, 2)
    world().on_first(lambda: samples.write(alone(), path, 4, keep=2))
    samples.write(world(), path, 5, keep=3)
    samples.assert_holds(path, 5)


@pytest.mark.mpi
def test_one_buffer_can_serve_every_variable(mpi_tmp_path):
    team, buffer = world(), np.empty(1000)

    def values(name):
        own = samples.own(team, name, 0)
        view = buffer[: 2 * own.size : 2].reshape(own.shape)
        buffer[:] = -1
        view[...] = own
        return view

    series = samples.open_series(team, mpi_tmp_path / "out.nc")
    series.append(0.0, values, (-0.5, 0.5))
    series.close()
    samples.assert_holds(series.path, 1)


@pytest.mark.mpi
def test_a_parallel_h5py_is_used_where_there_is_one(mpi_tmp_path, monkeypatch):
    drivers, opener = [], h5py.File.__init__

    def spy(self, *args, **options):
        drivers.append(options.get("driver"))
        opener(self, *args, **options)

    monkeypatch.setattr(h5py.File, "__init__", spy)
    samples.write(world(), mpi_tmp_path / "out.nc", 1)
    assert ("mpio" in drivers) == mpio.available(world()) == (h5py.get_config().mpi and world().size > 1)


def test_a_record_over_four_gigabytes_is_split_below_the_chunk_limit():
    shape = (75, 3059, 4322)
    assert slabs.slab_shape(shape) == (1, 3059, 4322)
    assert slabs.slab_corners(shape) == [(k, 0, 0) for k in range(75)]
    with pytest.raises(StorageError, match="4 GiB"):
        slabs.slab_shape((30000, 30000))


@pytest.mark.parametrize("keep", [0, 1, 64, 70])
def test_resuming_cuts_back_to_the_kept_records(path, keep):
    samples.write(alone(), path, 70)
    samples.write(alone(), path, keep, keep=keep)
    samples.assert_holds(path, keep)
    samples.write(alone(), path, 72, keep=keep)
    samples.assert_holds(path, 72)
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_resuming_names_what_is_wrong_with_the_file(path):
    with pytest.raises(InputError, match=r"out\.nc is gone"):
        samples.open_series(alone(), path, keep=2)
    samples.write(alone(), path, 2)
    before = path.read_bytes()
    with pytest.raises(InputError, match="has 2 records, and the run needs its first 3"):
        samples.open_series(alone(), path, keep=3)
    with pytest.raises(InputError, match=r"differs .* in heat, overturning, ssh\."):
        samples.open_series(alone(), path, keep=1, names=["temperature", "u"])
    assert path.read_bytes() == before
    for wreck in (before[: len(before) // 2], b"not HDF5", b""):
        path.write_bytes(wreck)
        with pytest.raises(StorageError, match="is damaged"):
            samples.open_series(alone(), path, keep=1)
        assert path.read_bytes() == wreck


def test_shares_with_a_gap_are_refused(path):
    with pytest.raises(ValueError, match="exactly once"):
        Series(
            alone(),
            path,
            coordinates=[Coordinate(dim, np.arange(4.0)) for dim in "yx"],
            variables=[Declaration("ssh", ("y", "x"), {}, Share(Box(range(4), range(3))))],
            time_attrs={},
            attrs={},
        )


def test_a_failed_record_is_never_shown_or_built_upon(path):
    series = samples.open_series(alone(), path)
    samples.extend(alone(), series, 2)
    with pytest.raises(ValueError, match="u has the shape"):
        series.append(2.0, lambda name: samples.whole("temperature", 2), (1.5, 2.5))
    with pytest.raises(StorageError, match="earlier write"):
        series.sync()
    series.close()
    samples.assert_holds(path, 2)


@pytest.mark.mpi
def test_a_reader_sees_only_whole_records(mpi_tmp_path):
    team = world()
    series = samples.open_series(team, mpi_tmp_path / "out.nc")

    def values(name):
        team.on_first(lambda: samples.assert_holds(series.path, series.records))
        return samples.own(team, name, series.records)

    for n in range(2):
        series.append(float(n), values, (n - 0.5, n + 0.5))
    series.close()


@pytest.mark.mpi
def test_a_reader_that_holds_the_file_stops_nothing(mpi_tmp_path):
    path = mpi_tmp_path / "out.nc"
    series = samples.open_series(world(), path)
    samples.extend(world(), series, 2)
    with xarray.open_dataset(path) as held:
        samples.extend(world(), series, 4)
        series.close()
        samples.write(world(), path, 5, keep=3)
        samples.write(world(), path, 1)
        np.testing.assert_array_equal(held.u[1], samples.whole("u", 1))
    samples.assert_holds(path, 1)


@pytest.mark.mpi
def test_a_folder_that_cannot_be_written_is_one_error_on_all_ranks(mpi_tmp_path):
    with pytest.raises(StorageError, match=r"Cannot write .*missing/out\.nc: No such file"):
        samples.open_series(world(), mpi_tmp_path / "missing" / "out.nc")


def test_python_exits_cleanly_with_the_file_still_open(path):
    script = "from tests.io.samples import *; held = open_series(world(), sys.argv[1]); extend(world(), held, 2)"
    done = subprocess.run([sys.executable, "-c", script, path], cwd=ROOT, env=environment(), capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    samples.assert_holds(path, 2)
    remove(path)
    assert not list(path.parent.iterdir())
