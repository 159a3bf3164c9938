"""Run a strategy under a time limit, and say honestly what it proved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np

from labeler import deadline
from labeler.errors import LabelerError, suggest
from labeler.limits import TIME_LIMIT
from labeler.solve import exhaustive
from labeler.solve.placements import Placements, open_lattice
from labeler.solve.problem import Edges, Problem
from labeler.solve.search import prune
from labeler.solve.search.arrays import Arrays, arrays_of
from labeler.solve.search.ranking import UNLIMITED, Ranking, Stop
from labeler.solve.verifier import Verifier

STRATEGIES = ("prune", "filter")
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
    """As `solve`. But fitted costs and lattices know each label's region without the others, so
    there a scene that lacks some required labels gets the rest, in a problem that requires none."""
    if not problem.may_be_incomplete:
        return problem, solve(problem, top, strategy, time_limit)
    lenient = replace(problem, fewest=0 * problem.fewest)
    if problem.cost_model and problem.cost_model.may_lack_parts:
        return lenient, solve(lenient, top, strategy, time_limit)
    if (answer := solve(problem, top, strategy, time_limit)).status == "infeasible":
        partial = solve(lenient, top, strategy, time_limit)
        if partial.found and 2 * len(partial.found[0][1]) >= problem.fewest.sum():
            return lenient, partial
    return problem, answer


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
) -> Answer:
    """`at_most` is a cost, and under most-labels a size, that an interpretation must reach. For
    `enough` and `patience`, see `Ranking`. It ends by the scene's deadline too."""
    if lattice := open_lattice(problem):
        each = partial(search, strategy=strategy, enough=enough, patience=patience, verify=verify)
        with deadline.within(time_limit):
            return _over_placements(Placements(problem, lattice), each, top, at_most, enough)
    end = deadline.now() + deadline.left(time_limit)
    if strategy == "prune" and top and not at_most and enough == patience == UNLIMITED:
        strategy = "apart"
    try:
        arrays = arrays_of(problem)
        run, meaning = import_module(f"labeler.solve.search.{strategy}").prepare(arrays)
    except deadline.OutOfTime:
        return Answer("unknown", ())
    ranking = Ranking(top, end, arrays.bonus, enough=enough, patience=patience)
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
        verifier = Verifier(problem, {region for _, edges in found for _, region in edges})
        for cost, edges in found:
            terms = sum(problem.costs.shape) + len(edges) ** 2 + len(problem.pairs)
            verifier.confirm(edges, cost, terms / arrays.scale + 1e-9 * abs(cost))
    if status in ("optimal", "infeasible"):
        is_complete = not at_most and (top is None or len(found) < top)
        return Answer(status, found, found[0][0] if found else None, is_complete=is_complete)
    return Answer(status, found, *_bounds(arrays, ranking))


def _over_placements(
    placements: Placements,
    each: Callable[..., Answer],
    top: int | None,
    at_most: tuple[float, int] | None,
    enough: int,
) -> Answer:
    """Search the placements in turn, for as long as one may add to the list."""
    found: list[tuple[float, Edges]] = []
    ceiling, is_proven = placements.total(*at_most) if at_most else np.inf, True
    for bound, problem in placements:
        if bound > ceiling + 1e-6 + 1e-12 * abs(ceiling):
            break
        answer = each(problem, top, None, at_most=at_most)
        # An interpretation that uses none of the lattice's labels is one of every placement.
        found = sorted(
            {edges: (cost, edges) for cost, edges in (*found, *answer.found)}.values(),
            key=lambda entry: (
                -len(entry[1]) * problem.most_labels,
                round(entry[0], 8),
                (*entry[1], (UNLIMITED,)),
            ),
        )[: top and int(top)]
        if found and problem.most_labels:
            found = [entry for entry in found if len(entry[1]) == len(found[0][1])]
            ceiling = min(ceiling, placements.total(placements.bonus / 2, len(found[0][1])))
        if len(found) == top:
            ceiling = min(ceiling, placements.total(found[-1][0], len(found[-1][1])))
        if answer.status in UNPROVEN or len(found) >= enough:
            is_proven = False
            break
    if not is_proven:
        return Answer("feasible" if found else "unknown", tuple(found), 0.0)
    is_complete = not at_most and (top is None or len(found) < top)
    least = found[0][0] if found else None
    return Answer(
        "optimal" if found else "infeasible", tuple(found), least, is_complete=is_complete
    )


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
