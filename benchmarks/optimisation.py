"""RCM1, the permanent and the best matchings, each beside its peers."""

import heapq
from itertools import count, islice
from typing import Any

import numpy as np
import thewalrus
from _timing import fastest, header, row
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from labeler.matching import best_matchings, permanent, rcm1


def compare(job: str, ours: tuple[float, Any], peers: dict[str, tuple[float, Any]]) -> None:
    for name, (seconds, answer) in peers.items():
        np.testing.assert_allclose(ours[1], answer, rtol=1e-6)
        row([job, ours[0], name, seconds, f"{seconds / ours[0]:.1f}×"])


def restricted(n: int = 50_000) -> None:
    rng = np.random.default_rng(0)
    columns = np.column_stack([rng.permutation(n), rng.integers(0, n, (n, 7))]).ravel()
    graph = sparse.csr_array((np.ones(8 * n, bool), (np.repeat(np.arange(n), 8), columns)))
    marks = graph.astype(int)
    marks.data = (rng.random(graph.nnz) < 0.8).astype(int)
    weights, edges, rows = marks + graph, marks.tocoo(), np.arange(n)

    def flow() -> int:
        solver = SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(
            edges.row, edges.col + n, np.ones(edges.nnz, int), edges.data
        )
        solver.set_nodes_supplies(np.arange(2 * n), np.repeat([1, -1], n))
        solver.solve()
        return solver.optimal_cost()

    def scipy() -> int:
        return marks[min_weight_full_bipartite_matching(weights)].sum()

    ours = fastest(lambda: marks[rows, rcm1(graph, marks)].sum())
    compare("RCM1", ours, {"SciPy": fastest(scipy, repeats=1), "OR-Tools": fastest(flow)})


def murty(costs: Any, wanted: int) -> list[float]:
    """Murty's method on SciPy's solver. Rows that are fixed leave the subproblem."""
    queue: list[Any] = []
    tickets, found = count(), []

    def push(fixed: float, matrix: Any) -> None:
        try:
            rows, columns = linear_sum_assignment(matrix)
        except ValueError:
            return
        cost = fixed + matrix[rows, columns].sum()
        heapq.heappush(queue, (cost, next(tickets), fixed, matrix[:, columns]))

    push(0, costs)
    while len(found) < wanted:
        cost, _, fixed, matrix = heapq.heappop(queue)
        found.append(cost)
        for i in range(len(matrix) - 1):
            child = matrix[i:, i:].copy()
            child[0, 0] = np.inf
            push(fixed, child)
            fixed += matrix[i, i]
    return found


def best(costs: Any, wanted: int) -> list[float]:
    return [cost for cost, _ in islice(best_matchings(costs), wanted)]


def main() -> None:
    header("job", "labeler, s", "peer", "peer, s", "lead")
    restricted()
    matrix = np.random.default_rng(0).random((24, 24))
    peers = {f"thewalrus, {method}": fastest(thewalrus.perm, matrix, method) for method in ["bbfg"]}
    compare("permanent", fastest(permanent, matrix), peers)
    for side, wanted in [(100, 1000), (300, 200), (30, 200)]:
        costs = np.random.default_rng(0).random((side, side))
        peers = {"Murty on SciPy": fastest(murty, costs, wanted, repeats=1)}
        compare(
            f"the {wanted} best of {side}×{side}", fastest(best, costs, wanted, repeats=9), peers
        )


if __name__ == "__main__":
    main()
