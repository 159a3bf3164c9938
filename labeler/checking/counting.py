"""Doubts of a repair whose names rest on a count of a run's objects."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress

from labeler.checking import levels
from labeler.checking.doubts import Doubt
from labeler.checking.edit import Edit
from labeler.checking.mending.choosing import FURTHEST
from labeler.checking.mending.parts import Survey
from labeler.checking.names import as_named, main_run
from labeler.checking.prices import BROKEN, OPEN_COUNT
from labeler.errors import LabelerError
from labeler.explain import wording
from labeler.regions.measurements import measure
from labeler.regions.parts import size_of
from labeler.solve.verifier import bound_pairs, breaches

WHOLE = 0.8  # of an object, and of a region: with so much in common, the two are one


def open_count(edit: Edit) -> Doubt | None:
    """Return a doubt if the repair renames whole objects up to an end of the main run, and the
    rules would be met as well if they kept their names and all the others moved.

    An object too many or too few in the middle does not say which end was counted rightly.
    """
    run, was = main_run(edit.scene, edit.spec), _whole_objects(edit)
    row = _row(edit, run)
    column = next((x for x in levels.columns(edit) if x.runs[0] == run), None)
    if column is None or len(row) < 2:
        return None
    for end in (row[0], row[-1]):
        is_renamed = was.get(end, edit.labels[end]) != edit.labels[end]
        for rival in _other_counts(edit, column, was) if is_renamed else ():
            is_rival = rival.labels[end] == was[end] and _has_shifted(edit, rival, was)
            if is_rival and _cost(rival) < _cost(edit) + OPEN_COUNT:
                return _between(edit, rival, row)
    return _compromise(edit, column, row)


def _compromise(edit: Edit, column: levels.Column, row: list[str]) -> Doubt | None:
    """Return a doubt if the repair lies between two counts, so that no object keeps its name."""
    was = {x: old for x, old in _whole_objects(edit, 0).items() if x in row}
    has_traded = Counter(was.values()) == Counter(edit.labels[x] for x in was)
    if has_traded or any(edit.labels[x] == was[x] for x in was):
        return None
    for rival in _other_counts(edit, column, was):
        if _restored(edit, rival, was) > 1 and _cost(rival) < _cost(edit) + OPEN_COUNT:
            return _between(edit, rival, row)
    return None


def _restored(edit: Edit, rival: Edit, was: dict[str, str | None]) -> int:
    return sum(rival.labels[x] == was[x] != edit.labels[x] for x in was)


def _other_counts(edit: Edit, column: levels.Column, was: dict[str, str | None]) -> Iterator[Edit]:
    """Yield the repair with the run's names moved along. Beyond one place, a single object's name
    is more likely far off than a count, so two must have had the new names."""
    for step in (-1, 1):
        rival = edit
        with suppress(LabelerError):  # there is no name beyond, which fixes the count
            for places in range(1, FURTHEST + 1):
                rival = rival.with_labels(levels.moved(rival, column, step))
                if places == 1 or _restored(edit, rival, was) > 1:
                    yield rival


def _row(edit: Edit, run: tuple[str, ...]) -> list[str]:
    """Return the ids of the run's objects in the result, in order."""
    objects = compress(edit.result.ids, ~Survey(edit.result, edit.spec).is_remnant)
    places = {x: run.index(own) for x in objects if (own := edit.labels.get(x)) in run}
    return sorted(places, key=places.__getitem__)


def _whole_objects(edit: Edit, least: float = WHOLE) -> dict[str, str | None]:
    """Return the objects of the result that lay in one region of the input, and were at `least`
    that share of it, with its label."""
    before, after = (
        dict(zip(x.ids, measure(x, "size"), strict=True)) for x in (edit.scene, edit.result)
    )
    shared = {(x.giver, x.taker): size_of(x.pixels) for x in edit.moves}
    for id_, size in before.items():
        shared[id_, id_] = size - sum(size_of(x.pixels) for x in edit.moves if x.giver == id_)
    return {
        new: edit.given[old]
        for (old, new), size in shared.items()
        if new in after and size >= max(least * before[old], WHOLE * after[new])
    }


def _has_shifted(edit: Edit, rival: Edit, was: dict[str, str | None]) -> bool:
    """Return whether each whole object at an end speaks for the `rival`, rather than two that have
    only traded names."""
    kept = [id_ for id_, old in was.items() if edit.labels[id_] != old]
    return not {was[id_] for id_ in kept} <= {edit.labels[id_] for id_ in kept} and any(
        rival.labels[id_] == was[id_] for id_ in kept
    )


def _cost(edit: Edit) -> float:
    """Return what the result's names cost by the spec's rules, whatever they were before."""
    problem, edges = as_named(edit.result, edit.spec)
    soft = sum(pair.weight or 0 for pair, *_, is_met in bound_pairs(problem, edges) if not is_met)
    old, new = (set(filter(None, own.values())) for own in (edit.given, edit.labels))
    rare = sum(edit.spec.labels[label].price for label in new - old)
    lost = sum(edit.spec.labels[label].absent or 0 for label in old - new)
    return soft + rare + lost + BROKEN * len(breaches(problem, edges))


def _between(edit: Edit, rival: Edit, row: list[str]) -> Doubt:
    one, other = (f"{x.labels[row[0]]} to {x.labels[row[-1]]}" for x in (edit, rival))
    message = (
        f"the count is open: its {len(row)} objects are {one}, or else {other}, and nothing in "
        "view says which"
    )
    advice = "count them yourself, correct one end, and check again"
    return Doubt("count", message, advice, (edit.suggested, rival.suggested))


def uncountable(edit: Edit) -> Doubt | None:
    """Return a doubt if the repair redraws objects and renames a whole one at an end of the main
    run, and they still do not follow one another as they should."""
    run = main_run(edit.scene, edit.spec)
    if not run or all(move.kind == "island" for move in edit.moves):
        return None
    was, row = _whole_objects(edit), _row(edit, run)
    if all(was.get(end, edit.labels[end]) == edit.labels[end] for end in row[:1] + row[-1:]):
        return None
    problem, edges = as_named(edit.result, edit.spec)
    is_cut = Survey(edit.result, edit.spec).is_cut_short
    for pair, r, s, is_met in bound_pairs(problem, edges):
        is_in_run = {problem.labels[pair.a], problem.labels[pair.b]} <= set(run)
        if is_in_run and not (is_met or is_cut[r] or is_cut[s]):
            message = (
                "the objects cannot be counted, and their names rest on that: even after the best "
                f"repair, {wording.broken(problem, pair, r, s)}"
            )
            return Doubt("count", message, "mend those outlines by hand, and check again")
    return None
