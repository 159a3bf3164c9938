"""What a spec would have to say, for the truth to meet a rule that it breaks in one scene."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, Literal, NamedTuple

import numpy as np

from labeler.experiment.specs import VariantSpec
from labeler.regions.relations import holds
from labeler.regions.units import unit_of
from labeler.solve.problem import Condition, Pair, Partnering, Problem, Quota
from labeler.solve.verifier import Breach, Count, Hole, LateStart, Misplaced
from labeler.spec.changing import in_full, sentence_of
from labeler.spec.families import spread
from labeler.spec.writing import flow, plain

DIGITS = 3  # of a new end of a range
HALVINGS = 20
WIDEST_TOLERANCE = 0.71  # of a grid


class Need(NamedTuple):
    """The setting `key` of a label, a relation or a restriction must reach a `value`."""

    rule: str  # in words
    section: str  # of the spec
    entry: Any  # a label's name, or a written relation or restriction as a mapping
    key: str
    way: Literal["down to", "up to", "with", "set", "softened", "ordered", "dropped"]
    value: Any = None


def needs_of(problem: Problem, breach: Breach, spec: VariantSpec) -> Iterator[Need]:
    match breach.rule:
        case Condition() as bound:
            yield _of_bound(problem, bound, *breach.regions)
        case Count(label):
            name, count = problem.labels[label], len(breach.regions)
            rule = f"{name}: count {flow(list(problem.spec.labels[name].count))}"
            if not count:
                yield Need(rule, "labels", name, "optional", "set", True)
            else:
                is_short = count < problem.fewest[label]
                yield Need(rule, "labels", name, "count", "down to" if is_short else "up to", count)
        case Quota() as quota:
            own = problem.spec.restrictions[quota.rule]
            entry = plain(problem.spec)["restrictions"][quota.rule]
            yield Need(str(own), "restrictions", entry, "at_most", "up to", len(breach.regions))
        case None if problem.spec.rivals is not None:
            yield Need(f"rivals: {problem.spec.rivals}", "rivals", None, "", "dropped")
        case None:
            yield Need("two true regions are rival outlines", "", None, "", "dropped")
        case _:
            place, key, way, value = _of_relation(problem, breach)
            written = spec.written["relations"][spec.places[place]]
            if key == "may_skip" and spec.written.get("families") is not None:
                run, templates = problem.spec.relations[place].run, spread(written["run"])
                value = [templates[run.index(label)] for label in value]
            yield Need(sentence_of(written), "relations", in_full(written), key, way, value)


def _of_bound(problem: Problem, bound: Condition, region: int) -> Need:
    name, key, scene = problem.labels[bound.label], bound.measurement, problem.scene
    label = problem.spec.labels[name]
    if key == "class":
        rule = f"{name}: class {flow(list(label.classes))}"
        return Need(rule, "labels", name, key, "with", [scene.classes[region]])
    rule, value = f"{name}: {key} {flow(label.bounds[key].plain())}", bound.values(scene)[region]
    is_low = bool(value < bound.low)
    end = label.bounds[key][not is_low]
    if np.isnan(value) or not end or (unit := unit_of(scene, key, end.unit)).name != end.unit:
        return Need(rule, "labels", name, key, "set", None)
    return Need(
        rule,
        "labels",
        name,
        key,
        "down to" if is_low else "up to",
        _outward(value / unit.amount, not is_low),
    )


def _outward(value: float, is_up: bool) -> float:
    context = Context(
        max(DIGITS, len(f"{abs(value):.0f}")), ROUND_CEILING if is_up else ROUND_FLOOR
    )
    return float(context.create_decimal(repr(float(value))))


def _of_relation(problem: Problem, breach: Breach) -> tuple[int, Any, Any, Any]:
    """Return the relation's place, and the key, the way and the value of its need."""
    match breach.rule:
        case Hole(run, missing, _) if not run.is_rooted:
            return run.rule, "may_skip", "with", [problem.labels[label] for label in missing]
        case Hole(run, _, _) | LateStart(run, _):
            return run.rule, "", "ordered", None
        case Misplaced(lattice, label, offset):
            (region,) = breach.regions
            is_nearest = lattice.offsets(((label, region),))[label, region] == offset
            miss = _outward(lattice.misses[region], True)
            if problem.spec.relations[lattice.rule].even:
                return lattice.rule, "", "ordered", None
            if is_nearest and miss <= WIDEST_TOLERANCE:
                return lattice.rule, "tolerance", "up to", miss
            return lattice.rule, "", "dropped", None
        case Pair() as pair if problem.spec.relations[pair.rule].numbered:
            return pair.rule, "", "ordered", None
        case Pair() as pair:
            return pair.rule, *_of_pair(problem, pair, *breach.regions)
    assert isinstance(breach.rule, Partnering)
    return breach.rule.rule, "weight", "softened", None


def _of_pair(problem: Problem, pair: Pair, r: int, s: int) -> tuple[str, str, float | None]:
    """Seek by bisection the nearest amount at which the relation holds, if it has one."""
    relation, predicate = problem.spec.relations[pair.rule], pair.predicate
    keys = {"near": "within", "meets": "within", "far": "beyond", "as_large_as": "factor"}
    key = (keys | dict.fromkeys(("inside", "contains"), "share")).get(relation.kind)
    if not key or (predicate.negated and key in ("share", "factor")):
        return "weight", "softened", None

    def is_met(amount: float) -> bool:
        sides = [(r, s), (s, r)] if pair.a == pair.b else [(r, s)]
        own = predicate._replace(amount=amount)
        return all(holds(problem.scene, own, np.array([a]), np.array([b])).item() for a, b in sides)

    is_up, bad = (key in ("within", "factor")) != predicate.negated, predicate.amount
    steps = (max(bad, 1e-3) * 2.0 ** (n if is_up else -n) for n in range(1, HALVINGS))
    if (good := next(filter(is_met, steps), None)) is None:
        return "weight", "softened", None
    for _ in range(HALVINGS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if is_met(middle) else (good, middle)
    nearest = _outward(bad, is_up)
    return (
        key,
        "up to" if is_up else "down to",
        nearest if is_met(nearest) else _outward(good, is_up),
    )
