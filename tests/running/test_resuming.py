"""The same command goes on with a run; anything that would join two oceans in one folder is refused."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pyom
from tests.running import tiny

FROZEN = Path(__file__).parent / "run-0.1.0"


def refused(out, changes, message, **options):
    before = tiny.contents(out)
    with pytest.raises(pyom.InputError, match=message):
        tiny.run(out, changes, **options)
    assert tiny.contents(out) == before


@pytest.mark.parametrize("first", [1, 7, 12])
def test_a_longer_duration_extends_a_run_to_the_bits_of_a_whole_one(first, whole, tmp_path):
    tiny.run(tmp_path, tiny.steps(first))
    tiny.run(tmp_path)
    assert pyom.diff(whole, tmp_path) is None
    assert f"at step {first}." in tiny.log(tmp_path)


def test_running_a_finished_run_again_changes_no_number(whole, tmp_path):
    out = tiny.copy(whole, tmp_path)
    assert tiny.run(out).finished
    assert pyom.diff(whole, out) is None


def test_the_saved_case_reruns_and_resumes_as_it_stands(whole, tmp_path):
    assert pyom.diff(whole, pyom.run(whole / "case.toml", tmp_path / "again").folder) is None
    tiny.run(tmp_path / "part", tiny.steps(7))
    pyom.run(pyom.load(tmp_path / "part/case.toml").set(tiny.steps(20)), tmp_path / "part")
    assert pyom.diff(whole, tmp_path / "part") is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"surface.heat_flux": 51.0, "tracers.advection": "quick"}, r"(?s)was 50.0, is now 51.0.*\"quick\".*--from"),
        ({"surface.heat_flux": None}, "surface.heat_flux: was 50.0"),
        ({"time.step": "600 s", **tiny.steps(80)}, "time.step: was"),
        ({"grid.nx": 13}, "grid.nx: was 12, is now 13"),
        ({"preset": "nemo"}, "preset: was"),
        ({"output.snapshots.variables": ["ssh"]}, "A new name would start a new file"),
        (tiny.steps(10), "has done 20 already"),
    ],
)
def test_other_settings_over_a_run_are_refused_with_the_differences(changes, message, whole):
    refused(whole, changes, message)


def test_other_data_under_the_same_file_name_are_refused(tmp_path):
    def store(flux):
        xr.DataArray([flux, flux], {"x": [0.0, 600e3]}, name="q").to_netcdf(tmp_path / "flux.nc")

    changes = {"surface.heat_flux": {"file": str(tmp_path / "flux.nc"), "variable": "q"}}
    store(10.0)
    tiny.run(tmp_path / "out", changes | tiny.steps(2))
    store(20.0)
    refused(tmp_path / "out", changes, "surface.heat_flux: its file holds other data")


@pytest.mark.parametrize("damage", ["flip", "cut", "empty"])
def test_a_damaged_checkpoint_is_named_and_the_one_before_is_used(damage, whole, tmp_path, capsys):
    tiny.run(tmp_path, tiny.steps(14))
    newest = tmp_path / "checkpoints/step-0000000014.h5"
    stored = bytearray(newest.read_bytes())
    stored[-5000] ^= 1
    newest.write_bytes({"flip": stored, "cut": stored[:30000], "empty": b""}[damage])
    tiny.run(tmp_path)
    said = capsys.readouterr().out
    assert f"Warning: The checkpoint {newest} is damaged" in said
    assert "step-0000000010.h5, at step 10" in said
    assert pyom.diff(whole, tmp_path) is None
    assert tiny.saved_steps(tmp_path) == [15, 20]


def test_a_run_never_starts_afresh_for_want_of_a_checkpoint(whole, tmp_path):
    out = tiny.copy(whole, tmp_path)
    for path in (out / "checkpoints").iterdir():
        path.write_bytes(b"")
    refused(out, {}, "Every checkpoint .* is damaged")
    shutil.rmtree(out / "checkpoints")
    refused(out, {}, "checkpoints are gone")


def test_a_missing_output_file_is_not_begun_again_halfway(whole, tmp_path):
    out = tiny.copy(whole, tmp_path)
    (out / "means.nc").unlink()
    refused(out, tiny.steps(30), "means.nc is gone")


def test_a_new_folder_goes_on_from_a_checkpoint_with_the_same_bits(whole, tmp_path):
    tiny.run(tmp_path / "first", tiny.steps(8))
    tiny.run(tmp_path / "second", {"initial.checkpoint": str(tmp_path / "first"), **tiny.steps(12)})
    later = tiny.dataset(tmp_path / "second/snapshots.nc")
    xr.testing.assert_equal(later, tiny.dataset(whole / "snapshots.nc").isel(time=slice(2, None)))
    refused(tmp_path / "third", {"initial.checkpoint": str(tmp_path / "first"), "grid.nx": 13}, "another grid")


def test_overwrite_removes_only_what_pyom_wrote(whole, tmp_path):
    out = tiny.copy(whole, tmp_path)
    mine = [out / name for name in ("notes.txt", "winds.nc", "checkpoints/best.h5", ".hidden")]
    for path in mine:
        path.write_text("mine")
    tiny.run(out, {"output.means": None, "surface.heat_flux": 0, **tiny.steps(2)}, overwrite=True)
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert not (out / "means.nc").exists()
    assert tiny.saved_steps(out) == [2]


@pytest.mark.parametrize("name", ["snapshots.nc", "budget.nc", "case.toml", "run.log"])
def test_someone_elses_file_in_the_way_is_spared_even_by_overwrite(name, tmp_path):
    (tmp_path / name).write_text("mine")
    refused(tmp_path, {}, f"{name} is in the way", overwrite=True)


def test_overwrite_spares_the_file_that_the_case_reads(whole, tmp_path):
    out = tiny.copy(whole, tmp_path)
    depth = {"file": str(out / "snapshots.nc"), "variable": "ssh", "dimensions": [1, "y", "x"]}
    refused(out, {"initial.ssh": depth}, "initial.ssh.file: this run would write over it", overwrite=True)


def test_streams_whose_names_differ_only_in_letter_case_are_refused(tmp_path):
    refused(tmp_path, {"output.Means": tiny.TABLES["output"]["means"]}, "output.Means: .* one file on some disks")


def test_a_run_of_the_first_release_goes_on(tmp_path):
    """That folder is frozen: a release that cannot resume it would strand its users' runs. Never make it again."""
    out = tiny.copy(FROZEN, tmp_path)
    earlier = tiny.dataset(out / "snapshots.nc")
    pyom.run(pyom.load(out / "case.toml").set(tiny.steps(12)), out)
    assert "at step 7." in tiny.log(out)
    assert tiny.recorded_steps(out / "snapshots.nc") == [0, 4, 8, 12]
    assert tiny.recorded_steps(out / "means.nc") == [3, 9]
    np.testing.assert_array_equal(tiny.dataset(out / "snapshots.nc").u[:2], earlier.u)
    assert abs(tiny.dataset(out / "budget.nc").heat_residual).max() < 1e-13

    fresh = pyom.run(pyom.load(out / "case.toml"), tmp_path / "fresh").folder  # numerics may drift, but not far
    for stream, name in (("snapshots", "u"), ("snapshots", "ssh"), ("means", "v")):
        resumed, expected = (tiny.dataset(folder / f"{stream}.nc")[name][-1] for folder in (out, fresh))
        np.testing.assert_allclose(resumed, expected, atol=0.02 * float(abs(expected).max()))


def test_streams_may_come_and_go_without_touching_the_ocean(whole, tmp_path):
    tiny.run(tmp_path, tiny.steps(8))
    later = {"every": "4 steps", "variables": ["u"]}
    tiny.run(tmp_path, {"output.means": None, "output.later": later, "output.snapshots.every": "10 steps"})
    assert tiny.recorded_steps(tmp_path / "snapshots.nc") == [0, 4, 8, 10, 20]
    xr.testing.assert_equal(tiny.dataset(tmp_path / "later.nc").u, tiny.dataset(whole / "snapshots.nc").u[2:])
    refused(tmp_path, tiny.steps(30), "means.nc earlier, so it would have a gap")
