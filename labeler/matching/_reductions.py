"""The reductions that prove restricted matching NP-complete (section 2)."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from labeler.matching._graph import Matrix, aligned, nonzero_edges


def sat_to_rcm(clauses: Sequence[Sequence[int]]) -> tuple[Any, list[tuple[Any, int]]]:
    """A restricted matching problem that has a solution just if a formula does (Theorem 1).

    Rows are the clauses and columns are the literals, clause after clause, so a matching names a
    true literal in each clause.

    Parameters
    ----------
    clauses : sequence of sequences of int
        In each, some literal must hold. A literal is a variable's number, negative for "not".

    Returns
    -------
    graph : scipy.sparse.csr_array
    restrictions : list of (scipy.sparse.csr_array, int)
        The two arguments of `restricted_matching`.

    Raises
    ------
    ValueError
        If a literal is 0.

    Examples
    --------
    >>> matching.restricted_matching(*matching.sat_to_rcm([[1, 2], [-1]])).tolist()
    [1, 2]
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
    """The same restricted problem on a square graph, where a solution is perfect (Theorem 2).

    New last rows are joined to every column.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.
    restrictions : iterable of (matrix, int)
        As for `restricted_matching`.

    Returns
    -------
    graph : scipy.sparse.csr_array
    restrictions : list of (scipy.sparse.csr_array, int)

    Raises
    ------
    ValueError
        If there are more rows than columns, or the shapes differ.

    Examples
    --------
    >>> matching.rcm_to_rpm([[1, 0]], [])[0].toarray().astype(int).tolist()
    [[1, 0], [1, 1]]
    """
    edges = nonzero_edges(graph)
    height, width = edges.shape
    if height > width:
        raise ValueError(f"a complete matching needs a column for each row, not {edges.shape}")
    new_rows, new_columns = np.divmod(np.arange(height * width, width * width), max(width, 1))
    shape = width, width
    square = _matrix(np.append(edges.rows, new_rows), np.append(edges.columns, new_columns), shape)
    parts = [
        (nonzero_edges(aligned(x, graph), "a restriction"), limit) for x, limit in restrictions
    ]
    if any(part.shape != edges.shape for part, _ in parts):
        raise ValueError(f"each restriction must have the graph's shape, {edges.shape}")
    return square, [(_matrix(part.rows, part.columns, shape), limit) for part, limit in parts]


def _matrix(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
