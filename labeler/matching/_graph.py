"""Turn what callers pass as a graph into one checked list of edges."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Matrix: TypeAlias = Any  # array-like, SciPy sparse, or a NetworkX graph
Indices: TypeAlias = NDArray[np.int32]


@dataclass(frozen=True)
class Edges:
    """The distinct edges of a bipartite graph with their values, sorted by row and then column."""

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: NDArray[Any]

    def where(self, keep: NDArray[Any]) -> "Edges":
        return Edges(self.shape, self.rows[keep], self.columns[keep], self.values[keep])

    def starts(self) -> Indices:
        """Where each row's edges begin, as in a CSR matrix."""
        counts = np.bincount(self.rows, minlength=self.shape[0])
        return np.concatenate([[0], counts.cumsum()]).astype(np.int32)

    def keys(self) -> NDArray[np.int64]:
        """A number for each edge, ascending."""
        return self.rows.astype(np.int64) * self.shape[1] + self.columns


def nonzero_edges(matrix: Matrix, name: str = "graph") -> Edges:
    """The nonzero entries of `matrix`."""
    edges = _entries(matrix, name, blank=0, weight=None)
    return edges if edges.values.all() else edges.where(edges.values != 0)


def weighted_edges(matrix: Matrix) -> Edges:
    """The nonzero entries of `matrix`, which for a NetworkX graph are its weights."""
    edges = _entries(matrix, "matrix", blank=0, weight="weight")
    return edges.where(edges.values != 0)


def cost_edges(costs: Matrix) -> Edges:
    """The finite entries of `costs`; of a sparse matrix, the stored ones, zeros included."""
    edges = _entries(costs, "costs", blank=np.inf, weight="weight")
    if edges.values.dtype.kind == "c":
        raise ValueError("costs must be real numbers")
    values = edges.values.astype(np.float64)
    edges = Edges(edges.shape, edges.rows, edges.columns, values).where(values != np.inf)
    if np.abs(edges.values).max(initial=0) > 1e300 / (1 + sum(edges.shape)):
        raise ValueError("costs holds -inf or numbers too large to add up; only +inf means no edge")
    return edges


def _entries(matrix: Matrix, name: str, blank: float, weight: str | None) -> Edges:
    if hasattr(matrix, "adjacency"):
        matrix = _biadjacency(matrix, weight)
    if not sparse.issparse(matrix):
        matrix = _dense(matrix, name)
    if len(matrix.shape) != 2:
        raise ValueError(f"{name} must be a 2-D matrix, but its shape is {matrix.shape}")
    if sum(matrix.shape) >= 2**31 - 2:
        raise ValueError(f"{name} has more rows and columns than 32-bit indices can number")
    if sparse.issparse(matrix):
        csr = sparse.csr_array(matrix, copy=True)
        csr.check_format(full_check=True)
        csr.sum_duplicates()
        rows = np.repeat(np.arange(csr.shape[0], dtype=np.int32), np.diff(csr.indptr))
        columns, values = csr.indices, csr.data
    else:
        stored = np.nonzero(matrix != blank)
        rows, columns, values = stored[0].astype(np.int32), stored[1], matrix[stored]
    if values.dtype.kind in "fc" and np.isnan(values).any():
        at = np.isnan(values).argmax()
        raise ValueError(f"{name} holds NaN at row {rows[at]}, column {columns[at]}")
    shape = int(matrix.shape[0]), int(matrix.shape[1])
    return Edges(shape, rows, columns.astype(np.int32), values)


def _dense(matrix: Matrix, name: str) -> NDArray[Any]:
    array = np.asarray(matrix)
    if array.dtype.kind == "O" or (array.dtype.kind == "f" and isinstance(matrix, list | tuple)):
        # NumPy turns integers past 63 bits into objects or floats; they must stay exact.
        exact = np.array(matrix, dtype=object)
        if exact.size and all(isinstance(value, int | np.integer) for value in exact.flat):
            return np.asarray(np.frompyfunc(int, 1, 1)(exact))
        array = np.array(exact.tolist()).reshape(exact.shape)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must be a matrix of numbers, not of {array.dtype}")
    return array


def sides_of(graph: Any) -> tuple[list[Any], list[Any]]:
    """Return the nodes of a NetworkX graph that are its rows, and those that are its columns."""
    sides = dict(graph.nodes(data="bipartite"))
    if not set(sides.values()) <= {0, 1} or any(sides[a] == sides[b] for a, b in graph.edges()):
        raise ValueError(
            "each node of a NetworkX graph needs bipartite=0 (a row) or bipartite=1 (a column), "
            "and each edge must join a row and a column"
        )
    return [x for x in graph if sides[x] == 0], [x for x in graph if sides[x] == 1]


def aligned(restriction: Matrix, graph: Matrix) -> Matrix:
    """Return a `restriction` in the rows and columns of the `graph`. Where both are NetworkX
    graphs, nodes are known by their names, so it needs neither all of them nor their sides."""
    if not (hasattr(restriction, "adjacency") and hasattr(graph, "adjacency")):
        return restriction
    rows, columns = ({node: i for i, node in enumerate(side)} for side in sides_of(graph))
    pairs = [(a, b) if a in rows else (b, a) for a, b in restriction.edges()]
    for a, b in (pair for pair in pairs if pair[0] not in rows or pair[1] not in columns):
        raise ValueError(f"a restriction joins {a!r} and {b!r}, which are no row and column")
    places = np.array([(rows[a], columns[b]) for a, b in pairs], int).reshape(-1, 2)
    return sparse.coo_array((np.ones(len(pairs)), places.T), (len(rows), len(columns)))


def node_pairs(graph: Any, matching: ArrayLike) -> list[tuple[Any, Any]]:
    """A matching of a NetworkX graph as pairs of its nodes.

    Parameters
    ----------
    graph : NetworkX graph
        The one that the matching was found in.
    matching : array_like of int
        Each row's column, or -1.

    Returns
    -------
    list of (node, node)
        Each matched row with its column. ``set(pairs)`` is a matching as
        ``networkx.max_weight_matching`` gives it, and ``dict(pairs)`` leads from rows to columns.

    Raises
    ------
    ValueError
        If `graph` is no NetworkX graph with sides, or `matching` does not fit it.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.complete_bipartite_graph("ab", "xy")
    >>> graph.remove_edge("a", "x")
    >>> matching.node_pairs(graph, matching.maximum_matching(graph))
    [('a', 'y'), ('b', 'x')]
    """
    if not hasattr(graph, "adjacency"):
        raise ValueError("only a NetworkX graph has names for its rows and columns")
    (rows, columns), given = sides_of(graph), np.asarray(matching)
    is_whole = given.shape == (len(rows),) and (not given.size or given.dtype.kind in "iu")
    if not (is_whole and ((given >= -1) & (given < len(columns))).all()):
        raise ValueError(f"matching must be {len(rows)} integers: each row's column, or -1")
    return [(row, columns[column]) for row, column in zip(rows, given, strict=True) if column >= 0]


def _biadjacency(graph: Any, weight: str | None) -> Any:
    from networkx import bipartite

    rows, columns = sides_of(graph)
    if not rows or not columns:
        return sparse.csr_array((len(rows), len(columns)), dtype=int)
    return bipartite.biadjacency_matrix(graph.to_undirected(), rows, columns, weight=weight)
