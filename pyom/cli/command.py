"""What a command is, and the options that several share."""

from abc import ABC, abstractmethod
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import AbstractContextManager

import pyom
from pyom.halo.launch import check_launcher


class Command(ABC):
    """Its docstring is its help. `act` returns the exit status."""

    name: str

    def declare(self, parser: ArgumentParser) -> None:  # noqa: B027
        """Add the options."""

    @abstractmethod
    def act(self, options: Namespace) -> int: ...


def declare_case(parser: ArgumentParser, default: str = "global") -> None:
    parser.add_argument("case", nargs="?", default=default, help=f"a TOML file or a bundled name (default: {default})")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='override a key, like time.duration="2 days"; the value is read as TOML, or else as text',
    )


def on_all_ranks() -> AbstractContextManager[None]:
    """Around a whole command, imports included: one that fails on a single node must not leave the rest waiting."""
    from pyom.halo.team import world
    from pyom.running.stopping import all_or_none

    return all_or_none(world())


def shared_case(options: Namespace) -> "pyom.Case":
    """Read by the first rank, so that all have the same case or the same refusal."""
    from pyom.halo.team import world

    check_launcher(world().size)
    return world().on_first(lambda: pyom.load(options.case).with_text(options.set))


def named(text: str) -> str:
    if not text:
        raise ArgumentTypeError("is empty. Is a variable of the shell unset?")
    return text


def count(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and 0 < int(text[:9]) <= 1_000_000):
        raise ArgumentTypeError(f'must be a whole number from 1 to a million, and is "{text}"')
    return int(text)
