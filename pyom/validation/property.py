"""Studies of the discrete equations, which need no run: random flows over random relief, and what terms do to them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.study import Study
from pyom.validation.terms import BARE, Terms, imbalance, terms_of


class Property(Study, case="rough-ocean"):
    def runs(self) -> dict[str, Case]:
        return {}

    def oceans(self, geometries: Iterable[str], changes: Mapping[str, Any]) -> Iterator[tuple[Terms, Array]]:
        """Each with a flow that leaves sea level as it is."""
        for geometry in geometries:
            for seed in range(10 if self.full else 1):
                terms = terms_of(self.case(BARE | rough.geometry(geometry, seed) | dict(changes)))
                yield terms, terms.random_flow(seed)


def work(flow: Array, force: Array) -> float:
    """The change of kinetic energy, relative to its terms."""
    return imbalance(flow * force)


def push(flow: Array, force: Array) -> float:
    """The change of momentum, relative to its terms."""
    return float(np.maximum(imbalance(force[0]), imbalance(force[1])))
