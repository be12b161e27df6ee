"""`pyom.plot`: the pictures of a run."""

import os
from pathlib import Path

import cmocean
import xarray as xr
from matplotlib.figure import Figure

from pyom.errors import InputError


def plot(folder: str | os.PathLike[str]) -> list[Path]:
    """Draw a run's folder, or one of its files, and return the paths of the pictures."""
    source = Path(folder)
    files = [source] if source.is_file() else sorted(source.glob("*.nc"))
    if not files:
        raise InputError(f"{source} holds no output. Name a run's folder, or one of its files.")
    out, paths = files[0].parent / "plots", []
    out.mkdir(exist_ok=True)
    for file in files:
        with xr.open_dataset(file, decode_times=False) as data:
            budget = file.stem == "budget"
            names = ("mean_ssh", "kinetic_energy", "heat", "salt") if budget else ("ssh", "temperature")
            fields = [data[name] for name in names if name in data and data.sizes["time"]]
            if not fields:
                continue
            figure = Figure(figsize=(9, 3.5 * len(fields)), layout="constrained")
            for n, field in enumerate(fields):
                axes = figure.add_subplot(len(fields), 1, n + 1, facecolor="w" if budget else "0.8")
                if budget:
                    field.plot.line(ax=axes)
                else:
                    colours = cmocean.cm.balance if field.name == "ssh" else cmocean.cm.thermal
                    field.isel(time=-1, z=0, missing_dims="ignore").plot.pcolormesh(ax=axes, cmap=colours)
            paths.append(out / f"{file.stem}.png")
            figure.savefig(paths[-1])
    return paths
