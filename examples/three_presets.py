"""One lock exchange under the schemes of MRI.COM, NEMO and POM, against the speed that theory gives its front."""

import pyom

HOURS, DEPTH, GATE = 6, 20.0, 32e3
THEORY = 0.5 * (9.81 * 2e-4 * 25 * DEPTH) ** 0.5  # half the root of reduced gravity times depth

case = pyom.Case(
    {
        "grid": {"x": [0, 2 * GATE], "y": [0, 2e3], "nx": 128, "ny": 4, "periodic": ["y"], "depth": DEPTH},
        "vertical": {"levels": 20},
        "time": {"step": "30 s", "duration": f"{HOURS} hours"},
        "seawater": "linear",
        "initial": {"temperature": f"17.5 + 12.5 * sign(x - {GATE})"},
        "momentum": {"bottom_drag": "none"},
    }
)

for preset in ("mricom", "nemo", "pom"):
    ocean = pyom.Ocean(case.set({"preset": preset}))
    ocean.step(f"{HOURS} hours")
    level = -1 if preset == "pom" else -DEPTH  # in sigma levels, z is a fraction of the depth
    floor = ocean.read("temperature", z=level, y=0)
    speed = (float(floor.x[floor < 17.5].max()) - GATE) / ocean.time
    if ocean.rank == 0:
        print(f"{preset}: the cold front runs at {speed:.2f} m/s, against {THEORY:.2f} in theory")
