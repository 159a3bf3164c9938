"""Run a strategy under a time limit, and say honestly what it proved."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Literal, TypeAlias

from labeler.errors import LabelerError, suggest
from labeler.limits import TIME_LIMIT
from labeler.solve.problem import Edges, Problem
from labeler.solve.search import prune
from labeler.solve.search.arrays import arrays_of
from labeler.solve.search.ranking import UNLIMITED, Ranking, Stop
from labeler.solve.verifier import Verifier

STRATEGIES = ("prune", "filter")
RECHECK = 2e-6  # about the seconds that the verifier needs for an edge or a pair
Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Answer:
    status: Status
    found: tuple[tuple[float, Edges], ...]  # cost and edges, best first


def check_options(top: int | None, strategy: str, time_limit: float | None) -> None:
    if strategy not in STRATEGIES:
        raise LabelerError(f'there is no strategy "{strategy}"{suggest(strategy, STRATEGIES)}')
    if top is not None and top < 1:
        raise LabelerError(f"top must be at least 1, not {top}")
    if time_limit is not None and not time_limit >= 0:
        raise LabelerError(f"the time limit must be 0 seconds or more, not {time_limit}")


def solve(
    problem: Problem,
    top: int | None = 10,
    strategy: str = "prune",
    time_limit: float | None = TIME_LIMIT,
) -> Answer:
    """The `top` best interpretations, each rechecked by the verifier."""
    check_options(top, strategy, time_limit)
    return search(problem, top, time_limit, strategy=strategy, verify=True)


def count(problem: Problem, ceiling: float, enough: int, time_limit: float) -> tuple[int, bool]:
    """How many interpretations cost at most `ceiling`, up to `enough`; and whether that is all."""
    arrays = arrays_of(problem)
    ranking = Ranking(
        None, time.monotonic() + time_limit, ceiling=int(ceiling * arrays.scale), enough=enough
    )
    status = _status(prune.prepare(arrays)[0], ranking)
    return len(ranking), status in ("optimal", "infeasible")


def _status(run: Callable[[Ranking], None], ranking: Ranking) -> Status:
    try:
        run(ranking)
    except Stop:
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
    verify: bool = False,
) -> Answer:
    """`at_most` is a cost, and under most-labels a size, that an interpretation must reach."""
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    arrays = arrays_of(problem)
    ranking = Ranking(top, deadline, arrays.bonus, enough=enough)
    if verify and time_limit is not None:
        ranking.spare = max(1, time_limit)
        ranking.recheck = RECHECK * (
            len(problem.pairs) + min(arrays.most.sum(), len(problem.scene))
        )
    if at_most:
        cost, size = at_most
        ceiling = int(cost * arrays.scale) - arrays.base - arrays.bonus * size
        ranking.ceiling = min(ceiling, arrays.ceiling(size) if arrays.bonus else UNLIMITED)
    run, meaning = import_module(f"labeler.solve.search.{strategy}").prepare(arrays)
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
    return Answer(status, found)
