"""Weigh the parts of the network's cost, and price names, on scenes held out of training."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from labeler.arrays import Array
from labeler.learn.rows.costs import CostWeights, RowNetwork, with_fitted_costs
from labeler.solve.confidence import COMPETITORS
from labeler.solve.problem import Problem
from labeler.solve.solver import search

TIME_LIMIT = 5.0
PRIOR = np.array([20, 20, 2, 2, 2])  # how firmly each part of the mix keeps to its default
FEWEST_FALSE = 30  # held-out regions, to learn anything about them
SACRIFICE = 0.005  # the share of true regions that may lose their names, so that false ones do


def tune_weights(cases: Sequence[tuple[RowNetwork, Problem, Array]]) -> CostWeights:
    """Each case is a network, a problem with no fitted costs yet, and the truth by region."""
    lists = [entry for case in cases if (entry := _competitors(*case))]

    def loss(mix: Array) -> float:
        """The negative log of the probability that each region gets its true name."""
        total = PRIOR @ np.square(mix - CostWeights())
        for parts, right in lists:
            total -= np.log(softmax(-parts[:, :-1] @ mix - parts[:, -1]) @ right + 0.003).sum()
        return float(total)

    # With less weight on the labels, very many interpretations tie and the search is slow.
    ranges = [(0.2, 2), (0, 2), (0, 8), (0, 4), (0, 8)]
    return CostWeights(*minimize(loss, CostWeights(), bounds=ranges).x.tolist())


def reject_threshold(cases: Sequence[tuple[RowNetwork, Problem, Array]]) -> float:
    """The highest price on names at which few true regions go without one.

    A detector's false regions often look like true ones, and are so much rarer that the likeliest
    interpretation names most of them. But a wrong name does more harm than a missing one.
    """
    false = sum((truth == len(problem.labels)).sum() for _, problem, truth in cases)
    if false < FEWEST_FALSE or not len(cases[0][0].quantiles):
        return 0.0
    prices = np.linspace(0, 4, 81)
    lost, true = np.zeros(len(prices)), 0
    for fitted, problem, truth in cases:
        is_true = (truth >= 0) & (truth < len(problem.labels))
        if found := search(with_fitted_costs(problem, fitted), COMPETITORS, TIME_LIMIT).found:
            are_named = np.array([problem.by_region(edges) >= 0 for _, edges in found])
            costs = [cost for cost, _ in found] + np.outer(prices, are_named.sum(1))
            lost += (is_true & ~are_named).sum(1)[costs.argmin(1)]
            true += is_true.sum()
    return float(prices[lost <= SACRIFICE * true].max(initial=0))


def _competitors(fitted: RowNetwork, problem: Problem, truth: Array) -> tuple[Array, Array] | None:
    """For each of the best interpretations: the parts of its cost, and which regions it gets
    right."""
    found = search(with_fitted_costs(problem, fitted), COMPETITORS, TIME_LIMIT).found
    raw = with_fitted_costs(problem, replace(fitted, mix=CostWeights(1, 1, 0, 0, 0)))
    parts, right = [], []
    for cost, edges in found:
        names, carrier = problem.by_region(edges, len(problem.labels)), dict(edges)
        is_unnamed = (names == len(problem.labels)) & (not problem.most_labels)
        own = (
            sum(raw.costs[edge] - problem.costs[edge] for edge in edges)
            + raw.unnamed[is_unnamed].sum()
        )
        links = [
            (raw.links[min(j - i, len(raw.links)) - 1, r, s], j - i > 1)
            for chain in raw.chains
            for (i, r), (j, s) in pairwise(
                (i, carrier[x]) for i, x in enumerate(chain) if x in carrier
            )
        ]
        absent = (len(problem.labels) - len(carrier)) * (not problem.most_labels)
        row = [own, *np.reshape(links, (-1, 2)).sum(0), absent, is_unnamed.sum()]
        parts.append([*row, cost - np.dot(row, fitted.mix)])  # what is left is the spec's own
        right.append((names == truth)[truth >= 0])
    return (np.array(parts), np.array(right, float)) if found else None
