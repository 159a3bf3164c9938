"""A labelling problem stated for toulbar2: a variable for each copy of a label."""

import time
from itertools import combinations

import numpy as np
import pytoulbar2
from _peers import Found, bonus_of

from labeler.regions.relations import holds
from labeler.solve.problem import Problem

DIGITS = 6


def toulbar2(problem: Problem, time_limit: int, encoding: str) -> Found:
    """The solver's own seconds, without building the model. `encoding` is that of the rule that a
    region has one label: "hungarian" or "binary". It runs once in a process."""
    bonus, every = bonus_of(problem), np.arange(len(problem.scene))
    labels = np.repeat(np.arange(len(problem.labels)), np.minimum(problem.most, len(every)))
    rank = np.arange(len(labels)) - labels.searchsorted(labels)
    # -1 stands for no region.
    domains = [
        np.append(
            np.flatnonzero(problem.edges[label]), [-1] * int(copy >= problem.fewest[label])
        ).astype(int)
        for label, copy in zip(labels, rank, strict=True)
    ]
    if not all(map(len, domains)):
        return Found(0, True, None)
    never = (len(labels) + 1) * max(bonus, 1e3)
    model = pytoulbar2.CFN(never, resolution=DIGITS)
    for copy, (label, domain) in enumerate(zip(labels, domains, strict=True)):
        model.AddVariable(f"v{copy}", [f"r{region}" for region in domain])
        model.AddFunction(
            [copy], np.where(domain < 0, bonus, problem.costs[label, domain]).tolist()
        )

    tables: dict[tuple[int, int], np.ndarray] = {}

    def charge(i: int, j: int, by_region: np.ndarray) -> None:
        costs = by_region[np.ix_(domains[i], domains[j])] * np.outer(
            domains[i] >= 0, domains[j] >= 0
        )
        key, costs = ((i, j), costs) if i < j else ((j, i), costs.T)
        tables[key] = tables.get(key, 0) + costs

    for pair in problem.pairs:
        broken = ~holds(problem.scene, pair.predicate, every, every) * (pair.weight or never)
        for i in np.flatnonzero(labels == pair.a):
            for j in np.flatnonzero(labels == pair.b):
                charge(int(i), int(j), broken)
    clash = np.eye(len(every)) * (encoding == "binary")
    clash[tuple(problem.rivals.T)] = clash[tuple(problem.rivals.T[::-1])] = 1
    for i, j in combinations(range(len(labels)), 2):
        charge(i, j, clash * never)
        if labels[i] == labels[j] and j == i + 1:  # copies take their regions in order
            first, second = (np.where(domains[k] < 0, len(every), domains[k]) for k in (i, j))
            tables[i, j] = tables[i, j] + never * (
                (first[:, None] >= second) & (second < len(every))
            )
    for scope, costs in tables.items():
        if costs.any():
            model.AddFunction(list(scope), np.minimum(costs, never).ravel().tolist())
    if encoding != "binary":
        excepted = ["r-1"] if any(-1 in domain for domain in domains) else None
        model.AddAllDifferent(list(range(len(labels))), excepted, encoding)

    started, used = time.perf_counter(), time.process_time()
    try:
        solution = model.Solve(timeLimit=time_limit)
    except pytoulbar2.tb2.SolverOut:
        solution = None
    seconds, is_proven = (
        time.perf_counter() - started,
        time.process_time() - used < 0.97 * time_limit,
    )
    if solution is None:
        return Found(seconds, is_proven, None)
    chosen = [int(domain[value]) for domain, value in zip(domains, solution[0], strict=True)]
    return Found(
        seconds,
        is_proven,
        tuple(sorted((int(x), r) for x, r in zip(labels, chosen, strict=True) if r >= 0)),
    )
