"""Priors on the names that a scene has: a price for each change, by the detector's score."""

from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.checking import prices
from labeler.checking.names import NONE, allowed_renamings, kinds, seeming_kinds
from labeler.regions.scene import Scene
from labeler.solve.problem import Condition, Problem
from labeler.spec.bounds import SCORE_COLUMNS
from labeler.spec.model import Spec

SURE = 0.99  # no score counts as surer, or as less sure than 1 minus this: the odds must be finite


def scores(scene: Scene) -> Array:
    """From 0 to 1; NaN where there is none. Percentages are understood."""
    stated = [scene.columns[name] for name in SCORE_COLUMNS if name in scene.columns]
    if not stated or (stated[0] < 0).any() or (stated[0] > 100).any():
        return np.full(len(scene), np.nan)
    return stated[0] / (100 if (stated[0] > 1).any() else 1)


def score_warnings(scene: Scene) -> list[str]:
    """A warning, if the input has a column of scores that are no probabilities."""
    stated = [name for name in SCORE_COLUMNS if name in scene.columns][:1]
    if not stated or np.isnan(scene.columns[stated[0]]).all() or not np.isnan(scores(scene)).all():
        return []
    return [f"{scene.source}: {stated[0]} is not used, since it is neither 0 to 1 nor in percent"]


def with_priors(problem: Problem, given: Array) -> Problem:
    """The problem whose best interpretation is the most plausible repair of the `given` labels."""
    is_named, labels = given != NONE, np.arange(len(problem.labels))[:, None]
    renaming, dropping = (_fitted_prices if problem.spec.costs else _written_prices)(problem, given)
    firmness = _firmness(problem, given)
    renaming, dropping = renaming * firmness, dropping * firmness
    misfits = given[is_named & ~problem.within_bounds[given, np.arange(len(given))]]
    allowed = allowed_renamings(problem.spec, misfits)[given].T | ~is_named
    if not problem.spec.costs:
        allowed &= ~_changes_of_class(problem, given)
    own_kind = (Condition(x, "kind", row) for x, row in enumerate(allowed) if not row.all())
    return replace(
        problem,
        conditions=(*problem.conditions, *own_kind),
        most_labels=False,
        costs=problem.costs + renaming * (labels != given),
        unnamed=problem.unnamed + dropping * is_named,
    )


def _firmness(problem: Problem, given: Array) -> Array:
    """By region, a factor on its prices. Whoever counted along an even run was right up to the
    first one that they missed, however few names that leaves."""
    firmness = np.ones(len(given))
    for lattice in (x for x in problem.lattices if problem.spec.relations[x.rule].even):
        own = np.flatnonzero(np.isin(given, lattice.labels))
        firmness[lattice.before_gap(own)] = len(own)
    return firmness


def _fitted_prices(problem: Problem, given: Array) -> tuple[Array, Array]:
    """By region: of renaming it, and of taking its name away."""
    score = scores(problem.scene).clip(1 - SURE, SURE)
    odds = np.log(score / (1 - score))
    renaming, dropping = (
        np.where(np.isnan(odds), prices.RENAMING, np.maximum(middle + slope * odds, least))
        for middle, slope, least in (prices.FITTED_RENAMING, prices.FITTED_DROPPING)
    )
    return renaming, dropping


def _written_prices(problem: Problem, given: Array) -> tuple[Array, Array]:
    """Written costs are no probabilities, so they only break ties between equal changes."""
    soft = sum((p.weight or 0) * problem.most[p.a] * problem.most[p.b] for p in problem.pairs)
    dearest = np.where(problem.edges, problem.costs, 0).max(1, initial=0) @ problem.most
    change = 1 + dearest + soft + problem.absent.sum() + problem.unnamed.sum()

    score, spec = scores(problem.scene), problem.spec
    renaming = change * np.where(
        np.isnan(score), 1, np.polyval(prices.SCORED_RENAMING[::-1], score)
    )
    dropping = renaming * np.where(
        np.isnan(score), 1, np.polyval(prices.SCORED_DROPPING[::-1], score)
    )
    kind = _kinds_or_seeming(spec)
    has_kind = (kind[given] != NONE) & (given != NONE)
    is_other = has_kind & (kind[:, None] != kind[given])
    if problem.scene.is_paintable and problem.scene.drops_unnamed:
        dropping = prices.ERASING * renaming
    else:  # a name that is used too often has to go, and no other need take its place
        is_dear = np.isnan(score) & (has_kind | ~_is_surplus(problem, given))
        dropping = np.where(is_dear, prices.DROPPING_A_NAME * renaming, dropping)
    return renaming * np.where(is_other, prices.OTHER_KIND, 1), dropping


def _kinds_or_seeming(spec: Spec) -> Array:
    return kinds(spec) if any(label.kind for label in spec.labels.values()) else seeming_kinds(spec)


def _counts(problem: Problem, given: Array) -> Array:
    return np.bincount(given[given != NONE], minlength=len(problem.labels))


def _is_surplus(problem: Problem, given: Array) -> Array:
    """By region: whether its label has more regions than it may."""
    return np.asarray((_counts(problem, given) > problem.most)[given] & (given != NONE))


def _changes_of_class(problem: Problem, given: Array) -> Array:
    """[label, region]: renamings for which nothing speaks but that they would use up a box.

    A box that fits its class does not go to an unrelated label merely because that has room: not if
    it is scored and surplus, nor if it is either and the label takes any number more.
    """
    scene, kind = problem.scene, _kinds_or_seeming(problem.spec)
    if scene.is_paintable:
        return np.zeros(problem.costs.shape, bool)
    is_akin = ((kind[:, None] == kind) & (kind != NONE)) | np.eye(len(kind), dtype=bool)
    place = {name: label for label, name in enumerate(problem.labels)}
    for relation in (x for x in problem.spec.relations if x.chain or x.grid):
        row = [place[name] for name in relation.labels]
        is_akin[np.ix_(row, row)] = True
    is_scored, is_surplus = ~np.isnan(scores(scene)), _is_surplus(problem, given)
    takes_more = (problem.most > 1) & (_counts(problem, given) >= problem.fewest)
    fits = problem.within_bounds[given, np.arange(len(given))] & (given != NONE)
    is_idle = (is_scored & is_surplus) | np.outer(takes_more, is_scored | is_surplus)
    return np.asarray(fits & is_idle & ~is_akin[:, given])
