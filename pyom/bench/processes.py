"""Starting the processes that measure, and letting them take turns."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from pyom.errors import BlowUpError, InputError, PyomError
from pyom.io.disk import writing

Answer = dict[str, Any]

WORKER = (sys.executable, "-m", "pyom.bench.worker")


def launcher_words(launcher: str) -> list[str]:
    """A launcher with its options. One beside this Python comes first, since it belongs to its MPI."""
    try:
        name, *options = shlex.split(launcher)
    except ValueError:
        raise InputError('--launcher: give a command, like mpirun or "srun --mpi=pmi2".') from None
    found = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    if found is None:
        raise InputError(f'--launcher: there is no "{name}" here. `pip install mpich` supplies an mpirun.')
    return [found, *options]


@contextmanager
def scratch() -> Iterator[str]:
    """For a worker's output. It is in the working folder, which all nodes see and which runs would write to."""
    with writing(Path.cwd()):
        folder = tempfile.TemporaryDirectory(prefix=".pyom-bench-", dir=Path.cwd())
    with folder as path:
        yield path


def in_turns(jobs: Sequence[tuple[Sequence[str], dict[str, Any]]], pinned: bool) -> list[Answer]:
    """Run each command on its request, one at a time and turn about, to its last answer."""
    with ExitStack() as started:
        workers = [started.enter_context(_answers(*job, pinned)) for job in jobs]
        answers: list[Answer] = [{} for _ in workers]
        while not all(answers):
            answers = [answer or next(worker) for answer, worker in zip(answers, workers, strict=True)]
    return answers


@contextmanager
def _answers(command: Sequence[str], request: dict[str, Any], pinned: bool) -> Iterator[Iterator[Answer]]:
    def answers() -> Iterator[Answer]:
        errors = held.enter_context(tempfile.TemporaryFile("w+", errors="replace"))  # noqa: SIM115
        try:
            process = subprocess.Popen(
                [*command, json.dumps(request)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                bufsize=0,
                env=dict(os.environ),  # without what this process's own MPI has since put there
                preexec_fn=pin,
            )
        except OSError as error:
            raise InputError(f"Cannot start {command[0]}: {error.strerror}.") from None
        held.enter_context(process)
        held.callback(process.terminate)
        assert process.stdin is not None
        assert process.stdout is not None
        answer: Answer = {}
        for line in process.stdout:
            if line.startswith(b"{") and not (answer := json.loads(line)):
                yield answer
                with suppress(BrokenPipeError):
                    process.stdin.write(b"\n")
        if process.wait() or not answer:
            errors.seek(0)
            if told := {2: InputError, 3: BlowUpError}.get(process.returncode):
                raise told(errors.read().strip().removeprefix("pyom: "))
            raise PyomError(f"{shlex.join(command)} ended with status {process.returncode}.\n{errors.read().strip()}")
        yield answer

    pin = None
    if pinned and hasattr(os, "sched_setaffinity"):
        pin = partial(os.sched_setaffinity, 0, {max(os.sched_getaffinity(0))})
    with ExitStack() as held:
        yield answers()
