"""All perfect and all maximum matchings, lazily (sections 4 and 5)."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from labeler.matching._enumerator import Enumerator
from labeler.matching._graph import Indices, Matrix, nonzero_edges
from labeler.matching._structure import Oriented, orient

BLOCK_ENTRIES = 1 << 16  # a block stays in the processor's cache


def maximum_matching_blocks(graph: Matrix) -> Iterator[Indices]:
    """Every maximum matching once, many at a time. This is the quick way to list them.

    After the first matching, each takes O(e) time at worst for e edges, and close to constant time
    on average where there are many.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.

    Returns
    -------
    iterator of numpy.ndarray
        2-D arrays that are the caller's to keep, with a matching in each row. A graph without edges
        has one maximum matching, the empty one.

    Raises
    ------
    ValueError
        If `graph` is no 2-D matrix of numbers, or holds NaN.

    Examples
    --------
    >>> sum(len(block) for block in matching.maximum_matching_blocks(np.ones((4, 6))))
    360
    """
    return blocks(orient(nonzero_edges(graph)))


def maximum_matchings(graph: Matrix) -> Iterator[Indices]:
    """Every maximum matching once, one at a time (Theorem 7).

    Each takes O(e) time at worst for e edges.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.

    Returns
    -------
    iterator of numpy.ndarray
        For each matching, each row's column or -1.

    Raises
    ------
    ValueError
        If `graph` is no 2-D matrix of numbers, or holds NaN.

    Examples
    --------
    >>> sorted(m.tolist() for m in matching.maximum_matchings([[1], [1]]))
    [[-1, 0], [0, -1]]
    """
    return chain.from_iterable(maximum_matching_blocks(graph))


def perfect_matchings(graph: Matrix) -> Iterator[Indices]:
    """Every matching that covers all rows and all columns, once (Theorem 6).

    Each takes O(e) time at worst for e edges.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.

    Returns
    -------
    iterator of numpy.ndarray
        For each matching, each row's column. A graph that is not square has none.

    Raises
    ------
    ValueError
        If `graph` is no 2-D matrix of numbers, or holds NaN.

    Examples
    --------
    >>> sorted(m.tolist() for m in matching.perfect_matchings(1 - np.eye(3)))
    [[1, 2, 0], [2, 0, 1]]
    """
    oriented = orient(nonzero_edges(graph))
    return chain.from_iterable(blocks(oriented) if (oriented.mate >= 0).all() else ())


def blocks(graph: Oriented) -> Iterator[Indices]:
    enumerator = Enumerator(graph)
    height = graph.shape[0]
    length, longest = 1, max(1, BLOCK_ENTRIES // max(1, height))
    while count := enumerator.fill(block := np.empty((length, height), np.int32)):
        yield block[:count]
        length = min(2 * length, longest)
