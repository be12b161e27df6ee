from pyom.validation.rough import noise
from tests.bits.table import DERIVED, islands

TIDE = {"M2": {"amplitude": "0.2 + y * 1e-7", "phase": 30.0, "velocity_amplitude": 0.01}}
SIDES = {
    "grid.periodic": [],
    "tracers.passive.dye": {"initial": 0.0},
    "boundaries": {
        "west": {"scheme": "flather", "tides": TIDE, "u": "0.05 + z * 1e-5 * sin(t / 1e3)", "passive": {"dye": 1.0}},
        "east": {"scheme": "radiation", "sponge": {"width": 3}, "temperature": "12 + sin(t / 1e3)"},
        "south": {"scheme": "inflow", "transport": "1e4 * cos(t / 2e3)", "ramp": "30 minutes"},
        "north": {"scheme": "elevation", "ssh": "0.1 * sin(t / 3e3)"},
    },
    "rivers.one": {"x": 60e3, "y": 70e3, "discharge": "2e4 * (1 + sin(t / 1e3))", "temperature": 4.0},
}
BEACH = {
    "vertical": {"levels": 3, "coordinate": "sigma"},
    "grid.depth": noise(11, -1, 3, of="x y"),
    "initial.ssh": noise(12, -1, 1, of="x y"),
    "time.step": "300 s",
}
TIDES = {
    "tides": {"amplitude": 20.0, "drag_angle": 10.0, "wave_drag": {"scheme": "roughness", "roughness": 100.0}},
    "output.compared.variables": [*DERIVED, "tide_ssh", "tide_u"],
}
SEPARATE = {"tides": {"constituents": [], "equilibrium": "1e-6 * x * sin(t / 7e3)"}}
ICE = {"grid.ice_draft": f"maximum({noise(13, -200, 350, of='x y')}, 0)"}

COMBINATIONS = {
    "open-b": islands("mricom", SIDES | {"free_surface.viscosity": 1e3}),
    "open-c": islands("nemo", SIDES | {"free_surface.integration": "centred"}),
    "pom": islands("pom", on="torus"),
    "directional": islands("pom", SIDES | BEACH | {"grid.wetting_drying": "directional"}),
    "iterative": islands("nemo", BEACH | {"grid.wetting_drying": "iterative"}, on="torus"),
    "ice": islands("nemo", ICE),
    "ice-sigma": islands("pom", ICE),
    "tides-b": islands("mricom", TIDES | {"time.filter": {"scheme": "euler-backward", "every": 4}}, on="sphere"),
    "tides-c": islands("nemo", TIDES, on="sphere"),
    "open-tides-b": islands(
        "mricom", SIDES | SEPARATE | {"tides.wave_drag": {"scheme": "linear", "coefficient": 0.01}}
    ),
    "open-tides-c": islands("pom", SIDES | SEPARATE | {"grid.wetting_drying": "none"}),
}
