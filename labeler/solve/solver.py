"""Run a strategy under a time limit, and say honestly what it proved."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from importlib import import_module
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np

from labeler import deadline
from labeler.errors import LabelerError, suggest
from labeler.limits import TIME_LIMIT
from labeler.solve import exhaustive
from labeler.solve.partners import requiring_partners, splits
from labeler.solve.placements import Placements, Totals, open_lattice
from labeler.solve.problem import Edges, Problem
from labeler.solve.search import prune
from labeler.solve.search.arrays import Arrays, arrays_of
from labeler.solve.search.ranking import UNLIMITED, Effort, Ranking, Stop
from labeler.solve.verifier import Verifier

STRATEGIES = ("prune", "filter")
LONGEST_FILTERED = 500  # interpretations that are tried for partners before a problem is split
MANY_NAMES = 100  # with more, a best that has its partners is not searched again for runners-up
CASE_WORK = 10  # of a search's patience, for each case
RECHECK = 2e-6  # about the seconds that the verifier needs for an edge or a pair
Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
UNPROVEN = ("feasible", "unknown")  # the search was cut short


@dataclass(frozen=True)
class Answer:
    status: Status
    found: tuple[tuple[float, Edges], ...]  # cost and edges, best first
    # No interpretation costs less; under most-labels, none that names as many as the best so far.
    lower_bound: float | None = None
    most_named: int | None = None  # under most-labels, if the search was cut short
    is_complete: bool = False  # there is no other interpretation


def check_options(top: int | None, strategy: str, time_limit: float | None) -> None:
    if strategy not in STRATEGIES:
        raise LabelerError(f'there is no strategy "{strategy}"{suggest(strategy, STRATEGIES)}')
    if top is not None and not (isinstance(top, Real) and top >= 1):
        raise LabelerError(f"top must be at least 1, not {top}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise LabelerError(f"the time limit must be 0 seconds or more, not {time_limit}")


def solve(
    problem: Problem,
    top: int | None = 10,
    strategy: str = "prune",
    time_limit: float | None = TIME_LIMIT,
) -> Answer:
    """The `top` best interpretations, each rechecked by the verifier."""
    check_options(top, strategy, time_limit)
    is_in_time = strategy == "prune" and deadline.left(time_limit) > 0
    if is_in_time and (every := exhaustive.all_interpretations(problem)) is not None:
        if not every:
            return Answer("infeasible", (), is_complete=True)
        found = tuple(every[: top and int(top)])
        return Answer("optimal", found, found[0][0], is_complete=len(found) == len(every))
    return search(problem, top, time_limit, strategy=strategy, verify=True)


def solve_in_part(
    problem: Problem, top: int | None, strategy: str = "prune", time_limit: float | None = None
) -> tuple[Problem, Answer]:
    """As `solve`, but a scene that cannot be complete gets what it has; and the problem is returned
    that this answers.

    Fitted costs and lattices know each label's region without the others, so there required labels
    may be lacking. Partners may be, if no naming of as many regions gives everyone one: the search
    may not hide a bare head by leaving the person unnamed.
    """
    lenient = replace(problem, fewest=0 * problem.fewest)
    if problem.cost_model and problem.cost_model.may_lack_parts:
        problem = lenient
    answer = solve(problem, top, strategy, time_limit)
    if answer.status == "infeasible" and problem.may_be_incomplete:
        rest = solve(lenient, top, strategy, time_limit)
        if rest.found and 2 * len(rest.found[0][1]) >= problem.fewest.sum():
            problem, answer = lenient, rest
        elif rest.status == "unknown":
            answer = rest
    if answer.status == "feasible" and not answer.found[0][1]:  # to name nothing is no finding
        return problem, replace(answer, status="unknown", found=())
    if not answer.found or (strict := requiring_partners(problem)) is problem:
        return problem, answer
    if splits(strict, best := answer.found[0][1]) is not None:
        counting = replace(strict.costless(), most_labels=True)
        as_many = search(counting, 1, time_limit, at_most=(0, len(best)))
        if not as_many.found:
            is_proven = as_many.status == "infeasible"
            return problem, answer if is_proven else replace(answer, status="feasible")
    elif len(best) > MANY_NAMES:  # a list that starts alike, and may be shorter
        paired = tuple(entry for entry in answer.found if splits(strict, entry[1]) is None)
        return strict, replace(answer, found=paired)
    return strict, solve(strict, top, strategy, time_limit)


def as_answered(problem: Problem, best: Edges) -> Problem:
    """Return the problem that `solve_in_part` gave with this best interpretation."""
    counts = np.bincount([label for label, _ in best], minlength=len(problem.fewest))
    may_lack = problem.cost_model and problem.cost_model.may_lack_parts
    if may_lack or (counts < problem.fewest).any():
        problem = replace(problem, fewest=0 * problem.fewest)
    strict = requiring_partners(problem)
    return strict if splits(strict, best) is None else problem


def proven_best(problem: Problem) -> Answer:
    """The best interpretation, or that there is none. Raises `OutOfTime` rather than guess."""
    answer = solve(problem, 1, time_limit=None)
    if answer.status not in ("optimal", "infeasible"):
        raise deadline.OutOfTime
    return answer


def count(problem: Problem, ceiling: float, enough: int, time_limit: float) -> tuple[int, bool]:
    """How many interpretations cost at most `ceiling`, up to `enough`; and whether that is all."""
    end = deadline.now() + deadline.left(time_limit)
    try:
        arrays = arrays_of(problem)
        run = prune.prepare(arrays)[0]
    except deadline.OutOfTime:
        return 0, False
    ranking = Ranking(None, end, ceiling=int(ceiling * arrays.scale), enough=enough)
    is_all = _status(run, ranking) in ("optimal", "infeasible")
    return len(ranking), is_all


def _status(run: Callable[[Ranking], None], ranking: Ranking) -> Status:
    try:
        run(ranking)
    except (Stop, deadline.OutOfTime):
        return "feasible" if ranking else "unknown"
    return "optimal" if ranking else "infeasible"


def search(
    problem: Problem,
    top: int | None,
    time_limit: float | None,
    *,
    strategy: str = "prune",
    at_most: tuple[float, int] | None = None,
    enough: int = UNLIMITED,
    patience: int = UNLIMITED,
    verify: bool = False,
    effort: Effort | None = None,
) -> Answer:
    """`at_most` is a cost, and under most-labels a size, that an interpretation must reach. For
    `enough` and `patience`, see `Ranking`. It ends by the scene's deadline too, and adds what it
    did to the `effort`."""
    if open_lattice(problem) or problem.binding_partnerings:
        # A placement is a whole problem, and is verified as one; partners only once lists merge.
        has_placements = open_lattice(problem) is not None
        each = partial(
            search,
            strategy=strategy,
            enough=enough,
            patience=patience,
            verify=verify and has_placements,
            effort=effort,
        )
        with deadline.within(time_limit):
            answer = _by_cases(problem, each, _Merged(problem, top, at_most), enough, patience)
        if verify and not has_placements:
            _verify(problem, answer.found, 1e-6)
        return answer
    end = deadline.now() + deadline.left(time_limit)
    if strategy == "prune" and top and not at_most and enough == patience == UNLIMITED:
        strategy = "apart"
    try:
        arrays = arrays_of(problem)
        run, meaning = import_module(f"labeler.solve.search.{strategy}").prepare(arrays)
    except deadline.OutOfTime:
        return Answer("unknown", ())
    ranking = Ranking(top, end, arrays.bonus, enough=enough, patience=patience)
    ranking.effort = effort or ranking.effort
    if verify:
        ranking.spare = deadline.GRACE
        ranking.recheck = RECHECK * (
            len(problem.pairs) + min(arrays.most.sum(), len(problem.scene))
        )
    if at_most:
        cost, size = at_most
        ceiling = int(cost * arrays.scale) - arrays.base - arrays.bonus * size
        ranking.ceiling = min(ceiling, arrays.ceiling(size) if arrays.bonus else UNLIMITED)
    status = _status(run, ranking)
    found = tuple(
        (arrays.real_cost(total, len(edges)), tuple(map(meaning, edges)))
        for total, edges in ranking.sorted()
    )
    if verify:
        _verify(problem, found, 1 / arrays.scale)
    if status in ("optimal", "infeasible"):
        is_complete = not at_most and (top is None or len(found) < top)
        return Answer(status, found, found[0][0] if found else None, is_complete=is_complete)
    return Answer(status, found, *_bounds(arrays, ranking))


def _verify(problem: Problem, found: Sequence[tuple[float, Edges]], rounding: float) -> None:
    """Raise if the verifier disagrees. Each term of a cost may be off by the `rounding`."""
    verifier = Verifier(problem, {region for _, edges in found for _, region in edges})
    for cost, edges in found:
        terms = sum(problem.costs.shape) + len(edges) ** 2 + len(problem.pairs)
        verifier.confirm(edges, cost, terms * rounding + 1e-9 * abs(cost))


class _Merged:
    """The best interpretations of several cases, in the order that one search would give."""

    def __init__(
        self, problem: Problem, top: int | None, at_most: tuple[float, int] | None
    ) -> None:
        self.top, self.at_most, self.most_labels = top, at_most, problem.most_labels
        self.scale, self.found = Totals(problem), list[tuple[float, Edges]]()
        self.ceiling = self.scale.total(*at_most) if at_most else np.inf

    def may_take(self, total: float) -> bool:
        return bool(total <= self.ceiling + 1e-6 + 1e-12 * abs(self.ceiling))

    def add(self, entries: Sequence[tuple[float, Edges]]) -> None:
        def rank(entry: tuple[float, Edges]) -> tuple[object, ...]:
            return -len(entry[1]) * self.most_labels, round(entry[0], 8), (*entry[1], (UNLIMITED,))

        # An interpretation that uses none of a lattice's labels is one of every placement.
        distinct = {edges: (cost, edges) for cost, edges in (*self.found, *entries)}
        self.found = found = sorted(distinct.values(), key=rank)[: self.top and int(self.top)]
        if found and self.most_labels:
            self.found = found = [entry for entry in found if len(entry[1]) == len(found[0][1])]
            as_many = self.scale.total(self.scale.bonus / 2, len(found[0][1]))
            self.ceiling = min(self.ceiling, as_many)
        if len(found) == self.top:
            self.ceiling = min(self.ceiling, self.scale.total(found[-1][0], len(found[-1][1])))


def _by_cases(
    problem: Problem, each: Callable[..., Answer], merged: _Merged, enough: int, patience: int
) -> Answer:
    """Search a problem that the kernel cannot take whole, case by case in the order of their
    bounds. A lattice has a case for each offset. Partners are first ignored, and a case is split
    where its list then leaves someone without."""
    lattice, top, order = open_lattice(problem), merged.top, itertools.count()
    cases = iter(Placements(problem, lattice) if lattice else [(-np.inf, problem)])
    waiting, is_proven, work = list[tuple[float, int, Problem]](), True, 0
    while is_proven:
        if case := next(cases, None):
            heappush(waiting, (case[0], next(order), case[1]))
        if not (waiting and merged.may_take(waiting[0][0])):
            break
        bound, _, own = heappop(waiting)
        if patience < UNLIMITED and len(merged.found) == top and bound >= merged.ceiling - 1e-6:
            break  # only ties are left, and a search with little patience takes any of them
        if lattice:
            answer = each(own, top, None, at_most=merged.at_most)
            merged.add(answer.found)
        else:
            answer, parts = _with_partners(own, each, merged)
            for bound, part in parts:
                heappush(waiting, (bound, next(order), part))
        is_proven = answer.status not in UNPROVEN and len(merged.found) < enough
        work += CASE_WORK
        is_proven &= work < patience
    found = tuple(merged.found)
    if not is_proven:
        return Answer("feasible" if found else "unknown", found, 0.0)
    is_complete = not merged.at_most and (top is None or len(found) < top)
    least = found[0][0] if found else None
    return Answer("optimal" if found else "infeasible", found, least, is_complete=is_complete)


def _with_partners(
    problem: Problem, each: Callable[..., Answer], merged: _Merged
) -> tuple[Answer, list[tuple[float, Problem]]]:
    """List a problem as if it had no partner rules, and merge in what meets them. Return that list,
    and the cases that are still to be searched, each with its bound.

    A longer list is cheaper than many cases, so it is lengthened first.
    """
    top, relaxed = merged.top, replace(problem, needs_partners=False)
    for length in (top, 8 * top, LONGEST_FILTERED + top) if top else (None,):
        answer, valid = each(relaxed, length, None, at_most=merged.at_most), []
        failed: tuple[float, Iterator[Problem]] | None = None
        for cost, edges in answer.found:
            if (parts := splits(problem, edges)) is None:
                valid.append((cost, edges))
            else:  # all before it are listed, so it bounds what is not
                failed = failed or (merged.scale.total(cost, len(edges)), parts)
            if len(valid) == top:
                break
        merged.add(valid)
        is_all = length is None or len(answer.found) < length
        if len(valid) == top or not failed or (is_all and (valid or not problem.most_labels)):
            return answer, []
        if is_all or answer.status in UNPROVEN:
            break
    assert failed
    return answer, [(failed[0], part) for part in failed[1]]


def _bounds(arrays: Arrays, ranking: Ranking) -> tuple[float | None, int | None]:
    problem, listed = arrays.problem, ranking.sorted()[:1]
    # Before the search has a bound, each label may be taken to get its cheapest region.
    cheapest = np.where(problem.edges, arrays.costs, UNLIMITED).min(1, initial=UNLIMITED)
    cheapest *= arrays.most > 0
    plain = int(cheapest @ np.where(cheapest < 0, arrays.most, problem.fewest))
    total = min([max(ranking.lower, plain), *(total for total, _ in listed)])
    if not arrays.bonus:
        return arrays.real_cost(total, 0), None
    most_named = (arrays.bonus // 2 - total) // arrays.bonus
    if not listed and most_named > problem.fewest.sum():
        return None, most_named
    # The bound may lean on regions that cannot all be named. Then the cheapest edges say more.
    size = len(listed[0][1]) if listed else most_named
    total = max(total, int(np.sort(cheapest.repeat(arrays.most))[:size].sum()))
    return arrays.real_cost(total, size), most_named
