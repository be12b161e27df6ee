import numpy as np
import pytest

from pyom.grid.grid import column_sum
from pyom.halo.exchange import Exchange
from pyom.physics.depth_mean import MeanViscosity
from pyom.physics.lateral import fastest_decay
from tests.bits.table import islands
from tests.pond import LENGTH, STEP, K, Pond, both_grids, largest

NU, CELLS = 2000.0, 16
# Of the longest wave, by second differences.
RATE = NU * (2 * CELLS / LENGTH * np.sin(np.pi / CELLS)) ** 2


@pytest.mark.parametrize(("name", "across"), [("u", "y"), ("v", "x")])
def test_viscosity_in_the_substeps_wears_a_shear_wave_down_at_its_rate(name, across):
    changes = {f"grid.n{across}": CELLS, f"initial.{name}": f"0.1 * sin({K} * {across})", "free_surface.viscosity": NU}
    pond = Pond("mricom", changes).run(20)
    first = largest(pond[name])
    assert np.log(first / largest(pond.run(100)[name])) / (100 * STEP) == pytest.approx(RATE, rel=0.005)


@both_grids
def test_the_viscosity_of_the_tide_damps_its_standing_wave_at_half_that_rate(preset):
    def amplitude(viscosity):
        """Of a free wave that a pulse has left, from the recurrence of its damped oscillation."""
        pulse = f"1e-3 * cos({K} * x) * exp(-(t / 600)**2)"
        tides = {"constituents": [], "equilibrium": pulse, "drag": 0.0, "viscosity": viscosity}
        pond = Pond(preset, {"grid.nx": CELLS, "tides": tides}).run(10)
        series = np.array([pond.run(1)["tide_ssh"][0, 0] for _ in range(40)])
        _, older = np.linalg.lstsq(np.column_stack([series[1:-1], series[:-2]]), series[2:], rcond=None)[0]
        return np.sqrt(-older)

    assert np.log(amplitude(0.0) / amplitude(NU)) / STEP == pytest.approx(RATE / 2, rel=0.02)


@both_grids
@pytest.mark.parametrize("on", ["torus", "sphere", "warped"])
def test_it_never_adds_energy_on_rough_relief(preset, on):
    context = Pond(preset, case=islands(preset, on=on)).model.context
    grid, random = context.grid, np.random.default_rng(1)
    for at in (grid.u, grid.v):
        depth, own = column_sum(grid.thickness_at(at)), (slice(2, -2),) * 2
        most = 0.5 / (context.dt * fastest_decay(context, 1, at)[own].max())
        viscosity = MeanViscosity(context, float(most), "viscosity", at, depth, context.dt)
        transport = random.normal(size=(1, *depth.shape)) * depth
        energies = []
        for _ in range(30):
            Exchange(context.team, grid.tile, [transport])()
            energies.append((transport[0] ** 2 / np.where(depth > 0, depth, 1) * grid.mesh.area(at))[own].sum())
            viscosity.rub(transport, context.dt)
        assert (np.diff(energies) < 0).all()


def test_surface_waves_are_stable_up_to_the_stated_limit_of_viscosity_in_the_substeps():
    """In narrow cells, where the shortest wave is both the fastest and the most damped."""
    narrow = {"grid.nx": 64, "initial.ssh": "1e-3 * sin(x * x)", "free_surface.checkerboard": 0.0}
    trial = Pond("mricom", narrow | {"free_surface.viscosity": 1.0}).model
    (longest,) = (limit.steps().min() for limit in trial.context.limits if limit.name == "free_surface.viscosity")
    pond = Pond("mricom", narrow | {"free_surface.viscosity": float(0.99 * longest / STEP)})
    assert largest(pond.run(50)["ssh"]) < 1e-3
