"""The turbulence closure and log-law drag, on both grids."""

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

COMBINATIONS = {
    "b-grid": islands("mricom", TURBULENT | EULER, on="torus"),
    "sigma": islands("nemo", TURBULENT | {"vertical.coordinate": "sigma"}),
    "tracers-first": islands("nemo", TURBULENT | TRACERS_FIRST),
}
