"""The default strategy: branch and bound in the compiled search."""

from collections.abc import Callable

import numpy as np

from labeler.solve.problem import Edge
from labeler.solve.search._branching import Search
from labeler.solve.search.arrays import Arrays
from labeler.solve.search.packing import pack
from labeler.solve.search.ranking import UNLIMITED, Ranking

FIRST_NODES = 2000


def prepare(arrays: Arrays) -> tuple[Callable[[Ranking], None], Callable[[int], Edge]]:
    """The search, and the meaning of its edge numbers."""
    packed, problem = pack(arrays), arrays.problem
    pins = [
        int(
            np.append(
                np.flatnonzero((packed.label_of == label) & (packed.region_of == region)), -1
            )[0]
        )
        for label, region in problem.pins
    ]
    least = int(problem.fewest.sum())
    most = min(int(arrays.most.sum()), int(problem.edges.any(0).sum()))

    def run(ranking: Ranking) -> None:
        if not arrays.bonus or least >= most:
            Search(packed, ranking, UNLIMITED).run(pins, UNLIMITED)
            return
        # A short first run leaves an answer for when time runs out. After it, asking for one size
        # at a time makes optional labels count as required, which prunes far more.
        if Search(packed, ranking, UNLIMITED).run(pins, FIRST_NODES + most):
            return
        for size in range(most, least - 1, -1):
            Search(packed, ranking, arrays.ceiling(size)).run(pins, UNLIMITED)
            if ranking.ceiling <= arrays.ceiling(size):
                return

    return run, lambda edge: (packed.label_of.item(edge), packed.region_of.item(edge))
