"""`pyom` and `python -m pyom`: the commands, their options, and the exit status."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import pyom
from pyom.cli import commands
from pyom.errors import InputError, PyomError
from pyom.halo.launch import is_first_copy

_EPILOG = """With no command, the bundled global ocean is run. Under MPI: mpirun -n 4 python -m pyom run CASE.
Exit status: 0 finished, 2 bad input, 3 the model blew up, 75 stopped early with a checkpoint."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="pyom", description="A hydrostatic, free-surface ocean model.", epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"pyom {pyom.__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in commands.COMMANDS:
        summary = (command.__doc__ or "").partition("\n")[0]
        sub = choices.add_parser(command.name, help=summary, description=command.__doc__, allow_abbrev=False)
        command.declare(sub)
        sub.set_defaults(command=command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    if not given or (given[0].startswith("-") and given[0] not in ("-h", "--help", "--version")):
        given.insert(0, "run")
    try:
        options = _parser().parse_args(given)
        return int(options.command.act(options))
    except PyomError as error:  # every rank has it by now
        if is_first_copy():
            print(f"pyom: {error}", file=sys.stderr, flush=True)
        commands.wait_for_the_message()
        return error.status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
