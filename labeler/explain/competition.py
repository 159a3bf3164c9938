"""Warnings of names that compete: ties, rival hypotheses, and a best that is not the likeliest."""

from collections.abc import Iterator

import numpy as np

from labeler.arrays import Array
from labeler.explain import wording
from labeler.solve.confidence import COMPETITORS, Confidence
from labeler.solve.hypotheses import CLOSE_RIVAL, close_rivals
from labeler.solve.problem import Edges, Hypothesis, Problem, rows_and_columns
from labeler.spec.relations import Relation

MOST_TIED_SHOWN, MOST_SHOWN = 30, 3  # labels in a message; and groups of them, or regions
COMPETES = 0.3  # of the share of a region's own name: another with so much competes for it
LIKELIER = 0.05  # as a probability: a name that is so far ahead of the best's is pointed out
TURNED = 20  # degrees between two poses that are worth naming


def guess_warnings(problem: Problem, edges: Edges) -> Iterator[str]:
    """Yield what may have been guessed wrongly, for an interpretation that rests on it."""
    is_worth_it = edges and not problem.remarks(edges).is_unfamiliar  # which says more already
    for own, rival in close_rivals(problem) if is_worth_it else ():
        if rival.words:
            yield rival.words + _turn_between(own, rival)
    if problem.scene.rival_view > CLOSE_RIVAL:
        yield "turned or inverted another way, it fits nearly as well, with the labels elsewhere"
    for rule, line in _empty_ends(problem, edges):
        yield (
            f"{rule}: an outer {line} is empty, so the {line}s may be counted wrongly; "
            "a pin decides"
        )


def _empty_ends(problem: Problem, edges: Edges) -> Iterator[tuple[Relation, str]]:
    """Yield each grid that no pin places, with "row" or "column" if an outer one is empty."""
    for lattice in problem.lattices:
        rule, named = problem.spec.relations[lattice.rule], lattice.offsets(edges)
        if not (rule.grid and named) or lattice.offsets(problem.pins):
            continue
        cells = rows_and_columns(np.array([lattice.cell_of[label] for label, _ in named]))
        for used, count, line in zip(cells, np.shape(rule.grid), ("row", "column"), strict=True):
            if np.ptp(used) + 1 < count:
                yield rule, line


def _turn_between(own: Hypothesis, rival: Hypothesis) -> str:
    poses = [x.transform and x.transform.pose for x in (own, rival)]
    if not all(poses) or "axis" in poses[0]:
        return ""
    turn = abs((poses[1]["turn"] - poses[0]["turn"] + 180) % 360 - 180)
    return f" (the rival is turned by {turn:.0f}°)" if turn > TURNED else ""


def tie_warnings(problem: Problem, best: Edges, confidence: Confidence) -> list[str]:
    """Return a warning if some names of the best interpretation are only one of several as good."""
    chosen = problem.by_region(best)
    grids = [x for x in problem.lattices if problem.spec.relations[x.rule].grid]
    is_explained = any(_empty_ends(problem, best))  # by a warning of its own
    explained = {label for x in grids for label in x.cell_of} if is_explained else set()
    regions = [region for region in confidence.tied if chosen[region] not in explained]
    if confidence.ties < 2 or not regions:
        return []
    groups = _competing(chosen, regions, confidence.table)
    lone = [labels.pop() for labels, _ in groups if len(labels) == 1]
    doubts = [_doubt(problem, labels, own) for labels, own in groups if labels]
    if lone:
        doubts.append(f"which region is {_listed(problem, set(lone))}")
    count = f"more than {COMPETITORS}" if confidence.ties > COMPETITORS else confidence.ties
    more = f", nor {len(doubts) - MOST_SHOWN} more such" * (len(doubts) > MOST_SHOWN)
    return [
        f"{problem.scene.source}: {count} interpretations tie, so the best is only one of them; "
        f"the spec cannot tell {', nor '.join(doubts[:MOST_SHOWN])}{more}; a bound, a relation "
        "or a pin would decide"
    ]


def _competing(chosen: Array, regions: list[int], table: Array) -> list[tuple[set[int], list[int]]]:
    """Return the groups of labels that compete for some of the `regions`, each with those."""
    groups: list[tuple[set[int], list[int]]] = []
    for region in regions:
        least = max(COMPETES * table[chosen[region], region], 1e-9)
        labels = {int(chosen[region]), *np.flatnonzero(table[:, region] >= least).tolist()}
        joined = [group for group in groups if group[0] & labels]
        groups = [group for group in groups if not group[0] & labels]
        own = [r for _, earlier in joined for r in earlier]
        groups.append((labels.union(*(x for x, _ in joined)), [*own, region]))
    return groups


def _doubt(problem: Problem, labels: set[int], regions: list[int]) -> str:
    if len(regions) > 1:
        return f"{_listed(problem, labels)} apart"
    return f"whether region {problem.scene.ids[regions[0]]} is {_listed(problem, labels, 'or')}"


def _listed(problem: Problem, labels: set[int], last: str = "and") -> str:
    return wording.listing([problem.labels[x] for x in sorted(labels)], MOST_TIED_SHOWN, last=last)


def likelier_names(problem: Problem, best: Edges, table: Array) -> list[str]:
    """Return a warning if the best interpretation gives a region a less likely name than another.
    The best is the likeliest whole, which need not be the likeliest in every part."""
    names, highest = problem.labels, table.max(0, initial=0)
    outdone = [(x, r) for x, r in best if highest[r] > table[x, r] + LIKELIER]
    notes = [
        f"region {problem.scene.ids[r]} is named {names[x]} ({table[x, r]:.2f}), but is likelier "
        f"{names[table[:, r].argmax()]} ({highest[r]:.2f})"
        for x, r in outdone[:MOST_SHOWN]
    ]
    more = f"; and so for {len(outdone) - MOST_SHOWN} more" * (len(outdone) > MOST_SHOWN)
    return [f"{problem.scene.source}: {'; '.join(notes)}{more}"] * bool(notes)
