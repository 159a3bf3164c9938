"""How the weight exp(-cost) of all interpretations is shared among the edges.

In order of preference: the answer's own list, if it holds all that weighs anything; an exact sum
over each independent part; a list of all interpretations; walks from perturbed best ones. The sums
and the walks are in `labeler.matching`.
"""

from collections import Counter
from dataclasses import replace
from itertools import takewhile

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.matching._model import Model, Pair
from labeler.matching._sampling import WALKS, walk_from
from labeler.matching._trellis import build_trellis
from labeler.regions.measurements import available, measure
from labeler.regions.relations import COMPARISONS
from labeler.solve.building import HIGHEST_COST
from labeler.solve.parts import Part, independent_parts
from labeler.solve.placements import Placements, open_lattice, placed_like
from labeler.solve.problem import Edges, Problem
from labeler.solve.search.arrays import HARD, Arrays, arrays_of
from labeler.solve.solver import Answer, search
from labeler.solve.verifier import Verifier

NEGLIGIBLE = 1e-5  # of the best one's weight: so much may be missing from a list
LONGEST_LIST = 500_000  # edges, over all interpretations of a list that is made to be summed
FEWEST_WALKS = 8  # that say anything of their own spread
# In a search's looks at the clock, about 1 ms each: for that list, and for the start of one walk.
LIST_PATIENCE, START_PATIENCE = 1000, 40


def agreement(problem: Problem, answer: Answer) -> Array:
    """By region, the share of the weight that gives it the best interpretation's name, or leaves it
    unnamed as that does. An estimate is lowered by two standard errors. NaN where time ran out.

    The `answer` must be proven, and the best interpretation be in it.
    """
    best = answer.found[0][1]
    chosen, agreed = problem.by_region(best), np.ones(len(problem.scene))
    if _holds_all_weight(problem, answer):
        return listed_agreement(problem, answer.found)
    if open_lattice(problem):
        own = placed_like(problem, best)
        within = agreement(own, Answer("optimal", answer.found[:1]))
        return np.asarray(
            within * listed_agreement(problem, _best_of_each_placement(problem, answer))
        )
    arrays, unsummed = arrays_of(problem), []
    for part in independent_parts(problem):
        deadline.check()
        if _has_no_choice(problem, part):
            continue
        part = part._replace(regions=_like_ones_together(problem, part))
        model = None if problem.chains else _model(arrays, part, chosen)
        if trellis := model and build_trellis(model):
            agreed[part.regions] = _agreeing(problem, part, chosen, trellis.marginals())
        else:
            unsummed.append((part, model))
    if unsummed and (everything := _listed_in_full(problem, best)):
        return listed_agreement(problem, everything)
    starts = _perturbed_bests(problem, best) if unsummed else []
    for part, model in unsummed:
        agreed[part.regions] = _estimate(problem, part, model, chosen, starts)
    return agreed


def _best_of_each_placement(problem: Problem, answer: Answer) -> tuple[tuple[float, Edges], ...]:
    """Of those that weigh anything. Each stands for all the interpretations of its placement."""
    lattice, (cost, best) = open_lattice(problem), answer.found[0]
    assert lattice
    placements, limit = Placements(problem, lattice), (cost - np.log(NEGLIGIBLE), len(best))
    own, found = set(lattice.offsets(best).values()), [(cost, best)]
    for _, other in takewhile(lambda pair: pair[0] <= placements.total(*limit), placements):
        if not any(x.rule == lattice.rule and x.offset in own for x in other.lattices):
            rival = search(other, 1, None, at_most=limit)
            if rival.status not in ("optimal", "infeasible"):
                raise deadline.OutOfTime
            found += [entry for entry in rival.found if lattice.offsets(entry[1])]
    return tuple(found)


def listed_agreement(problem: Problem, found: tuple[tuple[float, Edges], ...]) -> Array:
    """`agreement`, if there were no interpretations but those `found`, the best first."""
    shares = np.zeros((len(problem.labels) + 1, len(problem.scene)))
    regions = np.arange(len(problem.scene))
    weights = np.exp(found[0][0] - np.array([cost for cost, _ in found]))
    for weight, (_, edges) in zip(weights / weights.sum(), found, strict=True):
        shares[problem.by_region(edges), regions] += weight
    whole = Part(np.arange(len(problem.labels)), regions)
    return _agreeing(problem, whole, problem.by_region(found[0][1]), shares)


def _holds_all_weight(problem: Problem, answer: Answer) -> bool:
    """What a list leaves out costs at least as much as its last entry."""
    if answer.is_complete:
        return True
    by_region = np.log1p(problem.edges.sum(0)).sum()
    by_label = np.log1p(problem.edges.sum(1)) @ problem.most
    gap = answer.found[-1][0] - answer.found[0][0]
    return bool(min(by_region, by_label) - gap < np.log(NEGLIGIBLE))


def _listed_in_full(problem: Problem, best: Edges) -> tuple[tuple[float, Edges], ...]:
    """All interpretations, or none if they are too many. Tight rules leave few, and those are too
    far apart for a walk."""
    with deadline.within(deadline.left() / 3):
        answer = search(
            problem,
            None,
            None,
            at_most=(HIGHEST_COST**2, len(best)),
            enough=LONGEST_LIST // (len(best) + 10),
            patience=LIST_PATIENCE,
        )
    return answer.found if answer.status == "optimal" else ()


def _has_no_choice(problem: Problem, part: Part) -> bool:
    """The commonest parts in a large scene, which are not worth a sum."""
    is_alone = len(part.labels) == 1 == len(part.regions)
    is_needed = problem.most_labels or problem.fewest[part.labels[0]]
    return not len(part.regions) or bool(is_alone and is_needed)


def _like_ones_together(problem: Problem, part: Part) -> Array:
    """Its regions, along the direction that most of its relations compare; else by size."""
    own = set(part.labels.tolist())
    compared = Counter(COMPARISONS.get(x.predicate.kind) for x in problem.pairs if x.a in own)
    names = [comparison[0] for comparison, _ in compared.most_common() if comparison]
    names += [x.measurement for x in problem.conditions if x.label in own][:1]
    name = next((name for name in (*names, "size") if name in available(problem.scene)), "x")
    return np.asarray(part.regions[measure(problem.scene, name)[part.regions].argsort()])


def _renumbered(members: Array, count: int, others: int) -> Array:
    """For each of `count` numbers and then for -1: its place among the `members`, or `others`."""
    place = np.full(count + 1, others)
    place[members] = np.arange(len(members))
    return place


def _rows(problem: Problem, part: Part, labels: Array) -> Array:
    """From labels by region to a model's rows by column."""
    row_of = _renumbered(part.labels, len(problem.labels), len(part.labels))
    return np.asarray(row_of[labels[part.regions]])


def _rivals(problem: Problem, part: Part) -> Array:
    """[pair, 2]: as a model's columns."""
    rivals = _renumbered(part.regions, len(problem.scene), -1)[problem.rivals]
    return np.unique(np.sort(rivals[(rivals >= 0).all(1)]), axis=0) if len(rivals) else rivals


def _model(arrays: Arrays, part: Part, chosen: Array) -> Model:
    """Under most-labels, each part names as many regions as the `chosen` labels do there."""
    problem, (labels, regions) = arrays.problem, part
    inside, row_of = np.ix_(labels, regions), _renumbered(labels, len(problem.labels), -1)
    is_pinned = np.isin(regions, [region for _, region in problem.pins])
    costs = np.vstack(
        [
            np.where(problem.edges[inside], problem.costs[inside], np.inf),
            np.where(is_pinned, np.inf, problem.unnamed[regions]),
        ]
    )
    unnamed = int((chosen[regions] < 0).sum())
    fewest, most = (unnamed, unnamed) if problem.most_labels else (0, len(regions))
    rows, own = row_of.tolist(), [pair for pair in arrays.pairs if row_of[pair[0]] >= 0]
    tables = {table: i for i, table in enumerate(dict.fromkeys(pair[2] for pair in own))}
    none = np.zeros(len(regions), bool)
    return Model(
        costs,
        np.append(problem.fewest[labels], fewest),
        np.append(arrays.most[labels], most),
        np.append(problem.absent[labels], 0),
        tuple(
            Pair(rows[a], rows[b], tables[table], np.inf if cost == HARD else cost / arrays.scale)
            for a, b, table, cost in own
        ),
        tuple(arrays.tables[table] for table in tables),
        np.array([arrays.axes[label].searchsorted(regions) for label in labels]),
        _rivals(problem, part),
        tuple(
            (np.vstack([quota.edges[inside], none]), quota.limit)
            for quota in problem.quotas
            if (quota.edges & problem.edges)[inside].any()
        ),
        tuple(
            (row_of[list(run.labels)], np.array([x not in run.may_skip for x in run.labels]))
            for run in problem.runs
            if rows[run.labels[0]] >= 0
        ),
    )


def _agreeing(problem: Problem, part: Part, chosen: Array, shares: Array) -> Array:
    """By region of the part, from `shares` [its label and then none, its region]. The same name on
    a rival, another outline of the same thing, is no disagreement."""
    rows, rivals = _rows(problem, part, chosen), _rivals(problem, part)
    agreed = shares[rows, np.arange(len(rows))]
    for named, other in np.concatenate([rivals, rivals[:, ::-1]]).tolist():
        if rows[named] < len(part.labels):
            agreed[[named, other]] += shares[rows[named], other]
    return np.asarray(agreed.clip(0, 1))


def _perturbed_bests(problem: Problem, best: Edges) -> list[Array]:
    """Labels by region, for as many walks as two thirds of the time allow. Each is at least as good
    as `best` under costs with Gumbel noise, and seldom far from the best under those."""
    rng, starts = np.random.default_rng(0), []
    with deadline.within(2 / 3 * deadline.left()):
        for _ in range(WALKS):
            noise = rng.gumbel(size=(len(problem.labels) + 1, len(problem.scene)))
            noisy = replace(problem, costs=problem.costs + noise[-1] - noise[:-1], hints=())
            ceiling = Verifier(noisy, (region for _, region in best)).cost(best) + 1e-3
            start = search(noisy, 1, None, at_most=(ceiling, len(best)), patience=START_PATIENCE)
            if not (start.found and deadline.left()):
                break
            starts.append(problem.by_region(start.found[0][1]))
    return starts


def _estimate(
    problem: Problem, part: Part, model: Model | None, chosen: Array, starts: list[Array]
) -> Array:
    """Without a `model` there is no walk, and the starts themselves are the samples."""
    rows = [_rows(problem, part, start) for start in starts]
    unmoved = ((np.arange(len(part.labels) + 1)[:, None] == own) * 1.0 for own in rows)
    estimates = []
    for shares in walk_from(model, rows, seed=0) if model else unmoved:
        estimates.append(_agreeing(problem, part, chosen, shares))
        if not deadline.left():
            break
    if len(estimates) < FEWEST_WALKS:
        return np.full(len(part.regions), np.nan)
    error = np.std(estimates, axis=0, ddof=1) / np.sqrt(len(estimates))
    return np.asarray((np.mean(estimates, axis=0) - 2 * error).clip(0))
