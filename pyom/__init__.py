"""pyom, a hydrostatic, free-surface ocean model.

The names in `__all__` are the public interface. Everything in the submodules is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyom._version import __version__
from pyom.errors import BlowUpError, InputError, PyomError, StorageError
from pyom.halo.launch import prepare as _prepare

_prepare()  # before NumPy and MPI read the environment

if TYPE_CHECKING:
    from pyom.case import Case, list_cases, load, new
    from pyom.importing.convert import import_setup
    from pyom.plotting.overview import plot
    from pyom.running.checking import Report, check
    from pyom.running.comparing import diff
    from pyom.running.ocean import Callback, Ocean
    from pyom.running.simulation import Result, run
    from pyom.validation.suite import verify

# Imported on first use, so that every rank pays only for what it needs.
_HOMES = {
    **dict.fromkeys(("Case", "list_cases", "load", "new"), "case"),
    **dict.fromkeys(("Result", "run"), "running.simulation"),
    **dict.fromkeys(("Report", "check"), "running.checking"),
    **dict.fromkeys(("Callback", "Ocean"), "running.ocean"),
    "diff": "running.comparing",
    "import_setup": "importing.convert",
    "plot": "plotting.overview",
    "verify": "validation.suite",
}

__all__ = [
    "BlowUpError",
    "Callback",
    "Case",
    "InputError",
    "Ocean",
    "PyomError",
    "Report",
    "Result",
    "StorageError",
    "__version__",
    "check",
    "diff",
    "import_setup",
    "list_cases",
    "load",
    "new",
    "plot",
    "run",
    "verify",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'pyom' has no attribute '{name}'")
        return getattr(import_module(f"pyom.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
