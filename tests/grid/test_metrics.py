"""Scale factors that the user gives, and the cells that relief makes."""

import numpy as np
import pytest

from pyom import InputError
from tests.bits.table import islands
from tests.pond import GRAVITY, LENGTH, Pond, assert_close, both_grids, largest

DEGREE = 6371e3 * np.pi / 180


@both_grids
def test_the_scale_factors_of_the_sphere_give_the_answer_of_the_sphere(preset):
    def run(x, y, grid):
        depth = f"where(hypot({x} - 20, {y} - 40) < 7, 0, 400 + 10 * {x})"
        fields = {"initial": {"temperature": f"25 + z / 100 - {y} / 5", "u": f"sin({x} / 5)"}, "surface": None}
        size = {x: [0.0, 40.0], y: [20.0, 65.0], "nx": 14, "ny": 12, "depth": depth}
        return Pond(preset, fields | {"grid": size | grid}, islands(preset)).run(20)

    scales = {
        "scale_x": f"{DEGREE} * cos(radians(y))",
        "scale_y": DEGREE,
        "coriolis": "2 * 7.292115e-5 * sin(radians(y))",
    }
    sphere, own = run("lon", "lat", {}), run("x", "y", scales)
    for name in ("ssh", "u", "v", "temperature"):
        assert_close(own[name], sphere[name], 1e-11)


@pytest.mark.parametrize(
    ("preset", "advection"), [("mricom", "takano-oonishi"), ("nemo", "vector-invariant"), ("nemo", "ubs")]
)
@pytest.mark.parametrize(("angle", "radius"), ["xy", "yx"])
def test_in_polar_coordinates_a_spinning_ring_of_water_keeps_its_parabola(preset, advection, angle, radius):
    spin, (around, outward) = 1e-5, "uv" if angle == "x" else "vu"
    grid = {angle: [0.0, 0.4], radius: [50e3, 150e3], f"n{angle}": 4, f"n{radius}": 20, f"scale_{angle}": radius}
    start = {around: f"{spin} * {radius}", "ssh": f"({spin} * {radius})**2 / (2 * {GRAVITY})"}
    changes = {"grid": grid | {"periodic": [angle], "depth": 100.0}, "initial": start, "time.step": 100.0}

    def drift(scheme):
        pond = Pond(preset, changes | {"momentum.advection": scheme})
        return max(largest(pond.run(1)[outward]) for _ in range(30))

    assert drift(advection) < 2e-3 * drift("none")


def test_a_scale_factor_that_is_not_positive_is_refused():
    with pytest.raises(InputError, match=r"grid\.scale_x: must be positive"):
        Pond("mricom", {"grid.scale_x": "x - 50e3"})


@both_grids
def test_a_zone_of_the_sphere_has_its_area(preset):
    pond = Pond(preset, {"grid": {"lon": [0.0, 360.0], "lat": [-30.0, 60.0], "nx": 8, "ny": 90, "depth": 100.0}})
    area = 2 * np.pi * 6371e3**2 * (np.sin(np.pi / 3) + 0.5)
    assert np.nansum(pond["volume"]) == pytest.approx(100 * area, rel=2e-5)


@both_grids
@pytest.mark.parametrize(
    ("depth", "fraction", "fitted"), [(137, 0.1, 137), (104, 0.1, 100), (106, 0.1, 110), (137, 1, 100), (160, 1, 200)]
)
def test_partial_cells_keep_the_depth_unless_they_would_be_too_thin(preset, depth, fraction, fitted):
    levels = {"levels": [100, 100], "coordinate": {"scheme": "z*", "minimum_fraction": float(fraction)}}
    pond = Pond(preset, {"vertical": levels, "grid.depth": float(depth), "initial.ssh": 1.5})
    assert np.nansum(pond["volume"]) == pytest.approx((fitted + 1.5) * LENGTH**2, rel=1e-14)
    assert_close(pond["volume"][0], 100 * (1 + 1.5 / fitted) * LENGTH**2 / 16, 1e-14)
