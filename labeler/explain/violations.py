"""The rules that some names break, in words."""

from dataclasses import dataclass, field

from labeler.explain import wording
from labeler.solve.problem import Condition, Edges, Pair, Problem, Quota
from labeler.solve.verifier import Breach, Count, Hole, LateStart, Misplaced, bound_pairs, breaches


@dataclass(frozen=True)
class Violation:
    rule: str
    regions: tuple[str, ...]
    message: str
    kind: str = field(default="", compare=False, repr=False)  # if `rule` is the spec's own text


def violations(problem: Problem, edges: Edges) -> list[Violation]:
    """Of hard rules."""
    return [in_words(problem, breach) for breach in breaches(problem, edges)]


def soft_violations(problem: Problem, edges: Edges) -> list[Violation]:
    pairs = bound_pairs(problem, edges)
    broken = (Breach(pair, (r, s)) for pair, r, s, is_met in pairs if pair.weight and not is_met)
    return [in_words(problem, breach) for breach in broken]


def in_words(problem: Problem, breach: Breach) -> Violation:
    ids = tuple(problem.scene.ids[region] for region in breach.regions)
    match breach.rule:
        case Condition() as condition:
            kind, rule = "bound", wording.condition(problem, condition)
            message = wording.outside(problem, condition, *breach.regions)
        case Count(label):
            name = problem.labels[label]
            kind, rule = "count", f"count of {name}"
            message = (
                f"{name} names {wording.regions(ids)}, but must name "
                f"{wording.count(problem, label)}"
            )
        case Pair() as pair:
            kind, rule = "relation", str(problem.spec.relations[pair.rule])
            message = wording.broken(problem, pair, *breach.regions)
        case Hole(run, absent, (before, after)):
            kind, rule, labels = "missing", str(problem.spec.relations[run.rule]), problem.labels
            message = (
                f"no region is {wording.listing([labels[x] for x in absent], last='or')}, between "
                f"{labels[before]} (region {ids[0]}) and {labels[after]} (region {ids[1]})"
            )
        case LateStart(run, first):
            kind, rule, labels = "missing", str(problem.spec.relations[run.rule]), problem.labels
            missing = wording.listing([labels[x] for x in run.labels[:first]], last="or")
            message = (
                f"no region is {missing}, before {labels[run.labels[first]]} (region {ids[0]})"
            )
        case Misplaced(lattice, label, offset):
            kind, rule = "relation", str(problem.spec.relations[lattice.rule])
            message = wording.misplaced(problem, lattice, (label, breach.regions[0]), offset)
        case Quota() as quota:
            kind, rule = "restriction", str(problem.spec.restrictions[quota.rule])
            message = f"{wording.regions(ids)} count against {rule}"
        case None:
            kind = rule = "rivals"
            message = f"{wording.regions(ids)} are rival outlines of one thing"
    return Violation(rule, ids, message, kind)
