"""Why this label here, why not that one, and why nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from labeler.errors import LabelerError, suggest
from labeler.explain import wording
from labeler.explain.conflict import QuickXplain
from labeler.explain.diagnosis import shortage
from labeler.explain.outcome import ExplainedOutcome
from labeler.explain.rules import describe
from labeler.solve.problem import Edge, Problem
from labeler.solve.search.ranking import Stop
from labeler.solve.solver import solve
from labeler.solve.verifier import Verifier, bound_pairs

MOST_CLASHES, MOST_NAMES = 3, 8  # that are shown
OUT_OF_TIME = "Time ran out before that was settled; raise --time-limit."


def explain(
    outcome: ExplainedOutcome, label: str | None, region: str | None, time_limit: float | None
) -> str:
    problem = outcome.problem
    if label is not None and label not in problem.labels:
        hint = suggest(label, problem.labels)
        raise LabelerError(f'{problem.spec.origin.name}: has no label "{label}"{hint}')
    if label is not None and region is not None:
        edge = problem.edge(label, region)
        lines = (
            _why(outcome, [edge]) if edge in outcome.best else _why_not(outcome, edge, time_limit)
        )
    elif region is not None:
        lines = _what_could_it_be(outcome, problem.edge(problem.labels[0], region)[1], time_limit)
    elif outcome.answer.status == "unknown":
        lines = iter([OUT_OF_TIME])
    elif not outcome.answer.found:
        lines = _why_nothing(problem, "No naming of the regions meets the spec.", time_limit)
    else:
        lines = _why(outcome, [e for e in outcome.best if label in (None, problem.labels[e[0]])])
    lack = (
        [f"The scene is incomplete: {outcome.reason}."]
        if outcome.status == "incomplete" and not label
        else []
    )
    text = "\n".join([*lack, *lines])
    if (
        label
        and region is None
        and label not in problem.named(outcome.best).values()
        and outcome.best
    ):
        lacking = [entry for entry in outcome.lacking if entry["label"] == label]
        start = (
            f"The scene is incomplete: {wording.lack(lacking)}"
            if lacking
            else f"No region is named {label}"
        )
        return f"{start}. To learn why a certain region is not {label}, ask {label}=ID."
    return text


def _what_could_it_be(
    outcome: ExplainedOutcome, region: int, time_limit: float | None
) -> Iterator[str]:
    """Yield a region's likely names, each with what else it would change, and why not others."""
    problem, id_ = outcome.problem, outcome.problem.scene.ids[region]
    fitting = [problem.labels[x] for x in np.flatnonzero(problem.within_bounds[:, region])]
    if not fitting:
        yield f"Region {id_} can have no name: it is outside the bounds of every label."
        failed = [rule for rule in problem.conditions if not rule.admits[region]]
        yield from (f"  {wording.outside(problem, x, region)}" for x in failed[:MOST_NAMES])
        return
    if not (outcome.answer.found and outcome.confidence_established):
        yield f"Region {id_} is within the bounds of {wording.listing(fitting, MOST_NAMES)}."
        is_infeasible = outcome.answer.status == "infeasible"
        verdict = "But the scene has no interpretation."
        yield from _why_nothing(problem, verdict, time_limit) if is_infeasible else [OUT_OF_TIME]
        return
    shares, best = outcome.probabilities[id_], problem.named(outcome.best)
    rest = {"no name": left} if (left := 1 - sum(shares.values())) >= 0.005 else {}
    yield f"Region {id_} could be:"
    for name, share in [*shares.items(), *rest.items()]:
        yield f"  {share:.2f}  {name}" + "  (in the best)" * (name == best.get(id_, "no name"))
    if unlikely := [name for name in fitting if name not in shares]:
        names = wording.listing(unlikely, MOST_NAMES)
        yield f"It is within the bounds of {names} too, at less than 0.01."
    yield f"To learn what a name would change, or what rules it out, ask LABEL={id_}."


def _why(outcome: ExplainedOutcome, asked: list[Edge]) -> Iterator[str]:
    problem, best, total = outcome.problem, outcome.best, outcome.answer.found[0][0]
    ids = problem.scene.ids
    verifier = Verifier(problem, (region for _, region in best))
    shares: dict[int, float] = defaultdict(float)
    kinds: dict[str, float] = defaultdict(float)
    for kind, regions, amount in verifier.cost_parts(best):
        kinds[kind] += amount
        for region in regions:
            shares[region] += amount / len(regions)
    support: dict[int, Counter[int]] = defaultdict(Counter)
    broken = defaultdict(list)
    for pair, r, s, is_met in verifier.bound_pairs(best):
        for region in (r, s):
            if is_met:
                support[region][pair.rule] += 1
            else:
                broken[region].append(
                    f"{wording.broken(problem, pair, r, s)}; costs {pair.weight:g}"
                )

    parts = ", ".join(f"{kind} {amount:.2f}" for kind, amount in kinds.items() if amount >= 0.005)
    yield (
        f"The best interpretation ({outcome.answer.status}) costs {total:.2f}"
        + f": {parts}" * bool(parts)
    )
    for label, region in asked:
        is_known = outcome.confidence_established
        confidence = f"{outcome.certainty[region]:.2f}" if is_known else "not established"
        yield f"\n{problem.labels[label]} is region {ids[region]} (confidence {confidence})"
        for condition in problem.conditions:
            if condition.label == label:
                found = wording.value(problem, condition, region)
                yield f"  bound     {wording.condition(problem, condition)}: it is {found}"
        for lattice in (lattice for lattice in problem.lattices if label in lattice.cell_of):
            rule, miss = problem.spec.relations[lattice.rule], lattice.misses[region]
            yield f"  holds     {rule}: it is {miss:.0%} of a step from its place"
        for number, pairs in support[region].items():
            yield f"  holds     {problem.spec.relations[number]}" + f" ({pairs} pairs)" * (
                pairs > 1
            )
        yield from (f"  breaks    {text}" for text in broken[region])
        share = f", {shares[region] / total:.0%} of the whole" if total > 0 else ""
        yield f"  cost      {shares[region]:.2f}{share}"


def _why_not(outcome: ExplainedOutcome, edge: Edge, time_limit: float | None) -> Iterator[str]:
    problem, (label, region) = outcome.problem, edge
    name, region_id = problem.labels[label], problem.scene.ids[region]
    refusal = f"{name} cannot be region {region_id}."
    failed = [c for c in problem.conditions if c.label == label and not c.admits[region]]
    if failed:
        yield refusal
        yield from (f"  {wording.outside(problem, condition, region)}" for condition in failed)
        return
    for lattice in problem.lattices:
        if label in lattice.cell_of and not lattice.is_on[region]:
            rule = problem.spec.relations[lattice.rule]
            yield f"{refusal}\n  In the {rule}, {wording.off_lattice(lattice, region)}."
            return
    if outcome.answer.status == "infeasible":
        verdict = (
            f"Region {region_id} is within the bounds of {name}. But the scene has no "
            "interpretation, whatever that region is called."
        )
        yield from _why_nothing(problem, verdict, time_limit)
        return
    pinned = problem.with_choices(pins={name: region_id})
    answer = solve(pinned, 1, time_limit=time_limit)
    if answer.status == "unknown":
        yield OUT_OF_TIME
    elif not answer.found:
        verdict = "\n  ".join([refusal, *_clashes(outcome, edge)][: 1 + MOST_CLASHES])
        yield from _why_nothing(pinned, verdict, time_limit)
    else:
        cost, edges = answer.found[0]
        extra = cost - (outcome.answer.found or answer.found)[0][0]
        fewer = len(outcome.best) - len(edges) if problem.most_labels else 0
        yield (
            f"{name} can be region {region_id}. The best such interpretation ({answer.status}) "
            + f"names {fewer} fewer and " * (fewer > 0)
            + f"costs {cost:.2f}, which is {abs(extra):.2f} {'more' if extra >= 0 else 'less'}."
        )
        yield from (
            f"  {change}"
            for change in wording.changes(problem.named(outcome.best), problem.named(edges))
        )


def _clashes(outcome: ExplainedOutcome, edge: Edge) -> Iterator[str]:
    """The hard relations that it would break, if the other labels stayed where they are."""
    problem = outcome.problem
    others = (own for own in outcome.best if own[0] != edge[0] and own[1] != edge[1])
    for pair, r, s, is_met in bound_pairs(problem, tuple(sorted([*others, edge]))):
        if not is_met and pair.weight is None:
            yield wording.broken(problem, pair, r, s)


def _why_nothing(problem: Problem, verdict: str, time_limit: float | None) -> Iterator[str]:
    yield verdict
    if reason := shortage(problem):
        yield f"  {reason}"
    if not len(problem.scene):
        return
    explainer = QuickXplain(problem, time_limit)
    try:
        conflict = explainer.conflict()
        yield "These rules conflict, so that no naming meets them all:"
        yield from (f"  {describe(problem, rule)}" for rule in conflict)
        own = [rule for rule in conflict if rule.kind != "pin"]
        remedy = explainer.remedy(own or conflict)
    except Stop:
        yield OUT_OF_TIME
        return
    if len(remedy) == 1:
        yield "The smallest change to the spec that gives an answer:"
    else:
        yield "No one change gives an answer. These do, together:"
    yield from (f"  {step.text}" for step in remedy)
