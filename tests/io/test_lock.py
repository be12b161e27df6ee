import errno
import fcntl
import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress

import pytest

from pyom.errors import InputError, StorageError
from pyom.halo.team import alone, world
from pyom.io import lock as locking
from pyom.io.lock import lock
from tests.io import samples
from tests.launch import kill, start


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(locking, "GRACE", 0.0)
    monkeypatch.setattr(locking, "HEARTBEAT", 0.02)


@pytest.fixture
def no_flock(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "")

    monkeypatch.setattr(fcntl, "flock", unsupported)


def process(pid, machine=None):
    return locking.Process("node7", machine or locking._machine(), pid, locking._birth(pid))


def leave_claim(folder, processes):
    """What a run leaves behind when its rank 0 is killed."""
    with locking._claim(folder, processes) as claim:
        left = claim.read_bytes()
    claim.write_bytes(left)


def assert_free(folder):
    with lock(alone(), folder):
        pass
    assert not list(folder.glob(".*lock*"))


@pytest.mark.mpi
def test_a_second_run_is_refused_and_told_who_holds_the_folder(mpi_tmp_path):
    folder, first = mpi_tmp_path / "new" / "run", world().on_first(os.getpid)
    holder = f"process {first} on {socket.gethostname()}"
    with lock(world(), folder), pytest.raises(InputError, match=holder), lock(world(), folder):
        pass
    with lock(world(), folder):
        pass


def test_a_killed_run_does_not_block_its_resumption(tmp_path, monkeypatch, no_flock):
    run = start(2, samples.__file__, tmp_path, 10**9)
    try:
        assert run.stdout.readline() == "running\n"
        with pytest.raises(InputError, match="and 1 more"):
            assert_free(tmp_path)
    finally:
        kill(run)
    monkeypatch.setattr(locking, "GRACE", 60.0)
    assert_free(tmp_path)


def test_an_orphaned_rank_holds_the_folder_until_it_ends(tmp_path):
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as orphan:
        leave_claim(tmp_path, [process(os.getpid())._replace(birth="earlier"), process(orphan.pid)])
        with pytest.raises(InputError, match=rf"\(process {orphan.pid} on node7\)"):
            assert_free(tmp_path)
    assert_free(tmp_path)


def test_a_run_on_another_machine_shows_itself_without_file_locks(tmp_path, no_flock):
    with locking._claim(tmp_path, [process(1, "elsewhere")]), pytest.raises(InputError, match="node7"):
        assert_free(tmp_path)


def test_a_suspended_run_on_another_machine_shows_itself_by_its_file_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "HEARTBEAT", 1e3)
    monkeypatch.setattr(locking, "SILENCE", 0.0)
    with locking._claim(tmp_path, [process(1, "elsewhere")]), pytest.raises(InputError, match="node7"):
        assert_free(tmp_path)


def test_a_run_that_died_on_another_machine_is_outwaited(tmp_path, monkeypatch, no_flock):
    monkeypatch.setattr(locking, "SILENCE", 0.1)
    leave_claim(tmp_path, [process(1, "elsewhere")])
    (tmp_path / ".lock-wreck").touch()
    assert_free(tmp_path)


def test_of_runs_that_start_at_once_no_two_get_in(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "GRACE", 1.0)
    winners, together = [], threading.Barrier(4)

    def contend():
        together.wait()
        with suppress(InputError):
            winners.append(locking._acquire(tmp_path, [process(os.getpid())]))

    with ExitStack() as threads:
        for thread in [threading.Thread(target=contend) for _ in range(4)]:
            thread.start()
            threads.callback(thread.join)
    for winner in winners:
        winner.close()
    assert len(winners) <= 1


def test_a_folder_that_cannot_be_made_gives_one_message(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match=r"Cannot write .*run: Not a directory"):
        assert_free(tmp_path / "file" / "run")
