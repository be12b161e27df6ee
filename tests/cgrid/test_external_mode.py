import numpy as np
import pytest

import pyom
from tests.forcing.regions import channel, field, finished


def wave(changes, steps=600):
    """The amplitude of a linear wave of 25 cells, and the model, after some steps."""
    start = {"grid.periodic": ["x"], "initial.ssh": "1e-4 * sin(x * 2 * pi / 50e3)", "time.duration": f"{steps} steps"}
    model = finished(channel("pom", start | changes))
    energy = np.mean(field(model, "ssh") ** 2) + 20 / 9.81 * np.var(field(model, "u"))
    return np.sqrt(2 * energy) / 1e-4, model


@pytest.mark.parametrize("asselin", [0.05, 0.2])
def test_the_time_filter_damps_a_wave_as_theory_says(asselin):
    amplitude, model = wave({"free_surface": {"scheme": "pom", "asselin": asselin, "substep": "20 s"}})
    frequency = 2 * np.sqrt(9.81 * 20) * np.sin(np.pi / 25) / 2e3
    rate = asselin / (1 - asselin) * frequency**2 * 20 / 2
    assert -np.log(amplitude) == pytest.approx(rate * model.time, rel=0.03)


def test_the_weighted_slope_allows_a_longer_substep():
    def run(weight):
        rough = {"initial.ssh": "1e-3 * sin(x**2 / 1e6)", "time.step": "425 s"}
        return wave(rough | {"free_surface": {"scheme": "pom", "weight": weight, "substep": "85 s"}}, 80)[0]

    assert run(0.225) < 10
    with pytest.raises(pyom.BlowUpError):
        run(0.0)


def test_waves_on_a_fast_current_do_not_grow():
    """They would if the sub-steps held advection fixed."""
    assert wave({"initial.u": 2.0, "time.step": "300 s", "free_surface.substep": "10 s"})[0] < 1
