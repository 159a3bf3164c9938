"""Matchings under restrictions, |M ∩ E_j| <= r_j (sections 2 and 3)."""

import math
import operator
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from labeler.matching._graph import Edges, Indices, Matrix, aligned, nonzero_edges
from labeler.matching._rcm1 import Rcm1
from labeler.matching._structure import columns_of

BOUNDS_PER_NODE = 3  # RCM1 runs for this many of the restrictions that a proposal breaks most


def rcm1(graph: Matrix, restricted: Matrix, limit: int | None = None) -> Indices | None:
    """A matching of all rows that uses the fewest restricted edges (Theorem 5).

    RCM1 is the paper's name for this: a restricted complete matching, with one restriction. It
    takes O(ne) time for n rows and e edges.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.
    restricted : matrix or NetworkX graph
        Of the same shape. Its nonzero entries mark the restricted edges. Two NetworkX graphs are
        aligned by their nodes' names.
    limit : int, optional
        The most restricted edges to allow.

    Returns
    -------
    numpy.ndarray or None
        Each row's column. None if no matching covers all rows within the limit.

    Raises
    ------
    ValueError
        If either is no 2-D matrix of numbers, or their shapes differ.

    Examples
    --------
    >>> matching.rcm1([[1, 1], [1, 1]], [[1, 0], [0, 0]]).tolist()
    [1, 0]
    """
    edges = nonzero_edges(graph)
    marks = np.zeros(len(edges.rows), np.uint8)
    marks[_members(edges, edges.keys(), aligned(restricted, graph))] = 1
    fewest, chosen = _fewest(edges, marks, edges.shape[0])
    if fewest == math.inf or (limit is not None and fewest > operator.index(limit)):
        return None
    return columns_of(edges, chosen)


def restricted_matching(
    graph: Matrix,
    restrictions: Iterable[tuple[Matrix, int]],
    size: int | None = None,
    *,
    time_limit: float | None = None,
) -> Indices | None:
    """A matching that takes no more than so many edges from each of several sets.

    This is the paper's RCM; on a square graph its RPM; and with `size` its RMM. All three are
    NP-complete, and the search is exact.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.
    restrictions : iterable of (matrix, int)
        Each is a set of edges, as a matrix of the graph's shape or a NetworkX graph on its nodes,
        and the most of them to take.
    size : int, optional
        The fewest edges that the matching must have. By default it must cover all rows.
    time_limit : float, optional
        In seconds of processor time.

    Returns
    -------
    numpy.ndarray or None
        Each row's column, or -1. None if it is proven that there is no such matching.

    Raises
    ------
    ValueError
        If a matrix is no 2-D matrix of numbers, the shapes differ, or `size` is negative.
    TimeoutError
        If time ran out, since None would claim a proof.

    Examples
    --------
    >>> diagonal = np.eye(2)
    >>> matching.restricted_matching(np.ones((2, 2)), [(diagonal, 1)]).tolist()
    [1, 0]
    """
    deadline = time.thread_time() + (math.inf if time_limit is None else time_limit)
    edges = nonzero_edges(graph)
    wanted = edges.shape[0] if size is None else operator.index(size)
    if wanted < 0:
        raise ValueError(f"size must not be negative, but it is {size}")
    keys = edges.keys()
    pairs = [
        (_members(edges, keys, aligned(part, graph)), operator.index(limit))
        for part, limit in restrictions
    ]
    limits = np.array([min(limit, len(part)) for part, limit in pairs], np.int64)
    members = np.concatenate([np.empty(0, int), *(part for part, _ in pairs)])
    starts = np.cumsum([0, *(len(part) for part, _ in pairs)])
    table = sparse.csr_array(
        (np.ones(len(members), np.int32), members, starts), shape=(len(pairs), len(keys))
    )
    if wanted > min(edges.shape):
        return None
    # Each open branch is the edges still allowed and the edges taken.
    stack = [(np.ones(len(keys), bool), np.zeros(len(keys), bool))]
    while stack:
        if time.thread_time() > deadline:
            raise TimeoutError(f"no answer within the time limit of {time_limit} s")
        allowed, taken = stack.pop()
        room = limits - table @ taken
        allowed = allowed & ((room <= 0) @ table == 0)
        proposal = _propose(edges, table, allowed, room, wanted - int(taken.sum()))
        if proposal is None:
            continue
        broken = table @ proposal > room
        if not broken.any():
            matching = np.full(edges.shape[0], -1, np.int32)
            matching[edges.rows[proposal | taken]] = edges.columns[proposal | taken]
            return matching
        suspects = np.flatnonzero(proposal & (broken @ table > 0))
        edge = suspects[np.bincount(edges.rows[allowed])[edges.rows[suspects]].argmin()]
        one = np.arange(len(keys)) == edge
        apart = (edges.rows != edges.rows[edge]) & (edges.columns != edges.columns[edge])
        stack += [(allowed & ~one, taken), (allowed & apart, taken | one)]
    return None


def _propose(
    edges: Edges, table: Any, allowed: NDArray[np.bool_], room: NDArray[np.int64], wanted: int
) -> NDArray[np.bool_] | None:
    """`wanted` allowed edges that form a matching; None if RCM1 shows that none fits the room."""
    if (room < 0).any():
        return None
    places = np.flatnonzero(allowed)
    rest = edges.where(allowed)

    def lightest(group: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
        marks = (group @ table > 0)[places].astype(np.uint8)
        fewest, chosen = _fewest(rest, marks, wanted)
        if fewest > room[group].sum():
            return None
        proposal = np.zeros(len(allowed), bool)
        proposal[places[chosen[chosen >= 0]]] = True
        return proposal

    best = lightest(table @ allowed > room)
    if best is None:
        return None
    excess = table @ best - room
    for worst in np.argsort(-excess)[: min(BOUNDS_PER_NODE, np.count_nonzero(excess > 0))]:
        other = lightest(np.arange(len(room)) == worst)
        if other is None or (table @ other <= room).all():
            return other
    return best


def _fewest(edges: Edges, marks: NDArray[np.uint8], wanted: int) -> tuple[float, Indices]:
    solver = Rcm1(*edges.shape, len(marks))
    fewest = solver.run(edges.starts(), edges.columns, marks, wanted)
    return math.inf if fewest < 0 else fewest, solver.matched_edges()


def _members(edges: Edges, keys: NDArray[np.int64], restricted: Matrix) -> NDArray[np.intp]:
    """The positions of the graph's edges that are also edges of `restricted`."""
    subset = nonzero_edges(restricted, "a restriction")
    if subset.shape != edges.shape:
        raise ValueError(f"a restriction has shape {subset.shape}, but the graph {edges.shape}")
    wanted = subset.keys()
    places = keys.searchsorted(wanted)
    inside = places < len(keys)
    return np.extract(keys[places[inside]] == wanted[inside], places[inside])
