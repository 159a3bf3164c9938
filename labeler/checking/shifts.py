"""Tell a stretch of a run whose names are all off by the same number of places as one fault, with
the objects of other kinds that go along."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from labeler.checking.edit import Edit
from labeler.explain import wording
from labeler.explain.violations import Violation
from labeler.spec.model import Spec

_COUNTS = {1: "one", 2: "two", 3: "three"}


class Shift(NamedTuple):
    ids: tuple[str, ...]
    old: list[str]
    new: list[str]
    step: int  # along the run


def shifts(edit: Edit) -> Iterator[Violation]:
    """By the names that most of each region's pixels get."""
    spec, found = edit.spec, list[Shift]()
    for run in sorted({x.run for x in spec.relations}, key=lambda run: (-len(run), run)):
        found += _shifts_in(edit, run, {id_ for shift in found for id_ in shift.ids})
    told: set[str] = set()
    for shift in (shift for shift in found if told.isdisjoint(shift.ids)):
        told.update(shift.ids)
        along = {id_ for id_ in edit.suggested.keys() - told if _goes_with(edit, id_, shift)}
        along.update(*(other.ids for other in found if along & set(other.ids)))
        told |= along
        kinds = sorted({spec.labels[edit.given[id_] or ""].kind or "neighbour" for id_ in along})
        others = f" and their {wording.listing([f'{kind}s' for kind in kinds])}" if kinds else ""
        old, new = _stretch(shift.old), _stretch(shift.new)
        message = f"{old}{others} were {_error(spec, shift)}: renamed, so they are now {new}"
        yield Violation("disputed", (*shift.ids, *sorted(along)), message)


def _shifts_in(edit: Edit, run: tuple[str, ...], told: set[str]) -> Iterator[Shift]:
    """Each of two regions or more, of those not `told` for another run. A rare label takes
    no place, unless it is there."""
    used = {*edit.given.values(), *edit.labels.values()}
    usual = [x for x in run if x in used or not edit.spec.labels[x].price]
    place: dict[str | None, int] = {label: i for i, label in enumerate(usual)}
    rows = sorted(
        (place[old], place.get(edit.suggested.get(id_), -1), id_)
        for id_, old in edit.given.items()
        if old in place and id_ not in told
    )
    for step, group in groupby(rows, lambda row: row[1] - row[0] if row[1] >= 0 else 0):
        old, new, ids = zip(*group, strict=True)
        if abs(step) in _COUNTS and len(ids) > 1:
            yield Shift(ids, [usual[i] for i in old], [usual[i] for i in new], step)


def _goes_with(edit: Edit, id_: str, shift: Shift) -> bool:
    """Whether the region's label is tied to one of the shift's, before and after."""
    before, after = (_ties(edit.spec, x) for x in (edit.given.get(id_), edit.suggested[id_]))
    return any(
        old in before and new in after for old, new in zip(shift.old, shift.new, strict=True)
    )


def _ties(spec: Spec, label: str | None) -> set[str | None]:
    met = {rule.b for rule in spec.relations if rule.wording == "meets" and rule.a == label}
    return {*met, *spec.labels[label].between} if label else set()


def _stretch(labels: list[str]) -> str:
    """Such as "vertebrae_T6 to T10"."""
    stem = labels[0][: labels[0].rfind("_") + 1]
    last = labels[-1].removeprefix(stem)
    return f"{labels[0]} to {labels[-1] if last.isdecimal() else last}"


def _error(spec: Spec, shift: Shift) -> str:
    """A name that comes too early in a run from the top is one of a higher level."""
    ways = {x.wording for x in spec.relations if len(set(x.order or x.run) & set(shift.old)) > 1}
    step = shift.step
    count, plural = _COUNTS[abs(step)], "s" * (abs(step) > 1)
    if ways & {"superior_to", "above"}:
        return f"{count} level{plural} too {'high' if step > 0 else 'low'}"
    return f"{count} place{plural} too {'early' if step > 0 else 'late'}"
