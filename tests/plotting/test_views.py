"""What the panels hold, for fields that are known everywhere."""

from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.figure import Figure

from pyom.plotting.overlays import cotidal_lines
from pyom.plotting.source import sources
from pyom.plotting.times import chosen_record
from pyom.plotting.views import Views
from tests.running import tiny

KINDS = {"b": {}, "c": {"preset": "nemo"}, "sigma": {"preset": "nemo", "vertical.coordinate": "sigma"}}
kinds = pytest.mark.parametrize("kind", KINDS)


def temperature(x_km, y_km, z):
    return 15 + z / 100 + y_km / 200 + x_km / 300


@pytest.fixture(scope="module")
def views(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    shared = {
        "vertical.levels": 8,
        "initial": {"temperature": "15 + z / 100 + y / 2e5 + x / 3e5", "salinity": 35.0, "u": 0.3, "v": -0.4},
        "diagnostics.sections.slant": [[350e3, 50e3], [550e3, 450e3]],
        "output": {"all": {"every": "1 step", "variables": ["ssh", "u", "v", "temperature"]}},
        "time.duration": "3 steps",
    }
    for kind, changes in KINDS.items():
        tiny.run(folder / kind, shared | changes, quiet=True)

    @contextmanager
    def opened(kind, other=None):
        with sources(folder / kind / "all.nc") as (ours,), sources(folder / (other or kind) / "all.nc") as (theirs,):
            yield Views(ours, theirs if other else None)

    return opened


@kinds
def test_a_map_is_at_the_depth_asked_for_and_has_land_where_the_sea_is_shallower(views, kind):
    with views(kind) as run:
        panel, field = run.map("temperature", 620.0, 0), run.source.field("temperature", 0)
    x, y = np.meshgrid(field.x.points / 1e3, field.y.points / 1e3)
    assert np.isnan(panel.values[x < 180]).all()
    assert np.abs(panel.values - temperature(x, y, -620.0))[x > 360].max() < 1e-9
    assert (panel.x[0], panel.x[-1], panel.y[0], panel.y[-1]) == (0, 600, 0, 500)


@kinds
def test_a_section_puts_each_cell_at_its_height_and_ends_at_the_floor(views, kind):
    with views(kind) as run:
        panel = run.section("temperature", "y=75km" if kind != "b" else "y=100km", 0)
    x = 0.5 * (panel.x[0, :-1:2] + panel.x[0, 1::2])[1:-1]
    bounds = 0.5 * (panel.y[:, :-1:2] + panel.y[:, 1::2])[:, 1:-1]
    values = panel.values[:, ::2][:, 1:-1]
    exact = temperature(x, 75 if kind != "b" else 100, 0.5 * (bounds[1:] + bounds[:-1]))
    rows = (
        slice(3) if kind == "b" else slice(None)
    )  # a B grid's partial cell has its tracer at the whole level's centre
    assert np.nanmax(np.abs(values - exact)[rows]) < 1e-9
    np.testing.assert_allclose(-bounds[-1], 400 + x + (25 if kind == "b" else 0), atol=13)


@kinds
def test_a_named_section_follows_its_path(views, kind):
    with views(kind) as run:
        panel = run.section("temperature", "slant", 0)
    assert panel.x.max() == pytest.approx(np.hypot(200, 400))
    assert panel.values[0, -1] - panel.values[0, 0] == pytest.approx(350 / 200 + 175 / 300, abs=0.3)


@kinds
def test_speed_brings_u_and_v_together(views, kind):
    with views(kind) as run:
        speed, depth = run.map("speed", None, 0).values, run.source.read("depth")
    assert speed[1:-1, 8:-1] == pytest.approx(0.5)
    assert (np.isnan(speed) == np.isnan(depth)).all()


@pytest.mark.parametrize(("kind", "other"), [("c", "b"), ("b", "sigma"), ("sigma", "c")])
def test_the_same_ocean_on_another_grid_leaves_no_difference(views, kind, other):
    with views(kind, other) as run:
        difference = run.map("temperature", 300.0, 0).values
    assert np.abs(difference[1:-1, 8:-1]).max() < 1e-9


@kinds
def test_a_run_less_itself_is_zero_in_every_wet_cell(views, kind):
    with views(kind, kind) as run:
        for name in ("temperature", "u"):
            np.testing.assert_array_equal(run._field(name, 3).values, 0 * run.source.read(name, 3))


@pytest.mark.parametrize(("time", "record"), [(-1, 3), ("0", 0), ("40 min", 2), ("2001-01-01T00:25", 1)])
def test_a_time_is_a_record_a_duration_or_a_date(views, time, record):
    with views("b") as run:
        assert chosen_record(run.source, time) == record


def test_a_difference_takes_the_other_run_from_this_one(views):
    with views("c", "sigma") as run, views("sigma") as other:
        expected = run.source.read("ssh", 3) - other.source.read("ssh", 3)
        assert np.nanmax(np.abs(expected)) > 0
        np.testing.assert_array_equal(run.map("ssh", None, 3).values, expected)


def test_cotidal_lines_radiate_from_an_amphidrome():
    x = y = np.linspace(-1, 1, 40)
    tide, axes = np.add.outer(1j * y, x), Figure().add_subplot()
    cotidal_lines(x, y, np.abs(tide), np.degrees(np.angle(tide)) % 360, axes)
    assert len(axes.collections) == 12
    for lag, lines in zip(range(0, 360, 30), axes.collections, strict=True):
        points = np.concatenate([path.vertices for path in lines.get_paths()]) @ [1, 1j]
        assert np.abs(np.angle(points * np.exp(-1j * np.radians(lag)))).max() < 1e-6


@pytest.mark.parametrize("coordinate", ["z*", "sigma"])
def test_a_section_ends_at_the_base_of_an_ice_shelf(tmp_path, coordinate):
    changes = {"preset": "nemo", "vertical.coordinate": coordinate, "grid.ice_draft": 150.0} | tiny.steps(1)
    tiny.run(tmp_path, changes, quiet=True)
    with sources(tmp_path / "snapshots.nc") as (source,):
        run = Views(source, None)
        assert run.section("temperature", "y=75km", 0).y.max() == -150
        assert np.nanmax(np.abs(run.map("temperature", 330.0, 0).values[1, 6:] - (15 - 3.3 + 75 / 200))) < 1e-9


def test_dry_ground_is_drawn_as_land(tmp_path):
    beach = {"grid.depth": "x / 1e4 - 20", "grid.wetting_drying": "directional", "time.step": 60.0}
    changes = {"preset": "nemo", "vertical": {"levels": 1, "coordinate": "sigma"}} | beach | tiny.steps(1)
    tiny.run(tmp_path, changes, quiet=True)
    with sources(tmp_path / "snapshots.nc") as (source,):
        assert not np.isnan(source.read("ssh", 0)).any()
        assert (np.isnan(Views(source, None).map("ssh", None, 0).values) == (source.read("depth") < 0)).all()
