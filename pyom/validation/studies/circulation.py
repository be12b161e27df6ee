"""The global case after a year, from its last snapshot: the great currents, sea level, and noise."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.grid.vertical import Sigma
from pyom.kernel import Array
from pyom.validation.checks import Check, above, below, between
from pyom.validation.output import Output, rms
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray

# A latitude that misses Florida, Madagascar and New Zealand, and a longitude in the open sea.
_GYRES = {
    "North Atlantic": (32, 320),
    "North Pacific": (30, 180),
    "South Atlantic": (-30, 340),
    "South Pacific": (-30, 220),
    "Indian Ocean": (-30, 80),
}


class Circulation(Study, name="circulation", case="global"):
    long = True

    def applies(self) -> bool:
        """Its relief is as steep as the real one, which sigma levels cannot take."""
        return not isinstance(self.case()._settings.vertical.coordinate, Sigma)

    def runs(self) -> dict[str, Case]:
        snapshots = {"every": "1 year", "variables": ["ssh", "u", "v", "streamfunction"]}
        return {"run": self.case({"time.duration": "1 year", "output": {"snapshots": snapshots}})}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        run = outputs["run"]
        psi, ssh = last(run, "streamfunction") / 1e6, last(run, "ssh")
        yield above("days run", float(ssh.time) / 86400, 359)
        passage = psi.sel(x=290, method="nearest").sel(y=slice(-72, -50)).dropna("y")
        yield between("Drake Passage, Sv eastward", float(passage[0] - passage[-1]), 90, 200)
        for name, (lat, lon) in _GYRES.items():
            strength, place = gyre(psi, lat, lon)
            yield above(f"{name}: subtropical gyre, Sv", strength, 10)
            yield below(f"{name}: fastest poleward flow, % from the west", 100 * place, 15)

        profile = equator(run).sel(x=slice(200, 240)).mean("x")
        core = float(profile.sel(z=slice(-40, -300)).max())
        yield above("Equatorial Undercurrent, 160 to 120 W, m/s eastward", core, 0.05)
        yield above("its excess over the surface flow, m/s", core - float(profile[0]), 0.05)
        yield between("range of sea level, m", float(ssh.max() - ssh.min()), 2, 4)
        yield below(
            "grid noise in sea level: 99th percentile, m", np.nanpercentile(np.abs(checkerboard(ssh)), 99), 0.02
        )
        yield below("grid noise in the surface flow, over its RMS", zigzag(last(run, "u")[0], last(run, "v")[0]), 0.15)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        run = outputs["run"]
        figure.set_size_inches(12, 7)
        sea, transport, current, section = figure.subplots(2, 2).flat
        shade(sea, last(run, "ssh"), "sea level, m")
        psi = last(run, "streamfunction") / 1e6
        psi -= coast_to_coast(psi, *_GYRES["North Atlantic"])[0]
        shade(transport, psi, "streamfunction from the American coast, Sv", vmin=-60, vmax=60)
        shade(current, last(run, "v")[0], "northward flow at the surface, m/s", vmin=-0.3, vmax=0.3)
        shade(section, equator(run).sel(x=slice(130, 280), z=slice(0, -500)), "eastward flow on the equator, m/s")


def last(run: Output, name: str) -> "DataArray":
    """With longitudes from 0 to 360."""
    field = run[name][-1]
    return field.assign_coords(x=field.x.copy(data=field.x.values % 360)).sortby("x")


def equator(run: Output) -> "DataArray":
    u = last(run, "u")
    return u.isel(y=abs(u.y) < abs(u.y).min() + 1e-6).mean("y")


def coast_to_coast(psi: "DataArray", lat: float, lon: float) -> Array:
    """Along a latitude, from the coast west of a longitude to the coast east of it."""
    row = psi.sel(y=lat, method="nearest")
    values = np.roll(row.values, -int(np.abs(row.x.values - lon).argmin()))
    land = np.flatnonzero(np.isnan(values))
    return np.concatenate([values[land[-1] + 1 :], values[: land[0]]])


def gyre(psi: "DataArray", lat: float, lon: float) -> tuple[float, float]:
    """What goes poleward and comes back; and where it goes fastest, as a fraction of the way across."""
    poleward = np.sign(lat) * coast_to_coast(psi, lat, lon)
    strength = poleward.max() - max(poleward[0], poleward[-1])
    return float(strength), float((np.diff(poleward).argmax() + 0.5) / (poleward.size - 1))


def checkerboard(field: "DataArray") -> Array:
    """The amplitude of the wave that changes sign from cell to cell both ways; missing beside land."""
    return np.asarray(np.diff(np.diff(field.values, 2, axis=0), 2, axis=1) / 16)


def zigzag(u: "DataArray", v: "DataArray") -> float:
    """The share of a flow in waves of two cells along x: 1 if that is all there is, and 0.52 for white noise."""
    return float(np.linalg.norm([rms(np.diff(part.values, 4) / 16) for part in (u, v)]) / np.hypot(rms(u), rms(v)))
