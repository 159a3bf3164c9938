"""Move every name of a run by one place, as a person does who has counted the objects anew."""

import re
from typing import NamedTuple

from labeler.checking.edit import Edit, Names
from labeler.errors import LabelerError
from labeler.spec.model import Spec

Run = tuple[str, ...]


class Column(NamedTuple):
    """A run, and those that follow it, as ribs follow vertebrae."""

    title: str
    runs: list[Run]


def columns(edit: Edit) -> list[Column]:
    """Of the runs that have objects now, the longest first."""
    used, spec = set(edit.labels.values()), edit.spec
    runs: list[Run] = []
    for run in sorted({rule.run for rule in spec.relations}, key=lambda run: (-len(run), run)):
        if used & set(run) and not any(set(run) & set(longer) for longer in runs):
            runs.append(run)
    found = []
    for run in runs:
        tied = [other for other in runs if len(other) < len(run) and _are_tied(spec, run, other)]
        first, *rest = (label for label in run if label in used)
        title = " to ".join([first, *rest[-1:]])
        kinds = sorted({f"{spec.labels[other[0]].kind or 'neighbour'}s" for other in tied})
        found.append(
            Column(f"{title}, with the {' and '.join(kinds)}" if tied else title, [run, *tied])
        )
    return found


def _are_tied(spec: Spec, run: Run, other: Run) -> bool:
    pairs = ({rule.a, rule.b} for rule in spec.relations if rule.wording == "meets")
    return any(pair & set(run) and pair & set(other) for pair in pairs)


def followers(edit: Edit, column: Column) -> list[str]:
    """Return the regions that are named after the column's objects, as discs are."""
    own, labels = set(column.runs[0]), edit.spec.labels
    return [id_ for id_, x in edit.labels.items() if x and own.intersection(labels[x].between)]


def moved(edit: Edit, column: Column, step: int) -> Names:
    """The new labels, by id. `step` is -1 towards the run's start, or 1 towards its end."""
    first, *tied = (_moved(edit, run[::step]) for run in column.runs)
    if not first:
        raise LabelerError(f"{column.title}: there is no further name in that direction")
    for run, names in zip(column.runs[1:], tied, strict=True):
        if stuck := [x for id_, x in edit.labels.items() if x in run and id_ not in names]:
            last = max(stuck, key=run[::step].index)
            raise LabelerError(
                f"{column.title}: {last} cannot follow, since there is no name beyond it; rename "
                "the regions one by one"
            )
    return first | {id_: label for names in tied for id_, label in names.items()}


def _moved(edit: Edit, run: Run) -> dict[str, str | None]:
    """Towards its end. A rare label is taken only where the next usual one is not free, and one
    without a number, such as a sacrum, is no level."""
    levels = [label for label in run if re.search(r"\d", label)] or list(run)
    places = sorted({levels.index(x) for x in edit.labels.values() if x in levels})
    names: dict[str | None, str] = {}  # by the old one
    # A disc above the very last level shows that this is taken, though it is not in view.
    beside = {x for label in edit.labels.values() if label for x in edit.spec.labels[label].between}
    is_taken = levels[-1] in beside and levels[-2] not in edit.labels.values()
    end = len(levels) - is_taken  # of the places that are free
    for place in reversed(places):
        free = levels[place + 1 : end]
        usual = [label for label in free if not edit.spec.labels[label].price]
        if usual or free:
            names[levels[place]] = (usual or free)[0]
        end = levels.index(names.get(levels[place], levels[place]))
    return {id_: names[old] for id_, old in edit.labels.items() if old in names}
