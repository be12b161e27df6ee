"""`pyom verify`."""

from argparse import ArgumentParser, Namespace

import pyom
from pyom.cli.command import Command


class Verify(Command):
    """Run the validation cases, and print figure, mark and verdict.

    The exit status is 1 if any mark is missed. Each case is run under every preset that it applies to.
    """

    name = "verify"

    def declare(self, parser: ArgumentParser) -> None:
        parser.add_argument("names", nargs="*", metavar="NAME", help="only these cases, like munk-gyre")
        parser.add_argument(
            "--full",
            action="store_true",
            help="the long and fine versions, and the long cases: box, circulation, cox and tides",
        )
        parser.add_argument("--preset", metavar="NAME", help="only this preset")
        parser.add_argument("--figures", metavar="DIR", help="draw a picture of each case in this folder")
        parser.add_argument("--out", metavar="DIR", help="keep the runs in this folder")
        parser.add_argument("--existing", metavar="DIR", help="judge this run of the named case, and run nothing")

    def act(self, options: Namespace) -> int:
        choices = {name: getattr(options, name) for name in ("full", "preset", "figures", "out", "existing")}
        return 0 if pyom.verify(*options.names, **choices) else 1
