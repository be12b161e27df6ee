"""A run against a full disk, a folder that it may not write, a reader and a rival."""

import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
import xarray as xr

import pyom
from pyom.io import lock
from tests import launch
from tests.running import tiny

# In a mount namespace of its own: runs on a disk of each size, and copies out what is left on it.
ON_SMALL_DISKS = """
import shutil, subprocess, sys
from pyom.cli.main import main
from pyom.halo.team import world

case, *sizes = sys.argv[1:]
for size in sizes:
    world().on_first(lambda: subprocess.check_call(["mount", "-t", "tmpfs", "-o", f"size={size}k", "tmpfs", "disk"]))
    status = main(["run", case, "--out", "disk/out", "--quiet"])
    world().barrier()
    world().on_first(lambda: shutil.copytree("disk/out", f"{size}-{status}"))
"""
IN_EACH_FOLDER = """
import sys
from pyom.cli.main import main

print([main(["run", sys.argv[1], "--quiet", "--out", out]) for out in sys.argv[2:]])
"""
UNSHARE = ["unshare", "--map-root-user", "--mount"]


def can_mount():
    command = [*UNSHARE, "mount", "-t", "tmpfs", "tmpfs", "/tmp"]
    return shutil.which("unshare") and subprocess.run(command, capture_output=True).returncode == 0


def outside(command, **options):
    pipes = {"capture_output": True, "text": True, "stdin": subprocess.DEVNULL, "timeout": tiny.PATIENCE}
    return subprocess.run(command, env=launch.environment({"PYTHONPATH": str(launch.ROOT)}), **pipes, **options)


def test_a_disk_that_fills_gives_one_message_and_loses_nothing(whole, tmp_path):
    if not can_mount():
        pytest.skip("It needs a mount namespace, for a disk of its own.")
    (tmp_path / "disk").mkdir()
    sizes = [4, 8, *range(40, 640, 40)]
    script = [sys.executable, "-c", ON_SMALL_DISKS, tiny.write(tmp_path), *map(str, sizes)]
    done = outside([*UNSHARE, launch.launcher(), "-n", "2", *script], cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    full, messages = sorted(tmp_path.glob("*-2")), done.stderr.splitlines()
    assert len(full) + len(list(tmp_path.glob("*-0"))) == len(sizes)
    assert len(messages) == len(full)
    assert all(line.startswith("pyom: Cannot write disk/out") and "Free some space" in line for line in messages)
    assert {bool(tiny.saved_steps(out)) for out in full} == {False, True}
    for out in full:
        tiny.run(out, quiet=True)
        assert "damaged" not in tiny.log(out)
        assert pyom.diff(whole, out) is None


def test_an_unwritable_folder_gives_one_message_and_loses_nothing(whole, tmp_path):
    case, names = tiny.write(tmp_path), [".", "checkpoints", "means.nc", "run.log"]
    tiny.run(tmp_path / "part", tiny.steps(7))
    outs = [shutil.copytree(tmp_path / "part", tmp_path / f"out-{n}") for n in range(len(names))]
    for out, name in zip(outs, names, strict=True):
        (out / name).chmod(0o555)
    done = outside([*tiny.unprivileged(), sys.executable, "-c", IN_EACH_FOLDER, case, *outs])
    assert done.stdout.strip() == "[2, 2, 2, 2]", done.stderr
    for out, name, message in zip(outs, names, done.stderr.splitlines(), strict=True):
        assert message.startswith(f"pyom: Cannot write {out / name}")
        assert "Permission denied" in message
        assert tiny.saved_steps(out) == [5, 7]
        (out / name).chmod(0o755)
        tiny.run(out)
        assert pyom.diff(whole, out) is None


def test_neither_a_reader_nor_a_rival_disturbs_a_run(tmp_path, monkeypatch):
    changes = {"time.duration": "1000 years", "output.snapshots.every": "20 steps", "output.means": None}
    changes |= {"budget.every": "20 steps", "checkpoints.every": "50 steps"}
    case, out = tiny.write(tmp_path, changes), tmp_path / "out"
    process = tiny.start(None, "-m", "pyom", "run", case, "--out", out)
    looks = {}
    try:
        tiny.wait_until(lambda: " step 20 " in tiny.log(out), process)
        while len(looks) < 5 and process.poll() is None:
            with suppress(OSError, RuntimeError):  # it was opened in the instant in which a record appeared
                look = tiny.dataset(out / "snapshots.nc")
                looks[look.time.size] = look
        monkeypatch.setattr(lock, "GRACE", 0.0)
        with xr.open_dataset(out / "budget.nc"):
            said = len(tiny.log(out))
            with pytest.raises(pyom.InputError, match=f"in use by another run .process {process.pid} "):
                pyom.run(case, out, overwrite=True)
            tiny.wait_until(lambda: tiny.log(out)[said:].count("checkpoint") >= 2, process)
    finally:
        process.send_signal(signal.SIGTERM)
        done = tiny.finish(process)
    assert done.returncode == 75, done.stderr
    final = tiny.dataset(out / "snapshots.nc")
    for records, look in looks.items():
        np.testing.assert_array_equal(look.temperature, final.temperature[:records])
