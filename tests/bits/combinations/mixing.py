"""The turbulence closure, log-law drag, sunlight, climatologies and held tracers, on both grids."""

from tests.bits.table import DERIVED, islands

TURBULENT = {
    "mixing": "mellor-yamada",
    "momentum.bottom_drag": {"scheme": "log-law", "roughness": 0.5},
    "output.compared.variables": [*DERIVED, "mixing_length", "vertical_diffusivity"],
    # Overturning makes the turbulence strong enough, within a few steps, to set the viscosity.
    "initial.temperature": "15 - z / 100 + sin(x / 3e4) * cos(y / 2e4)",
    "mixing.viscosity": 0.0,
}
EULER = {"time.filter": {"scheme": "euler-backward", "every": 4}}
TRACERS_FIRST = {
    "free_surface": "filtered",
    "momentum.pressure_gradient": {"scheme": "slope-corrected", "semi_implicit": True},
}
SUNNY = {"surface.shortwave": "300 + 200 * sin(t / 2e3 + x / 1e5)", "surface.water_type": "I"}
GIVEN = {
    "tracers.climatology": {"scheme": "given", "temperature": "15 + cos(y / 3e4)", "salinity": "35 - z / 2e3"},
    "tracers.diffusion": "biharmonic",
}
SLOPING = {"vertical.coordinate": "sigma", "tracers.climatology": "initial", "momentum.viscosity": "smagorinsky"}
HELD = {"tracers.held": True, "tracers.passive": {"dye": {"initial": "z / 1000"}}}

COMBINATIONS = {
    "b-grid": islands("mricom", TURBULENT | EULER | SUNNY | GIVEN, on="torus"),
    "sigma": islands("nemo", TURBULENT | SUNNY | SLOPING),
    "tracers-first": islands("nemo", TURBULENT | TRACERS_FIRST),
    "held": islands("nemo", TURBULENT | HELD),
}
