"""Every diagnostic, offered as output. None costs anything until a stream asks for it."""

from pyom.diagnostics.fields import Derived
from pyom.diagnostics.settings import DiagnosticSettings
from pyom.forcing.surface import Surface
from pyom.frame.context import Context
from pyom.frame.core import Core
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.water import Water


def offer_diagnostics(
    context: Context, settings: DiagnosticSettings, sea: SeaLevel, water: Water, core: Core, surface: Surface
) -> None:
    Derived(context, sea, water, core)
