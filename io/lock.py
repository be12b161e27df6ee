"""One run at a time in a folder.

A run leaves a claim, a file that lists its processes, and then looks for other claims. Of two runs that do so
at once, at least one sees the other. A claim counts only while its run is alive, which shows in three ways:
one of its processes on this machine is running, or its file lock is held, or it keeps being touched. So
nothing rests on file locks, which many cluster file systems lack, or keep within one node.
"""

import fcntl
import json
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pyom.errors import InputError
from pyom.halo.team import Team
from pyom.io.disk import partial, writing

GRACE = 5.0  # seconds for the ranks of a killed launcher to die
HEARTBEAT = 1.0  # seconds between touches of a claim
SILENCE = 20.0  # seconds without a touch, after which a run on another machine is taken for dead
_PREFIX = ".lock-"


class Process(NamedTuple):
    host: str
    machine: str  # processes that agree on this see the same process ids
    pid: int
    birth: str | None  # tells a process from a later one with the same id


@contextmanager
def lock(team: Team, folder: Path) -> Iterator[None]:
    """Hold a folder, creating it if need be. Entering is collective; leaving does not communicate."""
    processes = team.gather_all(Process(socket.gethostname(), _machine(), os.getpid(), _birth(os.getpid())))
    with ExitStack() as held:
        with team.together(), writing(folder):
            if team.rank == 0:
                held.enter_context(_made(Path(folder)))
                held.enter_context(_acquire(Path(folder), processes))
        yield


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """A run that is refused leaves no empty folder behind."""
    new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except InputError:
        if new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _acquire(folder: Path, processes: list[Process]) -> ExitStack:
    deadline = time.monotonic() + GRACE
    while True:
        with ExitStack() as attempt:
            mine = attempt.enter_context(_claim(folder, processes))
            others = (claim for claim in folder.glob(f"{_PREFIX}*") if claim != mine)
            holder = next(filter(None, map(_holder_or_clear, others)), None)
            if holder is None:
                return attempt.pop_all()
        if time.monotonic() > deadline:
            raise InputError(f"{folder} is in use by another run ({holder}). Stop that run, or use another folder.")
        time.sleep(random.SystemRandom().uniform(0.02, 0.2))  # so that one of two rivals gets in first


@contextmanager
def _claim(folder: Path, processes: list[Process]) -> Iterator[Path]:
    path = folder / f"{_PREFIX}{uuid.uuid4().hex}"
    released = threading.Event()

    def beat() -> None:
        while not released.wait(HEARTBEAT):
            with suppress(OSError):
                os.utime(path)

    try:
        with partial(path).open("x") as file:
            json.dump(processes, file)
            file.flush()
            os.fsync(file.fileno())
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            partial(path).rename(path)
            threading.Thread(target=beat, name="pyom-lock", daemon=True).start()
            yield path
    finally:
        released.set()
        for name in (path, partial(path)):
            with suppress(OSError):
                name.unlink()


def _holder_or_clear(claim: Path) -> str | None:
    """Who holds a claim. If nobody does, it is deleted."""
    try:
        holder = _holder(claim)
    except FileNotFoundError:
        return None
    if holder is None:
        claim.unlink(missing_ok=True)
    return holder


def _holder(claim: Path) -> str | None:
    try:
        processes = [Process(*fields) for fields in json.loads(claim.read_bytes())]
    except (ValueError, TypeError):
        return None  # a claim is whole before it gets its name, so this is the wreck of one
    here = [process for process in processes if process.machine == _machine()]
    alive = [process for process in here if _birth(process.pid) in (process.birth, "unknown")]
    if not alive and len(here) < len(processes) and (_is_locked(claim) or _is_touched(claim)):
        alive = processes
    if not alive:
        return None
    more = f" and {len(alive) - 1} more" if len(alive) > 1 else ""
    return f"process {alive[0].pid} on {alive[0].host}{more}"


def _is_locked(claim: Path) -> bool:
    with claim.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def _is_touched(claim: Path) -> bool:
    """Watch for a change rather than read the age, because the clocks of two machines may disagree."""

    def touched() -> int:
        with claim.open() as file:  # opening makes a network file system ask its server
            return os.fstat(file.fileno()).st_mtime_ns

    first, deadline = touched(), time.monotonic() + SILENCE
    while time.monotonic() < deadline:
        time.sleep(HEARTBEAT / 4)
        if touched() != first:
            return True
    return False


def _machine() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip() + os.readlink("/proc/self/ns/pid")
    except OSError:
        return socket.gethostname()


def _birth(pid: int) -> str | None:
    """When a process started, as far as the system tells, or None if it has ended."""
    with suppress(OSError, IndexError):
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        return None if fields[0] in (b"Z", b"X") else fields[19].decode()
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    return "unknown"
