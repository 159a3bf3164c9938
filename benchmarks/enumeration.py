"""Matchings listed a second, beside three peers and NumPy's copying; delay; memory."""

import sys
import time
from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
import py_bipartite_matching
from _timing import fastest, header, process, row
from matchpy.matching.bipartite import BipartiteGraph, enum_maximum_matchings_iter
from ortools.sat.python import cp_model

from labeler.matching import maximum_matching, maximum_matching_blocks
from labeler.matching._enumerator import Enumerator
from labeler.matching._graph import nonzero_edges
from labeler.matching._structure import orient

SECONDS = 2.0


def random_graph(height: int, width: int, density: float) -> Any:
    """The first seeded graph in which all rows can be matched."""
    rng = np.random.default_rng(0)
    while True:
        graph = rng.random((height, width)) < density
        if (maximum_matching(graph) >= 0).all():
            return graph


def rate(counts: Iterable[int]) -> float:
    started, total = time.perf_counter(), 0
    for count in counts:
        total += count
        if time.perf_counter() - started > SECONDS:
            break
    return total / (time.perf_counter() - started)


def cp_sat(graph: Any) -> float:
    model = cp_model.CpModel()
    edges = {(i, j): model.new_bool_var("") for i, j in np.argwhere(graph).tolist()}
    for i in range(graph.shape[0]):
        model.add_exactly_one(edges[i, j] for j in np.flatnonzero(graph[i]))
    for j in range(graph.shape[1]):
        model.add_at_most_one(edges[i, j] for i in np.flatnonzero(graph[:, j]))

    class Counter(cp_model.CpSolverSolutionCallback):
        count = 0

        def on_solution_callback(self) -> None:
            self.count += 1  # the peer is not even asked for the values

    solver, counter = cp_model.CpSolver(), Counter()
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = SECONDS
    solver.solve(model, counter)
    return counter.count / solver.wall_time


def matchpy(graph: Any) -> float:
    edges = BipartiteGraph(dict.fromkeys(map(tuple, np.argwhere(graph).tolist()), True))
    return rate(1 for _ in enum_maximum_matchings_iter(edges))


def uno(graph: Any) -> float:
    network = nx.Graph()
    network.add_nodes_from(range(len(graph)), bipartite=0)
    network.add_nodes_from((len(graph) + np.flatnonzero(graph.any(0))).tolist(), bipartite=1)
    network.add_edges_from((i, len(graph) + j) for i, j in np.argwhere(graph).tolist())
    square = graph.shape[0] == graph.shape[1]
    peer = py_bipartite_matching
    listing = peer.enum_perfect_matchings if square else peer.enum_maximum_matchings
    return rate(1 for _ in listing(network))


def longest_delay(graph: Any, count: int = 20_000) -> float:
    """Each gap is the least of five identical runs, which takes out the scheduler's pauses."""
    oriented, one = orient(nonzero_edges(graph)), np.empty((1, len(graph)), np.int32)
    runs = []
    for _ in range(5):
        fill = Enumerator(oriented).fill
        runs.append(np.diff([time.perf_counter() for _ in range(count) if fill(one)]))
    return float(np.min(runs, axis=0).max())


def main() -> None:
    sys.setrecursionlimit(20_000)
    header("graph", "labeler", "CP-SAT", "matchpy", "py-bipartite-matching", "lead", "of copying")
    for height, width, density in [(11, 11, 1), (20, 20, 0.4), (100, 100, 0.05), (14, 30, 0.25)]:
        graph = random_graph(height, width, density)
        ours = rate(map(len, maximum_matching_blocks(graph)))
        peers = [peer(graph) for peer in (cp_sat, matchpy, uno)]
        block = np.ones((2**16 // height, height), np.int32)
        copying = len(block) / fastest(block.copy, repeats=1000)[0]
        lead, share = f"{ours / max(peers):,.0f}×", f"{ours / copying:.0%}"
        row([f"{height}×{width} at {density}", ours, *peers, lead, share])

    header("edges", "longest delay, µs", "ns an edge")
    for n in (500, 1500, 5000):
        graph = (np.random.default_rng(0).random((n, n)) < 5 / n) | np.eye(n, dtype=bool)
        delay = longest_delay(graph)
        row([graph.sum(), delay * 1e6, delay * 1e9 / graph.sum()])

    header("matchings of the complete 12×12", "peak MB")
    for count in (10**6, 10**7, 10**8):
        code = (
            "import itertools, labeler.matching as m\n"
            "sizes = map(len, m.maximum_matching_blocks([[1] * 12] * 12))\n"
            f"next(total for total in itertools.accumulate(sizes) if total >= {count})"
        )
        row([f"{count:,}", process(sys.executable, "-c", code)[1]])


if __name__ == "__main__":
    main()
