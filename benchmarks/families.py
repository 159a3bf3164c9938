"""Seven families of problems beside toulbar2 and CP-SAT; a large soft one; and the coins."""

import math
import multiprocessing
from itertools import cycle
from statistics import geometric_mean

import skimage.data
from _cp_sat import cp_sat
from _families import FAMILIES, layout
from _peers import Found
from _timing import fastest, header, row

import labeler
from labeler.solve.problem import Problem
from labeler.solve.solver import solve
from labeler.solve.verifier import Verifier

LIMIT = 10
SEEDS = range(100, 104)  # the search was tuned on 0 to 5
PEERS_RANGE = 0.1, LIMIT
ROUNDING = 1e-3


def ours(problem: Problem, limit: float = LIMIT) -> Found:
    seconds, answer = fastest(solve, problem, 1, "prune", limit, repeats=1)
    is_proven = answer.status in ("optimal", "infeasible")
    return Found(seconds, is_proven, answer.found[0][1] if answer.found else None)


def in_own_process(family: str, size: int, seed: int, encoding: str) -> Found:
    from _toulbar2 import toulbar2  # its options are global, and do not survive a fork

    return toulbar2(FAMILIES[family][0](size, seed), LIMIT, encoding)


def merit(problem: Problem, found: Found) -> tuple[int, float]:
    """The regions named, and the cost by the verifier, which must accept the answer."""
    if found.edges is None:
        return -1, math.inf
    verifier = Verifier(problem, range(len(problem.scene)))
    assert not list(verifier.breaches(found.edges))
    return len(found.edges), verifier.cost(found.edges)


def is_worse(first: tuple[int, float], second: tuple[int, float]) -> bool:
    return first[0] < second[0] or (first[0] == second[0] and first[1] > second[1] + ROUNDING)


def to_prove(*runs: Found) -> float:
    return min(run.seconds if run.is_proven else math.inf for run in runs)


def compare(family: str, size: int, seed: int) -> tuple[float, float, float, bool]:
    """The seconds to a proof of labeler, toulbar2 and CP-SAT; whether a peer's answer is better."""
    problem = FAMILIES[family][0](size, seed)
    # toulbar2 gets the better of its encodings. The second is unsound where a label may be absent.
    encodings = ["binary", *["hungarian"] * bool((problem.fewest == problem.most).all())]
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        runs = [pool.apply(in_own_process, (family, size, seed, e)) for e in encodings]
    own, other = min(ours(problem) for _ in range(2)), cp_sat(problem, LIMIT)
    merits = [merit(problem, run) for run in (own, other, *runs)]
    for run, theirs in zip((other, *runs), merits[1:], strict=True):
        assert not (run.is_proven and is_worse(theirs, merits[0])), "a peer solved another problem"
    is_beaten = any(is_worse(merits[0], theirs) for theirs in merits[1:])
    return to_prove(own), to_prove(*runs), to_prove(other), is_beaten


def families() -> None:
    header("family", "labels", "labeler, s", "toulbar2, s", "CP-SAT, s", "a peer's is better")
    leads: dict[str, list[float]] = {}
    for family, (_, sizes) in FAMILIES.items():
        for size, seed in zip(cycle(sizes), SEEDS):
            own, *peers, is_beaten = compare(family, size, seed)
            row([family, size, own, *peers, is_beaten])
            if PEERS_RANGE[0] <= min(peers) <= PEERS_RANGE[1]:
                leads.setdefault(family, []).append(min(peers) / own)
    header("family", "problems that the faster peer proves in 0.1 to 10 s", "lead", "least")
    for family, each in leads.items():
        row([family, len(each), geometric_mean(each) if min(each) else 0, min(each)])


def large() -> None:
    header("300 labels, soft: seed", "cost after 2 s", "after 15 s", "proven bound", "excess")
    for seed in range(100, 105):
        problem = layout(300, seed, weight=1)
        soon, late = (solve(problem, 1, time_limit=limit) for limit in (2, 15))
        cost, best = soon.found[0][0], late.found[0][0]
        row(
            [
                seed,
                f"{cost:.2f}",
                f"{best:.2f}",
                f"{late.lower_bound:.2f}",
                f"{cost / best - 1:.1%}",
            ]
        )


def coins() -> None:
    header("coins: count", "levels", "s, from the picture", "status")
    picture = skimage.data.coins()
    for count in (24, [1, None]):
        for levels in (4, 8, 12, 16):
            spec = {
                "segmentation": {
                    "method": "threshold",
                    "ladder": levels,
                    "fill_holes": True,
                    "smooth": 1,
                },
                "labels": {"coin": {"size": [800, 4000], "eccentricity": [0, 0.5], "count": count}},
            }
            seconds, result = fastest(labeler.label, picture, spec)
            row([count, levels, seconds, result.status])


if __name__ == "__main__":
    families()
    large()
    coins()
