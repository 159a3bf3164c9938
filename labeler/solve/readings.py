"""The interpretations that differ in substance from the best, and from one another.

One *renames* another if it gives a different label to some region that the other names. The first
reading is the cheapest that renames the best; the next renames both; and so on.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.confidence import best_under
from labeler.solve.hypotheses import best_within_patience
from labeler.solve.marginals import log_count
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import Answer, search

MOST_READINGS = 8
FEW, LISTED = np.log(1e5), 1000  # of a problem with so few candidates, so many best are looked at
MOST_SEARCHES = 12  # beyond those, each for the best interpretation with some other name
LEAST_SHARE = 0.01  # of such a name, or of a rival hypothesis


def readings_of(problem: Problem, answer: Answer, table: Array) -> list[tuple[float, Edges, float]]:
    """Return each with its cost and its probability, which is that of the least likely name that it
    changes in the best. `table` has those, by [label, region]."""
    if answer.status != "optimal":
        return []
    best, candidates = answer.found[0][1], list[tuple[float, Edges]]()
    with suppress(deadline.OutOfTime):
        candidates.extend(_candidates(problem, answer, table))
    chosen, found = [problem.by_region(best)], list[tuple[float, Edges, float]]()
    for cost, edges in sorted(candidates, key=lambda entry: round(entry[0], 8)):
        labels = problem.by_region(edges)
        if all(_renamed(earlier, labels).any() for earlier in chosen):
            changed = np.flatnonzero(_renamed(chosen[0], labels))
            found.append((cost, edges, float(table[labels[changed], changed].min())))
            chosen.append(labels)
        if len(found) == MOST_READINGS:
            break
    return found


def _renamed(before: Array, after: Array) -> Array:
    """Return by region whether it has a label in both, and not the same."""
    return np.asarray((before != after) & (np.minimum(before, after) >= 0))


def _candidates(problem: Problem, answer: Answer, table: Array) -> Iterator[tuple[float, Edges]]:
    """Yield the best of each rival hypothesis; a small problem's best interpretations; and the
    best with each of the likeliest other names."""
    best = answer.found[0][1]
    is_named = problem.by_region(best) >= 0
    shares = table * (problem.edges & is_named)
    for edge in best:
        shares[edge] = 0
    for guess in problem.guesses:
        for rival in guess.hypotheses[1 : 1 + MOST_READINGS]:
            if not rival.is_null and np.exp(rival.evidence) >= LEAST_SHARE:
                for cost, edges in best_under(problem, guess, rival)[1].found:
                    shares[tuple(np.array(edges, int).reshape(-1, 2).T)] = 0
                    yield cost, edges
    if not (problem.edges[:, is_named].sum(0) > 1).any():
        return
    if log_count(problem) <= FEW:
        listed = answer if answer.is_complete else search(problem, LISTED, None)
        yield from listed.found[:LISTED]
        if len(listed.found) < LISTED:
            return
    for _ in range(MOST_SEARCHES):
        if shares.max() < LEAST_SHARE:
            return
        label, region = divmod(int(shares.round(6).argmax()), shares.shape[1])
        shares[label, region] = 0
        pinned = replace(problem, pins=tuple(sorted({*problem.pins, (label, region)})), hints=())
        found = best_within_patience(pinned)
        if found and (len(found[1]) == len(best) or not problem.most_labels):
            shares[tuple(np.array(found[1]).T)] = 0
            yield found
