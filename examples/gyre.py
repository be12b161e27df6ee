"""A wind-driven gyre with no case file: build it, step it, read it, and plot it."""

import numpy as np

import pyom

case = pyom.Case(
    {
        "preset": "nemo",
        "grid": {"lon": [0, 40], "lat": [15, 45], "nx": 80, "ny": 60, "depth": 1000},
        "vertical": {"levels": 1},
        "time": {"step": "1 hour", "duration": "90 days"},
        "momentum": {"viscosity": {"scheme": "laplacian", "coefficient": 1e4}},
        "surface": {"stress_x": lambda lat: -0.1 * np.cos(np.pi * (lat - 15) / 30)},
    }
)

ocean = pyom.Ocean(case)
while not ocean.finished:
    ocean.step("15 days")
    transport = ocean.read("streamfunction") / 1e6  # every rank reads; one prints
    if ocean.rank == 0:
        print(f"{ocean.date}: the gyre carries {float(transport.max()):.1f} Sv")

if ocean.rank == 0:
    import matplotlib.pyplot as plt

    transport.assign_attrs(units="Sv").plot.contourf(levels=12, center=False)
    plt.savefig("gyre.png")
