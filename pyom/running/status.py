"""How a process ends: one message, and the exit status."""

import os
import signal
import sys
import traceback
from collections.abc import Callable

from pyom.errors import PyomError
from pyom.halo.launch import is_first_copy


def guarded(action: Callable[[], int]) -> int:
    """Turn an exception, which every rank has by now, into one message and an exit status."""
    try:
        return action()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except PyomError as error:
        message, status = str(error), error.status
    except Exception:
        message, status = f"failed unexpectedly.\n{traceback.format_exc().rstrip()}", 1
    if is_first_copy():
        print(f"pyom: {message}", file=sys.stderr, flush=True)
    if status != 1:
        _wait_for_the_message()
    return status


def _wait_for_the_message() -> None:
    """A launcher kills every rank once one has failed, so none may leave before the first has spoken."""
    from pyom.halo.team import world  # MPI is slow to start

    world().barrier()
