"""A uniform current, slowed by the floor."""

import numpy as np
import pytest

from tests.pond import DEPTH, Pond, assert_close, scheme

cores = pytest.mark.parametrize(
    ("preset", "more"),
    [
        ("mricom", {}),
        ("nemo", {}),
        ("nemo", {"momentum.implicit_drag": False}),
        ("nemo", {"free_surface": "filtered"}),
    ],
)
START = 0.3 + 0.4j


def current(preset, drag, changes):
    """Of each level at the end, as u + i v; and the time."""
    flowing = {"initial.u": START.real, "initial.v": START.imag, "momentum.bottom_drag": drag, "time.step": 300.0}
    pond = Pond(preset, flowing | {"time.duration": "200 steps"} | changes).run()
    return (pond["u"] + 1j * pond["v"]).mean(axis=(1, 2)), pond.time


@cores
def test_linear_drag_slows_a_current_exponentially(preset, more):
    velocity, time = current(preset, scheme("linear", coefficient=1e-3), more)
    assert_close(velocity, START * np.exp(-1e-3 * time / DEPTH), 0.005)


@cores
def test_quadratic_drag_slows_a_current_as_one_over_time(preset, more):
    velocity, time = current(preset, scheme("quadratic", coefficient=3e-3), more)
    assert_close(velocity, START / (1 + 3e-3 * abs(START) * time / DEPTH), 0.005)


@cores
def test_a_fast_background_makes_quadratic_drag_linear(preset, more):
    velocity, time = current(preset, scheme("quadratic", coefficient=1e-4, background_speed=10.0), more)
    assert_close(velocity, START * np.exp(-1e-3 * time / DEPTH), 0.005)


@cores
@pytest.mark.parametrize("hemisphere", [1, -1])
def test_weatherly_drag_is_turned_as_in_an_ekman_layer(preset, more, hemisphere):
    """du/dt = -c |u| exp(i angle) u / H, so the current spirals in: clockwise in the north."""
    velocity, time = current(preset, "weatherly", more | {"grid.coriolis": hemisphere * 1e-12})
    angle = np.radians(10)
    slowed = 1 / (1 + 1.225e-3 * np.cos(angle) * abs(START) * time / DEPTH)
    assert abs(velocity[0] / START) == pytest.approx(slowed, rel=0.005)
    assert np.angle(velocity[0] / START) == pytest.approx(hemisphere * np.tan(angle) * np.log(slowed), rel=0.02)


@cores
def test_drag_acts_on_the_lowest_cell_alone_by_its_own_thickness(preset, more):
    velocity, time = current(preset, scheme("linear", coefficient=1e-4), more | {"vertical.levels": [50, 30, 40]})
    assert_close(velocity, START * np.array([1, 1, np.exp(-1e-4 * time / 20)]), 0.003)


@cores
def test_no_drag_is_strong_enough_to_reverse_a_current(preset, more):
    velocity, _ = current(preset, scheme("linear", coefficient=10.0), more | {"vertical.levels": [99, 1]})
    assert abs(velocity[1]) < 0.01 * abs(START)
    assert_close(velocity[0], START, 0.02)
