"""The grid of a NEMO domain_cfg.nc: its metrics, Coriolis parameter, depth, levels and periodicity."""

import math
from pathlib import Path

import numpy as np

from pyom.errors import InputError
from pyom.importing.draft import Draft
from pyom.io.domain_cfg import DomainFile, opened
from pyom.kernel import Array
from pyom.settings.constants import Constants

Edges = dict[str, tuple[float, float, int, str]]

_SAME = 1e-6  # relative; some files hold single precision
_RADIUS = 6371229.0  # NEMO's


def translate(path: Path, draft: Draft) -> Edges:
    """Returns the axes of the grid, y and then x."""
    with opened(path) as file:
        if (file.flag("DOMAIN_number_total") or 1) > 1:
            raise InputError(f"{path} is one processor's part of a grid. Join the parts with NEMO's rebuild_nemo.")
        domain = _Domain(file)
        edges = _horizontal(domain, draft)
        _vertical(domain, draft)
    return edges


class _Domain:
    """The file's arrays without their rim, which is land in a closed direction and a copy in a periodic one."""

    def __init__(self, file: DomainFile) -> None:
        self.file, code = file, file.flag("jperio")
        newer = file.flag("Iperio") is not None  # since 4.2, when the copies were dropped
        if file.flag("NFold") if newer else code in (3, 4, 5, 6):
            raise InputError(
                f"{file.path} has a north fold, as the tripolar ORCA grids do, and pyom has none. Cut the grid off "
                "south of the fold and mark it as closed there, or make a grid of lon and lat from its relief."
            )
        shape = file.plane("e1t").shape
        if not newer and code is None:
            raise InputError(f"{file.path} has neither jperio nor Iperio, so it does not say if it is periodic.")
        self.periodic = (
            (bool(file.flag("Jperio")), bool(file.flag("Iperio"))) if newer else (code in (2, 7), code in (1, 7))
        )
        self._inner = tuple(slice(None) if newer and wraps else slice(1, -1) for wraps in self.periodic)
        if not (self.cells("bottom_level") > 0).any():
            raise InputError(f"{file.path} has no ocean within its {shape[1]} x {shape[0]} points.")

    def cells(self, name: str, level: int | None = None) -> Array:
        return self.file.plane(name, level)[self._inner]

    def everywhere(self, centre: Array, east: Array, north: Array, corner: Array) -> Array:
        """At every half cell, from the south-west corner of the first to the north-east corner of the last."""
        ny, nx = centre.shape
        both = np.empty((2 * ny, 2 * nx))
        both[::2, ::2], both[::2, 1::2], both[1::2, ::2], both[1::2, 1::2] = centre, east, north, corner
        j, i = (range(size)[inner] for size, inner in zip(centre.shape, self._inner, strict=True))
        return np.asarray(both[np.ix_(range(2 * j.start - 1, 2 * j.stop), range(2 * i.start - 1, 2 * i.stop))])

    def lengths(self, name: str) -> Array:
        lengths = self.everywhere(*(self.file.plane(name + point) for point in "tuvf"))
        if (lengths <= 0).any():
            raise InputError(f"{self.file.path}: {name}t, {name}u, {name}v and {name}f must be positive, on land too.")
        return lengths


def _horizontal(domain: _Domain, draft: Draft) -> Edges:
    dx, dy = domain.lengths("e1"), domain.lengths("e2")
    centre, corner = domain.file.plane("ff_t"), domain.file.plane("ff_f")
    east, north = (0.5 * (corner + np.roll(corner, 1, axis)) for axis in (0, 1))
    coriolis = domain.everywhere(centre, east, north, corner)
    ny, nx = domain.cells("e1t").shape
    draft.cell_size = np.maximum(dx, dy)[1::2, 1::2]

    edges = _on_the_sphere(domain, dx, dy)
    if edges:
        draft.set({"constants.radius": _RADIUS})
        natural = 2 * Constants().rotation * np.sin(np.radians(np.linspace(*edges["lat"][:2], ny + 1)))[:, None]
        plain = np.allclose(coriolis[2:-1:2, ::2], natural[1:-1], rtol=0, atol=_SAME * 1e-4) and ny > 1
    else:
        edges, plain = {}, False
        for axis, lengths, cells in (("y", dy, ny), ("x", dx, nx)):
            uniform = np.ptp(lengths) <= 1e-12 * lengths.max()
            typical = float(lengths.flat[0] if uniform else f"{lengths.mean():.2g}")
            edges[axis] = 0.0, cells * typical, cells, "m"
            draft.set({f"grid.scale_{axis}": None if uniform else draft.field(f"scale_{axis}", lengths / typical)})
        draft.differs(
            "The grid is not a regular one of lon and lat, so x and y count metres along its lines from the "
            "south-west corner. Fields must be given on those, and vectors along them."
        )
    draft.set({f"grid.{axis}": list(ends[:2]) for axis, ends in reversed(edges.items())})
    periodic = [axis for axis, wraps in zip("yx", domain.periodic, strict=True) if wraps]
    draft.set({"grid.nx": nx, "grid.ny": ny, "grid.periodic": sorted(periodic)})
    draft.set({"grid.coriolis": None if plain else draft.field("coriolis", coriolis)})
    if "e1e2u" in domain.file:
        draft.differs("The areas e1e2u and e1e2v are not used: a narrowed strait has a smaller area too.")
    return edges


def _on_the_sphere(domain: _Domain, dx: Array, dy: Array) -> Edges | None:
    """The axes, if the points are evenly spaced in longitude and latitude, with the lengths that go with that."""
    if domain.periodic[0] or "glamt" not in domain.file:
        return None
    lon, lat = np.unwrap(domain.cells("glamt"), period=360, axis=1), domain.cells("gphit")
    ny, nx = lon.shape
    if min(nx, ny) < 2:
        return None
    edges: Edges = {}
    for axis, values, units in (("lat", lat.T, "degrees_north"), ("lon", lon, "degrees_east")):
        cells = values.shape[1]
        spacing = (values[0, -1] - values[0, 0]) / (cells - 1)
        if spacing <= 0 or np.abs(values - values[0, 0] - spacing * np.arange(cells)).max() > 1e-3 * spacing:
            return None
        start = round(float(values[0, 0] - spacing / 2), 9)
        span = 360.0 if abs(cells * spacing - 360) < 1e-2 * spacing else round(float(cells * spacing), 9)
        edges[axis] = start, start + span, cells, units
    (south, north, *_), (west, east, *_) = edges.values()
    along_y = _RADIUS * math.radians(north - south) / ny
    along_x = _RADIUS * math.radians(east - west) / nx * np.cos(np.radians(np.linspace(south, north, 2 * ny + 1)))
    fits = np.allclose(dy, along_y, rtol=1e-4, atol=0) and np.allclose(dx, along_x[:, None], rtol=1e-4, atol=0)
    return edges if fits and south > -90 and north < 90 else None


def _vertical(domain: _Domain, draft: Draft) -> None:
    top, bottom = domain.cells("top_level") - 1, domain.cells("bottom_level")
    sea, count = bottom > 0, int(bottom.max())
    depth, ice = np.zeros(bottom.shape), np.zeros(bottom.shape)
    thickest, flat, thinnest = [], True, 1.0
    for k in range(count):
        thickness, wet = domain.cells("e3t_0", k), (top <= k) & (k < bottom)
        if (thickness[k < bottom] <= 0).any():
            raise InputError(f"{domain.file.path}: e3t_0 is not positive above the floor on level {k + 1}.")
        depth += thickness * (k < bottom)
        ice += thickness * (sea & (k < top))
        thickest.append(float(thickness[wet].max() if wet.any() else np.median(thickness)))
        fraction = thickness / thickest[-1]
        flat &= bool((fraction[((top < k) | (top == 0)) & (k + 1 < bottom)] > 1 - _SAME).all())
        thinnest = float(fraction[wet].min(initial=thinnest))
    draft.set({"grid.depth": draft.field("depth", depth), "grid.tidy": False})
    if ice.any():
        draft.set({"grid.ice_draft": draft.field("ice_draft", ice)})
        draft.differs("The ice shelves neither melt nor freeze, and float on the initial water.")
    if flat:
        draft.set({"vertical.levels": thickest})
        draft.scheme("vertical.coordinate", "z*", minimum_fraction=min(math.floor(100 * thinnest + _SAME) / 100, 1.0))
        return
    if (top > 0).any() or (bottom[sea] < count).any():
        raise InputError(
            f"{domain.file.path} has sloping levels that run into the floor or the ice, and pyom has none. "
            "Make the file with z levels, or with s-levels that all span the water."
        )
    shares, spread = [], 0.0
    for k in range(count):
        share = domain.cells("e3t_0", k)[sea] / depth[sea]
        shares.append(float(share.mean()))
        spread = max(spread, float(np.ptp(share)) / shares[-1])
    draft.set({"vertical.levels": shares, "vertical.coordinate": "sigma"})
    if spread > _SAME:
        draft.differs(
            "The levels are NOT the file's. Its s-levels take different shares of the depth from place to place, "
            f"by up to {spread:.0%}, and pyom's take the same everywhere. They have the mean shares."
        )
