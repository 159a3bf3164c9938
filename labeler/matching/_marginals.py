"""How likely each edge is, and random matchings, when a maximum matching weighs exp(-cost)."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from labeler.matching._graph import Indices, Matrix, cost_edges
from labeler.matching._model import Array, Model, maximum_matchings_model
from labeler.matching._ranking import best_matchings
from labeler.matching._sampling import WALKS, walk_from, work_for
from labeler.matching._structure import maximum_matching, orient
from labeler.matching._trellis import build_trellis
from labeler.matching._walk import Walk


def marginals(costs: Matrix, *, seed: int = 0) -> Array:
    """For each edge, the share of the weight of all maximum matchings that those with it have.

    A matching weighs ``exp(-cost)``. Each independent part of the graph is summed exactly if it is
    small or narrow: up to about 14 rows when it is complete, and any number when it is a band. In
    the others, the shares are estimated by walks along alternating circuits, to about 0.02.

    Parameters
    ----------
    costs : matrix or NetworkX graph
        As for `best_matchings`. With equal costs, the shares are those of the matchings' number.
    seed : int
        For the walks.

    Returns
    -------
    numpy.ndarray
        Dense, of the shape of `costs`. What a row lacks to 1 is the share that leaves it exposed.

    Raises
    ------
    ValueError
        If `costs` is no 2-D matrix of real numbers, or holds NaN or ``-inf``.

    Examples
    --------
    >>> matching.marginals([[0, 0, np.inf], [0, 0, 0]]).round(2).tolist()
    [[0.5, 0.5, 0.0], [0.25, 0.25, 0.5]]
    """
    shares, rng = np.zeros(cost_edges(costs).shape), np.random.default_rng(seed)
    for rows, columns, model in _parts(costs):
        if trellis := build_trellis(model):
            own = trellis.marginals()
        else:
            starts = (_perturbed_best(model, rng) for _ in range(WALKS))
            own = sum(walk_from(model, starts, _seed(rng)), np.zeros(1)) / WALKS
        shares[np.ix_(rows, columns)] = own[:-1]
    return shares


def sample_matchings(costs: Matrix, count: int, *, seed: int = 0) -> Indices:
    """Random maximum matchings, each with a chance in proportion to ``exp(-cost)``.

    They are exact and independent in the parts that `marginals` sums exactly. In the others they
    come from walks along alternating circuits, and are nearly so.

    Parameters
    ----------
    costs : matrix or NetworkX graph
        As for `best_matchings`. With equal costs, all maximum matchings are equally likely.
    count : int
        How many.
    seed : int
        The same seed gives the same matchings.

    Returns
    -------
    numpy.ndarray
        A row for each matching, with each of the graph's rows' column or -1.

    Raises
    ------
    ValueError
        If `costs` is not as `best_matchings` needs it, or `count` is negative.

    Examples
    --------
    >>> drawn = matching.sample_matchings(np.zeros((3, 3)), 100)
    >>> len(np.unique(drawn, axis=0))
    6
    """
    if count < 0:
        raise ValueError(f"count must be 0 or more, not {count}")
    drawn = np.full((count, cost_edges(costs).shape[0]), -1, np.int32)
    rng = np.random.default_rng(seed)
    for rows, columns, model in _parts(costs) if count else ():
        trellis = build_trellis(model)
        taken = trellis.sample(count, rng) if trellis else np.array([*_walked(model, count, rng)])
        sample, column = np.nonzero(taken < len(rows))
        drawn[sample, rows[taken[sample, column]]] = columns[column]
    return drawn


def _parts(costs: Matrix) -> Iterator[tuple[Array, Array, Model]]:
    """The rows and columns of each independent part, with neighbours side by side; and its model.
    Edges that are in no maximum matching are left out."""
    graph = orient(cost_edges(costs))
    width, tails, vertices = graph.shape[1], graph.tails(), len(graph.mate)
    if not len(tails):
        return
    ends = np.maximum(tails, graph.heads), np.minimum(tails, graph.heads)  # the columns come first
    numbers = sparse.csr_array((np.arange(1, len(tails) + 1), ends), shape=(vertices, vertices))
    part = csgraph.connected_components(numbers, directed=False)[1]
    order = csgraph.reverse_cuthill_mckee(numbers)
    order = order[part[order].argsort(kind="stable")]
    for members in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
        rows, columns = members[members >= width], members[members < width]
        if len(members) > 1:
            edges = numbers[rows][:, columns].toarray()
            size = int((maximum_matching(edges) >= 0).sum())
            own = np.append(np.inf, graph.values)[edges]
            yield rows - width, columns, maximum_matchings_model(own, size)


def _perturbed_best(model: Model, rng: np.random.Generator) -> Array:
    """By column, its row."""
    costs = model.costs[:-1]
    rows = next(best_matchings((costs - rng.gumbel(size=costs.shape)).T))[1]
    return np.where(rows < 0, len(costs), rows)


def _walked(model: Model, count: int, rng: np.random.Generator) -> Iterator[Array]:
    walk, work = Walk(model, _seed(rng)), work_for(model)
    each = -(-count // WALKS)  # samples from one walk
    for number in range(count):
        if number % each == 0:
            walk.start(_perturbed_best(model, rng))
            walk.run(work // 3)
        walk.run(work // 20)
        yield walk.rows()


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))
