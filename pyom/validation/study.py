"""What a study is: some runs of a bundled case, the checks on their output, and a picture."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from pyom.case import Case, load
from pyom.validation.checks import Check
from pyom.validation.output import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outputs = Mapping[str, Output]


class Study(ABC):
    """A subclass with a `name` joins `pyom verify`. It is made once for each preset that it applies to."""

    known: ClassVar[dict[str, type["Study"]]] = {}
    name: ClassVar[str]
    bundled: ClassVar[str]  # its case; by default the one of the same name
    long: ClassVar[bool] = False  # whether it is left out unless named, or unless all are run in full

    def __init_subclass__(cls, name: str | None = None, case: str | None = None) -> None:
        cls.bundled = case or getattr(cls, "bundled", name or "")
        if name:
            cls.name, Study.known[name] = name, cls

    def __init__(self, preset: str, full: bool) -> None:
        self.preset, self.full = preset, full

    def applies(self) -> bool:
        """Whether the preset can run it."""
        return True

    def case(self, changes: Mapping[str, Any] | None = None) -> Case:
        return load(self.bundled).set({"preset": self.preset, **(changes or {})})

    def runs(self) -> dict[str, Case]:
        """What to run, under labels that can name folders."""
        return {"run": self.case()}

    @abstractmethod
    def checks(self, outputs: Outputs) -> Iterator[Check]:
        """Judge the runs, by their labels. One rank calls it."""

    def draw(self, outputs: Outputs, figure: "Figure") -> None:  # noqa: B027
        """Fill the figure. One that is left empty is not saved."""
