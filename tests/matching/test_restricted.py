from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from labeler.matching import rcm1, rcm_to_rpm, restricted_matching, sat_to_rcm
from tests.matching.brute import all_matchings, random_graphs, size, weight


def test_theorem_5_finds_the_fewest_restricted_edges():
    for graph, rng in random_graphs(400):
        restricted = rng.random(graph.shape) < 0.6
        complete = [m for m in all_matchings(graph) if size(m) == len(graph)]
        found = rcm1(graph, restricted)
        if not complete:
            assert found is None
            continue
        fewest = min(weight(restricted, m) for m in complete)
        assert tuple(found) in complete
        assert weight(restricted, rcm1(graph, restricted, fewest)) == fewest
        assert rcm1(graph, restricted, fewest - 1) is None


def test_rcm1_agrees_with_scipy_on_larger_graphs():
    rng = np.random.default_rng(0)
    for extra in [0, 1, 30] * 5:
        graph = (rng.random((200, 200 + extra)) < 0.02) | np.eye(200, 200 + extra, dtype=bool)
        restricted = rng.random(graph.shape) < 0.7
        best = linear_sum_assignment(np.where(graph, restricted, np.inf))
        assert weight(restricted, rcm1(graph, restricted)) == restricted[best].sum()


def test_rcm_rpm_and_rmm_agree_with_brute_force():
    for graph, rng in random_graphs(400, largest=5):
        limits = rng.integers(0, 3, rng.integers(0, 5))
        restrictions = [(rng.random(graph.shape) < 0.45, limit) for limit in limits]
        least = None if rng.random() < 0.5 else rng.integers(0, 5)
        allowed = [
            m
            for m in all_matchings(graph)
            if size(m) >= (len(graph) if least is None else least)
            and all(weight(edges, m) <= limit for edges, limit in restrictions)
        ]
        found = restricted_matching(graph, restrictions, least)
        assert tuple(found) in allowed if allowed else found is None


def test_theorems_1_and_2_decide_formulas():
    rng = np.random.default_rng(0)
    verdicts = set()
    for _ in range(60):
        shape = rng.integers(1, 11), 2
        clauses = (rng.integers(1, 4, shape) * rng.choice([-1, 1], shape)).tolist()
        satisfiable = any(
            all(set(clause) & set(true) for clause in clauses)
            for true in product((1, -1), (2, -2), (3, -3))
        )
        verdicts.add(satisfiable)
        problem = sat_to_rcm(clauses)
        assert (restricted_matching(*problem) is not None) == satisfiable
        assert (restricted_matching(*rcm_to_rpm(*problem)) is not None) == satisfiable
    assert verdicts == {True, False}


def test_running_out_of_time_is_not_called_infeasible():
    pigeons = np.arange(1, 91).reshape(10, 9)
    apart = [[-a, -b] for hole in pigeons.T for a, b in combinations(hole, 2)]
    with pytest.raises(TimeoutError):
        restricted_matching(*sat_to_rcm([*pigeons.tolist(), *apart]), time_limit=0.3)


def test_a_restriction_of_another_shape_is_refused():
    with pytest.raises(ValueError, match="shape"):
        rcm1(np.ones((2, 2)), np.ones((2, 3)))
