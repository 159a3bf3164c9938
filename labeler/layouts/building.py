"""State a spec's grids, even runs and numberings, which depend on where the candidates lie."""

from dataclasses import replace
from math import log
from typing import TypeVar

import numpy as np

from labeler.arrays import Array
from labeler.layouts.hypotheses import LatticeRule
from labeler.layouts.lines import lines_of
from labeler.regions.relations import IN_LINES, holds
from labeler.regions.scene import Scene
from labeler.solve.building import state_rules
from labeler.solve.hypotheses import choose, without
from labeler.solve.problem import Guess, Hypothesis, Pair, Partnering, Problem
from labeler.spec.model import Spec
from labeler.spec.relations import Relation

Rule = TypeVar("Rule", Pair, Partnering)
WIDEST_BOUND = 4_000_000  # cells of a table that only serves to rule edges out


def build(
    scene: Scene, spec: Spec, *, costs_follow: bool = False, reserved: tuple[int, ...] = ()
) -> Problem:
    """Return the problem of a scene, with its layouts. For the options, see `state_rules`.

    Regions that fit none of a rule's labels play no part in its lattice or its lines.
    """
    problem = _with_lines(state_rules(scene, spec, costs_follow=costs_follow, reserved=reserved))
    for rule, relation in enumerate(problem.spec.relations):
        if relation.grid or relation.even:
            problem = _with_lattice(problem, rule)
        elif relation.numbered:
            problem = _with_numbering(problem, rule, relation)
    return problem


def with_renewed_lattices(problem: Problem) -> Problem:
    """Return the problem with each lattice chosen again, in the light of its pins."""
    for guess in problem.guesses if problem.pins else ():
        if lattice := guess.hypotheses[0].lattice:
            problem = _with_lattice(without(problem, guess), lattice.rule)
    return problem


def _labels(problem: Problem, relation: Relation) -> Array:
    place = {name: label for label, name in enumerate(problem.labels)}
    return np.array([place[name] for name in relation.labels])


def _candidates(problem: Problem, labels: Array) -> Array:
    reserved = list(set(problem.reserved) - {region for _, region in problem.pins})
    is_free = ~np.isin(np.arange(len(problem.scene)), reserved)
    return np.flatnonzero(problem.within_bounds[labels].any(0) & is_free)


def _with_lines(problem: Problem) -> Problem:
    """Return the problem in which each relation that goes by lines knows them."""
    rules: list[Pair | Partnering] = [*problem.pairs, *problem.partnerings]
    own = [rule for rule in rules if rule.predicate.kind in IN_LINES]
    if not own:
        return problem
    relations = (problem.spec.relations[rule] for rule in {x.rule for x in own})
    labels = np.unique(np.concatenate([_labels(problem, relation) for relation in relations]))
    among, told = tuple(_candidates(problem, labels).tolist()), {}
    unclear = set()
    for predicate in {rule.predicate for rule in own}:
        lines = lines_of(problem.scene, among, axis := int(predicate.kind != "same_column"))
        unclear |= set() if lines.is_clear else {("columns", "rows")[axis]}
        values = lines.rank if predicate.kind == "reading_order" else lines.line
        told[predicate] = predicate._replace(lines=tuple(values.tolist()))
    if unclear:  # they are then as likely wrong as right
        doubt = Hypothesis(log(0.5), f"its {' and '.join(sorted(unclear))} are not clearly apart")
        guess = Guess(labels, (Hypothesis(log(0.5), ""), doubt))
        problem = replace(problem, guesses=(*problem.guesses, guess))

    def knowing(rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        return tuple(replace(x, predicate=told.get(x.predicate, x.predicate)) for x in rules)

    return replace(problem, pairs=knowing(problem.pairs), partnerings=knowing(problem.partnerings))


def _with_numbering(problem: Problem, rule: int, relation: Relation) -> Problem:
    """Return the problem less the edges that a numbering rules out: a label needs as many regions
    before its own as there are labels before it."""
    labels = _labels(problem, relation)
    own = _candidates(problem, labels)
    if len(own) ** 2 > WIDEST_BOUND:
        return problem
    predicate = next(pair.predicate for pair in problem.pairs if pair.rule == rule)
    before = (holds(problem.scene, predicate, own, own) & (own[:, None] != own)).sum(0)
    allowed = np.ones(problem.costs.shape, bool) if problem.allowed is None else problem.allowed
    allowed[np.ix_(labels, own)] &= np.arange(len(labels))[:, None] <= before
    return replace(problem, allowed=allowed)


def _with_lattice(problem: Problem, rule: int) -> Problem:
    labels = _labels(problem, problem.spec.relations[rule])
    hypotheses = LatticeRule(problem, rule, labels, _candidates(problem, labels)).hypotheses()
    return choose(problem, labels, hypotheses)
