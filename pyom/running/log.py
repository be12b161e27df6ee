"""What a run says: lines in run.log and on the console, and a progress bar where a person is watching."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from pyom.kernel import cache
from pyom.settings.duration import spoken

if TYPE_CHECKING:
    from rich.progress import Progress

_YEAR = 365.25 * 86400
_BAR_INTERVAL, _LINE_INTERVAL = 0.2, 10.0  # seconds between updates


class Log:
    """Only the rank that `speaks` writes anything. Lines wait for the file until it is opened."""

    def __init__(self, speaks: bool, quiet: bool = False) -> None:
        self._speaks, self._console = speaks, speaks and not quiet
        self._file: TextIO | None = None
        self._waiting: list[str] = []
        self._bar: Progress | None = None
        self._first: tuple[float, float] | None = None  # real and simulated time, for the speed
        self._shown = 0.0

    def open(self, path: Path) -> None:
        if self._speaks:
            self._file = path.open("a", encoding="utf-8", errors="backslashreplace", buffering=1)
            self._file.writelines(self._waiting)

    def say(self, *lines: str) -> None:
        for line in lines:
            self.record(line)
            encoding = sys.stdout.encoding or "utf-8"
            shown = line.encode(encoding, "backslashreplace").decode(encoding)
            with suppress(OSError):  # a closed pipe or a full disk must not end a run here
                if self._bar:
                    self._bar.console.print(shown, markup=False, highlight=False, emoji=False, soft_wrap=True)
                elif self._console:
                    print(shown, flush=True)

    def record(self, line: str) -> None:
        """For the file alone."""
        if self._file:
            with suppress(OSError):
                self._file.write(f"{line}\n")
        elif self._speaks:
            self._waiting.append(f"{line}\n")

    def progress(self, done: float, total: float) -> None:
        """Simulated seconds so far and in all. The speed counts from the first call, so leaves out compiling."""
        now = time.monotonic()
        if not self._speaks:
            return
        if self._first is None:
            self._first, self._shown = (now, done), now
            self._bar = _start_bar() if self._console and _watched() else None
        elif now - self._shown >= (_BAR_INTERVAL if self._bar else _LINE_INTERVAL) or done >= total:
            self._shown = now
            speed = (done - self._first[1]) / (now - self._first[0])
            left = spoken(round((total - done) / speed))
            text = f"{spoken(done)} of {spoken(total)}, {speed * 86400 / _YEAR:.4g} years a day, {left} left"
            if self._bar:
                with suppress(OSError):
                    self._bar.update(self._bar.task_ids[0], completed=done, total=total, description=text, refresh=True)
            else:
                self.say(f"{done / total:4.0%}  {text}")

    @contextmanager
    def telling_of_compiles(self) -> Iterator[None]:
        def tell() -> None:
            cache.on_miss.remove(tell)
            self.say("Compiling kernels for this processor. It takes under a minute, and is done only once.")

        cache.on_miss.append(tell)
        try:
            yield
        finally:
            with suppress(ValueError):
                cache.on_miss.remove(tell)

    def close(self) -> None:
        if self._bar:
            with suppress(OSError):
                self._bar.stop()
        if self._file:
            with suppress(OSError):
                self._file.close()
        self._bar = self._file = None


def _start_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(bar_width=20), TaskProgressColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=Console(force_terminal=True), auto_refresh=False, transient=True)
    bar.add_task("")
    bar.start()
    return bar


def _watched() -> bool:
    """Whether output reaches a terminal. MPICH's mpirun pipes it, so there the launcher's own output counts."""
    if sys.stdout.isatty() and "OMPI_COMM_WORLD_SIZE" not in os.environ:  # Open MPI always gives a terminal
        return True
    pid = os.getppid()
    with suppress(OSError, ValueError, IndexError):
        for _ in range(2):
            process = Path("/proc", str(pid))
            if (process / "comm").read_text().startswith(("mpirun", "mpiexec", "prterun", "orterun")):
                return os.readlink(process / "fd/1").startswith(("/dev/pts/", "/dev/tty"))
            pid = int((process / "stat").read_text().rpartition(")")[2].split()[1])
    return False
