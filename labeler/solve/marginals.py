"""How the weight exp(-cost) of all interpretations is shared among the edges.

In order of preference: the answer's own list, if it holds all that weighs anything; an exact sum
over each independent part; a list of all interpretations; walks from perturbed best ones. The sums
and the walks are in `labeler.matching`.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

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
from labeler.solve.placements import NOWHERE, Placements, open_lattice, placed, placed_like
from labeler.solve.problem import Edges, Problem
from labeler.solve.search.arrays import HARD, Arrays, arrays_of
from labeler.solve.solver import UNPROVEN, Answer, search
from labeler.solve.verifier import Verifier

NEGLIGIBLE = 1e-5  # of the best one's weight: so much may be missing from a list
LONGEST_LIST = 500_000  # edges, over all interpretations of a list that is made to be summed
FEW_WITH_PARTNERS, SHORT_LIST = 20_000, 5000  # candidates; with more, a list gets so many edges
FEWEST_WALKS = 8  # that say anything of their own spread
# In a search's looks at the clock, about 1 ms each: for that list, and for the start of one walk.
LIST_PATIENCE, START_PATIENCE = 1000, 40


class Shares(NamedTuple):
    """What a problem's interpretations say together."""

    table: Array  # [label and then none, region]; NaN where time ran out
    log_weight: float = 0.0  # of all the interpretations
    errors: Array | float = 0.0  # by region: two standard errors, where the table is an estimate


def shares_of(problem: Problem, answer: Answer) -> Shares:
    """The `answer` must be proven, and the best interpretation be in it."""
    cost, best = answer.found[0]
    if _holds_all_weight(problem, answer):
        return listed_shares(problem, answer.found)
    if open_lattice(problem):
        return _over_placements(problem, cost, best)
    if problem.binding_partnerings:  # no sum knows them
        most = LONGEST_LIST if log_count(problem) < np.log(FEW_WITH_PARTNERS) else SHORT_LIST
        if everything := _listed_in_full(problem, best, most):
            return listed_shares(problem, everything)
        problem = replace(problem, needs_partners=False)
    chosen, table = problem.by_region(best), listed_shares(problem, answer.found[:1]).table
    arrays, unsummed, log_chance = arrays_of(problem), [], 0.0
    for part in independent_parts(problem):
        deadline.check()
        if _has_no_choice(problem, part):
            continue
        part = part._replace(regions=_like_ones_together(problem, part))
        model = None if problem.chains else _model(arrays, part, chosen)
        if trellis := model and build_trellis(model):
            table[_cells(part)] = trellis.marginals()
            log_chance += trellis.log_chance(_rows(problem, part, chosen))
        else:
            unsummed.append((part, model))
    if unsummed and (everything := _listed_in_full(problem, best, LONGEST_LIST)):
        return listed_shares(problem, everything)
    starts, errors = _perturbed_bests(problem, best) if unsummed else [], np.zeros(len(chosen))
    for part, model in unsummed:
        table[_cells(part)], errors[part.regions] = _estimate(problem, part, model, chosen, starts)
        log_chance += np.log(table[chosen[part.regions], part.regions].clip(1e-3)).sum()
    return Shares(table, -cost - log_chance, errors)


def _over_placements(problem: Problem, cost: float, best: Edges) -> Shares:
    """Return the shares of a lattice's placements, mixed by their whole weights."""
    lattice, limit = open_lattice(problem), (cost - 2 * np.log(NEGLIGIBLE), len(best))
    assert lattice
    placements, own = Placements(problem, lattice), set(lattice.offsets(best).values())

    def summed(case: Problem) -> list[Shares]:
        answer = search(case, 1, None, at_most=limit)
        if answer.status in UNPROVEN:
            raise deadline.OutOfTime
        return [shares_of(case, answer)] if answer.found else []

    found = [shares_of(placed_like(problem, best), Answer("optimal", ((cost, best),)))]
    for _, case in takewhile(lambda pair: pair[0] <= placements.total(*limit), placements):
        if not any(x.rule == lattice.rule and x.offset in own for x in case.lattices):
            found += summed(case)
    if len(found) == 1:
        return found[0]
    # The interpretations that use none of the lattice's labels are in every placement.
    counts = [1] * len(found) + [1 - len(found)]
    found += summed(placed(problem, lattice, NOWHERE))
    highest = max(np.nan_to_num(x.log_weight, nan=-cost) for x in found)
    weights = np.exp([x.log_weight - highest for x in found]) * counts[: len(found)]
    mixed = list(zip(weights / weights.sum(), found, strict=True))
    table, errors = sum(w * x.table for w, x in mixed), sum(w * x.errors for w, x in mixed)
    return Shares(np.asarray(table), highest + np.log(weights.sum()), errors)


def listed_shares(problem: Problem, found: Sequence[tuple[float, Edges]]) -> Shares:
    """Return the shares if there were no interpretations but those `found`, the best first."""
    table = np.zeros((len(problem.labels) + 1, len(problem.scene)))
    regions = np.arange(len(problem.scene))
    weights = np.exp(found[0][0] - np.array([cost for cost, _ in found]))
    for weight, (_, edges) in zip(weights / weights.sum(), found, strict=True):
        table[problem.by_region(edges), regions] += weight
    return Shares(table, np.log(weights.sum()) - found[0][0])


def agreement(problem: Problem, best: Edges, table: Array) -> Array:
    """Return by region the share in the `table` of the name that `best` gives it, or of none."""
    whole = Part(np.arange(len(problem.labels)), np.arange(len(problem.scene)))
    return _agreeing(problem, whole, problem.by_region(best), table)


def _cells(part: Part) -> tuple[Array, ...]:
    """Return where a part's own table lies in that of the whole."""
    return np.ix_(np.append(part.labels, -1), part.regions)


def _holds_all_weight(problem: Problem, answer: Answer) -> bool:
    """What a list leaves out costs at least as much as its last entry."""
    if answer.is_complete:
        return True
    gap = answer.found[-1][0] - answer.found[0][0]
    return bool(gap > 0 and log_count(problem) - gap < np.log(NEGLIGIBLE))


def log_count(problem: Problem) -> float:
    """Return the logarithm of a number that the interpretations do not exceed."""
    by_region = np.log1p(problem.edges.sum(0)).sum()
    return float(min(by_region, np.log1p(problem.edges.sum(1)) @ problem.most))


def _listed_in_full(
    problem: Problem, best: Edges, most_edges: int
) -> tuple[tuple[float, Edges], ...]:
    """All interpretations, or none if they are too many. Tight rules leave few, and those are too
    far apart for a walk."""
    with deadline.within(deadline.left() / 3):
        answer = search(
            problem,
            None,
            None,
            at_most=(HIGHEST_COST**2, len(best)),
            enough=most_edges // (len(best) + 10),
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
    runs = [run for run in problem.runs if rows[run.labels[0]] >= 0]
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
            for run in runs
        ),
        tuple(place for place, run in enumerate(runs) if run.is_rooted),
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
) -> tuple[Array | float, Array | float]:
    """Return a part's table and its errors. Without a `model` there is no walk, and the starts
    themselves are the samples."""
    rows = [_rows(problem, part, start) for start in starts]
    unmoved = ((np.arange(len(part.labels) + 1)[:, None] == own) * 1.0 for own in rows)
    total, agreed = np.zeros((len(part.labels) + 1, len(part.regions))), []
    for shares in walk_from(model, rows, seed=0) if model else unmoved:
        total += shares
        agreed.append(_agreeing(problem, part, chosen, shares))
        if not deadline.left():
            break
    if len(agreed) < FEWEST_WALKS:
        return np.nan, 0.0
    return total / len(agreed), 2 * np.std(agreed, axis=0, ddof=1) / np.sqrt(len(agreed))
