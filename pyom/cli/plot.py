"""`pyom plot`."""

from argparse import ArgumentParser, Namespace

import pyom
from pyom.cli.command import Command


class Plot(Command):
    """Draw what a run wrote."""

    name = "plot"

    def declare(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="DIR", help="the run's folder")

    def act(self, options: Namespace) -> int:
        print(*pyom.plot(options.folder), sep="\n")
        return 0
