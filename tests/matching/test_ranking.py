from itertools import islice, permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from labeler.matching import best_matchings, matchings_near
from tests.matching.brute import all_matchings, largest_matchings, listed, random_graphs, weight


def test_all_maximum_matchings_come_cheapest_first():
    for graph, rng in random_graphs(400):
        costs = rng.normal(size=graph.shape).round(rng.choice([0, 6]))
        ranked = list(best_matchings(np.where(graph, costs, np.inf)))
        expected = largest_matchings(graph)
        assert sorted(listed(m for _, m in ranked)) == expected
        assert [c for c, _ in ranked] == pytest.approx(sorted(weight(costs, m) for m in expected))
        assert [c for c, _ in ranked] == pytest.approx([weight(costs, m) for _, m in ranked])


def test_with_prices_for_the_unmatched_all_matchings_come_cheapest_first():
    for graph, rng in random_graphs(200):
        costs = rng.normal(size=graph.shape)
        rows, columns = (rng.normal(size=count) for count in graph.shape)
        rows[rng.random(len(rows)) < 0.1] = np.inf
        edges = np.where(graph, costs, np.inf)
        ranked = list(best_matchings(edges, unmatched_row=rows, unmatched_column=columns))
        expected = {}
        for own in all_matchings(graph):
            left = sum(rows[row] for row, column in enumerate(own) if column < 0)
            left += sum(price for column, price in enumerate(columns) if column not in own)
            expected |= {tuple(own): weight(costs, own) + left} if left < np.inf else {}
        assert [cost for cost, _ in ranked] == pytest.approx(sorted(expected.values()))
        assert {tuple(own): cost for cost, own in ranked} == pytest.approx(expected)


def test_the_two_best_of_a_large_problem_agree_with_scipy():
    costs = np.random.default_rng(0).random((40, 55))
    (best, first), (second, _) = islice(best_matchings(costs), 2)
    rivals = []
    for row, column in enumerate(first):
        without = costs.copy()
        without[row, column] = np.inf
        rivals.append(costs[linear_sum_assignment(without)].sum())
    assert (best, second) == pytest.approx((costs[linear_sum_assignment(costs)].sum(), min(rivals)))


@pytest.mark.parametrize("kind", ["uniform", "ties", "scales", "offset"])
def test_long_lists_agree_with_all_permutations(kind):
    for seed, shape in enumerate([(7, 7), (5, 8), (8, 5)] * 2):
        uniform = np.random.default_rng(seed).random(shape)
        costs = {
            "uniform": uniform,
            "ties": (4 * uniform).round(),
            "scales": 10 ** (12 * uniform - 6),
            "offset": 1e6 + uniform,
        }[kind]
        wide = costs if shape[0] <= shape[1] else costs.T
        choices = np.array(list(permutations(range(wide.shape[1]), len(wide))))
        expected = np.sort(wide[np.arange(len(wide)), choices].sum(1))
        ranked = list(best_matchings(costs))
        assert len({matching.tobytes() for _, matching in ranked}) == len(expected)
        assert [cost for cost, _ in ranked] == pytest.approx(expected, rel=1e-12, abs=1e-8)


def test_a_stored_zero_is_an_edge_that_costs_nothing():
    costs = sparse.csr_array(([0.0, 2.0], [0, 2], [0, 2]), shape=(1, 3))
    assert [(c, m.tolist()) for c, m in best_matchings(costs)] == [(0, [0]), (2, [2])]


@pytest.mark.parametrize("bad", [[[np.nan]], [[-np.inf]], [[1j]], [1.0], [[1e308, 1e308]]])
def test_meaningless_costs_are_refused(bad):
    with pytest.raises(ValueError, match="costs"):
        best_matchings(bad)


def test_section_6_lists_the_nearest_matchings_first():
    for graph, rng in random_graphs(200, largest=5):
        every = all_matchings(graph)
        given = np.array(every[rng.integers(len(every))], int)
        near = listed(matchings_near(graph, given))
        distances = [np.count_nonzero(given != m) for m in near]
        assert sorted(near) == largest_matchings(graph)
        assert distances == sorted(distances)


@pytest.mark.parametrize("bad", [[0], [0, 0], [0, 5], [0.0, 1.0], [-2, 1]])
def test_what_is_not_a_matching_is_refused(bad):
    with pytest.raises(ValueError, match="matching"):
        matchings_near(np.ones((2, 2)), bad)
