"""Ending a run early and in good order: on a signal, as its wall time nears, or when one rank fails."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from pyom.errors import InputError, PyomError
from pyom.halo.team import Team
from pyom.running.signals import Listener

# Time left over for the last checkpoint: a share of the wall time, within these bounds in seconds.
_SHARE, _LEAST, _MOST = 0.05, 1.0, 300.0


class Stopper:
    """Says when this rank wants to stop. The wall time counts from when the listener began."""

    def __init__(self, wall_time: str | float | None, listener: Listener | None = None) -> None:
        from pyom.settings.duration import wall_seconds  # here, so that `all_or_none` can guard that slow import

        self._listener = listener or Listener()
        try:
            seconds = float("inf") if wall_time is None else wall_seconds(wall_time)
        except ValueError as error:
            raise InputError(f"--wall-time: {str(error).rstrip('.?')}.") from None
        self._end = self._listener.since + seconds - min(max(_SHARE * seconds, _LEAST), _MOST)
        self._slowest = 0.0

    @property
    def signalled(self) -> bool:
        return self._listener.heard

    def allow_for(self, seconds: float) -> None:
        """Note how long a step took, with its output and any checkpoint."""
        self._slowest = max(self._slowest, seconds)

    def out_of_time(self) -> bool:
        return time.monotonic() + 2 * self._slowest >= self._end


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
            print(f"pyom: rank {team.rank} failed, so all ranks are stopped.\n{told}", file=sys.stderr, flush=True)
        time.sleep(0.5 if first else 10.0)  # for the launcher to pass the message on
        team.comm.Abort(error.status if isinstance(error, PyomError) else 1)
