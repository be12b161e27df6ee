"""`pyom` and `python -m pyom`: the commands."""

import argparse
import gc
import io
import os
import shlex
import sys
from collections.abc import Sequence
from typing import NoReturn

import pyom
from pyom.cli.bench import Bench
from pyom.cli.commands import Cases, Check, Diff, New, Run
from pyom.cli.importing import Import
from pyom.cli.plot import Plot
from pyom.cli.verify import Verify
from pyom.errors import InputError
from pyom.running import signals
from pyom.running.status import guarded

COMMANDS = (Run(), Cases(), New(), Import(), Check(), Plot(), Diff(), Verify(), Bench())

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at Python's own 700, collecting takes much of a start
_EPILOG = """With no command, the bundled global ocean is run. Under MPI: mpirun -n 4 python -m pyom run CASE.
Exit status: 0 finished, 2 bad input, 3 the model blew up, 75 stopped early with a checkpoint."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="pyom", description="A hydrostatic, free-surface ocean model.", epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"pyom {pyom.__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        summary = (command.__doc__ or "").partition("\n")[0]
        sub = choices.add_parser(command.name, help=summary, description=command.__doc__, allow_abbrev=False)
        command.declare(sub)
        sub.set_defaults(command=command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status. Without arguments it takes the process's own, and expects the process to end."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    if not given or (given[0].startswith("-") and given[0] not in ("-h", "--help", "--version")):
        given.insert(0, "run")

    def act() -> int:
        if not given[0].startswith("-") and given[0] not in (command.name for command in COMMANDS):
            raise InputError(f'there is no command "{given[0]}". {_instead_of(given[0])}')
        options = _parser().parse_args(given)
        return int(options.command.act(options))

    if isinstance(sys.stdout, io.TextIOWrapper):  # a batch job's locale may know only ASCII
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = guarded(act)
    if arguments is None:
        gc.freeze()  # or the interpreter would search every object for cycles as it ends
        signals.ignore()
    return status


def _instead_of(word: str) -> str:
    from pyom.settings.base import nearest

    if os.path.isfile(word) or word in pyom.list_cases():
        return f"To run that case: pyom run {shlex.quote(word)}"
    return nearest(word, (command.name for command in COMMANDS))
