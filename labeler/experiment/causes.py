"""Why the truth was not the best interpretation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from labeler.experiment.needs import needs_of
from labeler.experiment.specs import VariantSpec
from labeler.experiment.truth import Truth
from labeler.explain.outcome import ExplainedOutcome
from labeler.fitting.problems import problem_for
from labeler.solve.confidence import TIE
from labeler.solve.partners import requiring_partners
from labeler.solve.problem import Condition, Edges, Problem
from labeler.solve.solver import UNPROVEN
from labeler.solve.verifier import Breach, Count, Hole, LateStart, Verifier, breaches
from labeler.spec.bounds import Amount, Bound
from labeler.spec.model import Spec

# The first that holds is the cause.
CAUSES = {
    "unknown name": "the spec lacks a true name",
    "no candidate": "no candidate outline was good enough",
    "broke a rule": "the truth broke a rule",
    "out of time": "time ran out",
    "named fewer": "the truth named fewer regions",
    "cost more": "the truth cost more",
    "tied": "the truth tied with the best",
}


def diagnose(
    outcome: ExplainedOutcome, stated: Problem, truth: Truth, spec: VariantSpec, is_wrong: bool
) -> dict[str, Any]:
    """Return the `needs` under which the truth would meet each rule of the `stated` problem, and
    the `cause` if the scene is wrong."""
    problem, best = requiring_partners(stated), set(outcome.best)
    # Of several good outlines, the one that was named will do, or else one within the bounds.
    edges = _true_edges(problem, truth, lambda edge: (edge not in best, ~problem.edges[edge]))
    if _breaches(problem, truth, edges):
        edges = _true_edges(problem, truth, lambda edge: 0)  # the closest, whatever the spec says
    broken = _breaches(problem, truth, edges)
    outside = [breach for breach in broken if isinstance(breach.rule, Condition)]
    needs = [need for breach in outside for need in needs_of(problem, breach, spec)]
    has_lines = any(pair.predicate.lines for pair in problem.pairs)
    if outside and (problem.lattices or has_lines):  # those are found among what is within bounds
        problem = requiring_partners(problem_for(problem.scene, _admitting(problem, outside)))
        broken = _breaches(problem, truth, edges)
    others = (breach for breach in broken if not isinstance(breach.rule, Condition))
    found: dict[str, Any] = {
        "needs": needs + [y for x in others for y in needs_of(problem, x, spec)]
    }
    return found | ({"cause": _cause(outcome, truth, edges)} if is_wrong else {})


def _admitting(problem: Problem, outside: list[Breach]) -> Spec:
    """Return the spec with its bounds widened to take in the regions that are `outside` them."""
    labels = {name: label.model_copy(deep=True) for name, label in problem.spec.labels.items()}
    for rule, _ in outside:
        if isinstance(rule, Condition) and rule.measurement != "class":
            values = rule.values(problem.scene)[[x.regions[0] for x in outside if x.rule is rule]]
            ends = np.nanmin([rule.low, *values]), np.nanmax([rule.high, *values])
            widened = Bound(*(Amount(float(x)) if np.isfinite(x) else None for x in ends))
            labels[problem.labels[rule.label]].bounds[rule.measurement] = widened
    return problem.spec.model_copy(update={"labels": labels})


def _true_edges(problem: Problem, truth: Truth, rank: Callable[[tuple[int, int]], Any]) -> Edges:
    """Return the true names as edges, but for those that have no label or no region."""
    labels, taken = {name: label for label, name in enumerate(problem.labels)}, dict[int, int]()
    for name, partners in zip(truth.names, truth.partners, strict=True):
        free = [(labels[name], r) for r in partners if name in labels and r not in taken]
        if free:
            label, region = min(free, key=rank)
            taken[region] = label
    return tuple(sorted((label, region) for region, label in taken.items()))


def _breaches(problem: Problem, truth: Truth, edges: Edges) -> list[Breach]:
    """A label that is missing only for lack of an outline is not held against the spec."""
    lost = {x for x, own in zip(truth.names, truth.partners, strict=True) if not own}

    def is_excused(breach: Breach) -> bool:
        match breach.rule:
            case Count(label) if len(breach.regions) < problem.fewest[label]:
                missing: tuple[int, ...] = (label,)
            case Hole(_, missing, _):
                pass
            case LateStart(run, first):
                missing = run.labels[:first]
            case _:
                return False
        return all(problem.labels[label] in lost for label in missing)

    return [breach for breach in breaches(problem, edges) if not is_excused(breach)]


def _cause(outcome: ExplainedOutcome, truth: Truth, edges: Edges) -> str:
    problem, answer = outcome.problem, outcome.answer
    if truth.unknown_to(problem.spec):
        return "unknown name"
    if len(edges) < sum(map(bool, truth.names)):
        return "no candidate"
    if breaches(problem, edges):
        return "broke a rule"
    if answer.status in UNPROVEN:
        return "out of time"
    if problem.most_labels and len(edges) < len(outcome.best):
        return "named fewer"
    if not answer.found:  # a pose or a lattice was guessed that the truth does not have
        return "broke a rule"
    cost = Verifier(problem, (region for _, region in edges)).cost(edges)
    return "tied" if abs(cost - answer.found[0][0]) <= TIE else "cost more"
