"""Small acts on files that must be durable, or fail with one clear message."""

import ctypes
import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyom.errors import StorageError

_CURES = {
    errno.ENOSPC: "Free some space, then run the same command again.",
    errno.EDQUOT: "Free some space, then run the same command again.",
    errno.EACCES: "Choose a folder that you may write to.",
    errno.EROFS: "Choose a folder that you may write to.",
}
_KEEP_SIZE = 1  # FALLOC_FL_KEEP_SIZE
_fallocate = getattr(ctypes.CDLL(None, use_errno=True), "fallocate64", None)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into a StorageError that names the file."""
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise StorageError(f"Cannot write {path}: {reason}. {_CURES.get(error.errno or 0, '')}".strip()) from error


def write_at(descriptor: int, data: bytes | bytearray, offset: int) -> None:
    """Write all the bytes, which one system call need not do."""
    left = memoryview(data)
    while left:
        left = left[os.pwrite(descriptor, left, offset + len(data) - len(left)) :]


def reserve(descriptor: int, start: int, stop: int) -> None:
    """Claim disk space now, where the system can, because MPI-IO reports a full disk unreliably.

    `os.posix_fallocate` will not do: on other file systems it writes to every block, from this one rank.
    """
    if _fallocate is None or stop <= start:
        return
    if _fallocate(descriptor, _KEEP_SIZE, ctypes.c_int64(start), ctypes.c_int64(stop - start)) != 0:
        code = ctypes.get_errno()
        if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            os.ftruncate(descriptor, os.fstat(descriptor).st_size)  # give back the part that was granted
            raise OSError(code, os.strerror(code))


def make_durable(path: Path) -> None:
    """Wait until what this node wrote to a file, or the names in a folder, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def partial(path: Path) -> Path:
    """The name under which a file is built, so that its real name only ever means a whole file."""
    return path.with_name(f".{path.name}.partial")


def complete(path: Path) -> None:
    """Give a durable partial file its real name."""
    os.replace(partial(path), path)
    make_durable(path.parent)
