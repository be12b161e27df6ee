"""Make pyom/cases/data/tides.nc from NOAA's ETOPO5 relief (Debian's ferret-datasets).

    python jobs/make_tide_data.py [--source /usr/share/ferret-vis/data] [--out FILE]

pyom/cases/data/README.md describes the result.
"""

import argparse
from pathlib import Path

import netCDF4
import numpy as np

import pyom
from pyom.kernel import Array

PER_DEGREE, PER_CELL = 12, 6  # of ETOPO5's intervals
HIGHEST_LAND = 100.0  # m, so that on a coarser grid mountains do not fill the sea beside them

# ETOPO5 gives the top of floating ice, as low flat land. In these boxes (west, east, south, north), such land
# becomes water of about the cavity's mean thickness, in metres.
CAVITIES = {
    "Filchner-Ronne": ((275.0, 332.0, -83.0, -74.5), 350.0),
    "Ross": ((158.0, 212.0, -85.0, -77.9), 250.0),
}
HIGHEST_SHELF = 200.0  # m


def read_depth(source: Path) -> Array:
    """At every 5 minutes from the South Pole and from Greenwich, which comes again as the last column."""
    with netCDF4.Dataset(source / "etopo5.cdf") as data:
        depth = -np.asarray(data["ROSE"][:], float)
    lat, lon = np.arange(depth.shape[0])[:, None] / PER_DEGREE - 90, np.arange(depth.shape[1]) / PER_DEGREE
    for (west, east, south, north), thickness in CAVITIES.values():
        within = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
        depth[within & (depth <= 0) & (depth > -HIGHEST_SHELF)] = thickness
    return np.pad(depth, ((0, 0), (0, 1)), "wrap")


def cell_mean(values: Array) -> Array:
    """By the trapezium rule, since the outermost points lie on a cell's edges."""
    for _ in range(2):
        between = 0.5 * (values[1:] + values[:-1])
        values = between.reshape(-1, PER_CELL, between.shape[1]).mean(axis=1).T
    return values


def coarsen(fine: Array) -> tuple[Array, Array]:
    """The depth of each cell, and the standard deviation of its sea floor."""
    share, water = cell_mean((fine > 0).astype(float)), np.maximum(fine, 0.0)
    mean, square = (cell_mean(water**power) / np.maximum(share, 1e-9) for power in (1, 2))
    land = np.minimum(cell_mean(np.clip(fine, -HIGHEST_LAND, 0.0)), -1.0)
    depth = np.where(share >= 0.5, np.maximum(mean * share, 1.0), land)
    return depth, np.sqrt(np.maximum(square - mean**2, 0.0))


def write(path: Path, source: Path) -> None:
    depth, roughness = coarsen(read_depth(source))
    with netCDF4.Dataset(path, "w") as out:
        out.setncatts(
            {
                "title": "Relief and its roughness for pyom's tides case",
                "Conventions": "CF-1.8",
                "source": "ETOPO5 relief",
                "credit": "NOAA, as distributed with Ferret by its Pacific Marine Environmental Laboratory",
                "license": "The source data are works of the United States government, in the public domain",
                "history": "Edited and coarsened by jobs/make_tide_data.py",
            }
        )
        axes = ("lat", -90, "north", "latitude"), ("lon", 0, "east", "longitude")
        for size, (name, first, way, standard) in zip(depth.shape, axes, strict=True):
            out.createDimension(name, size)
            out.createVariable(name, "f8", (name,))[:] = first + (np.arange(size) + 0.5) * PER_CELL / PER_DEGREE
            out[name].setncatts({"units": f"degrees_{way}", "standard_name": standard})
        floor = {"standard_name": "sea_floor_depth_below_geoid", "positive": "down"}
        spread = {"long_name": "standard deviation of the sea floor within a cell"}
        for name, values, labels in ("depth", depth, floor), ("roughness", roughness, spread):
            variable = out.createVariable(name, "i2", ("lat", "lon"), "zlib", complevel=9)
            variable[:] = np.round(values).astype(np.int16)
            variable.setncatts(labels | {"units": "m"})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make the data of the bundled tides case.")
    parser.add_argument("--source", type=Path, default=Path("/usr/share/ferret-vis/data"))
    parser.add_argument("--out", type=Path, default=Path(pyom.__file__).parent / "cases/data/tides.nc")
    arguments = parser.parse_args()
    write(arguments.out, arguments.source)
