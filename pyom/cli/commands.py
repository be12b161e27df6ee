"""The everyday commands: their options, and the few lines of Python that each stands for."""

import os
import shlex
from argparse import ArgumentParser, Namespace

import pyom
from pyom.cli.command import Command, count, declare_case, named, on_all_ranks, shared_case
from pyom.halo.launch import is_first_copy
from pyom.running.signals import listening

DIFFERENT, STOPPED_EARLY = 1, 75


class Run(Command):
    """Run a case, or resume it.

    The same command again goes on from the newest whole checkpoint, on any number of ranks, and a longer
    time.duration extends the run.
    """

    name = "run"

    def declare(self, parser: ArgumentParser) -> None:
        declare_case(parser)
        parser.add_argument("--out", type=named, metavar="DIR", help="the run's folder (default: CASE-run)")
        parser.add_argument("--overwrite", action="store_true", help="start again in a folder that holds a run")
        parser.add_argument(
            "--from",
            dest="source",
            type=named,
            metavar="CHECKPOINT",
            help="start from another run's checkpoint or folder; time.duration then counts from its date",
        )
        parser.add_argument(
            "--wall-time",
            metavar="TIME",
            help='stop with a checkpoint before this much real time has passed, like "2 hours" or 01:30:00',
        )
        parser.add_argument("--quiet", action="store_true", help="print nothing but errors")

    def act(self, options: Namespace) -> int:
        with listening(), on_all_ranks():  # before the imports, which can take a minute on a cluster
            case = shared_case(options)
            if options.source is not None:
                case = case.set({"initial.checkpoint": os.path.abspath(os.path.expanduser(options.source))})
            result = pyom.run(
                case, options.out, overwrite=options.overwrite, wall_time=options.wall_time, quiet=options.quiet
            )
        return 0 if result.finished else STOPPED_EARLY


class Check(Command):
    """Validate a case without running it.

    Prints the tiling, the memory of a rank, the size of the output, and each stability limit beside the step.
    """

    name = "check"

    def declare(self, parser: ArgumentParser) -> None:
        declare_case(parser)
        parser.add_argument("-n", dest="ranks", type=count, metavar="RANKS", help="how many ranks the run will have")

    def act(self, options: Namespace) -> int:
        with on_all_ranks():
            report = pyom.check(shared_case(options), options.ranks)
        if is_first_copy():
            print(report)
        return 0


class Diff(Command):
    """Say whether two runs have the same bits, and where they first part.

    The exit status is 0 if they are the same, and 1 if they differ.
    """

    name = "diff"

    def declare(self, parser: ArgumentParser) -> None:
        parser.add_argument("first", metavar="A", help="a run's folder")
        parser.add_argument("second", metavar="B", help="another")

    def act(self, options: Namespace) -> int:
        difference = pyom.diff(options.first, options.second)
        if is_first_copy():
            print(difference or "The two runs have the same bits.", flush=True)
        return DIFFERENT if difference else 0


class Cases(Command):
    """List the bundled cases."""

    name = "cases"

    def act(self, options: Namespace) -> int:
        cases = pyom.list_cases()
        for name, line in cases.items() if is_first_copy() else ():
            print(f"{name:{max(map(len, cases))}}  {line}")
        return 0


class New(Command):
    """Write NAME.toml, a case file to edit."""

    name = "new"

    def declare(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME", help="a bundled case's name copies that case")
        parser.add_argument("--template", metavar="CASE", help="the bundled case to start from (default: gyre)")

    def act(self, options: Namespace) -> int:
        from pyom.halo.team import world

        path = world().on_first(lambda: pyom.new(options.name, options.template))
        if is_first_copy():
            print(f"Wrote {path}. Edit it, and start it with: pyom run {shlex.quote(str(path))}")
        return 0
