"""What a field setting accepts, and that saving it loses nothing."""

import subprocess
import sys
import tomllib

import numpy as np
import pydantic
import pytest
import tomli_w
import xarray as xr

from pyom.errors import InputError
from pyom.fields import Field
from tests.fields.support import grid, values


class Settings(pydantic.BaseModel, frozen=True):
    depth: Field


def saved(value, folder=None):
    return Settings.model_validate({"depth": value}, context={"folder": folder}).model_dump(mode="json")


@pytest.mark.parametrize(
    "value",
    [4000, "10 * x", {"file": "a b.nc", "variable": "h"}, {"file": ["a", "b*"], "variable": "h", "cyclic": False}],
)
def test_a_saved_field_loads_as_the_same_field_from_any_folder(value, tmp_path):
    first = Settings.model_validate({"depth": value}, context={"folder": tmp_path})
    assert Settings(**tomllib.loads(tomli_w.dumps(first.model_dump(mode="json")))) == first


def test_a_number_stays_a_plain_float():
    assert type(Settings(depth=np.int32(3)).depth) is float


def test_paths_are_relative_to_the_case(tmp_path):
    assert saved({"file": "a.nc", "variable": "h"}, tmp_path)["depth"]["file"] == str(tmp_path / "a.nc")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (True, "expected a number"),
        ([1, 2], "expected a number"),
        (float("nan"), "finite"),
        (10**400, "finite"),
        ({"file": "a", "varable": "h"}, 'Did you mean "variable"'),
        ({"file": "a"}, '"variable" is missing'),
        ({"file": [], "variable": "h"}, "must be a path"),
        ({"file": "a", "variable": "h", "kind": "warm"}, "in-situ"),
        ({"file": "a", "variable": "h", "dimensions": ["x", "x"]}, "at most once"),
        (lambda depth: depth, '"depth" cannot be supplied'),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_wrong_field_is_refused_plainly(value, message):
    with pytest.raises(pydantic.ValidationError, match=message):
        Settings(depth=value)


@pytest.mark.parametrize("make", [lambda a: lambda x: a * x, lambda a: xr.DataArray([a, 1.0])])
def test_a_python_object_is_saved_as_a_marker_that_tracks_it_and_cannot_be_loaded(make):
    assert saved(make(2.0)) == saved(make(2.0)) != saved(make(3.0))
    with pytest.raises(pydantic.ValidationError, match="script"):
        Settings(**saved(make(2.0)))


def test_a_function_gets_the_coordinates_that_it_names():
    points = grid((0, 40, 4), (0, 30, 3), z=[-1, -2])
    result = values(lambda t, z, lat, scale=2: scale * lat * z + t, points, t=5.0)
    np.testing.assert_array_equal(result, 2 * points.y * points.z + 5)


@pytest.mark.parametrize(("function", "message"), [(lambda lon: lon[0], "shape"), (lambda: 1 / 0, "ZeroDiv")])
def test_a_faulty_function_is_an_input_error(function, message):
    with pytest.raises(InputError, match=f"^key: .*{message}"):
        values(function, grid((0, 40, 4), (0, 30, 3)))


def test_importing_fields_loads_no_heavy_library():
    script = "import sys, pyom.fields.seawater; print(*{'xarray', 'netCDF4', 'gsw', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
