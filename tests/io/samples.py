"""A small made-up run, whose every number is known, for the tests of output and checkpoints.

As a script it is that run: `samples.py FOLDER STEPS` resumes from the newest checkpoint and goes on to STEPS.
"""

import sys
from pathlib import Path

import numpy as np

from pyom.halo.team import world
from pyom.io.checkpoint import Checkpoints
from pyom.io.layout import Box, Coordinate, Declaration, Share
from pyom.io.lock import lock
from pyom.io.series import Series

NZ, NY, NX = 3, 7, 10
LAND = (Box(range(0, 2), range(0, 3)), Box(range(5, 7), range(0, 3)))
SIZES = {"z": NZ, "y": NY, "x": NX, "x_face": NX + 1}
DIMS = {
    "temperature": ("z", "y", "x"),
    "u": ("z", "y", "x_face"),
    "ssh": ("y", "x"),
    "overturning": ("z", "y"),
    "heat": (),
}


def share(team, nx=NX):
    """Rank 0 has the strait between the land tiles, the others strips. The last of four has only land."""
    if team.size == 1:
        return Share(Box(range(NY), range(nx)))
    strips = min(team.size - 1, 2)
    land = tuple(box for n, box in enumerate(LAND) if team.rank == (0, team.size - 1)[n])
    if team.rank == 0:
        return Share(Box(range(2, 5), range(3)), land)
    if team.rank > strips:
        return Share(Box(range(0), range(0)), land)
    edges = np.linspace(3, nx, strips + 1).astype(int)
    return Share(Box(range(NY), range(edges[team.rank - 1], edges[team.rank])), land)


def whole(name, record, land=np.nan):
    """The global values of a variable in a record."""
    shape = [SIZES[dim] for dim in DIMS[name]]
    values = np.array(np.random.default_rng([record, list(DIMS).index(name)]).normal(size=shape))
    if is_distributed(name):
        for box in LAND:
            values[(..., *box.slices)] = land
    return values


def is_distributed(name):
    return DIMS[name][-2:-1] == ("y",)


def own(team, name, record, land=np.nan):
    values = whole(name, record, land)
    return values[(..., *share(team, values.shape[-1]).own.slices)] if is_distributed(name) else values


def open_series(team, path, keep=0, names=tuple(DIMS)):
    def declare(name):
        mine = share(team, SIZES[DIMS[name][-1]]) if is_distributed(name) else None
        return Declaration(name, DIMS[name], {"units": "°C", "valid_range": [-9.0, 9.0]}, mine)

    return Series(
        team,
        path,
        coordinates=[Coordinate(dim, 0.5 + np.arange(n), {"units": "m"}) for dim, n in SIZES.items()],
        variables=[declare(name) for name in names],
        constants=[
            (Declaration("depth", ("y", "x"), {}, share(team)), own(team, "ssh", 999)),
            (Declaration("grid", (), {"cf_role": "grid_topology", "topology_dimension": 2}), np.int32(0)),
        ],
        time_attrs={"units": "days since 2000-01-01", "calendar": "noleap"},
        bounded=True,
        attrs={"title": 'a "quoted" [title]'},
        keep=keep,
    )


def extend(team, series, records):
    for n in range(series.records, records):
        series.append(float(n), lambda name, n=n: own(team, name, n), (n - 0.5, n + 0.5))


def write(team, path, records, keep=0, **options):
    series = open_series(team, path, keep, **options)
    try:
        extend(team, series, records)
    finally:
        series.close()


def assert_holds(path, records, names=tuple(DIMS)):
    """The file has exactly these records, as the netCDF library reads it."""
    import netCDF4

    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        np.testing.assert_array_equal(file["time"][:], np.arange(records))
        np.testing.assert_array_equal(file["time_bounds"][:], np.arange(records)[:, None] + [-0.5, 0.5])
        np.testing.assert_array_equal(file["depth"][:], whole("ssh", 999))
        for name in names:
            assert file[name][:].tobytes() == b"".join(whole(name, n).tobytes() for n in range(records)), name


def save(team, checkpoints, step, record=None):
    arrays = {name: own(team, name, step, land=0.0) for name in ("temperature", "ssh")}
    return checkpoints.save(step, arrays, (NY, NX), share(team), record or {})


def refuse_damage(message):
    raise AssertionError(message)


def run(team, folder, steps):
    with lock(team, folder):
        checkpoints = Checkpoints(team, folder / "checkpoints", 2)
        last = checkpoints.newest(refuse_damage)
        series = open_series(team, folder / "out.nc", last.step if last else 0)
        if team.rank == 0:
            print("running", flush=True)
        while series.records < steps:
            extend(team, series, min(series.records + 7, steps))
            series.sync()
            save(team, checkpoints, series.records)
        series.close()


if __name__ == "__main__":
    run(world(), Path(sys.argv[1]), int(sys.argv[2]))
