"""Output and checkpoints under kills, power cuts and full disks."""

import errno
import itertools
import os
import random
import resource
import shutil
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from pyom.errors import StorageError
from pyom.halo.team import alone, world
from pyom.io import collective, mpio
from pyom.io.checkpoint import Checkpoints
from pyom.io.draft import Draft
from pyom.io.journal import journal_of
from tests.io import samples
from tests.launch import kill, start

CHANGES = ("pwrite", "ftruncate", "fsync", "unlink", "replace")
NAMES = ("ssh", "heat")


@pytest.fixture(autouse=True)
def _quick_disk(monkeypatch):
    """The faults here are simulated, so there is no need to wait for the real disk."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@contextmanager
def before_each_change(act):
    """Call `act(name, *arguments)` before each system call that changes a file, and amid each write."""
    real = {name: getattr(os, name) for name in CHANGES}

    def watched(name):
        def call(*args, **options):
            act(name, *args)
            if name == "pwrite":
                real[name](args[0], args[1][: len(args[1]) // 2], args[2])
                act(name, *args)
            return real[name](*args, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in CHANGES:
            patch.setattr(os, name, watched(name))
        yield


def contents(folder):
    return tuple((file.name, file.read_bytes()) for file in sorted(folder.iterdir()))


def restore(folder, files):
    shutil.rmtree(folder)
    folder.mkdir()
    for name, data in files:
        (folder / name).write_bytes(data)


def life(path, promise):
    """Resume and cut back, grow past the first split of HDF5's chunk index, sync, and grow again."""
    promise(63)
    series = samples.open_series(alone(), path, 63, NAMES)
    try:
        samples.extend(alone(), series, 65)
        series.sync()
        promise(65)
        samples.extend(alone(), series, 66)
    finally:
        series.close()


def assert_resumes(path, keep):
    samples.write(alone(), path, keep + 2, keep, names=NAMES)
    samples.assert_holds(path, keep + 2, NAMES)


@pytest.fixture
def path(tmp_path):
    """A file of 66 synced records, left by a writer that died after one more."""
    series = samples.open_series(alone(), tmp_path / "out.nc", 0, NAMES)
    samples.extend(alone(), series, 66)
    series.sync()
    samples.extend(alone(), series, 67)
    left = contents(tmp_path)
    series.close()
    restore(tmp_path, left)
    return series.path


def test_output_resumes_after_a_kill_at_every_write(path):
    promised, wrecks = [], {}
    with before_each_change(lambda *_: wrecks.update({contents(path.parent): promised[-1]})):
        life(path, promised.append)
    assert len(wrecks) > 40
    for files, keep in wrecks.items():
        restore(path.parent, files)
        assert_resumes(path, keep)


def test_output_resumes_after_a_power_cut_that_loses_what_was_not_synced(path):
    """At each change, every sector that differs from its last fsync is kept or lost by chance."""
    chance, promised, wrecks = random.Random(1), [], {}
    durable = dict(contents(path.parent))

    def survivor(name, data):
        old = durable.get(name, b"")
        length = chance.choice([len(old), len(data)])
        versions = [each.ljust(length, b"\0")[:length] for each in (old, data + old[len(data) :])]
        return b"".join(chance.choice(versions)[at : at + 512] for at in range(0, length, 512))

    def cut_power(call, target, *_):
        wrecks[tuple((name, survivor(name, data)) for name, data in contents(path.parent))] = promised[-1]
        for file in path.parent.iterdir():
            if call == "fsync" and os.path.samestat(os.fstat(target), file.stat()):
                durable[file.name] = file.read_bytes()
        if call == "unlink":
            durable.pop(Path(target).name, None)

    with before_each_change(cut_power):
        life(path, promised.append)
    for files, keep in wrecks.items():
        restore(path.parent, files)
        assert_resumes(path, keep)


def test_a_disk_that_fills_at_any_write_gives_one_message_and_harms_nothing(path):
    files = contents(path.parent)
    for room in itertools.count(0, 2):
        restore(path.parent, files)
        calls, promised, message = itertools.count(), [], None

        def fill(*_, calls=calls, room=room):
            if next(calls) >= room:
                raise OSError(errno.ENOSPC, "")

        try:
            with before_each_change(fill):
                life(path, promised.append)
        except StorageError as error:
            message = str(error)
        if message is None:
            break
        assert message.startswith(f"Cannot write {path}: No space left on device.")
        assert_resumes(path, promised[-1])
    assert room > 40


def test_a_journal_is_not_applied_to_a_shorter_file(path):
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(StorageError, match="cut or replaced"):
        samples.open_series(alone(), path, 1, NAMES)


def test_a_new_file_never_meets_the_journal_of_the_old(path):
    wrecks = set()
    with before_each_change(lambda *_: wrecks.add(contents(path.parent))):
        samples.open_series(alone(), path, 0, NAMES).close()
    for files in wrecks:
        restore(path.parent, files)
        if path.exists() and path.stat().st_size > 60_000:  # still the old one
            assert_resumes(path, 66)
        samples.write(alone(), path, 1, names=NAMES)
        samples.assert_holds(path, 1, NAMES)


@pytest.mark.mpi
def test_the_journal_undoes_everything_that_the_ranks_wrote(mpi_tmp_path):
    """This holds a parallel h5py, which writes in place, to the pages that its rehearsal saved."""
    team, path = world(), mpi_tmp_path / "out.nc"
    series = samples.open_series(team, path, 0, NAMES)
    for synced, written in ((0, 1), (64, 66)):
        samples.extend(team, series, synced)
        series.sync()
        before = team.on_first(path.read_bytes)
        samples.extend(team, series, written)
        if team.rank == 0:
            copy = path.with_name("copy.nc")
            shutil.copy(path, copy)
            shutil.copy(journal_of(path), journal_of(copy))
            Draft(copy, new=False).close()
            assert copy.read_bytes() == before
    series.close()


@pytest.mark.mpi
@pytest.mark.parametrize("limited", [0, -1], ids=["first_rank", "all_ranks"])
def test_a_refused_write_is_one_error_on_all_ranks(mpi_tmp_path, limited):
    team = world()
    series = samples.open_series(team, mpi_tmp_path / "out.nc")
    checkpoints = Checkpoints(team, mpi_tmp_path / "checkpoints", 1)
    samples.extend(team, series, 2)
    series.sync()
    whole = samples.save(team, checkpoints, 2)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        if limited in (team.rank, -1):
            resource.setrlimit(resource.RLIMIT_FSIZE, (2500, limits[1]))
        with pytest.raises(StorageError, match=r"Cannot write .*out\.nc"):
            samples.extend(team, series, 3)
        with pytest.raises(StorageError, match=r"Cannot write .*step-0000000003\.h5"):
            samples.save(team, checkpoints, 3)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    series.close()
    team.barrier()
    samples.assert_holds(series.path, 2)
    assert list(checkpoints.folder.iterdir()) == [whole]


@pytest.mark.mpi
def test_a_write_that_mpi_silently_drops_is_caught(mpi_tmp_path, monkeypatch):
    team, write = world(), collective._write
    series = samples.open_series(team, mpi_tmp_path / "out.nc")
    monkeypatch.setattr(mpio, "available", lambda team: False)
    monkeypatch.setattr(collective, "READ_BACK", True)
    samples.extend(team, series, 1)
    monkeypatch.setattr(collective, "_write", lambda *args: write(*args[:-1], args[-1] * (team.rank != 1)))
    with pytest.raises(StorageError, match="reads back wrong"):
        samples.extend(team, series, 2)
    series.close()
    samples.assert_holds(series.path, 1)


def test_a_kill_at_any_write_leaves_the_old_checkpoint_or_the_new(tmp_path):
    checkpoints, wrecks = Checkpoints(alone(), tmp_path, 1), set()
    samples.save(alone(), checkpoints, 1)
    with before_each_change(lambda *_: wrecks.add(contents(tmp_path))):
        samples.save(alone(), checkpoints, 2)
    found = set()
    for files in wrecks:
        restore(tmp_path, files)
        found.add(checkpoints.newest(samples.refuse_damage).step)
        newest = samples.save(alone(), checkpoints, 3)
        assert list(tmp_path.iterdir()) == [newest]
    assert found == {1, 2}


def test_runs_killed_at_random_end_like_an_unbroken_one(tmp_path):
    """PYOM_TEST_KILLS sets how many kills there are."""
    chance = random.Random(2)
    for _ in range(int(os.environ.get("PYOM_TEST_KILLS", "5"))):
        process = start(chance.choice([1, 2, 3]), samples.__file__, tmp_path, 10**9)
        first = process.stdout.readline()
        time.sleep(chance.uniform(0, 0.2))
        errors = kill(process)[1]
        assert first == "running\n", errors
        assert "Error" not in errors
    last = Checkpoints(alone(), tmp_path / "checkpoints").newest(samples.refuse_damage)
    steps = (last.step if last else 0) + 10
    samples.run(alone(), tmp_path, steps)
    samples.assert_holds(tmp_path / "out.nc", steps)
