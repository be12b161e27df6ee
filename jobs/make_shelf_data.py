"""Cut pyom/cases/data/shelf-sea.nc out of NOAA's ETOPO5 (Debian's ferret-datasets), with its values unchanged."""

import argparse
from pathlib import Path

import xarray

import pyom

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", type=Path, default=Path("/usr/share/ferret-vis/data"))
    parser.add_argument("--out", type=Path, default=Path(pyom.__file__).parent / "cases/data/shelf-sea.nc")
    options = parser.parse_args()

    world = xarray.open_dataset(options.source / "etopo5.cdf")["ROSE"].rename(ETOPO05_X="lon", ETOPO05_Y="lat")
    depth = -world.sel(lon=slice(47, 57.5), lat=slice(23, 31))
    depth.attrs = {"units": "m", "positive": "down", "standard_name": "sea_floor_depth_below_geoid"}
    depth["lon"].attrs = {"units": "degrees_east"}
    data = xarray.Dataset({"depth": depth}, attrs={"source": "ETOPO5, NOAA National Geophysical Data Center (1988)"})
    data.to_netcdf(options.out, encoding={"depth": {"dtype": "int16", "zlib": True, "_FillValue": -32768}})
