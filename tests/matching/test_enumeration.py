import math
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from labeler import matching
from tests.matching.brute import largest_matchings, listed, random_graphs, size


def test_theorem_7_lists_each_maximum_matching_once():
    for graph, _ in random_graphs(500):
        assert sorted(listed(matching.maximum_matchings(graph))) == largest_matchings(graph)


def test_theorem_6_lists_each_perfect_matching_once():
    for graph, _ in random_graphs(300, seed=1):
        expected = [m for m in largest_matchings(graph) if size(m) == max(graph.shape)]
        assert sorted(listed(matching.perfect_matchings(graph))) == expected


def count_by_subsets(graph):
    ways = {0: 1}
    for row in graph:
        grown = dict(ways)
        for column in np.flatnonzero(row).tolist():
            for used, count in ways.items():
                if not used >> column & 1:
                    grown[used | 1 << column] = grown.get(used | 1 << column, 0) + count
        ways = grown
    most = max(used.bit_count() for used in ways)
    return most, sum(count for used, count in ways.items() if used.bit_count() == most)


def assert_distinct_matchings(graph, found, edges):
    assert len(np.unique(found, axis=0)) == len(found)
    assert ((found >= 0).sum(1) == edges).all()
    assert (graph[np.arange(len(graph)), found] | (found < 0)).all()
    ordered = np.sort(found, axis=1)
    assert ((np.diff(ordered, axis=1) > 0) | (ordered[:, 1:] < 0)).all()


def test_graphs_too_large_for_backtracking_are_listed_by_circuits():
    rng = np.random.default_rng(2)
    for _ in range(40):
        graph = rng.random(rng.integers(11, 15, 2)) < rng.uniform(0.2, 0.36)
        found = np.concatenate(list(matching.maximum_matching_blocks(graph)))
        edges, count = count_by_subsets(graph)
        assert len(found) == count == matching.count_maximum_matchings(graph)
        assert_distinct_matchings(graph, found, edges)


def test_a_hessenberg_strip_and_surplus_on_both_sides_multiply():
    fan = np.eye(60, dtype=bool) | np.eye(60, k=1, dtype=bool)
    fan[:, 0] = True  # 60 perfect matchings
    path = np.eye(45, 46, dtype=bool) | np.eye(45, 46, 1, dtype=bool)  # 46
    graph = sparse.block_diag([fan, path, path[:11, :12].T]).toarray()
    found = np.concatenate(list(matching.maximum_matching_blocks(graph)))
    assert len(found) == 60 * 46 * 12
    assert_distinct_matchings(graph, found, 60 + 45 + 11)


def test_the_complete_graph_has_n_factorial():
    blocks = matching.maximum_matching_blocks(np.ones((10, 10)))
    assert sum(map(len, blocks)) == math.factorial(10)


def test_long_paths_and_cycles_do_not_overflow_the_stack():
    n = 50_000
    path = sparse.eye_array(n) + sparse.eye_array(n, k=1)
    assert len(list(matching.perfect_matchings(path))) == 1
    assert len(list(matching.perfect_matchings(path + sparse.eye_array(n, k=1 - n)))) == 2
    assert len(set(listed(islice(matching.maximum_matchings(path.tocsr()[:-1]), 5)))) == 5


def test_a_maximum_matching_is_as_large_as_scipys():
    for seed in range(20):
        graph = sparse.random_array((300, 280 + 2 * seed), density=0.008, rng=seed, format="csr")
        found = matching.maximum_matching(graph)
        edges = size(maximum_bipartite_matching(graph))
        assert_distinct_matchings(graph.toarray() != 0, found[None], edges)


def test_a_networkx_graph_converts():
    assert len(list(matching.maximum_matchings(nx.complete_bipartite_graph(2, 3)))) == 6
    with pytest.raises(ValueError, match="bipartite=0"):
        matching.maximum_matchings(nx.cycle_graph(3))


def test_a_stored_zero_is_no_edge_and_the_input_is_left_alone():
    graph = sparse.csr_array(([0, 1], [1, 0], [0, 2]), shape=(1, 2))
    assert listed(matching.maximum_matchings(graph)) == [(0,)]
    assert graph.indices.tolist() == [1, 0]


@pytest.mark.parametrize("bad", [[1, 0], np.ones((2, 2, 2)), [[np.nan]], [["a"]], None, [[None]]])
def test_what_is_not_a_graph_is_refused_at_the_call(bad):
    with pytest.raises(ValueError, match="graph"):
        matching.maximum_matchings(bad)
