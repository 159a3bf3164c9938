"""The reductions that prove restricted matching NP-complete (section 2)."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from labeler.matching._graph import Matrix, nonzero_edges


def sat_to_rcm(clauses: Sequence[Sequence[int]]) -> tuple[Any, list[tuple[Any, int]]]:
    """A graph and restrictions with a complete matching just if `clauses` can hold (Theorem 1).

    Literals are nonzero integers, negative for "not". Rows are the clauses and columns are the
    literals, clause after clause, so a matching names a true literal in each clause.
    """
    literals = [literal for clause in clauses for literal in clause]
    if 0 in literals:
        raise ValueError("0 is not a literal; number the variables from 1")
    rows = np.repeat(np.arange(len(clauses)), [len(clause) for clause in clauses])
    shape = len(clauses), len(literals)
    restrictions = [
        (_matrix(rows[[a, b]], [a, b], shape), 1)
        for a, b in combinations(range(len(literals)), 2)
        if literals[a] == -literals[b]
    ]
    return _matrix(rows, np.arange(len(literals)), shape), restrictions


def rcm_to_rpm(
    graph: Matrix, restrictions: Iterable[tuple[Matrix, int]]
) -> tuple[Any, list[tuple[Any, int]]]:
    """The same problem on a square graph, by new last rows joined to every column (Theorem 2)."""
    edges = nonzero_edges(graph)
    height, width = edges.shape
    if height > width:
        raise ValueError(f"a complete matching needs a column for each row, not {edges.shape}")
    new_rows, new_columns = np.divmod(np.arange(height * width, width * width), max(width, 1))
    shape = width, width
    square = _matrix(np.append(edges.rows, new_rows), np.append(edges.columns, new_columns), shape)
    parts = [(nonzero_edges(part, "a restriction"), limit) for part, limit in restrictions]
    if any(part.shape != edges.shape for part, _ in parts):
        raise ValueError(f"each restriction must have the graph's shape, {edges.shape}")
    return square, [(_matrix(part.rows, part.columns, shape), limit) for part, limit in parts]


def _matrix(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
