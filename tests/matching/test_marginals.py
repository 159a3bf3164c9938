import numpy as np
import pytest

from labeler import matching
from labeler.matching import _trellis
from tests.matching.brute import largest_matchings, listed, random_graphs, weight


def cases(count):
    """Costs, the maximum matchings, and each one's share of the weight."""
    for graph, rng in random_graphs(count, largest=5):
        costs = np.where(graph, rng.normal(0, 1.5, graph.shape), np.inf)
        matchings = largest_matchings(graph)
        weights = np.exp([-weight(costs, m) for m in matchings])
        yield costs, matchings, weights / weights.sum()


@pytest.mark.parametrize(("cells", "count", "tolerance"), [(10**6, 150, 1e-9), (0, 8, 0.02)])
def test_marginals_agree_with_brute_force(cells, count, tolerance, monkeypatch):
    monkeypatch.setattr(_trellis, "MOST_CELLS", cells)
    for costs, matchings, shares in cases(count):
        expected = np.zeros((costs.shape[0], costs.shape[1] + 1))
        for columns, share in zip(matchings, shares, strict=True):
            expected[np.arange(len(costs)), list(columns)] += share
        assert matching.marginals(costs) == pytest.approx(expected[:, :-1], abs=tolerance)


@pytest.mark.parametrize(("cells", "count", "draws"), [(10**6, 40, 4000), (0, 6, 600)])
def test_samples_are_drawn_in_proportion_to_their_weight(cells, count, draws, monkeypatch):
    monkeypatch.setattr(_trellis, "MOST_CELLS", cells)
    for costs, matchings, shares in cases(count):
        drawn = listed(matching.sample_matchings(costs, draws))
        assert set(drawn) <= set(matchings)
        found = [drawn.count(columns) / draws for columns in matchings]
        assert found == pytest.approx(shares, abs=2.5 / draws**0.5)


def test_a_long_band_is_summed_exactly():
    """A path's matchings are counted by Fibonacci numbers, whose ratio is golden."""
    band = np.where(np.abs(np.subtract.outer(*[np.arange(200)] * 2)) <= 1, 0, np.inf)
    assert matching.marginals(band)[0, 0] == pytest.approx(2 / (1 + 5**0.5))


def test_costs_far_apart_do_not_overflow():
    assert matching.marginals([[0, 5000], [-5000, 900]]).tolist() == [[0, 1], [1, 0]]
