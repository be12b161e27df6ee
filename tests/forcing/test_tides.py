import numpy as np
import pytest
import xarray

import pyom
from pyom.errors import InputError
from tests.bits.table import islands
from tests.pond import DENSITY, GRAVITY, STILL, Pond, assert_close, both_grids, largest, scheme

all_presets = pytest.mark.parametrize("preset", ["mricom", "nemo", "pom"])

LENGTH, DEPTH, OMEGA, RATE = 12e6, 4000.0, 1.4e-4, 6e-5
K = 2 * np.pi / LENGTH
LOADING, EARTH_TIDE = 0.88, 0.7
EULER = {"time.filter": scheme("euler-backward", every=5)}

CHANNEL = STILL.set(
    {
        "grid": {"x": [0.0, LENGTH], "y": [0.0, LENGTH], "nx": 64, "ny": 4, "periodic": ["x", "y"], "depth": DEPTH},
        "time": {"step": 300.0, "duration": "800 steps"},
        "tides": {
            "constituents": [],
            "equilibrium": f"0.01 * cos({K} * x - {OMEGA} * t)",
            "drag": 0.0,
            "viscosity": 0.0,
            "wave_drag": scheme("linear", coefficient=RATE * DEPTH),
        },
    }
)
NORTHWARD = {"grid.nx": 4, "grid.ny": 64, "tides.equilibrium": f"0.01 * cos({K} * y - {OMEGA} * t)"}


def response(k, omega, rate, f=0.0, depth=DEPTH, loading=LOADING):
    """Sea level, and the flow along and across, under an equilibrium tide exp(i (k x - omega t))."""
    slowing = rate - 1j * omega
    along = omega / (k * depth)
    ssh = 1j * k * GRAVITY * EARTH_TIDE / (along * (slowing + f * f / slowing) + 1j * k * GRAVITY * loading)
    return ssh, along * ssh, -f * along * ssh / slowing


def wave(pond, name, amplitude, axis=0):
    return 0.01 * np.real(amplitude * np.exp(1j * (K * pond.places(name)[axis] - OMEGA * pond.time)))


@all_presets
@pytest.mark.parametrize("axis", [0, 1])
def test_a_rotating_channel_has_its_exact_forced_wave(preset, axis):
    pond = Pond(preset, {"grid.coriolis": 5e-5} | (NORTHWARD if axis else {}), CHANNEL).run()
    ssh, along, across = response(K, OMEGA, RATE, 5e-5)
    u, v = (-across, along) if axis else (along, across)
    for name, amplitude in {"ssh": ssh, "u": u, "v": v}.items():
        for output in (name, f"tide_{name}"):
            assert_close(pond[output], wave(pond, output, amplitude, axis), 0.02)  # 1.3%, which halves with the step


@both_grids
@pytest.mark.parametrize(
    ("name", "species", "amplitude", "lat"), [("M2", 2, 0.242334, 0.0), ("K1", 1, 0.141565, -30.0)]
)
def test_a_canal_round_the_globe_has_its_amplitude_and_greenwich_lag(tmp_path, preset, name, species, amplitude, lat):
    changes = {
        "preset": preset,
        "grid": {"lon": [0, 360], "lat": [lat - 1, lat + 1], "nx": 120, "ny": 3, "coriolis": 0.0, "depth": DEPTH},
        "time": {"start": "2015-06-07 03:00", "step": 600.0, "duration": "4 days"},
        "tides": {"constituents": [name], "drag": 0.0, "wave_drag": scheme("linear", coefficient=RATE * DEPTH)},
        "output.harmonics": {"constituents": [name], "start": "2.8 days"},
    }
    pyom.run(STILL.set(changes), tmp_path, quiet=True)
    found = xarray.load_dataset(tmp_path / "harmonics.nc")

    k = species / (6.371e6 * np.cos(np.radians(lat)))
    omega = {"M2": 1.40519e-4, "K1": 0.72921e-4}[name]
    shape = np.cos(np.radians(lat)) ** 2 if species == 2 else np.sin(np.radians(2 * lat))
    exact = amplitude * shape * response(-k, omega, RATE)[0] * np.exp(-1j * species * np.radians(found.lon.values))
    constants = found[f"{name}_amplitude"].values * np.exp(1j * np.radians(found[f"{name}_phase"].values))
    assert_close(np.nanmean(constants, axis=0), exact, 0.02)


@both_grids
@pytest.mark.parametrize("hemisphere", [1, -1])
def test_the_drag_feels_the_whole_flow_and_is_turned_by_its_angle(preset, hemisphere):
    """Under a strong steady current the quadratic drag on a weak tide is linear."""
    current, angle = 1.0, np.radians(25)
    tides = {"tides.wave_drag": "none", "tides.drag": RATE * DEPTH / current, "tides.drag_angle": 25.0}
    pond = Pond(preset, {"grid.coriolis": hemisphere * 1e-14, "initial.v": current, **tides}, CHANNEL).run()
    ssh, _, v = response(K, OMEGA, RATE * np.cos(angle), hemisphere * RATE * np.sin(angle))
    assert_close(pond["tide_ssh"], wave(pond, "tide_ssh", ssh), 0.01)
    assert_close(pond["tide_v"], wave(pond, "tide_v", v), 0.04)  # the turned part lags by half a step: 2%


@both_grids
def test_roughness_gives_the_drag_of_jayne_and_st_laurent(preset):
    def ssh(drag):
        return Pond(preset, {"tides.wave_drag": drag}, CHANNEL).run(20)["ssh"]

    rough = scheme("roughness", roughness=300.0, wavelength=5e3)
    for given, frequency in ({}, 5.24e-3 * np.exp(-DEPTH / 1300)), ({"buoyancy_frequency": 2e-3}, 2e-3):
        piston = 0.5 * (2 * np.pi / 5e3) * 300.0**2 * frequency
        assert_close(ssh(rough | given), ssh(scheme("linear", coefficient=piston)), 1e-12)
    assert np.array_equal(ssh(rough | {"shallowest": DEPTH + 1}), ssh("none"))
    assert not np.allclose(ssh(rough), ssh("none"), rtol=1e-4, atol=0)


@all_presets
@pytest.mark.parametrize("stepping", [{}, EULER])
def test_with_no_amplitude_a_stratified_forced_run_has_the_bits_of_one_without_tides(preset, stepping):
    """However strong the tide's loading and friction."""
    case = islands(preset, stepping, on="sphere")
    tides = {"amplitude": 0.0, "loading": 0.5, "drag": 1.0, "wave_drag": scheme("linear", coefficient=1.0)}
    plain, tidal = (Pond(preset, changes, case).run(12) for changes in ({}, {"tides": tides}))
    for name in ("ssh", "u", "v", "temperature", "salinity"):
        assert plain[name].tobytes() == tidal[name].tobytes()


@both_grids
def test_loading_and_friction_of_a_tide_that_runs_leave_a_current_alone(preset):
    current = {
        "grid.coriolis": 1e-4,
        "initial.ssh": f"0.5 * sin({K} * x)",
        "initial.v": f"{0.5 * GRAVITY * K / 1e-4} * cos({K} * x)",
        "tides.viscosity": 1e6,
    }
    still, tidal = (Pond(preset, current | {"tides.amplitude": size}, CHANNEL).run(200) for size in (0.0, 1.0))
    assert largest(tidal["tide_ssh"]) > 0.003
    assert_close(tidal["ssh"] - tidal["tide_ssh"], still["ssh"], 1e-4)
    assert_close(tidal["v"] - tidal["tide_v"], still["v"], 1e-4)


@all_presets
@pytest.mark.parametrize("stepping", [{}, EULER])
def test_a_small_tide_is_all_of_sea_level_whatever_the_friction_of_the_circulation(preset, stepping):
    changes = {
        "grid.depth": f"{DEPTH} * (1 + 0.3 * sin({K} * x))",
        "grid.coriolis": 1e-4,
        "vertical.levels": 1,
        "momentum.viscosity": scheme("laplacian", coefficient=1e6),
        "momentum.bottom_drag": scheme("linear", coefficient=0.05),
        "tides.amplitude": 1e-3,
    }
    pond = Pond(
        preset, changes | stepping | ({"free_surface.checkerboard": 0.0} if preset == "mricom" else {}), CHANNEL
    )
    pond.run(50)
    for _ in range(11):
        pond.run(1)
        assert_close(pond["ssh"], pond["tide_ssh"], 1e-6)


@all_presets
def test_a_large_tide_on_a_surge_is_the_same_in_one_part_or_in_two(preset):
    """Without loading, the equilibrium tide is just a pressure on the surface. Overtides must agree too."""
    k, depth = 2 * np.pi / 1500e3, 20.0
    height = f"3 * cos({k} * x - {OMEGA} * t) * tanh(t / 3e4)**2"
    shallow = CHANNEL.set({"grid.x": [0.0, 1500e3], "grid.depth": depth, "time.step": 150.0, "initial.ssh": 3.0})
    shallow = shallow.set({"tides.wave_drag": "none", "tides.loading": 1.0, "tides.earth_tide": 1.0})
    two = Pond(preset, {"tides.equilibrium": height}, shallow).run(500)
    pressed = {"tides.amplitude": 0.0, "surface.pressure": f"101325 - {DENSITY * GRAVITY} * {height}"}
    one = Pond(preset, pressed, shallow).run(500)
    not_linear = one["ssh"] - 3.0 - two["tide_ssh"]
    assert largest(not_linear) > 0.1
    assert_close(two["ssh"] - 3.0 - two["tide_ssh"], not_linear, 0.1)


@all_presets
@pytest.mark.parametrize("stepping", [{}, EULER])
def test_budgets_close_under_a_strong_tide_and_a_uniform_tracer_stays_so(preset, stepping):
    changes = {"tides": {"amplitude": 20.0}, "surface.freshwater_flux": 0.0, "tracers.passive.dye": {"initial": 1.0}}
    pond = Pond(preset, changes | stepping, islands(preset, on="sphere")).run(24)
    assert largest(pond["tide_ssh"]) > 0.1
    assert largest(pond["dye"] - 1) < 1e-12
    for name in ("volume", "heat", "salt"):
        assert abs(pond.budget()[f"{name}_residual"]) < 1e-13


@all_presets
def test_constants_at_a_boundary_drive_the_linear_tide_which_leaves_at_the_other(preset):
    speed, omega = np.sqrt(LOADING * GRAVITY * 50.0), 2 * np.pi / 43200
    lag = f"40 + {np.degrees(omega / speed)} * x"
    constants = {"amplitude": 1e-3, "phase": lag, "velocity_amplitude": 1e-3 * speed / 50.0, "velocity_phase": lag}
    changes = {
        "grid": {"x": [0.0, 600e3], "y": [0.0, 40e3], "nx": 60, "ny": 4, "depth": 50.0},
        "time.step": 300.0,
        "tides": {"constituents": [], "drag": 0.0, "viscosity": 0.0},
        "boundaries": {"west": scheme("flather", tides={"S2": constants}, ramp="6 hours"), "east": "flather"},
    }
    pond = Pond(preset, changes).run(330)
    exact = 1e-3 * np.cos(omega * (pond.time - pond.places("ssh")[0] / speed) - np.radians(40))
    assert_close(pond["tide_ssh"], exact, 0.01)
    assert_close(pond["ssh"], pond["tide_ssh"], 1e-3)
    assert abs(pond.budget()["volume_residual"]) < 1e-13


SPHERE = {"grid": {"lon": [0, 40], "lat": [0, 40], "nx": 4, "ny": 4, "depth": 100.0}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tides": {}}, "tides.constituents: need a grid in `lon`"),
        (SPHERE | {"tides.constituents": ["M3"]}, "M2"),
        (SPHERE | {"tides": {}, "time.step": "2 hours"}, "time.step: .* too long to follow the M2 tide"),
        (SPHERE | {"tides.loading": 0.1}, "tides.loading"),
        (SPHERE | {"tides.drag": "lat - 20"}, "tides.drag: must not be negative"),
        (SPHERE | {"tides.wave_drag": "roughness"}, "tides.wave_drag.roughness"),
        (SPHERE | {"tides": {}, "free_surface": "filtered"}, "tides: cannot work with .* no sub-steps"),
        (SPHERE | {"tides": {}, "free_surface.integration": "centred"}, 'tides: .* Choose "forward"'),
        (SPHERE | {"tides": {}, "preset": "mricom", "free_surface.averaged": True}, "free_surface.averaged"),
        (SPHERE | {"tides": {}, "preset": "pom", "grid.wetting_drying": "directional"}, "tides: .* dries"),
    ],
)
def test_a_tide_that_cannot_work_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Pond("nemo", changes)
