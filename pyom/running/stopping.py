"""Ending a run early and in good order: on a signal, as its wall time nears, or when one rank fails."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from pyom.errors import PyomError
from pyom.halo.team import Team

_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)
# Time left over for the last checkpoint: a share of the wall time, within these bounds in seconds.
_SHARE, _LEAST, _MOST = 0.05, 1.0, 300.0


class Stopper:
    """Says when this rank wants to stop. The model's next reduction tells the others."""

    def __init__(self, wall_time: float | None) -> None:
        self._started, self._wall_time = time.monotonic(), wall_time
        self.signalled = False
        self.slowest = 0.0  # seconds for the slowest step so far, with its output

    @contextmanager
    def listening(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        earlier = {number: signal.signal(number, self._hear) for number in _SIGNALS}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler or signal.SIG_DFL)

    def out_of_time(self) -> bool:
        if self._wall_time is None:
            return False
        margin = min(max(_SHARE * self._wall_time, _LEAST), _MOST) + 2 * self.slowest
        return time.monotonic() - self._started + margin >= self._wall_time

    def _hear(self, *_: object) -> None:
        self.signalled = True


@contextmanager
def all_or_none(team: Team) -> Iterator[None]:
    """An exception on every rank is raised as usual. One on some ranks alone is told once, and ends them all."""
    try:
        yield
    except BaseException as error:
        first = team.lone_failure()
        if first is None:
            raise
        if first:
            told = str(error) if isinstance(error, PyomError) else traceback.format_exc().rstrip()
            print(
                f"pyom: rank {team.rank} failed, so all ranks are stopped.\n{told}",
                file=sys.stderr,
                flush=True,
            )
        time.sleep(0.2 if first else 5.0)  # for the launcher to pass the message on
        team.comm.Abort(error.status if isinstance(error, PyomError) else 1)
