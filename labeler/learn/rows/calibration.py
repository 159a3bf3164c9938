"""Weigh the parts of the cost, and calibrate confidence, on scenes held out of training."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from labeler.arrays import Array
from labeler.learn.rows.costs import FittedCosts, Mix, with_fitted_costs
from labeler.solve.confidence import COMPETITORS, log_odds
from labeler.solve.problem import Problem
from labeler.solve.solver import search

TIME_LIMIT = 5.0
PRIOR = np.array([20, 20, 2, 2, 2])  # how firmly each part of the mix keeps to its default
SLOPE = 0.7  # of confidence, before any evidence


def calibrated(
    fitted: FittedCosts, problems: Sequence[Problem], truths: Sequence[Array]
) -> FittedCosts:
    """`problems` carry the spec's rules but no fitted costs yet."""
    lists = [
        entry
        for p, truth in zip(problems, truths, strict=True)
        if (entry := _competitors(fitted, p, truth))
    ]

    def loss(mix: Array) -> float:
        """The negative log of the probability that each region gets its true name."""
        total = PRIOR @ np.square(mix - Mix())
        for parts, right in lists:
            total -= np.log(softmax(-parts[:, :-1] @ mix - parts[:, -1]) @ right + 0.003).sum()
        return float(total)

    ranges = [(0.05, 2), (0, 2), (0, 8), (0, 4), (0, 8)]
    fitted = replace(fitted, mix=Mix(*minimize(loss, Mix(), bounds=ranges).x.tolist()))
    odds, hits = [np.empty(0)], [np.empty(0, bool)]
    for problem, truth in zip(problems, truths, strict=True):
        problem = with_fitted_costs(problem, fitted)
        answer = search(problem, COMPETITORS, TIME_LIMIT)
        if answer.found:
            odds.append(log_odds(problem, answer)[0])
            hits.append(problem.by_region(answer.found[0][1], len(problem.labels)) == truth)
    return replace(fitted, calibration=_platt(np.concatenate(odds), np.concatenate(hits)))


def _competitors(fitted: FittedCosts, problem: Problem, truth: Array) -> tuple[Array, Array] | None:
    """For each of the best interpretations: the parts of its cost, and which regions it gets
    right."""
    found = search(with_fitted_costs(problem, fitted), COMPETITORS, TIME_LIMIT).found
    raw = with_fitted_costs(problem, replace(fitted, mix=Mix(1, 1, 0, 0, 0)))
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
        right.append(names == truth)
    return (np.array(parts), np.array(right, float)) if found else None


def _platt(odds: Array, hits: Array) -> tuple[float, float]:
    def loss(line: Array) -> float:
        chance = expit((line[0] * odds + line[1]) * np.where(hits, 1, -1))
        return float(50 * (line[0] - SLOPE) ** 2 + 2 * line[1] ** 2 - np.log(chance + 1e-12).sum())

    slope, offset = minimize(loss, [SLOPE, 0], bounds=[(0.1, 1.5), (-3, 3)]).x.tolist()
    return slope, offset
