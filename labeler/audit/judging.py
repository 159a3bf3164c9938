"""Audit the names that a scene already has, and find the most plausible repair."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labeler.errors import LabelerError
from labeler.explain.diagnosis import why_nothing
from labeler.explain.violations import Violation
from labeler.explain.violations import violations as violations_of
from labeler.regions.measurements import measure
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import solve

FORMAT = 1
# Fitted costs are negative log-probabilities, so each change must make the scene e times likelier.
CHANGE_PRICE = 1.0
NONE = -1


@dataclass(frozen=True)
class Audit:
    ok: bool
    violations: list[Violation]
    given: dict[str, str]
    suggested: dict[str, str | None]  # changes only; None takes a name away
    unknown: dict[str, str]
    spellings: dict[str, str]  # by label, where the input writes it another way
    forced_changes: int | None  # None if no number of changes meets the bounds and counts
    mirrored: bool
    status: str  # of the search for a repair
    reason: str | None

    def to_dict(self) -> dict[str, Any]:
        violations = [vars(v) | {"regions": list(v.regions)} for v in self.violations]
        return vars(self) | {"violations": violations}


def audit(problem: Problem, time_limit: float | None) -> Audit:
    scene, spec = problem.scene, problem.spec
    if len(scene) and not any(scene.names):
        raise LabelerError(f"{scene.source}: carries no names to check; use labeler label")
    meant = [spec.label_for(name) if name else None for name in scene.names]
    given = np.array([problem.labels.index(name) if name else NONE for name in meant], int)
    foreign = [r for r, name in enumerate(scene.names) if name and not meant[r]]
    edges = tuple(sorted((int(x), r) for r, x in enumerate(given) if x != NONE))
    problem = replace(
        problem, forbids=tuple((x, r) for r in foreign for x in range(len(problem.labels)))
    )

    violations = violations_of(problem, edges)
    suggested: dict[str, str | None] = {}
    status, repaired = "optimal", given
    if violations or spec.costs:
        answer = solve(_priced(problem, given), 1, time_limit=time_limit)
        status = answer.status
        if answer.found:
            repaired = problem.by_region(answer.found[0][1], NONE)
    blamed = {region for violation in violations for region in violation.regions}
    for region in np.flatnonzero(repaired != given):
        region_id, new = (
            scene.ids[region],
            problem.labels[repaired[region]] if repaired[region] != NONE else None,
        )
        suggested[region_id] = new
        if spec.costs and region_id not in blamed:
            message = (
                f"region {region_id} is {meant[region] or 'unnamed'}, but looks like "
                f"{new or 'none of the labels'}"
            )
            violations.append(Violation("disputed", (region_id,), message))
    return Audit(
        not violations,
        violations,
        problem.named(edges),
        suggested,
        {scene.ids[r]: scene.names[r] or "" for r in foreign},
        {x: name for x, name in zip(meant, scene.names, strict=True) if x and name and x != name},
        forced_changes(problem, edges),
        _is_mirrored(problem, given, repaired),
        status,
        why_nothing(problem) if status == "infeasible" else None,
    )


def _priced(problem: Problem, given: np.ndarray) -> Problem:
    """Written costs are no probabilities, so there the number of changes comes first."""
    price = CHANGE_PRICE
    if not problem.spec.costs:
        soft = sum((p.weight or 0) * problem.most[p.a] * problem.most[p.b] for p in problem.pairs)
        dearest = np.where(problem.edges, problem.costs, 0).max(1, initial=0) @ problem.most
        price = 1 + dearest + soft + problem.absent.sum() + problem.unnamed.sum()
    renames = np.arange(len(problem.labels))[:, None] != given
    return replace(
        problem,
        most_labels=False,
        costs=problem.costs + price * renames,
        unnamed=problem.unnamed + price * (given != NONE),
    )


def forced_changes(problem: Problem, edges: Edges) -> int | None:
    """The fewest changes that meet the bounds and counts: RCM1, with renaming edges restricted.

    A region takes a copy of a label or its own blank. A filler for each copy takes that copy, if
    it may stay empty, or else the blank that the copy's region left.
    """
    from scipy import sparse

    from labeler.matching import rcm1

    most = np.minimum(problem.most, problem.edges.sum(1))
    if (most < problem.fewest).any():
        return None
    given = problem.by_region(edges, NONE)
    counts = np.bincount(given[given != NONE], minlength=len(most))
    if (
        all(problem.edges[e] for e in edges)
        and ((problem.fewest <= counts) & (counts <= most)).all()
    ):
        return 0
    copies = np.repeat(np.arange(len(most)), most)
    may_be_empty = np.arange(len(copies)) - copies.searchsorted(copies) >= problem.fewest[copies]

    def joined(names: np.ndarray, blanks: np.ndarray, fillers: bool) -> Any:
        rest = [
            sparse.diags_array(may_be_empty * fillers, dtype=bool),
            problem.edges[copies] & fillers,
        ]
        blocks = [[names.T, sparse.diags_array(blanks, dtype=bool)], rest]
        return sparse.block_array(
            [[sparse.csr_array(b) for b in row] for row in blocks], format="csr"
        )

    if not len(copies):
        return len(edges)
    restricted = joined(copies[:, None] != given, given != NONE, False)
    matching = rcm1(joined(problem.edges[copies], np.ones(len(given), bool), True), restricted)
    return None if matching is None else int(restricted[np.arange(len(matching)), matching].sum())


def _is_mirrored(problem: Problem, given: np.ndarray, repaired: np.ndarray) -> bool:
    """Whether names move from one side of the scene to the other, for most of those that change."""
    carrier = {label: region for region, label in enumerate(repaired.tolist()) if label != NONE}
    moves = np.array(
        [(r, carrier[x]) for r, x in enumerate(given.tolist()) if carrier.get(x, r) != r]
    )
    if 3 * len(moves) < max(4, (given != NONE).sum()):
        return False
    x = measure(problem.scene, "x")
    sides = np.sign(x[moves] - x[given != NONE].mean())
    return bool((sides.prod(1) < 0).mean() > 0.8)


class Patterns:
    """The faults that recur over a batch."""

    def __init__(self) -> None:
        self.scenes = 0
        self.faults: Counter[str] = Counter()

    def add(self, record: dict[str, Any]) -> None:
        self.scenes += 1
        self.faults.update(set(_faults(record)))

    def systematic(self) -> list[str]:
        return [
            f"{fault} in {count / self.scenes:.0%} of files ({count} of {self.scenes})"
            for fault, count in sorted(self.faults.items(), key=lambda item: (-item[1], item[0]))[
                :5
            ]
            if count >= max(2, 0.3 * self.scenes)
        ]


def _faults(record: dict[str, Any]) -> Iterable[str]:
    if record["unknown"]:
        yield "names unknown to the spec occur"
    if record["mirrored"]:
        yield "left and right are swapped"
        return
    moves = {(record["given"].get(region), new) for region, new in record["suggested"].items()}
    for old, new in moves:
        if old and new and (new, old) in moves:
            yield f"{min(old, new)} and {max(old, new)} are swapped"
        else:
            yield f"{old or 'an unnamed region'} should be {new or 'unnamed'}"
    yield from (f'"{v["rule"]}" is broken' for v in record["violations"] if v["rule"] != "disputed")
