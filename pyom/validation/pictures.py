"""The panels that the studies' pictures share."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray


def shade(axes: "Axes", field: "DataArray", title: str, colours: str = "balance", **options: Any) -> None:
    """A 2-D field on its coordinates, in a map of cmocean's. Distances of many kilometres are shown in them."""
    import cmocean

    places, labels = [], []
    for dim in field.dims[::-1]:
        coordinate, degrees = field[dim].values, "degrees" in field[dim].attrs.get("units", "")
        far = not degrees and np.abs(coordinate).max() > 1e4
        places.append(coordinate / 1e3 if far else coordinate)
        labels.append({"x": "longitude", "y": "latitude"}[str(dim)] if degrees else f"{dim}, {'km' if far else 'm'}")
    if colours == "balance":
        reach = float(abs(field).max())
        options = {"vmin": -reach, "vmax": reach} | options
    mesh = axes.pcolormesh(*places, field.values, cmap=getattr(cmocean.cm, colours), **options)
    axes.figure.colorbar(mesh, ax=axes)
    axes.set(xlabel=labels[0], ylabel=labels[1], title=title, facecolor="0.7")


def convergence(axes: "Axes", spacings: Sequence[float], errors: Mapping[str, Sequence[float]], **labels: str) -> None:
    for name, values in errors.items():
        axes.loglog(spacings, values, "o-", label=name)
    first = next(iter(errors.values()))[0]
    axes.loglog(spacings, 0.5 * first * (np.array(spacings) / spacings[0]) ** 2, "k:", label="second order")
    axes.set_xticks(spacings, [f"{spacing:g}" for spacing in spacings])
    axes.set_xticks([], minor=True)
    axes.set(**labels)
    axes.legend()
