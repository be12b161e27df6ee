"""Plain operations on [j, i] arrays, for runs of kernels that are replayed and so cannot use NumPy."""

from pyom.kernel import Array, kernel


@kernel
def fill(plane: Array, value: float) -> None:
    for j in range(plane.shape[0]):
        for i in range(plane.shape[1]):
            plane[j, i] = value


@kernel
def copy(source: Array, target: Array, factor: float) -> None:
    for j in range(target.shape[0]):
        for i in range(target.shape[1]):
            target[j, i] = factor * source[j, i]


@kernel
def add(source: Array, target: Array, factor: float) -> None:
    for j in range(target.shape[0]):
        for i in range(target.shape[1]):
            target[j, i] += factor * source[j, i]
