"""The input's names and scores as evidence: a price on each change of name."""

from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.audit.names import NONE, kinds, renamings, seeming_kinds
from labeler.regions.scene import Scene
from labeler.solve.problem import Condition, Problem

SCORE_COLUMNS = ("score", "confidence", "conf")
# Fitted costs are negative log-probabilities, so each change must make the scene e times likelier.
CHANGE_PRICE = 1.0
# With a score, that price is a line over the score's log-odds: (at 0.5, slope, least).
RENAMING, DROPPING = (2.5, 2.0, 1.0), (-2.0, 3.0, -5.0)
# Under a written spec, in changes: leaving a kind that the names suggest, for another or for none.
OTHER_KIND, NO_KIND = 3.0, 2.5


def scores(scene: Scene) -> Array:
    """From 0 to 1; NaN where there is none. Percentages are understood."""
    stated = [scene.columns[name] for name in SCORE_COLUMNS if name in scene.columns]
    if not stated or (stated[0] < 0).any() or (stated[0] > 100).any():
        return np.full(len(scene), np.nan)
    return stated[0] / (100 if (stated[0] > 1).any() else 1)


def priced(problem: Problem, given: Array) -> Problem:
    """The problem whose best interpretation is the most plausible repair of the `given` labels."""
    is_named, labels = given != NONE, np.arange(len(problem.labels))[:, None]
    renaming, dropping = (_fitted_prices if problem.spec.costs else _written_prices)(problem, given)
    misfits = given[is_named & ~problem.within_bounds[given, np.arange(len(given))]]
    allowed = renamings(problem.spec, misfits)[given].T | ~is_named
    own_kind = (Condition(x, "kind", row) for x, row in enumerate(allowed) if not row.all())
    return replace(
        problem,
        conditions=(*problem.conditions, *own_kind),
        most_labels=False,
        costs=problem.costs + renaming * (labels != given),
        unnamed=problem.unnamed + dropping * is_named,
    )


def _fitted_prices(problem: Problem, given: Array) -> tuple[Array, Array]:
    score = scores(problem.scene).clip(0.01, 0.99)
    odds = np.log(score / (1 - score))
    renaming, dropping = (
        np.where(np.isnan(odds), CHANGE_PRICE, np.maximum(middle + slope * odds, least))
        for middle, slope, least in (RENAMING, DROPPING)
    )
    return renaming, dropping


def _written_prices(problem: Problem, given: Array) -> tuple[Array, Array]:
    """Written costs are no probabilities, so they only break ties between equal changes."""
    soft = sum((p.weight or 0) * problem.most[p.a] * problem.most[p.b] for p in problem.pairs)
    dearest = np.where(problem.edges, problem.costs, 0).max(1, initial=0) @ problem.most
    change = 1 + dearest + soft + problem.absent.sum() + problem.unnamed.sum()

    score, spec = scores(problem.scene), problem.spec
    renaming = change * np.where(np.isnan(score), 1, 1 + 10 * score)
    dropping = renaming * np.where(np.isnan(score), 1, 0.5 + 2.5 * score)
    kind = kinds(spec) if any(label.kind for label in spec.labels.values()) else seeming_kinds(spec)
    has_kind = (kind[given] != NONE) & (given != NONE)
    is_other = has_kind & (kind[:, None] != kind[given])
    dropping = np.where(has_kind & np.isnan(score), NO_KIND * renaming, dropping)
    return renaming * np.where(is_other, OTHER_KIND, 1), dropping
