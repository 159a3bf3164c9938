"""What would follow if a region had another name: the best such interpretation, or why none."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from labeler import deadline
from labeler.explain.conflict import QuickXplain
from labeler.explain.diagnosis import shortage
from labeler.explain.outcome import ExplainedOutcome
from labeler.explain.rules import Rule
from labeler.solve.problem import Edge, Edges, Problem
from labeler.solve.search.ranking import Stop
from labeler.solve.solver import solve

NO_NAME = -1  # in place of a label


class Alternative(NamedTuple):
    edge: Edge
    edges: Edges | None = None  # the best interpretation that has it; None if there is none
    extra: float = 0  # its cost, less the best one's
    shortage: str | None = None  # that it would cause
    conflict: tuple[Rule, ...] = ()  # the rules that forbid it, if those were sought


def listed(outcome: ExplainedOutcome) -> dict[Edge, Alternative]:
    """Those that a proven ranking settles: the first interpretation with an edge is its best."""
    found = outcome.answer.found if outcome.answer.status == "optimal" else ()
    named = {region for _, region in outcome.best}
    return {
        edge: Alternative(edge, edges, cost - found[0][0])
        for cost, edges in reversed(found)
        for edge in (*edges, *((NO_NAME, r) for r in named - {r for _, r in edges}))
    }


def askable(outcome: ExplainedOutcome) -> list[Edge]:
    """Return the names that each region's bounds allow, and "no name" for each that has one."""
    within = [(x, r) for x, r in np.argwhere(outcome.problem.within_bounds).tolist()]
    return [*within, *((NO_NAME, region) for _, region in outcome.best)]


def searched(
    outcome: ExplainedOutcome, edges: Iterable[Edge], seeks_rules: bool
) -> Iterator[Alternative]:
    """As many as can be proven before the deadline."""
    problem, least = outcome.problem, outcome.answer.found[0][0]
    for label, region in edges:
        id_ = problem.scene.ids[region]
        if label == NO_NAME:
            pinned = problem.with_choices(forbids=[(name, id_) for name in problem.labels])
        else:
            pinned = problem.with_choices({problem.labels[label]: id_})
        answer = solve(pinned, 1, time_limit=None)
        if answer.status == "optimal":
            yield Alternative((label, region), answer.found[0][1], answer.found[0][0] - least)
        elif answer.status == "infeasible" and label != NO_NAME:
            conflict = _conflict(pinned, (label, region)) if seeks_rules else ()
            yield Alternative((label, region), shortage=shortage(pinned), conflict=conflict)
        if not deadline.left():
            return


def _conflict(pinned: Problem, asked: Edge) -> tuple[Rule, ...]:
    """Return the rules, and a person's own pins, that rule out the `asked` name."""
    with suppress(Stop):
        found = QuickXplain(pinned, deadline.left() / 4).conflict()
        return tuple(rule for rule in found if rule != ("pin", pinned.pins.index(asked)))
    return ()
