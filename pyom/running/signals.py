"""Hearing the signals that ask a run to stop. It imports nothing slow, so that it can listen from the start."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pyom.halo.launch import is_first_copy

_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)
_ECHO = 1.0  # seconds within which one Ctrl-C may arrive twice, from the terminal and from a launcher


class Listener:
    """What has been heard, and since when."""

    def __init__(self) -> None:
        self.since = time.monotonic()
        self.heard = False
        self._interrupted: float | None = None

    def hear(self, number: int, _frame: object) -> None:
        self.heard = True
        if number != signal.SIGINT:
            return
        if self._interrupted is None:
            self._interrupted = time.monotonic()
            if is_first_copy():
                with suppress(OSError):
                    os.write(2, b"\npyom: stopping after this step. Ctrl-C again stops at once, with no checkpoint.\n")
        elif time.monotonic() - self._interrupted > _ECHO:
            raise KeyboardInterrupt


_listeners: list[Listener] = []


@contextmanager
def listening() -> Iterator[Listener]:
    """Within another such block it gives the same listener, and takes back any signal that MPI has since claimed."""
    if threading.current_thread() is not threading.main_thread():
        yield Listener()
        return
    listener = _listeners[-1] if _listeners else Listener()
    _listeners.append(listener)
    earlier = {number: signal.signal(number, listener.hear) for number in _SIGNALS}
    try:
        yield listener
    finally:
        _listeners.pop()
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def ignore() -> None:
    """For a process with only its exit status left to give, which a late signal would replace."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
