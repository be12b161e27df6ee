"""The [tracers] table."""

import re
from typing import Annotated

from pydantic import AfterValidator

from pyom.fields import Field
from pyom.frame.variables import VARIABLES
from pyom.settings.base import Choice, Settings, Switch
from pyom.tracers.advection import Advection
from pyom.tracers.climatology import Climatology, NoClimatology
from pyom.tracers.diffusion import Diffusion

_COORDINATES = re.compile(r"(x|y|z|lon|lat|time|depth|area|grid)(_.*)?")
_SUFFIXES = ("_flux", "_input", "_residual", "_mean")


def _tracer_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
        raise ValueError("a tracer's name is a letter followed by letters, digits and underscores")
    budgets = ("heat", "salt", "mean_ssh", "kinetic_energy")
    if name in VARIABLES or name in budgets or _COORDINATES.fullmatch(name) or name.endswith(_SUFFIXES):
        raise ValueError("the output uses this name, or names like it. Choose another")
    return name


class PassiveSettings(Settings):
    """A tracer that the flow carries and mixes, and that does not act on it."""

    initial: Field = 0.0
    """Its concentration at the start."""
    surface_flux: Field | None = None
    """Into the ocean, in its units times m/s."""
    diluted: Switch = False
    """Whether fresh water is free of it, as of salt. Otherwise fresh water leaves its concentration alone."""
    units: str = "1"
    """For the output."""


class TracerSettings(Settings):
    """What happens to temperature, salinity and passive tracers within the ocean."""

    advection: Choice[Advection]
    """How the flow carries them."""
    diffusion: Choice[Diffusion]
    """Mixing along the levels."""
    climatology: Choice[Climatology] = NoClimatology()
    """What that mixing leaves alone in temperature and salinity."""
    held: Switch = False
    """Whether temperature and salinity keep their first values, so that only the flow adjusts: a diagnostic run."""
    passive: dict[Annotated[str, AfterValidator(_tracer_name)], PassiveSettings] = {}  # noqa: RUF012
    """Passive tracers, by name."""
