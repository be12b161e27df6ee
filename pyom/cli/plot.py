"""`pyom plot`."""

from argparse import ArgumentParser, Namespace

import pyom
from pyom.cli.command import Command


class Plot(Command):
    """Draw what a run wrote.

    With no options each file gets an overview: maps, sections, streamfunctions, budgets and co-tidal charts.
    The paths of the pictures are printed.
    """

    name = "plot"

    def declare(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("folder", metavar="DIR", help="the run's folder, or one of its files")
        add(
            "-v",
            "--variable",
            action="append",
            default=[],
            metavar="NAME",
            help="a variable, or speed, or a tide like M2; repeat it for more panels",
        )
        add("--time", help='a date, a time since the start like "5 days", or a record from 0 (default: the last)')
        add("--depth", type=float, metavar="METRES", help="draw maps at this depth (default: the surface)")
        add("--section", metavar="WHERE", help="a vertical section: lon=330, lat=0, x=250km, or a name from the case")
        add("--animate", action="store_true", help="make a GIF of all the records")
        add("--minus", metavar="OTHER", help="subtract another run, which may have another grid")
        add("--out", metavar="FOLDER", help="where the pictures go (default: DIR/plots)")

    def act(self, options: Namespace) -> int:
        chosen = {name: getattr(options, name) for name in ("time", "depth", "section", "animate", "minus", "out")}
        print(*pyom.plot(options.folder, options.variable, **chosen), sep="\n")
        return 0
