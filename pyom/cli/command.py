"""What a command is."""

from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace


class Command(ABC):
    """Its docstring is its help. `act` returns the exit status."""

    name: str

    def declare(self, parser: ArgumentParser) -> None:  # noqa: B027
        """Add the options."""

    @abstractmethod
    def act(self, options: Namespace) -> int: ...
