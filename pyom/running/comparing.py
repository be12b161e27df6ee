"""`pyom.diff`."""

import os
from pathlib import Path

from pyom.io.compare import first_difference


def diff(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> str | None:
    """None if the output in two runs' folders has the same bits, and otherwise a sentence on where it first parts."""
    return first_difference(Path(os.path.expanduser(first)), Path(os.path.expanduser(second)))
