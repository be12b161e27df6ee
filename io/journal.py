"""An undo journal, which can always take a file back to how it was at its last commit.

Before a page of the committed file is first overwritten, its old bytes are made durable in the journal. A
commit makes the file durable and then deletes the journal. So whenever the writer dies, putting the saved
pages back and cutting off what was added gives the committed file, and doing that twice does no harm.

An entry is a position, a length, that many bytes and a CRC-32 of the three. The first has no bytes, and its
position is the committed size. A torn entry can only be the last, and its page has not been touched.
"""

import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyom.errors import StorageError
from pyom.io.disk import make_durable, write_at

PAGE = 4096
_HEAD = struct.Struct("<QI")
_CRC = struct.Struct("<I")


def journal_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.journal")


class Journal:
    """The journal of one open file."""

    def __init__(self, path: Path, descriptor: int) -> None:
        self._file = path
        self._path = journal_of(path)
        self._descriptor = descriptor
        self._begin()

    def protect(self, spans: Iterable[tuple[int, int]]) -> None:
        """Make it safe to overwrite these (start, stop) spans of bytes, and to add to the file."""
        pages = {
            page for start, stop in spans for page in range(start - start % PAGE, min(stop, self._committed_size), PAGE)
        }
        pages -= self._saved
        entries = [] if self._length else [_entry(self._committed_size, b"")]
        entries += [_entry(page, os.pread(self._descriptor, PAGE, page)) for page in sorted(pages)]
        if not entries:
            return
        descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666)
        try:
            write_at(descriptor, b"".join(entries), self._length)
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
        if not self._length:
            make_durable(self._path.parent)
        self._length += sum(map(len, entries))
        self._saved |= pages

    def commit(self) -> None:
        """Make the file as it stands the one to come back to."""
        os.fsync(self._descriptor)
        if self._path.exists():
            self._path.unlink()
            make_durable(self._path.parent)
        self._begin()

    def roll_back(self) -> None:
        """Undo whatever this writer, or a killed one, has done since the last commit."""
        if not self._path.exists():
            return
        if entries := list(_entries(self._path.read_bytes())):
            size = entries[0][0]
            if os.fstat(self._descriptor).st_size < size:
                raise StorageError(
                    f"{self._file} is shorter than the run left it: it has been cut or replaced. "
                    f"If you put another copy there, delete {self._path}."
                )
            for position, old in entries[1:]:
                write_at(self._descriptor, old, position)
            os.ftruncate(self._descriptor, size)
        self.commit()

    def _begin(self) -> None:
        self._committed_size = os.fstat(self._descriptor).st_size
        self._saved: set[int] = set()
        self._length = 0


def _entry(position: int, data: bytes) -> bytes:
    body = _HEAD.pack(position, len(data)) + data
    return body + _CRC.pack(zlib.crc32(body))


def _entries(journal: bytes) -> Iterator[tuple[int, bytes]]:
    """The whole entries, up to the first that is not."""
    start = 0
    while start + _HEAD.size <= len(journal):
        position, length = _HEAD.unpack_from(journal, start)
        data = journal[start + _HEAD.size : start + _HEAD.size + length]
        entry = _entry(position, data)
        if not journal.startswith(entry, start):
            return
        yield position, data
        start += len(entry)
