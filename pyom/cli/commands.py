"""Each command: its options, and the few lines of Python that it stands for."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import pyom
from pyom.cli.command import Command
from pyom.cli.plot import Plot
from pyom.cli.verify import Verify
from pyom.halo.launch import is_first_copy

STOPPED_EARLY = 75


def _declare_case(parser: ArgumentParser) -> None:
    parser.add_argument("case", nargs="?", default="global", help="a TOML file or a bundled name (default: global)")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='override a key, like time.duration="2 days"; the value is read as TOML, or else as text',
    )


def _case(options: Namespace) -> "pyom.Case":
    from pyom.settings.tables import assignment

    case = pyom.load(options.case)
    for text in options.set:
        case = case.set(dict([assignment(text)]))
    return case


def wait_for_the_message() -> None:
    """A launcher kills every rank once one has failed, so none may leave before the first has spoken."""
    from pyom.halo.team import world

    world().barrier()


class Run(Command):
    """Run a case, or resume it.

    The same command again goes on from the newest whole checkpoint, on any number of ranks, and a longer
    time.duration extends the run.
    """

    name = "run"

    def declare(self, parser: ArgumentParser) -> None:
        _declare_case(parser)
        parser.add_argument("--out", metavar="DIR", help="the run's folder (default: CASE-run)")
        parser.add_argument("--overwrite", action="store_true", help="start again in a folder that holds a run")
        parser.add_argument(
            "--from",
            dest="source",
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
        case = _case(options)
        if options.source:
            case = case.set({"initial.checkpoint": str(Path(options.source).expanduser().absolute())})
        result = pyom.run(
            case, options.out, overwrite=options.overwrite, wall_time=options.wall_time, quiet=options.quiet
        )
        return 0 if result.finished else STOPPED_EARLY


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
        if is_first_copy():
            path = pyom.new(options.name, options.template)
            print(f"Wrote {path}. Edit it, and start it with: pyom run {path}")
        return 0


COMMANDS: list[Command] = [Run(), Cases(), New(), Plot(), Verify()]
