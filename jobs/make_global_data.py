"""Make pyom/cases/data/global.nc from NOAA's relief, Levitus and COADS files (Debian's ferret-datasets).

    python jobs/make_global_data.py [--source /usr/share/ferret-vis/data] [--out FILE]

The files are read, regridded and filled by pyom's own fields. pyom/cases/data/README.md describes the result.
"""

import argparse
from pathlib import Path
from typing import Any

import cftime
import gsw
import netCDF4
import numpy as np
from scipy import ndimage

import pyom
from pyom.fields import Period, Points, bind, seawater
from pyom.fields.spec import File
from pyom.kernel import Array

AIR_DENSITY = 1.22  # kg/m3
MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
YEAR = Period(cftime.datetime(2001, 1, 1, calendar="noleap"), 0.0)
# Levitus's own levels, in metres.
DEPTHS = [0, 10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 600, 800, 1000, 1200, 1500, 2000, 3000, 4000, 5000]

# What a mean over two degrees gets wrong. Each edit sets the 2-degree cells with these centres
# (degrees east, degrees north) to a depth in metres, where 0 is land.
EDITS: dict[str, tuple[float, list[tuple[int, int]]]] = {
    "close the Isthmus of Panama": (0.0, [(277, 11), (277, 9), (279, 9), (281, 9), (283, 9)]),
    "deepen the Florida Strait": (750.0, [(279, 23), (279, 25), (281, 25), (281, 27)]),
    # Its ridge is lost, which would put 10 degC water beside 3.5 degC water at 2500 m.
    "fill the Sulu Sea to its sill": (500.0, [(lon, lat) for lon in (119, 121, 123) for lat in (7, 9)]),
}


def globe(spacing: float, depths: list[int] | None = None) -> Points:
    """The centres of cells whose edges lie on multiples of the spacing."""
    x, y = np.meshgrid(np.arange(spacing / 2, 360, spacing), np.arange(spacing / 2 - 90, 90, spacing))
    z = None if depths is None else -np.array(depths, float).reshape(-1, 1, 1)
    wet = np.ones(x.shape if z is None else (z.size, *x.shape), bool)
    width = np.full_like(x, spacing)
    return Points(x, y, width, width, True, z, wet, (0.0, 360.0, -90.0, 90.0))


def read(path: Path, variable: str, quantity: str, points: Points) -> Array:
    return bind(File((str(path),), variable), variable, quantity, points, YEAR).at(0.0)


def relief(source: Path) -> Array:
    """Depth at one degree. Land is cut off at 100 m high, so that mountains do not fill the sea beside them."""
    fine = np.maximum(read(source / "etopo5.cdf", "ROSE", "depth", globe(1 / 6)), -100.0)
    blocks = fine.reshape(180, 6, 360, 6)
    sea = (blocks > 0).mean(axis=(1, 3)) >= 0.5
    depth = np.where(sea, np.maximum(blocks, 0).mean(axis=(1, 3)), np.minimum(blocks, 0).mean(axis=(1, 3)))
    for value, cells in EDITS.values():
        for lon, lat in cells:
            depth[lat + 89 : lat + 91, lon - 1 : lon + 1] = value or -100.0
    return np.asarray(depth)


def hydrography(source: Path) -> tuple[Array, Array]:
    """Conservative temperature and absolute salinity, nowhere below freezing."""
    points, path = globe(2.0, DEPTHS), source / "levitus_climatology.cdf"
    in_situ, practical = read(path, "TEMP", "temperature", points), read(path, "SALT", "salinity", points)
    temperature, salinity = seawater.to_model(in_situ, "in-situ", practical, "practical", points)
    return np.maximum(temperature, gsw.CT_freezing(salinity, 0.0, 0.0)), salinity


def coads(source: Path, name: str) -> Array:
    """A variable's twelve months as they were observed, from 1 degree east, with NaN for gaps."""
    with netCDF4.Dataset(source / "coads_climatology.cdf") as data:
        order = np.argsort(data["COADSX"][:] % 360)
        return np.asarray(data[name][:].astype(float).filled(np.nan)[..., order])


def blur(values: Array, months: float, rows: float, columns: float) -> Array:
    """A Gaussian mean with these widths, which wraps round the year and the globe."""
    modes = ("wrap", "nearest", "wrap")
    return np.asarray(ndimage.gaussian_filter(values, (months, rows, columns), mode=modes, truncate=5.0))


def analyse(observed: Array, background: Array, scales: list[tuple[float, float, float]]) -> Array:
    """Correct a first guess towards the observations, at one scale after another (Barnes's method).

    Where there are few observations within a scale, the correction fades and the coarser answer stands.
    """
    seen = ~np.isnan(observed)
    for scale in scales:
        misfit = blur(np.where(seen, observed - background, 0.0), *scale)
        background = background + misfit / (blur(seen.astype(float), *scale) + 0.05)
    return background


def despike(observed: Array) -> Array:
    """Pull each value to within three median deviations of its surroundings: some are one ship's one storm."""
    padded = np.pad(np.pad(observed, ((0, 0), (2, 2), (0, 0)), "edge"), ((0, 0), (0, 0), (3, 3)), "wrap")
    seen = ~np.isnan(observed)
    around = np.lib.stride_tricks.sliding_window_view(padded, (5, 7), axis=(1, 2))[seen].reshape(-1, 35)
    middle = np.nanmedian(around, axis=1)
    spread = 3.0 * np.nanmedian(np.abs(around - middle[:, None]), axis=1)
    result = observed.copy()
    result[seen] = np.clip(observed[seen], middle - spread, middle + spread)
    return result


def smooth(observed: Array) -> Array:
    """Keep the detail where ships are many, and only broad patterns at high latitudes, where they are few."""
    observed = despike(observed)
    broad = analyse(observed, np.zeros_like(observed), [(2.0, 2.0, 30.0), (1.0, 1.5, 10.0), (1.0, 1.5, 6.0)])
    detailed = analyse(observed, broad, [(0.0, 1.5, 3.0), (0.0, 1.0, 2.0), (0.0, 0.9, 1.5)])
    broad = blur(broad, 0.0, 0.9, 1.5)  # the corrections leave a kink where the observations end
    lat = globe(2.0).y
    sparse = np.clip(np.maximum(-30.0 - lat, lat - 54.0) / 12.0, 0.0, 1.0)
    return np.asarray(detailed + (broad - detailed) * sparse**2 * (3 - 2 * sparse))


def stress(source: Path) -> tuple[Array, Array]:
    """Air density x drag x mean speed x mean wind, with the neutral drag of Large and Pond (1981)."""
    speed = coads(source, "WSPD")
    drag = 1e-3 * np.maximum(1.2, 0.49 + 0.065 * np.minimum(speed, 25.0))
    east, north = (AIR_DENSITY * drag * speed * coads(source, name) for name in ("UWND", "VWND"))
    return smooth(east), smooth(north)


def surface_temperature(source: Path, annual: Array, salinity: Array) -> Array:
    """COADS about Levitus's annual mean, tending to freezing in the cold seas that ships do not enter."""
    observed = gsw.CT_from_t(salinity, coads(source, "SST"), 0.0)
    freezing = gsw.CT_freezing(salinity, 0.0, 0.0)
    sst = annual + smooth(observed - annual)
    unvisited = np.clip(1.0 - 2.0 * blur((~np.isnan(observed)).astype(float), 0.5, 1.0, 3.0), 0.0, 1.0)
    cold = blur(np.clip((2.0 - annual[None]) / 2.0, 0.0, 1.0), 0.0, 0.7, 1.5)
    return np.asarray(np.maximum(sst + (freezing - sst) * unvisited * cold, freezing))


def write(path: Path, source: Path) -> None:
    temperature, salinity = hydrography(source)
    stress_x, stress_y = stress(source)
    sst = surface_temperature(source, temperature[0], salinity[0])
    with netCDF4.Dataset(path, "w") as out:
        out.setncatts(
            {
                "title": "Relief, hydrography and monthly forcing for pyom's global case",
                "Conventions": "CF-1.8",
                "source": "ETOPO5 relief, the Levitus climatology and the COADS monthly climatology",
                "credit": "NOAA, as distributed with Ferret by its Pacific Marine Environmental Laboratory",
                "license": "The source data are works of the United States government, in the public domain",
                "history": "Coarsened, filled and smoothed by jobs/make_global_data.py",
            }
        )

        def axis(name: str, values: Any, **attributes: str) -> None:
            out.createDimension(name, len(values))
            out.createVariable(name, "f8", (name,))[:] = values
            out[name].setncatts(attributes)

        def packed(name: str, values: Array, dimensions: str, step: float, offset: float, **labels: str) -> None:
            counts = np.round((values - offset) / step)
            assert np.abs(counts).max() < 32767, f"{name} does not fit in 16 bits"
            chunks = (*(1 for _ in values.shape[:-2]), *values.shape[-2:])
            variable = out.createVariable(name, "i2", dimensions.split(), "zlib", complevel=9, chunksizes=chunks)
            variable[:] = counts.astype(np.int16)
            variable.setncatts(labels | {"scale_factor": step, "add_offset": offset})

        for suffix, points in ("", globe(2.0)), ("_fine", globe(1.0)):
            axis(f"lon{suffix}", points.x[0], units="degrees_east", standard_name="longitude")
            axis(f"lat{suffix}", points.y[:, 0], units="degrees_north", standard_name="latitude")
        axis("level", DEPTHS, units="m", positive="down", standard_name="depth")
        middles = np.cumsum(MONTHS) - MONTHS / 2
        axis("time", middles, units="days since 0001-01-01", calendar="noleap", climatology="months")
        out.createDimension("ends", 2)
        out.createVariable("months", "f8", ("time", "ends"))[:] = middles[:, None] + np.outer(MONTHS, [-0.5, 0.5])

        heat = {"units": "degC", "standard_name": "sea_water_conservative_temperature"}
        salt = {"units": "g/kg", "standard_name": "sea_water_absolute_salinity"}
        floor = {"units": "m", "standard_name": "sea_floor_depth_below_geoid", "positive": "down"}
        packed("depth", relief(source), "lat_fine lon_fine", 1.0, 0.0, **floor)
        packed("temperature", temperature, "level lat lon", 1e-3, 15.0, **heat)
        packed("salinity", salinity, "level lat lon", 1e-3, 25.0, **salt)
        packed("sst", sst, "time lat lon", 1e-3, 15.0, **heat)
        packed("sss", salinity[0], "lat lon", 1e-3, 25.0, **salt)
        for name, values, way in ("stress_x", stress_x, "east"), ("stress_y", stress_y, "north"):
            labels = {"units": "N m-2", "standard_name": f"surface_downward_{way}ward_stress"}
            packed(name, values, "time lat lon", 2e-5, 0.0, **labels)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make the data of the bundled global case.")
    parser.add_argument("--source", type=Path, default=Path("/usr/share/ferret-vis/data"))
    parser.add_argument("--out", type=Path, default=Path(pyom.__file__).parent / "cases/data/global.nc")
    arguments = parser.parse_args()
    write(arguments.out, arguments.source)
