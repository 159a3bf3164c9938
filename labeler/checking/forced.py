"""How many changes the bounds and counts alone force."""

from typing import Any

import numpy as np

from labeler.checking.names import NONE
from labeler.solve.problem import Edges, Problem


def forced_changes(problem: Problem, edges: Edges) -> int | None:
    """The fewest changes that meet the bounds and counts: RCM1, with renaming edges restricted.

    A region takes a copy of a label or its own blank. A filler for each copy takes that copy, if
    it may stay empty, or else the blank that the copy's region left.
    """
    from scipy import sparse

    from labeler.matching import rcm1

    most = np.minimum(problem.most, problem.edges.sum(1))
    if (most < problem.fewest).any():
        return None
    given = problem.by_region(edges, NONE)
    counts = np.bincount(given[given != NONE], minlength=len(most))
    if (
        all(problem.edges[e] for e in edges)
        and ((problem.fewest <= counts) & (counts <= most)).all()
    ):
        return 0
    copies = np.repeat(np.arange(len(most)), most)
    may_be_empty = np.arange(len(copies)) - copies.searchsorted(copies) >= problem.fewest[copies]

    def joined(names: np.ndarray, blanks: np.ndarray, fillers: bool) -> Any:
        rest = [
            sparse.diags_array(may_be_empty * fillers, dtype=bool),
            problem.edges[copies] & fillers,
        ]
        blocks = [[names.T, sparse.diags_array(blanks, dtype=bool)], rest]
        return sparse.block_array(
            [[sparse.csr_array(b) for b in row] for row in blocks], format="csr"
        )

    if not len(copies):
        return len(edges)
    restricted = joined(copies[:, None] != given, given != NONE, False)
    matching = rcm1(joined(problem.edges[copies], np.ones(len(given), bool), True), restricted)
    return None if matching is None else int(restricted[np.arange(len(matching)), matching].sum())
