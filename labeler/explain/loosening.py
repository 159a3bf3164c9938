"""The steps by which a rule can give way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from labeler.explain import wording
from labeler.explain.rules import Rule, describe
from labeler.regions import relations
from labeler.solve.problem import Problem


@dataclass(frozen=True)
class Loosening:
    rule: Rule
    text: str
    size: float  # about 1 for giving the rule up
    apply: Callable[[Problem], Problem] | None  # None drops the rule


def steps_for(problem: Problem, rule: Rule) -> Iterator[list[Loosening]]:
    """Ways to loosen a rule short of dropping it, each a list from the slightest step on."""
    name, place = describe(problem, rule), rule.place
    if rule.kind == "bound" and (bound := problem.conditions[place]).measurement not in (
        "class",
        "kind",
    ):
        values, misses = bound.values(problem.scene), wording.misses(problem, bound)
        order = [region for region in misses.argsort() if 0 < misses[region] < 1e9]
        for side in (values < bound.low, values > bound.high, misses > 0):
            steps, low, high = [], bound.low, bound.high
            for region in (region for region in order if side[region]):
                low, high = min(low, values[region]), max(high, values[region])
                span = wording.span(replace(bound, low=low, high=high), outward=True)
                text = f"let {problem.labels[bound.label]}'s {bound.measurement} be {span}"
                steps.append(
                    Loosening(rule, text, misses[region], partial(_widened, place, low, high))
                )
            yield steps
    elif rule.kind == "count":
        label, fewest = problem.labels[place], int(problem.fewest[place])
        texts = {
            n: f"let {label} name only {n}" if n else f"make {label} optional"
            for n in range(fewest)
        }
        yield [
            Loosening(rule, texts[n], 1.01 - n / fewest, partial(_recounted, place, n))
            for n in reversed(texts)
        ]
    elif rule.kind == "restriction":
        limit = problem.quotas[place].limit
        yield [
            Loosening(rule, f'raise "{name}" to {n}', 1 - limit / n, partial(_raised, place, n))
            for n in range(limit + 1, min(len(problem.scene), int(problem.most.sum())) + 1)
        ]
    elif rule.kind == "relation":
        yield _distance_steps(problem, rule)


def _distance_steps(problem: Problem, rule: Rule) -> list[Loosening]:
    pairs = [pair for pair in problem.pairs if pair.rule == rule.place]
    predicate = pairs[0].predicate
    regions = np.flatnonzero(problem.within_bounds[[x for p in pairs for x in (p.a, p.b)]].any(0))
    if predicate.kind not in ("near", "far") or predicate.negated or len(regions) > 300:
        return []
    unit = relations.distance_limit(problem.scene, predicate._replace(amount=1))
    apart = relations.distances(problem.scene, predicate.unit, regions, regions) / unit
    sign = 1 if predicate.kind == "near" else -1
    amounts = sign * np.unique(np.ceil(sign * apart * 100)) / 100
    return [
        Loosening(
            rule,
            f'change the distance in "{describe(problem, rule)}" to {amount:.12g}',
            abs(amount - predicate.amount) / max(amount, predicate.amount),
            partial(_moved, rule.place, amount),
        )
        for amount in amounts[sign * amounts > sign * predicate.amount].tolist()
    ]


def _widened(place: int, low: float, high: float, problem: Problem) -> Problem:
    conditions = list(problem.conditions)
    values = conditions[place].values(problem.scene)
    conditions[place] = replace(conditions[place], admits=(low <= values) & (values <= high))
    return replace(problem, conditions=tuple(conditions))


def _recounted(label: int, fewest: int, problem: Problem) -> Problem:
    return replace(
        problem, fewest=np.where(np.arange(len(problem.labels)) == label, fewest, problem.fewest)
    )


def _raised(place: int, limit: int, problem: Problem) -> Problem:
    quotas = (replace(q, limit=limit) if q.rule == place else q for q in problem.quotas)
    return replace(problem, quotas=tuple(quotas))


def _moved(place: int, amount: float, problem: Problem) -> Problem:
    pairs = (
        replace(p, predicate=p.predicate._replace(amount=amount)) if p.rule == place else p
        for p in problem.pairs
    )
    return replace(problem, pairs=tuple(pairs))
