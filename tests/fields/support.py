"""Points, tiles and small files for the tests of fields."""

from dataclasses import replace
from pathlib import Path

import cftime
import numpy as np
import pytest

from pyom.fields import Period, Points, bind

DAY = 86400.0
NOAA = Path("/usr/share/ferret-vis/data")
needs_noaa = pytest.mark.skipif(not NOAA.is_dir(), reason="Debian's ferret-datasets is not installed")


def grid(x, y, z=None, spherical=True, wet=None):
    """Points at the centres of cells; `x` and `y` are (first edge, last edge, count)."""
    dx, dy = (x[1] - x[0]) / x[2], (y[1] - y[0]) / y[2]
    xs, ys = np.meshgrid(x[0] + dx * (np.arange(x[2]) + 0.5), y[0] + dy * (np.arange(y[2]) + 0.5))
    z = None if z is None else np.asarray(z, float).reshape(-1, 1, 1)
    wet = np.ones(xs.shape if z is None else (z.size, *xs.shape), bool) if wet is None else wet
    return Points(xs, ys, np.full_like(xs, dx), np.full_like(xs, dy), spherical, z, wet, (*x[:2], *y[:2]))


def period(days=0.0, start=(2001, 1, 1), calendar="noleap"):
    return Period(cftime.datetime(*start, calendar=calendar), days * DAY)


def values(field, points, quantity="any", t=0.0, run=None):
    return bind(field, "key", quantity, points, run or period()).at(t).copy()


def random_tiles(points, count, seed):
    """Tiles from one cell upwards, some wrapping round in x, each with its index into the whole."""
    random = np.random.default_rng(seed)
    ny, nx = points.x.shape
    for n in range(count):
        height, width = (1, 1) if n == 0 else (random.integers(1, ny // 2), random.integers(1, nx // 2))
        rows = random.integers(ny - height + 1) + np.arange(height)
        columns = ((-2 if n == 1 else random.integers(nx)) + np.arange(width)) % nx
        index = (..., rows[:, None], columns)
        yield index, replace(points, **{k: getattr(points, k)[index] for k in ("x", "y", "dx", "dy", "wet")})
