"""The viscosities of the B grid in each strength and form, Cox's advection, and Smagorinsky on the C grid."""

from tests.bits.table import islands

EULER = {"time.filter": {"scheme": "euler-backward", "every": 4}}
COX = {"momentum.advection": "cox"}
WEBB = {"momentum.advection.diagonal_weight": 0.0}


def b_grid(on, scheme, more=None, **keys):
    return islands("mricom", {"momentum.viscosity": {"scheme": scheme, **keys}} | (more or {}), on)


COMBINATIONS = {
    "biharmonic": b_grid("torus", "biharmonic", COX, added_harmonic="1e3 + 500 * sin(x / 1e5)"),
    "anisotropic": b_grid("sphere", "anisotropic", COX | EULER, taper_latitude=50.0, points=9),
    "smagorinsky": b_grid("torus", "smagorinsky", EULER, diffusivity_ratio=0.5, slip=0.5),
    "smagorinsky-biharmonic": b_grid("warped", "smagorinsky-biharmonic", diffusivity_ratio=0.5, points=9),
    "smagorinsky-anisotropic": b_grid("plane", "smagorinsky-anisotropic", WEBB, background=100.0),
    "c-smagorinsky": islands(
        "nemo",
        EULER
        | {
            "momentum.viscosity": {"scheme": "smagorinsky", "slip": 0.5},
            "momentum.pressure_gradient.semi_implicit": True,
            "free_surface": "filtered",
        },
        "sphere",
    ),
}
