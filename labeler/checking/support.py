"""How far a scene's regions bear out some names: by the bounds and relations that they meet."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.checking.names import NONE, edges_of, given_labels, without_specks
from labeler.solve.problem import Problem
from labeler.solve.verifier import bound_pairs
from labeler.spec.numberings import numberings
from labeler.spec.sides import twins

MET_FOR_BROKEN = 2  # relations that it takes to outweigh one that is broken
REGIONS_FOR_MISFIT = 2  # confirmed regions that it takes to outweigh one outside its bounds
CLEAR = 0.75  # as a `Support.share`; 25 of 28 real maps with faults pass under their own names
FEWEST_MET = 5  # relations; so many hold by chance one time in 32
CLEARLY_BETTER = 1.25  # times the score of the names as given, for another numbering
KNOWS_ENOUGH = 0.9  # of as many values as the given names explain, for another numbering


class Support(NamedTuple):
    regions: int  # that have a label, and are no specks
    confirmed: int  # of those: within their bounds, with relations, and most of those are met
    misfits: int  # outside their bounds
    met: int  # relations. One with "not" holds for almost any two regions, so it is not counted.
    broken: int  # pairs of regions that break any

    @property
    def share(self) -> float:
        return (self.confirmed - REGIONS_FOR_MISFIT * self.misfits) / max(self.regions, 1)

    @property
    def score(self) -> int:
        return self.met - MET_FOR_BROKEN * (self.broken + REGIONS_FOR_MISFIT * self.misfits)

    @property
    def is_clear(self) -> bool:
        return self.share >= CLEAR and self.met >= FEWEST_MET


def support_for(problem: Problem, labels: Array) -> Support:
    """`labels` are by region. Left and right may be swapped throughout, which is one fault."""
    own = _support(problem, labels)
    if not (own.broken and twins(problem.spec)):
        return own
    return max(own, _support(problem, mirrored(problem, labels)), key=lambda x: x.score)


def mirrored(problem: Problem, labels: Array) -> Array:
    """Return the `labels` with left and right swapped."""
    sides, place = twins(problem.spec), {name: i for i, name in enumerate(problem.labels)}
    return np.array([*(place[sides.get(name, name)] for name in problem.labels), NONE])[labels]


def _support(problem: Problem, labels: Array) -> Support:
    edges = without_specks(problem.scene, edges_of(labels))
    regions = [region for _, region in edges]
    met, broken = np.zeros((2, len(labels)), int)
    pairs = bound_pairs(problem, edges)
    for pair, r, s, is_met in pairs:
        met[[r, s]] += is_met and not pair.predicate.negated
    for r, s in {(min(r, s), max(r, s)) for _, r, s, is_met in pairs if not is_met}:
        broken[[r, s]] += 1
    fits = problem.within_bounds[labels[regions], regions]
    is_confirmed = fits & ((met > 0) & (met >= MET_FOR_BROKEN * broken))[regions]
    counts = is_confirmed.sum(), (~fits).sum(), met.sum() // 2, broken.sum() // 2
    return Support(len(regions), *map(int, counts))


def unrelated(problem: Problem, labels: Array) -> set[int]:
    """Return the regions, other than specks, whose label no relation with another speaks for."""
    edges = without_specks(problem.scene, edges_of(labels))
    pairs = bound_pairs(problem, edges)
    related = {
        x for pair, *own, is_met in pairs if is_met and not pair.predicate.negated for x in own
    }
    return {region for _, region in edges} - related


def better_numbering(
    problem: Problem, numbers: tuple[str | None, ...], given: Array, own: Support
) -> str | None:
    """The built-in numbering that fits best, if clearly better than the `given` labels, whose
    support is `own`. `numbers` are by region."""
    scores = {}
    for name, table in numberings().items():
        names = tuple(table.get(number or "") for number in numbers)
        if sum(map(bool, names)) >= KNOWS_ENOUGH * (given != NONE).sum():
            labels = given_labels(replace(problem.scene, names=names), problem.spec)
            if (labels != given).any() and (other := support_for(problem, labels)).is_clear:
                scores[name] = other.score
    best = max(scores, key=scores.__getitem__, default=None)
    least = own.score * (CLEARLY_BETTER if own.is_clear else 1) + own.is_clear * MET_FOR_BROKEN
    return best if best and scores[best] > least else None
