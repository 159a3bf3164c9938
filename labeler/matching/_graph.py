"""Turn what callers pass as a graph into one checked list of edges."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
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


def _biadjacency(graph: Any, weight: str | None) -> Any:
    from networkx import bipartite

    sides = dict(graph.nodes(data="bipartite"))
    if not set(sides.values()) <= {0, 1} or any(sides[a] == sides[b] for a, b in graph.edges()):
        raise ValueError(
            "each node of a NetworkX graph needs bipartite=0 (a row) or bipartite=1 (a column), "
            "and each edge must join a row and a column"
        )
    rows, columns = ([node for node in graph if sides[node] == side] for side in (0, 1))
    if not rows or not columns:
        return sparse.csr_array((len(rows), len(columns)), dtype=int)
    return bipartite.biadjacency_matrix(graph.to_undirected(), rows, columns, weight=weight)
