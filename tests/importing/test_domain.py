"""The model built from an imported domain_cfg.nc has that file's cells."""

import numpy as np
import pytest
import xarray

import pyom
from pyom.grid.grid import OWN
from pyom.grid.mesh import CORNER, EAST, NORTH, TRACER
from pyom.halo.team import alone
from pyom.model import Model

NY, NX, RADIUS = 9, 12, 6371229.0
LEVELS = np.array([10.0, 30.0, 100.0, 400.0, 500.0])
POINTS = {"t": TRACER, "u": EAST, "v": NORTH, "f": CORNER}


def domain(shape="warped", levels="partial", jperio=0, newer=False):
    """Its variables, which cells of them are the model's, and its attributes. The last level is never wet."""
    random = np.random.default_rng(1)
    wraps = jperio in (2, 7), jperio in (1, 7)
    rims = [not (newer and each) for each in wraps]
    j, i = np.meshgrid(np.arange(-rims[0], NY + rims[0]), np.arange(-rims[1], NX + rims[1]), indexing="ij")
    fields = {}
    for point, at in POINTS.items():
        x, y = (i + 0.5 + 0.5 * at.east) / NX, (j + 0.5 + 0.5 * at.north) / NY
        lon, lat = 170 + 20 * x, -30 + 10 * y + 3 * x * (shape != "sphere")
        wave, one = np.sin(2 * np.pi * (x + y)), np.ones(x.shape)
        fields[f"e1{point}"], fields[f"e2{point}"], fields[f"ff_{point}"] = {
            "sphere": (
                RADIUS * np.radians(20 / NX) * np.cos(np.radians(lat)),
                RADIUS * np.radians(10 / NY) * one,
                2 * 7.292115e-5 * np.sin(np.radians(lat)),
            ),
            "plane": (1e4 / 3 * one, 2e4 * one, 1e-4 * one),
            "warped": (1e4 * (1 + 0.3 * wave), 2e4 * (1 - 0.2 * wave), 1e-4 + 1e-5 * wave),
        }[shape]
        fields[f"glam{point}"], fields[f"gphi{point}"] = (lon + 180) % 360 - 180, lat

    def tiled(values):
        return values[j % NY, i % NX]

    bottom, fraction = tiled(random.integers(0, 5, (NY, NX))), tiled(random.uniform(0.04, 1, (NY, NX)))
    bottom *= (wraps[0] | ((j >= 0) & (j < NY))) & (wraps[1] | ((i >= 0) & (i < NX)))
    k, column = np.arange(5)[:, None, None], LEVELS[:, None, None]
    if levels in ("sigma", "hybrid"):
        bottom = 4 * (bottom > 0)
    fields["e3t_0"] = {
        "full": column + 0 * fraction,
        "partial": column * np.where(k + 1 == bottom, fraction, 1),
        "sigma": column * fraction,
        "hybrid": 5 + column * fraction,
    }[levels]
    fields |= {"bottom_level": bottom, "top_level": np.minimum(bottom, 1)}
    flags = {"Iperio": int(wraps[1]), "Jperio": int(wraps[0]), "NFold": int(jperio == 4)} if newer else {}
    variables = {name: ((*"tz"[: v.ndim - 1], "y", "x"), v[None]) for name, v in fields.items()}
    data = xarray.Dataset(variables | ({} if newer else {"jperio": jperio}), attrs=flags)
    return data, {"t": 0, "y": slice(rims[0], rims[0] + NY), "x": slice(rims[1], rims[1] + NX)}


def imported(data, folder, namelist=None):
    data.to_netcdf(folder / "domain_cfg.nc")
    (folder / "namelist").write_text(namelist or "")
    files = [folder / "domain_cfg.nc", *[folder / "namelist"] * bool(namelist)]
    account = pyom.import_setup(*files, out=folder / "new" / "case.toml")
    case = pyom.load(folder / "new" / "case.toml").set({"time.step": "10 s", "time.duration": "1 step"})
    return Model(case._settings, alone()), account


def cells(array):
    return array[OWN][..., -NY:, -NX:]


@pytest.mark.parametrize(
    ("shape", "levels", "jperio", "newer"),
    [
        ("warped", "partial", 0, False),
        ("warped", "sigma", 7, False),
        ("warped", "full", 7, True),
        ("sphere", "partial", 0, True),
        ("sphere", "partial", 1, True),
        ("plane", "partial", 1, False),
        ("plane", "sigma", 2, True),
    ],
)
def test_the_imported_grid_is_that_of_the_file(shape, levels, jperio, newer, tmp_path):
    data, inner = domain(shape, levels, jperio, newer)
    model, account = imported(data, tmp_path)
    grid, theirs = model.grid, data.isel(inner)
    assert model.settings.grid.wraps == (jperio in (2, 7), jperio in (1, 7))
    assert (grid.mesh.spherical, grid.layers.follow_terrain) == (shape == "sphere", levels == "sigma")
    for point, at in POINTS.items():
        np.testing.assert_allclose(cells(grid.mesh.dx(at)), theirs[f"e1{point}"], rtol=1e-9)
        np.testing.assert_allclose(cells(grid.mesh.dy(at)), theirs[f"e2{point}"], rtol=1e-9)
    for point in "tf":
        np.testing.assert_allclose(cells(grid.mesh.coriolis(POINTS[point])), theirs[f"ff_{point}"], rtol=1e-9)
    wet = np.arange(4)[:, None, None] < theirs["bottom_level"].values
    np.testing.assert_allclose(cells(grid.thickness()), theirs["e3t_0"].values[:4] * wet, rtol=1e-9)
    assert "NOT the file's" not in account


def test_levels_that_we_lack_keep_their_depth_and_are_owned_up_to(tmp_path):
    data, inner = domain(levels="hybrid")
    model, account = imported(data, tmp_path)
    theirs = data.isel(inner)
    np.testing.assert_allclose(cells(model.grid.depth()), theirs["e3t_0"][:4].sum("z") * (theirs["bottom_level"] > 0))
    assert "The levels are NOT the file's" in account


def test_a_cavity_keeps_its_cells(tmp_path):
    data, inner = domain()
    covered = (data["bottom_level"] == 4) & (data["x"] > 5)
    data["top_level"] += covered
    data["e3t_0"] += covered * xarray.DataArray([12.0, -12.0, 0, 0, 0], dims="z")
    model, _ = imported(data, tmp_path)
    theirs, k = data.isel(inner), np.arange(1, 5)[:, None, None]
    wet = (theirs["top_level"].values <= k) & (k <= theirs["bottom_level"].values)
    np.testing.assert_allclose(cells(model.grid.depths.ceiling), 22.0 * covered.isel(inner))
    np.testing.assert_allclose(cells(model.grid.thickness()), theirs["e3t_0"].values[:4] * wet, rtol=1e-9)


def test_a_viscosity_that_goes_with_the_cells_is_written_as_a_field(tmp_path):
    data, inner = domain()
    model, _ = imported(data, tmp_path, "&namdyn_ldf ln_dynldf_lap = T, nn_ahm_ijk_t = 20, rn_Uv = 0.1 /")
    ours = model.inputs.fixed(model.settings.momentum.viscosity.coefficient, "", "any", model.grid.mesh.points(TRACER))
    np.testing.assert_allclose(cells(ours), 0.05 * np.maximum(data["e1t"], data["e2t"]).isel(inner))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda: domain(jperio=4)[0], "north fold"),
        (lambda: domain(jperio=4, newer=True)[0], "north fold"),
        (lambda: domain()[0].assign_attrs(DOMAIN_number_total=4), "rebuild_nemo"),
        (lambda: domain()[0].drop_vars("e3t_0"), 'no variable "e3t_0"'),
        (lambda: domain()[0].pipe(lambda d: d.assign(e3t_0=d.e3t_0 + d.x)), "run into the floor"),
    ],
)
def test_a_grid_that_needs_what_we_lack_is_refused_plainly(data, words, tmp_path):
    with pytest.raises(pyom.InputError, match=words):
        imported(data(), tmp_path)
    assert not (tmp_path / "new").exists()
