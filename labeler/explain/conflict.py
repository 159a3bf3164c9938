"""Why nothing is consistent: the least set of rules that conflict, and how to loosen them.

The set is found by halving, as in QuickXplain (Junker, AAAI 2004).
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence

from labeler import deadline
from labeler.explain.loosening import Loosening, steps_for
from labeler.explain.rules import Rule, describe, keeping, rules
from labeler.solve.problem import Problem
from labeler.solve.search.ranking import Stop
from labeler.solve.solver import search


class QuickXplain:
    """Questions an infeasible problem. Raises Stop when time runs out, since half a proof is
    none."""

    def __init__(self, problem: Problem, time_limit: float | None) -> None:
        self.problem, self.rules = problem.costless(), rules(problem)
        self.deadline = deadline.now() + (math.inf if time_limit is None else time_limit)

    def is_feasible(self, problem: Problem) -> bool:
        left = self.deadline - deadline.now()
        status = search(problem, 1, left, enough=1).status if left > 0 else "unknown"
        if status == "unknown":
            raise Stop
        return status != "infeasible"

    def conflict(self) -> list[Rule]:
        """Rules that cannot hold together, but can without any one of them."""
        spare = _largest(
            self.rules[::-1], lambda gone: not self._holds(set(self.rules) - set(gone))
        )
        return [rule for rule in self.rules if rule not in spare]

    def _holds(self, kept: Collection[Rule]) -> bool:
        return self.is_feasible(keeping(self.problem, kept))

    def remedy(self, conflict: Sequence[Rule]) -> list[Loosening]:
        """The smallest change to one rule that gives an answer; failing that, changes to
        several."""
        alone = [rule for rule in conflict if self._holds(set(self.rules) - {rule})]
        if alone:
            return [min((self._loosen(rule, []) for rule in alone), key=lambda step: step.size)]
        kept = _largest(self.rules, self._holds)
        pending, done = [rule for rule in self.rules if rule not in kept], list[Loosening]()
        while pending:
            rule = pending.pop(0)
            done.append(self._loosen(rule, done, pending))
        return done

    def loosened(
        self, problem: Problem, steps: Sequence[Loosening], without: Sequence[Rule] = ()
    ) -> Problem:
        for step in steps:
            problem = step.apply(problem) if step.apply else problem
        dropped = {*without, *(step.rule for step in steps if step.apply is None)}
        return keeping(problem, set(self.rules) - dropped)

    def _loosen(self, rule: Rule, done: list[Loosening], pending: Sequence[Rule] = ()) -> Loosening:
        def suffices(last: Loosening) -> bool:
            return self.is_feasible(self.loosened(self.problem, [*done, last], pending))

        options = []
        for steps in steps_for(self.problem, rule):
            first = bisect_left(steps, True, key=suffices)
            options += steps[first : first + 1]
        drop = Loosening(rule, f'drop the rule "{describe(self.problem, rule)}"', 1, None)
        return min(options, key=lambda step: step.size, default=drop)


def _largest(candidates: list[Rule], is_fine: Callable[[list[Rule]], bool]) -> set[Rule]:
    """A set that is fine but cannot grow, found in halves so that easy stretches cost one test."""
    chosen: list[Rule] = []
    stack = [candidates]
    while stack:
        part = stack.pop()
        if is_fine(chosen + part):
            chosen += part
        elif len(part) > 1:
            stack += [part[len(part) // 2 :], part[: len(part) // 2]]
    return set(chosen)
