"""Every diagnostic, offered as output. None costs anything until a stream asks for it."""

from pyom.diagnostics.curl import Circuits
from pyom.diagnostics.fields import Derived
from pyom.diagnostics.fluxes import Fluxes
from pyom.diagnostics.overturning import offer_overturning
from pyom.diagnostics.sections import offer_sections
from pyom.diagnostics.settings import DiagnosticSettings
from pyom.diagnostics.streamfunction import Streamfunction
from pyom.diagnostics.term_budgets import TermBudgets
from pyom.forcing.surface import Surface
from pyom.frame.context import Context
from pyom.frame.trends import PREFIXES
from pyom.physics.core import Core
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.water import Water

_TAKEN = (*PREFIXES, "width_", "station")


def offer_diagnostics(
    context: Context, settings: DiagnosticSettings, sea: SeaLevel, water: Water, core: Core, surface: Surface
) -> None:
    fluxes = Fluxes(context, sea, core)
    Derived(context, sea, water, core)
    Streamfunction(context, core)
    TermBudgets(context, core, Circuits(context, core))
    offer_overturning(context, settings.basins, fluxes)
    offer_sections(context, settings.sections, core)
    for tracer in water.tracers[2:]:
        name = tracer.variable.name
        if context.outputs[name].variable is not tracer.variable or name.startswith(_TAKEN):
            context.inputs.refuse(
                f"tracers.passive.{name}", "the output uses this name, or names like it. Choose another"
            )
