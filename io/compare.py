"""Whether the outputs of two runs have the same bits, and where they first part."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError

_TIME = "time"
_BLOCK = 2**20  # numbers read at once, unless one level has more


class Difference(NamedTuple):
    """Differences sort by urgency: in what the files hold, then by time, then in how far they go."""

    time: float
    sentence: str


def first_difference(folder_a: Path, folder_b: Path) -> str | None:
    """None if every variable of every `*.nc` has the same bits in both folders. Attributes do not count."""
    a, b = Path(folder_a), Path(folder_b)
    files_a, files_b = _outputs(a), _outputs(b)
    if alone := _only_one_has(files_a, files_b, a, b):
        return alone
    found = [difference for name in files_a for difference in _compare_files(a / name, b / name)]
    return min(found, key=lambda difference: difference.time).sentence if found else None


def _outputs(folder: Path) -> list[str]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    if names := sorted(path.name for path in folder.glob("*.nc")):
        return names
    raise InputError(f"{folder} has no output (*.nc) to compare.")


def _only_one_has(names_a: list[str], names_b: list[str], a: Path, b: Path) -> str | None:
    for names, others, where in ((names_a, names_b, a), (names_b, names_a, b)):
        if extra := [name for name in names if name not in others]:
            return f"Only {where} has {', '.join(extra)}."
    return None


def _compare_files(path_a: Path, path_b: Path) -> Iterator[Difference]:
    try:
        with netCDF4.Dataset(path_a) as a, netCDF4.Dataset(path_b) as b:
            a.set_auto_maskandscale(False)
            b.set_auto_maskandscale(False)
            if alone := _only_one_has(list(a.variables), list(b.variables), path_a, path_b):
                yield Difference(-math.inf, alone)
                return
            for name in a.variables:
                if difference := _compare_variables(a[name], b[name], path_a, path_b):
                    yield difference
            records = [len(file.dimensions.get(_TIME, ())) for file in (a, b)]
            if records[0] != records[1]:
                sentence = f"{path_a} has {records[0]} records and {path_b} has {records[1]}"
                yield Difference(math.inf, f"{sentence}. Those that both have are the same.")
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot compare {path_a} with {path_b}: {error}.") from error


def _compare_variables(a: Any, b: Any, path_a: Path, path_b: Path) -> Difference | None:
    if _form(a) != _form(b):
        return Difference(-math.inf, f"{a.name} is {_form(a)} in {path_a}, but {_form(b)} in {path_b}.")
    for block in _blocks(tuple(map(min, a.shape, b.shape))):
        values_a, values_b = np.asarray(a[block]), np.asarray(b[block])
        unequal = _bits(values_a) != _bits(values_b)
        if unequal.any():
            within = np.unravel_index(unequal.argmax(), values_a.shape)
            index = {dim: part.start + int(n) for dim, part, n in zip(a.dimensions, block, within, strict=True)}
            file = a.group()
            place = ", ".join([*(_position(file, dim, n) for dim, n in index.items()), *_auxiliary(a, index)])
            both = _told_apart(values_a[within], values_b[within])
            return Difference(
                float(file[_TIME][index[_TIME]]) if _TIME in index and _TIME in file.variables else -math.inf,
                f"{path_a.name} first differs in {a.name}{' at ' if place else ''}{place}: "
                f"{both[0]} in {path_a.parent}, {both[1]} in {path_b.parent}.",
            )
    return None


def _form(variable: Any) -> str:
    sizes = zip(variable.dimensions, variable.shape, strict=True)
    return f"{variable.dtype}({', '.join(dim if dim == _TIME else f'{dim}={n}' for dim, n in sizes)})"


def _blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Slices of bounded size that cover an array in C order, and so in order of time."""
    if not shape:
        yield ()
    elif (inner := math.prod(shape[1:])) > _BLOCK:
        for n in range(shape[0]):
            yield from ((slice(n, n + 1), *rest) for rest in _blocks(shape[1:]))
    elif inner:
        for n in range(0, shape[0], _BLOCK // inner):
            yield (slice(n, min(n + _BLOCK // inner, shape[0])), *(slice(0, size) for size in shape[1:]))


def _bits(values: NDArray[Any]) -> NDArray[Any]:
    return values.view(f"u{values.itemsize}") if values.dtype.kind == "f" else values


def _told_apart(a: Any, b: Any) -> tuple[str, str]:
    if str(a) != str(b):
        return str(a), str(b)
    return f"{a} (bits {_bits(np.asarray(a)):#x})", f"{b} (bits {_bits(np.asarray(b)):#x})"


def _auxiliary(variable: Any, index: dict[str, int]) -> Iterator[str]:
    """The place in the CF coordinates that are not dimensions, such as a curvilinear grid's longitude."""
    for name in str(getattr(variable, "coordinates", "")).split():
        coordinate = variable.group().variables.get(name)
        if name not in index and coordinate is not None and set(coordinate.dimensions) <= set(index):
            yield f"{name} = {coordinate[tuple(index[dim] for dim in coordinate.dimensions)]:.12g}"


def _position(file: Any, dim: str, index: int) -> str:
    if dim not in file.variables:
        return f"{dim} index {index}"
    value = f"{file[dim][index]:.12g} {getattr(file[dim], 'units', '')}".strip()
    return f"{dim} = {value} ({'record' if dim == _TIME else 'index'} {index})"
