"""Derivatives of flows whose own are known."""

import numpy as np
import pytest

from tests.diagnostics.support import DEPTH, LENGTH, WIDTH, both_grids, output, places

K, L = 2 * np.pi / LENGTH, np.pi / WIDTH
FLOW = {"initial.u": f"0.3 * sin({K} * x) * cos({L} * y)", "initial.v": f"0.1 * cos({K} * x) * sin({L} * y)"}


@both_grids
def test_divergence_and_vorticity_of_a_cellular_flow(tmp_path, preset):
    found = output(tmp_path, preset, ["divergence", "vorticity"], FLOW).isel(time=0)
    x, y = places(found.divergence)
    size = 0.3 * K + 0.1 * L
    assert abs(found.divergence - size * np.cos(K * x) * np.cos(L * y)).max() < 0.01 * size
    x, y = places(found.vorticity)
    size = 0.3 * L - 0.1 * K
    assert abs(found.vorticity - size * np.sin(K * x) * np.sin(L * y)).max() < 0.02 * size
    on_walls = (y == 0) | (y == WIDTH)
    assert (found.vorticity.isnull() == on_walls).all()


@both_grids
def test_solid_rotation_on_the_sphere_has_the_vorticity_of_a_planet(tmp_path, preset):
    grid = {"lon": [0.0, 360.0], "lat": [-60.0, 60.0], "nx": 8, "ny": 30, "depth": DEPTH}
    changes = {"grid": grid, "constants.radius": 6e6, "initial.u": "3 * cos(lat * pi / 180)"}
    found = output(tmp_path, preset, ["vorticity"], changes).vorticity[0]
    assert abs(found - 2 * 3 / 6e6 * np.sin(np.radians(places(found)[1]))).max() < 1e-9


def test_flow_over_a_ridge_climbs_with_the_sigma_levels_and_does_not_cross_them(tmp_path):
    depth = f"(1000 - 300 * cos({K} * x))"
    changes = {"vertical.coordinate": "sigma", "grid.nx": 48, "grid.depth": depth, "initial.u": f"100 / {depth}"}
    found = output(tmp_path, "nemo", ["w", "omega"], changes).isel(time=0)
    exact = found.z_top * 100 / found.depth * 300 * K * np.sin(K * found.x)
    assert abs(found.w - exact).max() < 0.01 * abs(exact).max()
    assert abs(found.omega).max() < 1e-12 * abs(exact).max()


@both_grids
def test_water_crosses_the_surface_only_as_rain(tmp_path, preset):
    changes = FLOW | {"surface.freshwater_flux": 1e-6, "time.duration": "2 steps"}
    found = output(tmp_path, preset, ["w", "omega"], changes).isel(time=-1, z_top=0)
    assert abs(found.w).max() > 1e-4
    assert abs(found.omega + 1e-6).max() < 1e-15


def test_w_at_the_surface_is_the_rise_of_a_particle_on_it(tmp_path):
    """A hump that is carried along by a current rises at first at -u dssh/dx, while the water on it stays level."""
    changes = {"initial.u": 1.0, "initial.ssh": f"cos({K} * x)"}
    found = output(tmp_path, "nemo", ["w"], changes).w.isel(time=0, z_top=0)
    assert abs(found).max() < 1e-3 * K


@both_grids
@pytest.mark.parametrize("name", ["overturning", "overturning_west"])
def test_overturning_is_the_flow_above_each_depth(tmp_path, preset, name):
    changes = {
        "initial.v": f"0.1 * where(z > -500, 1, -1) * sin({L} * y)",
        "diagnostics.basins.west": "where((x > 1) & (x < 151e3), 1, 0)",
    }
    found = output(tmp_path, preset, [name], changes)[name][0]
    length = LENGTH if name == "overturning" else 150e3
    exact = 0.1 * length * (500 - abs(found.z_overturning + 500)) * np.sin(L * found.y_v)
    assert abs(found - exact).max() < 1e-10 * exact.max()


def test_overturning_in_sigma_is_at_fixed_depths(tmp_path):
    """A gyre that goes north over a shelf and back through deep water overturns, though not along the levels."""
    changes = {
        "vertical.coordinate": "sigma",
        "grid.depth": "where(x < 300e3, 400, 1000)",
        "initial.v": "where(x < 300e3, 0.1, -0.04)",
    }
    found = output(tmp_path, "nemo", ["overturning"], changes).overturning.isel(time=0, y_v=5)
    depth = -found.z_overturning
    np.testing.assert_allclose(found, 300e3 * (0.1 * np.minimum(depth, 400) - 0.04 * depth), atol=1e-4)


@both_grids
def test_a_current_through_open_sides_has_a_plane_streamfunction_and_no_divergence(tmp_path, preset):
    current = {"u": 0.2, "v": -0.1}
    sides = {side: {"scheme": "flather"} | current for side in ("west", "east", "south", "north")}
    changes = {"grid.periodic": None, "initial": current, "boundaries": sides}
    found = output(tmp_path, preset, ["streamfunction", "divergence", "w", "omega"], changes).isel(time=0)
    within = found.streamfunction.sel(x_u=slice(1, LENGTH - 1), y_v=slice(1, WIDTH - 1))
    assert np.ptp((within - DEPTH * (-0.1 * within.x_u - 0.2 * within.y_v)).values) < 1e-3
    assert abs(found.streamfunction.diff("x_u")).max() < 1.001 * 0.1 * DEPTH * 25e3
    assert all(abs(found[name]).max() < 1e-15 for name in ("divergence", "w", "omega"))


@both_grids
def test_a_river_fills_its_column_from_the_side(tmp_path, preset):
    """So what the whole sea gains is the river's water, and none of it crosses the surface."""
    changes = {"rivers.a": {"x": 310e3, "y": 210e3, "discharge": 1e4}, "time.duration": "2 steps"}
    found = output(tmp_path, preset, ["w", "omega", "divergence", "volume"], changes).isel(time=-1)
    assert (found.w[0] * found.area).sum() == pytest.approx(1e4, rel=1e-5)
    assert (found.divergence * found.volume).sum() == pytest.approx(-1e4)
    assert abs(found.omega[0]).max() < 1e-15
