"""Tell a stretch of a run whose names are all off by the same number of places as one fault."""

from collections.abc import Iterator
from itertools import groupby

from labeler.audit.edit import Edit
from labeler.explain.violations import Violation

_PLACES = {1: "one place", 2: "two places", 3: "three places"}


def shifts(edit: Edit) -> Iterator[Violation]:
    """Each of two or more regions, by the names that most of their pixels get."""
    told: set[str] = set()  # runs may share labels
    for run in sorted({x.run for x in edit.spec.relations}, key=lambda run: (-len(run), run)):
        # A rare label takes no place, unless it is there.
        used = {*edit.given.values(), *edit.labels.values()}
        usual = [x for x in run if x in used or not edit.spec.labels[x].price]
        place: dict[str | None, int] = {label: i for i, label in enumerate(usual)}
        rows = sorted(
            (place[old], place.get(edit.suggested.get(id_), -1), id_)
            for id_, old in edit.given.items()
            if old in place and id_ not in told
        )
        for step, group in groupby(rows, lambda row: row[1] - row[0] if row[1] >= 0 else 0):
            old_places, new_places, ids = zip(*group, strict=True)
            if abs(step) in _PLACES and len(ids) > 1:
                told.update(ids)
                before, after = (
                    f"{usual[x[0]]} to {usual[x[-1]]}" for x in (old_places, new_places)
                )
                message = f"{before} are {_PLACES[abs(step)]} off: they should be {after}"
                yield Violation("disputed", ids, message)
