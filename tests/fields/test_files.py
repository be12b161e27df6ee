"""Untidy files give the ocean that the tidy one does, or a message that names the cause."""

import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray as xr

from pyom.errors import InputError
from pyom.fields import bind
from pyom.fields.spec import parse
from tests.fields.support import grid, period, values

POINTS = grid((150, 230, 16), (-30, 40, 10), z=[-5, -120, -900])
SURFACE = grid((150, 230, 16), (-30, 40, 10))


def truth(lon, lat, depth):
    return 15 + 3 * np.sin(np.radians(lon)) + 0.1 * lat - 0.01 * depth


def tidy(gaps=True):
    lon, lat, depth = np.arange(2.0, 360, 4), np.arange(-88.0, 90, 4), np.array([0.0, 50, 300, 1000])
    data = truth(lon, lat[:, None], depth[:, None, None])
    if gaps:
        data[:, 20:24, 44:47] = data[2:, 25:28, 48:52] = np.nan
    coordinates = {
        "depth": ("depth", depth, {"units": "m", "positive": "down"}),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    return xr.DataArray(data, coordinates, ("depth", "lat", "lon"), "v", {"units": "degC"})


def moved(array, name, new, **attributes):
    return array.assign_coords({name: (name, np.asarray(new), attributes or array[name].attrs)})


def from_180(a):
    return moved(a, "lon", (a.lon + 180) % 360 - 180)


def bare(array):
    for name in array.dims:
        array = array.assign_coords({name: array[name].values})
    return array


def with_planes(a, dimensions):
    lat, lon = (c.transpose(*dimensions).values for c in xr.broadcast(a.lat, a.lon))
    a = a.transpose("depth", *dimensions).drop_vars(["lat", "lon"]).rename(dict(zip(dimensions, "ab", strict=True)))
    return a.assign_coords(nav_lon=(("a", "b"), lon), nav_lat=(("a", "b"), lat))


UNTIDY = {
    "transposed": lambda a: a.transpose("lon", "depth", "lat"),
    "odd names": lambda a: a.rename(lon="AX1", lat="AX2", depth="AX3"),
    "names alone": lambda a: bare(a).rename(lon="LONGITUDE", lat="Latitude", depth="lev"),
    "one time": lambda a: a.expand_dims(time=[7.0], member=[1]),
    "from -180": lambda a: from_180(a).sortby("lon"),
    "jump at the date line": from_180,
    "from anywhere": lambda a: moved(a, "lon", (a.lon - 190) % 360 + 550).sortby("lon"),
    "repeated column": lambda a: xr.concat([a, moved(a[..., :1], "lon", [361.99998])], "lon"),
    "region across the date line": lambda a: from_180(a.sel(lon=slice(120, 260))).sortby("lon"),
    "all reversed": lambda a: a[::-1, ::-1, ::-1],
    "height in cm": lambda a: moved(a, "depth", -100 * a.depth, units="CENTIMETERS", positive="up")[::-1],
    "kelvin": lambda a: (a + 273.15).assign_attrs(units="Degrees Kelvin"),
    "kelvin unsaid": lambda a: xr.DataArray(a.values + 273.15, a.coords, a.dims, a.name),
    "capitals": lambda a: a.assign_attrs(units="DEG C"),
    "missing_value": lambda a: a.fillna(-99.9).astype("f4").assign_attrs(missing_value=-99.9),
    "huge undeclared mark": lambda a: a.fillna(1e35),
    "2-D coordinates": lambda a: with_planes(a, ("lat", "lon")),
    "2-D coordinates, transposed": lambda a: with_planes(a, ("lon", "lat")),
}


@pytest.fixture
def store(tmp_path):
    def store(array, form="NETCDF4", encoding=None, **options):
        array.rename("v").to_netcdf(tmp_path / "a.nc", format=form, encoding={"v": encoding or {"_FillValue": None}})
        return {"file": tmp_path / "a.nc", "variable": "v", **options}

    return store


@pytest.fixture(scope="module")
def expected():
    return values(tidy(), POINTS, "temperature")


def test_a_tidy_file_gives_the_function_that_it_samples(store):
    result = values(store(tidy(gaps=False)), POINTS, "temperature")
    np.testing.assert_allclose(result, truth(POINTS.x, POINTS.y, -POINTS.z), atol=2e-3)


def test_interpolation_crosses_the_seam_of_the_globe():
    points = grid((-6, 6, 12), (0, 10, 2), z=[-50])
    np.testing.assert_allclose(values(tidy(), points), truth(points.x, points.y, -points.z), atol=1e-3)


@pytest.mark.parametrize("change", UNTIDY)
def test_an_untidy_file_or_array_gives_the_same_ocean(change, store, expected):
    array = UNTIDY[change](tidy())
    for field in array, store(array):
        np.testing.assert_allclose(values(field, POINTS, "temperature"), expected, atol=1e-5)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_packed_integers_are_unpacked(form, store, expected):
    packing = {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 10.0, "_FillValue": -32768}
    np.testing.assert_allclose(values(store(tidy(), form, packing), POINTS, "temperature"), expected, atol=6e-4)


def test_plain_hdf5_is_matched_by_lengths_unless_two_are_equal(tmp_path, expected):
    def write(array):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            file["ocean/v"] = array.values.T
            file["ocean/v"].attrs["units"] = np.bytes_("degC")
            for name in array.dims:
                file[name] = array[name].values
        return {"file": tmp_path / "a.h5", "variable": "ocean/v"}

    np.testing.assert_array_equal(values(write(tidy()), POINTS, "temperature"), expected)
    square = write(tidy()[..., 25:70])
    with pytest.raises(InputError, match="dimensions = "):
        values(square, POINTS)
    np.testing.assert_allclose(values(square | {"dimensions": ["x", "y", "z"]}, POINTS), expected)


@pytest.mark.parametrize(
    ("change", "message", "cure"),
    [
        (lambda a: a.fillna(-999), "missing = -999", {"missing": -999}),
        (lambda a: a + 273.15, "units", {"units": "K"}),
        (lambda a: a.assign_attrs(units="W/m2"), "cannot be converted to degC", {"units": "C"}),
        (lambda a: a.where(a.lat < 55, 0.0), "exactly zero", {"missing": 0}),
        (lambda a: a.expand_dims(member=2), r"member \(2\)", {"dimensions": [1, "z", "y", "x"]}),
    ],
)
def test_an_ambiguous_file_is_refused_and_the_cure_works(change, message, cure, store, expected):
    field = store(change(tidy()).assign_attrs({"units": "degC"} | change(tidy()).attrs))
    with pytest.raises(InputError, match=f'^key: "v" in a.nc: .*{message}'):
        values(field, POINTS, "temperature")
    np.testing.assert_allclose(values(field | cure, POINTS, "temperature"), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda a: a.sel(lon=slice(0, 200)), "does not cover the region"),
        (lambda a: a.sel(lat=slice(0, 90)), "does not cover the region"),
        (lambda a: a.isel(lat=[22]), "does not cover the region"),
        (lambda a: a.where(a.lon < 40), "no data anywhere near"),
        (lambda a: a[:3], "covers depths from 0 to 300"),
        (lambda a: a[0], "one level only"),
    ],
)
def test_data_that_do_not_cover_the_water_are_refused_unless_extended(change, message, store):
    field = store(change(tidy()))
    with pytest.raises(InputError, match=message):
        values(field, POINTS, "temperature")
    assert np.isfinite(values(field | {"extend": True}, POINTS, "temperature")).all()


def test_land_needs_no_coverage():
    points = grid((150, 230, 16), (-30, 40, 10), wet=SURFACE.x < 190)
    assert (values(tidy().sel(lon=slice(100, 200)), points) != 0).tolist() == points.wet.tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda a: moved(a, "depth", a.depth, units="dbar"), "not a depth"),
        (lambda a: moved(a, "depth", a.depth, units="m", positive="up"), "below the sea surface"),
        (lambda a: a.drop_vars("lon"), "no single coordinate"),
        (lambda a: moved(a, "lon", a.lon, units="km", axis="X"), "not a longitude"),
        (lambda a: moved(a, "lon", a.lon, units="degrees", standard_name="grid_longitude"), "not a longitude"),
    ],
)
def test_coordinates_that_cannot_be_placed_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        values(change(tidy()), POINTS)


def test_a_missing_or_damaged_file_is_named(store, tmp_path):
    field = store(tidy(), "NETCDF3_CLASSIC")
    with pytest.raises(InputError, match=r'^key: a.nc has no variable "depth2". It has: v\.$'):
        values(field | {"variable": "depth2"}, POINTS)
    with pytest.raises(InputError, match="there is no file"):
        values(field | {"file": tmp_path / "b*.nc"}, POINTS)
    for content, message in (field["file"].read_bytes()[:50_000], "cut short"), (b"<html>", "cannot read"):
        field["file"].write_bytes(content)
        with pytest.raises(InputError, match=message):
            values(field, POINTS)


@pytest.mark.parametrize("name", ["a [1].nc", "a*.nc"])
def test_brackets_in_a_path_stay_text(name, tmp_path, expected):
    folder = tmp_path / "it's [here]"
    folder.mkdir()
    tidy().to_netcdf(folder / "a [1].nc")
    np.testing.assert_array_equal(values(parse({"file": name, "variable": "v"}, folder), POINTS), expected)


def test_the_fingerprint_follows_the_data_and_not_the_path_or_tile(store, tmp_path):
    def fingerprint(field, points=POINTS):
        return bind(field, "key", "any", points, period()).fingerprint

    field = store(tidy())
    first = fingerprint(field)
    assert fingerprint(field | {"file": shutil.copy(field["file"], tmp_path / "b.nc")}, SURFACE) == first
    assert fingerprint(store(tidy() + 0.01)) != first
    assert fingerprint("lon") == ""


def test_the_kind_is_the_stated_one_or_else_the_standard_name(store):
    field = store(tidy().assign_attrs(standard_name="sea_water_potential_temperature"))
    assert bind(field, "key", "temperature", POINTS, period()).kind == "potential"
    assert bind(field | {"kind": "In situ"}, "key", "temperature", POINTS, period()).kind == "in-situ"
    with pytest.raises(InputError, match="does not apply"):
        values(field | {"kind": "practical"}, POINTS, "temperature")
    unsaid = bind(tidy(), "key", "temperature", POINTS, period())
    assert unsaid.kind is None
    assert "taken as it is" in unsaid.notes[0]


def test_an_upward_flux_is_turned_into_the_ocean():
    flux = tidy()[0].assign_attrs(units="W m-2", standard_name="surface_upward_sensible_heat_flux")
    np.testing.assert_array_equal(values(flux, SURFACE, "heat_flux"), -values(flux, SURFACE))


def test_a_profile_holds_everywhere():
    profile = xr.DataArray([20.0, 10.0], {"z": [0.0, -1000.0]})
    np.testing.assert_allclose(values(profile, POINTS), 20 + 0.01 * POINTS.z + 0 * POINTS.x)


def test_a_cartesian_file_may_be_in_kilometres():
    points = grid((0, 9e3, 6), (0, 5e3, 4), spherical=False)
    x, y = (xr.DataArray(np.arange(10.0), dims=name, attrs={"units": "KM"}) for name in "xy")
    array = (x + 2 * y).assign_coords(x=x, y=y)
    np.testing.assert_allclose(values(array, points), (points.x + 2 * points.y) / 1e3)
    with pytest.raises(InputError, match="Cartesian"):
        values(tidy(), points)


def test_curvilinear_data_are_taken_only_on_their_own_points():
    points = grid((150, 230, 16), (-30, 40, 10))
    points.x[...] += 0.3 * points.y
    data = np.random.default_rng(0).random(points.x.shape)
    coordinates = {"lon": (("j", "i"), points.x.astype("f4") - 360), "lat": (("j", "i"), points.y)}
    array = xr.DataArray(data, coordinates, ("j", "i"))
    np.testing.assert_array_equal(values(array, points), data)
    with pytest.raises(InputError, match="curvilinear"):
        values(array, SURFACE)


def test_a_halo_beyond_the_walls_needs_no_coverage():
    haloed = replace(grid((140, 240, 20), (-30, 40, 10)), extent=SURFACE.extent)
    result = values(tidy(gaps=False).sel(lon=slice(150, 230)), haloed)
    np.testing.assert_array_equal(result[:, 2:-2], values(tidy(gaps=False), SURFACE))


@pytest.mark.parametrize("quantity", ["depth", "any"])
def test_a_tile_of_land_alone_is_zero_with_the_same_notes(quantity):
    array = tidy()[0].assign_attrs(units="m")
    land, sea = (bind(array, "key", quantity, replace(SURFACE, wet=SURFACE.wet & w), period()) for w in (False, True))
    assert not land.at(0.0).any()
    assert (land.notes, land.fingerprint) == (sea.notes, sea.fingerprint)
