import math
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from labeler.matching import count_maximum_matchings, permanent
from tests.matching.brute import largest_matchings, random_graphs


def by_definition(matrix):
    rows = matrix.tolist()
    orders = permutations(range(len(rows)))
    return sum(math.prod(row[j] for row, j in zip(rows, p, strict=True)) for p in orders)


def test_counts_agree_with_brute_force():
    for graph, _ in random_graphs(300):
        assert count_maximum_matchings(graph) == len(largest_matchings(graph))


def test_published_counts():
    board = nx.grid_2d_graph(8, 8)
    nx.set_node_attributes(board, {square: sum(square) % 2 for square in board}, "bipartite")
    assert count_maximum_matchings(board) == 12_988_816
    assert permanent(1 - np.eye(10, dtype=int)) == 1_334_961
    assert permanent(np.ones((21, 21), bool)) == math.factorial(21)
    assert count_maximum_matchings(np.ones((30, 14))) == math.perm(30, 14)


def test_independent_parts_multiply():
    assert count_maximum_matchings(sparse.block_diag([np.ones((3, 3))] * 100)) == 6**100


def test_the_permanent_follows_its_definition():
    rng = np.random.default_rng(0)
    for n in [*range(8)] * 5:
        mask = rng.random((n, n)) < rng.uniform(0.5, 1.2)
        integers = rng.integers(-(2**62), 2**62, (n, n)) * mask
        assert permanent(integers) == by_definition(integers)
        reals = rng.normal(size=(n, n)) * mask
        for matrix in (reals, reals * np.exp(1j * rng.normal(size=(n, n)))):
            assert permanent(matrix) == pytest.approx(by_definition(matrix), rel=1e-9)


def test_a_sparse_permanent_follows_the_tridiagonal_recurrence():
    before, value = 1, 2
    for _ in range(21):
        before, value = value, 2 * value + 15 * before
    matrix = sparse.diags_array([3, 2, 5], offsets=[-1, 0, 1], shape=(22, 22), dtype=int)
    assert permanent(matrix) == value
    assert permanent(matrix.astype(float)) == pytest.approx(value)


def test_rows_of_unlike_scale_do_not_cancel():
    scales = 10.0 ** np.linspace(-40, 40, 19)
    assert permanent(np.ones((19, 19)) * scales[:, None]) == pytest.approx(math.factorial(19))


def test_python_integers_of_any_size_stay_exact():
    assert permanent([[2**63 + 1, -1], [1, 3]]) == 3 * 2**63 + 2
    assert permanent([[10**30, 1], [1, 10**30]]) == 10**60 + 1


@pytest.mark.parametrize("bad", [np.ones((2, 3)), [[np.inf]], [[np.nan]]])
def test_a_matrix_without_a_permanent_is_refused(bad):
    with pytest.raises(ValueError, match="matrix"):
        permanent(bad)
