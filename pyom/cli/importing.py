"""`pyom import`."""

from argparse import ArgumentParser, Namespace

import pyom
from pyom.cli.command import Command


class Import(Command):
    """Turn a set-up of MRI.COM or NEMO into a case file, and list all that could not be carried over.

    For NEMO: pyom import namelist_ref namelist_cfg domain_cfg.nc --out mine.toml
    """

    name = "import"

    def declare(self, parser: ArgumentParser) -> None:
        what = "namelists, the later overriding the earlier; and perhaps a NEMO domain_cfg.nc"
        parser.add_argument("files", nargs="+", metavar="FILE", help=what)
        parser.add_argument("--out", default="imported.toml", metavar="CASE", help="the file to write (imported.toml)")
        option = "one that MRI.COM was compiled with, like SMAGOR; without any, they are inferred from the entries"
        parser.add_argument("--option", action="append", default=[], metavar="NAME", help=option)

    def act(self, options: Namespace) -> int:
        from pyom.halo.team import world

        world().on_first(lambda: print(pyom.import_setup(*options.files, out=options.out, options=options.option)))
        return 0
