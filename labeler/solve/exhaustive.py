"""Where the bounds leave only a few candidates, the verifier tries each: no search is as quick."""

import math
from itertools import product

from labeler.solve.problem import Edges, Problem
from labeler.solve.verifier import Verifier

MOST_CANDIDATES = 12  # about as many as the verifier judges while a search is set up
MOST_CELLS = 100  # labels times regions; a larger problem is not even counted
PLACES = 9  # decimals, to which the search too rounds each part of a cost


def all_interpretations(problem: Problem) -> list[tuple[float, Edges]] | None:
    """With their costs, in the order of `Ranking`. None if there are too many candidates."""
    if problem.costs.size > MOST_CELLS or max(problem.most.tolist()) > 1:
        return None
    rows = zip(problem.edges.tolist(), problem.fewest.tolist(), strict=True)
    choices = [
        [(label, region) for region, is_edge in enumerate(row) if is_edge] + [None] * (not fewest)
        for label, (row, fewest) in enumerate(rows)
    ]
    if math.prod(map(len, choices)) > MOST_CANDIDATES:
        return None
    verifier, found = Verifier(problem, range(len(problem.scene))), []
    for choice in product(*choices):  # in the order in which ties fall
        edges = tuple(filter(None, choice))
        is_matching = len({region for _, region in edges}) == len(edges)
        if is_matching and set(problem.pins) <= set(edges) and not any(verifier.breaches(edges)):
            cost = sum(round(part * 10**PLACES) for _, _, part in verifier.cost_parts(edges))
            found.append((cost / 10**PLACES, edges))
    if problem.most_labels and found:
        most = max(len(edges) for _, edges in found)
        found = [entry for entry in found if len(entry[1]) == most]
    return sorted(found, key=lambda entry: entry[0])
