"""A file object for h5py that holds HDF5's writes in memory until they are published.

HDF5 updates its metadata in place, in an order of its own, and does not survive a failed write. Through a
draft it never touches the disk, never meets an error and takes no file lock. Only metadata and small
arrays pass this way; the ranks write distributed arrays straight into the space that HDF5 sets aside.
"""

import os
from pathlib import Path

from pyom.io.disk import reserve, write_at
from pyom.io.journal import Journal


class Draft:
    """A file on disk, as it would be after the writes that are pending."""

    def __init__(self, path: Path, *, new: bool) -> None:
        """Start a new file, or open one as it was last committed."""
        if new:
            path.unlink(missing_ok=True)
        self._descriptor = os.open(path, os.O_RDWR | (os.O_CREAT if new else 0), 0o666)
        try:
            self._journal = None if new else Journal(path, self._descriptor)
            self.roll_back()
        except BaseException:
            self.close()
            raise

    def grow(self) -> None:
        """Make room on the disk for what is pending, without changing anything that a reader sees."""
        if self._journal:
            self._journal.protect((start, start + len(data)) for start, data in self._pending)
        on_disk = os.fstat(self._descriptor).st_size
        if self._size > on_disk:
            reserve(self._descriptor, on_disk, self._size)
            os.ftruncate(self._descriptor, self._size)

    def publish(self) -> None:
        """Write what is pending.

        The superblock, which holds the file's size, goes first. The rest goes from the end backwards, because
        the headers that count the records come before the indexes that find them, and so are written last.
        """
        self.grow()
        for start, data in sorted(self._merged(), key=lambda piece: (piece[0] > 0, -piece[0])):
            write_at(self._descriptor, data, start)
        self._pending.clear()

    def commit(self) -> None:
        """Make what has been published durable. Only then is it safe to give back space."""
        if self._journal:
            self._journal.commit()
            if self._size < os.fstat(self._descriptor).st_size:
                os.ftruncate(self._descriptor, self._size)
                self._journal.commit()

    def discard(self) -> None:
        """Forget what is pending. No h5py file may be open on the draft."""
        self._pending: list[tuple[int, bytes]] = []
        self._position = 0
        self._size = os.fstat(self._descriptor).st_size

    def roll_back(self) -> None:
        """Go back to the last commit. No h5py file may be open on the draft."""
        if self._journal:
            self._journal.roll_back()
        self.discard()

    def close(self) -> None:
        os.close(self._descriptor)

    def _merged(self) -> list[tuple[int, bytearray]]:
        """The pending writes as pieces that do not overlap, so that their order is free."""
        pieces: list[tuple[int, bytearray]] = []
        for start, data in sorted(self._pending):
            if pieces and start < pieces[-1][0] + len(pieces[-1][1]):
                first, joined = pieces[-1]
                joined.extend(bytes(max(0, start + len(data) - first - len(joined))))
                self._overlay(memoryview(joined), first)
            else:
                pieces.append((start, bytearray(data)))
        return pieces

    def _overlay(self, view: memoryview, position: int) -> None:
        for start, data in self._pending:
            low, high = max(start, position), min(start + len(data), position + len(view))
            if low < high:
                view[low - position : high - position] = data[low - start : high - start]

    # What h5py calls.

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, count: int) -> bytes:
        data = bytearray(os.pread(self._descriptor, count, self._position).ljust(count, b"\0"))
        self._overlay(memoryview(data), self._position)
        self._position += count
        return bytes(data)

    def write(self, buffer: memoryview) -> int:
        data = bytes(buffer)
        self._pending.append((self._position, data))
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def truncate(self, size: int) -> int:
        self._size = size
        return size

    def flush(self) -> None:
        """Nothing reaches the disk before `publish`."""
