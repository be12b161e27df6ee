"""`pyom verify`."""

from argparse import ArgumentParser, Namespace

import pyom
from pyom.cli.command import Command


class Verify(Command):
    """Run the validation cases, and print figure, mark and verdict."""

    name = "verify"

    def declare(self, parser: ArgumentParser) -> None:
        parser.add_argument("names", nargs="*", metavar="NAME", help="only these cases")

    def act(self, options: Namespace) -> int:
        return 0 if pyom.verify(*options.names) else 1
