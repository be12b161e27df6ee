"""Every scheme of the two cores and of the tracers, each beside several different others."""

from tests.bits.table import DERIVED, islands

LOADED = {"surface.pressure": "101325 + 500 * sin(x / 1e5 + t / 2e3)", "surface.load": "200 + 100 * cos(y / 1e5)"}
RESTORED = {
    "surface.restore_temperature": {"to": 20.0, "timescale": "1 day"},
    "surface.restore_salinity": {"to": 34.0, "timescale": "1 day"},
    "surface.restore_ssh": {"to": 0.1, "timescale": "1 day"},
}
WINDY = {"surface.stress_x": None, "surface.stress_y": None, "surface.wind_x": "8 + t / 1e3", "surface.wind_y": -4.0}
FREEZING = {"initial.temperature": -1.9, "surface.heat_flux": -2e4}
DYED = {
    "tracers.passive": {"dye": {"initial": "z / 1000", "surface_flux": 1e-5}, "ink": {"initial": 1.0, "diluted": True}}
}
TRENDS = {"output.compared.variables": [*DERIVED, "u_trend_total", "v_trend_viscosity", "u_trend_surface_pressure"]}
EULER = {"time.filter": {"scheme": "euler-backward", "every": 4}}
SHORT = {"time.step": "60 s"}


def b_grid(on, tracers, diffusion, drag, more):
    schemes = {"tracers.advection": tracers, "tracers.diffusion": diffusion, "momentum.bottom_drag": drag}
    return islands("mricom", schemes | more, on)


def c_grid(on, advection, vorticity, pressure, viscosity, surface, more):
    schemes = {"advection": advection, "vorticity": vorticity, "pressure_gradient": pressure, "viscosity": viscosity}
    return islands(
        "nemo", {f"momentum.{key}": name for key, name in schemes.items()} | {"free_surface": surface} | more, on
    )


def having(scheme, **parameters):
    return {"scheme": scheme, **parameters}


COMBINATIONS = {
    "b-preset": islands("mricom", LOADED | TRENDS),
    "b-quick": b_grid("torus", "quick", "biharmonic", "linear", EULER | DYED | {"momentum.viscosity.slip": 1.0}),
    "b-centred": b_grid(
        "sphere",
        "centred",
        "laplacian",
        "quadratic",
        RESTORED | WINDY | {"free_surface.averaged": True, "seawater": "linear"},
    ),
    "b-freezing": b_grid(
        "warped",
        "fct",
        "biharmonic",
        "weatherly",
        FREEZING
        | {
            "free_surface.diffusion": 1e4,
            "momentum.viscosity": having("laplacian", coefficient="1e3 + x / 1e3", slip=0.5),
        },
    ),
    "b-bare": b_grid(
        "torus",
        "none",
        "none",
        "none",
        {
            "momentum.advection": "none",
            "momentum.viscosity": "none",
            "mixing.convection": "none",
            "time.filter": "none",
            "seawater": "none",
        },
    ),
    "c-preset": islands("nemo", LOADED | TRENDS | DYED, "torus"),
    "c-ene": c_grid(
        "sphere",
        having("vector-invariant", substeps=3),
        "ene",
        "partial-steps",
        having("biharmonic", slip=0.5),
        having("split-explicit", integration="centred", filter="wide-boxcar"),
        RESTORED | WINDY | {"tracers.advection": "quick", "momentum.bottom_drag": "linear"},
    ),
    "c-ens": c_grid(
        "warped",
        "vector-invariant",
        having("ens", coastal=True),
        "slope-corrected",
        "geopotential",
        having("split-explicit", linear=True),
        FREEZING | EULER | {"tracers.diffusion": "biharmonic", "momentum.implicit_drag": False},
    ),
    "c-mix": c_grid(
        "torus",
        "vector-invariant",
        "mix",
        having("slope-corrected", semi_implicit=True),
        "isoneutral",
        "filtered",
        LOADED | {"tracers.advection": "centred", "seawater": "linear"},
    ),
    "c-een-all": c_grid(
        "plane",
        having("vector-invariant", hollingsworth=True),
        having("een", thickness="all"),
        "full-steps",
        having("laplacian", slip=1.0, coefficient="1e3 + y / 1e3"),
        having("explicit", linear=True),
        SHORT | {"vertical.coordinate.minimum_fraction": 1.0, "momentum.vertical_viscosity": "explicit"},
    ),
    "c-cen2": c_grid(
        "sphere",
        "cen2",
        "een",
        having("partial-steps", semi_implicit=True),
        "isoneutral",
        "explicit",
        SHORT | EULER | TRENDS | {"mixing.convection": "none"},
    ),
    "c-ubs": c_grid(
        "torus",
        "ubs",
        "ene",
        "slope-corrected",
        "none",
        having("split-explicit", filter="none"),
        {"momentum.vertical_viscosity": "explicit", "momentum.implicit_drag": False, "tracers.diffusion": "none"},
    ),
    "c-quick": c_grid(
        "warped",
        "quick",
        "ens",
        "partial-steps",
        "biharmonic",
        having("filtered", linear=True),
        EULER | DYED | {"momentum.bottom_drag": "none", "tracers.advection": "quick"},
    ),
    "c-bare": c_grid(
        "torus",
        "none",
        "mix",
        "slope-corrected",
        "geopotential",
        having("split-explicit", integration="centred", filter="none"),
        {"time.filter": "none", "seawater": "none", "momentum.bottom_drag": "weatherly"},
    ),
    "c-sigma": c_grid(
        "torus",
        "cen2",
        "ene",
        "slope-corrected",
        "smagorinsky",
        "split-explicit",
        {"vertical": {"levels": 4, "coordinate": "sigma"}},
    ),
}
