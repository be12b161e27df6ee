"""All the settings of a case, and the presets that fill in its schemes."""

import importlib
import pkgutil
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from pyom import bgrid, cgrid, physics, tracers
from pyom.bgrid import barotropic as b_surface
from pyom.bgrid import core as b_core
from pyom.bgrid.grid import BGrid
from pyom.cgrid import core as c_core
from pyom.cgrid import free_surface as c_surface
from pyom.cgrid.grid import CGrid
from pyom.diagnostics.settings import DiagnosticSettings
from pyom.forcing.boundaries.settings import BoundarySettings
from pyom.forcing.everything import Forcing
from pyom.forcing.rivers import RiverSettings
from pyom.forcing.settings import SurfaceSettings
from pyom.forcing.terms import TermName, TermSettings
from pyom.forcing.tides import TideSettings
from pyom.frame.context import Context
from pyom.frame.initial import Initial, InitialSettings
from pyom.frame.stepping import TimeSettings
from pyom.grid.grid import Grid
from pyom.grid.settings import GridSettings, ParallelSettings
from pyom.grid.vertical import VerticalSettings
from pyom.nesting.settings import NestName, NestSettings, ParentSettings
from pyom.output.settings import BudgetSettings, CheckpointSettings, StreamName, StreamSettings
from pyom.physics.core import Core
from pyom.physics.mixing import VerticalMixing
from pyom.physics.sea_level import SeaLevel
from pyom.physics.seawater import EquationOfState
from pyom.settings.base import Choice, Settings
from pyom.settings.constants import Constants
from pyom.tracers.settings import TracerSettings
from pyom.tracers.water import Water

# Defining a scheme makes it a choice, so every file of terms is imported.
for _package in (bgrid, cgrid, physics, tracers):
    for _module in pkgutil.iter_modules(_package.__path__, f"{_package.__name__}."):
        importlib.import_module(_module.name)

# These may change from one part of a run to the next, since the ocean does not feel them.
NOT_PHYSICS = ("description", "time.duration", "output", "budget", "checkpoints", "parallel", "diagnostics")


class CaseSettings(Settings):
    """What every core shares. A subclass for each adds its `momentum` and `free_surface`."""

    grid_class: ClassVar[type[Grid]]

    preset: str = "mricom"
    """Whose staggering and schemes to start from: `mricom`, `nemo` or `pom`. Any key overrides it."""
    description: str = ""
    """A line about the case, for the output files."""
    constants: Constants = Constants()
    grid: GridSettings
    vertical: VerticalSettings
    time: TimeSettings
    seawater: Choice[EquationOfState]
    """The equation of state: `teos10` by default, or `none` if nothing sets temperature or salinity."""
    initial: InitialSettings = InitialSettings()
    surface: SurfaceSettings = SurfaceSettings()
    boundaries: BoundarySettings = BoundarySettings()
    rivers: dict[str, RiverSettings] = {}  # noqa: RUF012
    tides: TideSettings | None = None
    terms: dict[TermName, TermSettings] = {}  # noqa: RUF012
    nests: dict[NestName, NestSettings] = {}  # noqa: RUF012
    parent: ParentSettings | None = None
    tracers: TracerSettings
    mixing: Choice[VerticalMixing]
    output: dict[StreamName, StreamSettings] = {}  # noqa: RUF012
    diagnostics: DiagnosticSettings = DiagnosticSettings()
    budget: BudgetSettings = BudgetSettings()
    checkpoints: CheckpointSettings = CheckpointSettings()
    parallel: ParallelSettings = ParallelSettings()

    @abstractmethod
    def build_core(self, context: Context, initial: Initial, sea: SeaLevel, water: Water, forcing: Forcing) -> Core: ...

    @property
    def linear(self) -> bool:
        """Whether cells keep their size as sea level moves."""
        return False

    def as_table(self) -> dict[str, Any]:
        """Every setting that has a value, as a case file holds it."""
        return self.model_dump(mode="json", exclude_none=True)


class BGridCase(CaseSettings):
    grid_class = BGrid

    momentum: b_core.Momentum
    free_surface: Choice[b_surface.FreeSurface]

    def build_core(self, context: Context, initial: Initial, sea: SeaLevel, water: Water, forcing: Forcing) -> Core:
        return b_core.BCore(context, self.momentum, self.free_surface, initial, sea, water, forcing)


class CGridCase(CaseSettings):
    grid_class = CGrid

    momentum: c_core.Momentum
    free_surface: Choice[c_surface.FreeSurface]

    @property
    def linear(self) -> bool:
        return self.free_surface.linear

    def build_core(self, context: Context, initial: Initial, sea: SeaLevel, water: Water, forcing: Forcing) -> Core:
        return c_core.CCore(context, self.momentum, self.free_surface, initial, sea, water, forcing)


@dataclass(frozen=True)
class Preset:
    settings: type[CaseSettings]
    defaults: dict[str, Any]


def scheme(name: str, **parameters: Any) -> dict[str, Any]:
    return {"scheme": name, **parameters}


_SHARED = {
    "vertical": {"coordinate": scheme("z*")},
    "time": {"filter": scheme("asselin")},
    "free_surface": scheme("split-explicit"),
    "tracers": {"advection": scheme("fct"), "diffusion": scheme("laplacian")},
    "mixing": scheme("constant", convection=scheme("enhanced-diffusion")),
}
_MRICOM = {
    "momentum": {
        "advection": scheme("takano-oonishi"),
        "viscosity": scheme("laplacian"),
        "bottom_drag": scheme("weatherly"),
    },
}
_NEMO = {
    "momentum": {
        "advection": scheme("vector-invariant"),
        "vorticity": scheme("een"),
        "pressure_gradient": scheme("slope-corrected"),
        "viscosity": scheme("laplacian"),
        "vertical_viscosity": scheme("implicit"),
        "bottom_drag": scheme("quadratic"),
    },
}
_POM = {
    "vertical": {"coordinate": scheme("sigma")},
    "free_surface": scheme("pom"),
    "tracers": {"advection": scheme("fct"), "diffusion": scheme("none")},
    "mixing": scheme("mellor-yamada", convection=scheme("none")),
    "momentum": {
        "advection": scheme("cen2"),
        "vorticity": scheme("ene"),
        "pressure_gradient": scheme("pom"),
        "viscosity": scheme("smagorinsky"),
        "vertical_viscosity": scheme("implicit"),
        "bottom_drag": scheme("log-law"),
    },
}

PRESETS = {
    "mricom": Preset(BGridCase, _SHARED | _MRICOM),
    "nemo": Preset(CGridCase, _SHARED | _NEMO),
    "pom": Preset(CGridCase, _SHARED | _POM),
}
