"""Tune the network's costs on held-out scenes: the weights of their parts, by maximum likelihood
over the best interpretations, and a reject threshold (Chow 1970)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from labeler.arrays import Array
from labeler.fitting.cost_model import Query
from labeler.fitting.rows.model import CostWeights, RowNetwork
from labeler.solve.confidence import COMPETITORS
from labeler.solve.problem import Edges
from labeler.solve.solver import search

TIME_LIMIT = 5.0  # seconds for a held-out scene, so that one hard scene does not stall a fit
PRIOR = np.array([20, 20, 2, 2, 2])  # in nats a squared unit: each weight keeps near its default
# With less weight on the labels, very many interpretations tie and the search is slow.
RANGES = ((0.2, 2), (0, 2), (0, 8), (0, 4), (0, 8))
MISLABELLED = 0.003  # a probability that is added, so that a wrong example has a finite loss
FEWEST_FALSE = 30  # held-out regions, to learn anything about them
THRESHOLDS = np.linspace(0, 4, 81)  # that are tried, in nats
SACRIFICE = 0.005  # the share of true regions that may lose their names, so that false ones do

Case = tuple[RowNetwork, Query, Array]  # a network, a scene that it never saw, the truth by region


def tune_weights(cases: Sequence[Case]) -> CostWeights:
    lists = [entry for case in cases if (entry := _cost_parts(*case))]

    def loss(weights: Array) -> float:
        """The negative log of the probability that each region gets its true name."""
        total = PRIOR @ np.square(weights - CostWeights())
        for parts, right in lists:
            shares = softmax(-parts[:, :-1] @ weights - parts[:, -1])
            total -= np.log(shares @ right + MISLABELLED).sum()
        return float(total)

    return CostWeights(*minimize(loss, CostWeights(), bounds=RANGES).x.tolist())


def tune_threshold(cases: Sequence[Case]) -> float:
    """The highest price on names at which few true regions go without one.

    A detector's false regions often look like true ones, and are so much rarer that the likeliest
    interpretation names most of them. But a wrong name does more harm than a missing one.
    """
    false = sum((truth == len(query.labels)).sum() for _, query, truth in cases)
    if false < FEWEST_FALSE or not len(cases[0][0].quantiles):
        return 0.0
    lost, true = np.zeros(len(THRESHOLDS)), 0
    for network, query, truth in cases:
        is_true = (truth >= 0) & (truth < len(query.labels))
        if found := _competitors(network, query):
            are_named = np.array([query.problem.by_region(edges) >= 0 for _, edges in found])
            costs = [cost for cost, _ in found] + np.outer(THRESHOLDS, are_named.sum(1))
            lost += (is_true & ~are_named).sum(1)[costs.argmin(1)]
            true += is_true.sum()
    return float(THRESHOLDS[lost <= SACRIFICE * true].max(initial=0))


def _competitors(network: RowNetwork, query: Query) -> tuple[tuple[float, Edges], ...]:
    return search(network.costs(query)[0].add_to(query.problem), COMPETITORS, TIME_LIMIT).found


def _cost_parts(network: RowNetwork, query: Query, truth: Array) -> tuple[Array, Array] | None:
    """For each of the best interpretations: the parts of its cost, in the order of the weights and
    then the spec's own; and which regions it gets right."""
    (raw,) = replace(network, cost_weights=CostWeights(1, 1, 0, 0, 0)).costs(query)
    assert raw.links is not None
    none, is_priced, parts, right = len(query.labels), not query.problem.most_labels, [], []
    for cost, edges in _competitors(network, query):
        names, carrier = query.problem.by_region(edges, none), dict(edges)
        links = [
            (raw.links[min(j - i, len(raw.links)) - 1, r, s], j - i > 1)
            for chain in raw.chains
            for (i, r), (j, s) in pairwise(
                (i, carrier[x]) for i, x in enumerate(chain) if x in carrier
            )
        ]
        row = [raw.table[names, query.seen].sum(), *np.reshape(links, (-1, 2)).sum(0)]
        row += [(none - len(carrier)) * is_priced, (names == none).sum() * is_priced]
        parts.append([*row, cost - np.dot(row, network.cost_weights)])
        right.append((names == truth)[truth >= 0])
    return (np.array(parts), np.array(right, float)) if parts else None
