"""The pressure gradients for sloping levels, and smoothed relief."""

from tests.bits.table import islands

SIGMA = {"vertical.coordinate": {"scheme": "sigma", "surface": 2.0, "bottom": 1.0}, "time.step": "120 s"}


def sloping(pressure, on, more=SIGMA):
    return islands("nemo", {"momentum.pressure_gradient": pressure} | more, on)


COMBINATIONS = {
    "pom": sloping("pom", "sphere"),
    "density-jacobian": sloping("density-jacobian", "torus"),
    "pressure-jacobian": sloping({"scheme": "pressure-jacobian", "reference": "-z / 1000"}, "warped"),
    "smoothed": sloping("pom", "torus", SIGMA | {"grid.slope_ratio": 0.02}),
    "cubic-in-z": sloping({"scheme": "density-jacobian", "reference": "initial"}, "plane", {}),
}
