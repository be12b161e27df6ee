"""Terms and a scheme of your own: a bed of kelp that slows the flow, a tracer of age, and mixing by shear."""

import numpy as np

import pyom


def kelp(u, v, x, z):
    """Quadratic drag in the lower half of a stretch of the channel, m/s2."""
    return np.where((abs(x - 10e3) < 2e3) & (z < -10), -0.005 * np.hypot(u, v) * u, 0)


def richardson(n2, shear2):
    """Viscosity and diffusivity that fall as the Richardson number rises, m2/s."""
    calm = 1 / (1 + 5 * np.maximum(n2, 0) / (shear2 + 1e-12))
    return 5e-3 * calm**2, 5e-3 * calm**3


case = pyom.Case(
    {
        "preset": "nemo",
        "grid": {"x": [0, 20e3], "y": [0, 4e3], "nx": 40, "ny": 8, "periodic": ["x", "y"], "depth": 20},
        "vertical": {"levels": 10},
        "time": {"step": "120 s", "duration": "1 day"},
        "initial": {"temperature": "15 + z / 10"},
        "tracers": {"passive": {"age": {"units": "days"}}},
        "mixing": {"scheme": "function", "coefficients": richardson},
        "terms": {
            "slope": {"variable": "u", "rate": 1e-5},
            "kelp": {"variable": "u", "rate": kelp},
            "ageing": {"variable": "age", "rate": lambda age, z: np.where(z > -2, -age / 600, 1 / 86400)},
        },
    }
)

for name, variant in {"with kelp": case, "without": case.set({"terms.kelp": None})}.items():
    ocean = pyom.Ocean(variant)
    ocean.step("1 day")
    speed, age, budget = ocean.read("u", x=10e3, y=2e3), ocean.read("age", z=-20), ocean.budget()
    if ocean.rank == 0:
        print(f"{name}: {float(speed[0]):.3f} m/s at the surface, {float(speed[-1]):.3f} m/s at the floor")
        print(f"  the deepest water is {float(age.mean()):.2f} days old; residual {budget['age_residual']:.0e}")
