"""A user's own terms and mixing."""

import numpy as np

from tests.bits.table import islands


def smooth(dye, east_area, volume):
    flux = 0.01 * east_area * (dye - np.roll(dye, -1, 2))
    return (np.roll(flux, 1, 2) - flux) / volume


def richardson(n2, shear2):
    calm = 1 / (1 + 5 * np.maximum(n2, 0) / (shear2 + 1e-12))
    return 0.1 * calm * calm, 0.1 * calm


OWN = {
    "tracers.passive.dye.initial": "z / 1000",
    "terms.source": {"variable": "dye", "rate": "1e-5 * cos(t / 1e3)"},
    "terms.uptake": {"variable": "dye", "rate": lambda dye, u, ssh: -1e-4 * dye * (u + ssh)},
    "terms.smoothing": {"variable": "dye", "rate": smooth},
    "terms.kelp": {"variable": "u", "rate": lambda u, v, temperature: -1e-5 * temperature * u * np.abs(v)},
    "terms.push": {"variable": "v", "rate": 1e-6},
    "mixing": {"scheme": "function", "coefficients": richardson},
    "output.compared.variables": ["u_trend_term_kelp"],
}

COMBINATIONS = {"b-grid": islands("mricom", OWN), "c-grid": islands("nemo", OWN, on="torus")}
