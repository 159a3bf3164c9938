"""Write a label in a file's own way."""

import re
from collections.abc import Iterable, Iterator

from labeler.spec.gist import ORDINALS, SIDES, gist
from labeler.spec.labels import is_pattern
from labeler.spec.model import Spec
from labeler.spec.numberings import numberings
from labeler.spec.sides import parted

FEWEST_VALUES = 10  # in a spec, to tell a numbering by; many start with the same few


def words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.casefold()))


def _style(name: str) -> str:
    """Alike for "left rib 7" and "right rib 12", and for "C7 vertebra" and "T1 vertebra"."""
    return re.sub(r"[A-Z]?\d+", "#", parted(name)[1])


def spelled_like(spec: Spec, label: str, examples: Iterable[str]) -> str:
    """The label as a file would write it that holds the names `examples`."""
    meanings = {name: spec.label_for(name) for name in examples}
    if same := [name for name, meant in meanings.items() if meant == label]:
        return same[0]
    listed = {x.casefold() for name, own in spec.labels.items() for x in (name, *own.aliases)}
    others = [name for name, meant in meanings.items() if meant and name.casefold() not in listed]
    adapted = [x for name in others for x in _adapted(name, label) if spec.label_for(x) == label]
    if adapted:
        return max(adapted, key=len)  # with a leading zero, if some have one
    styles = [_style(name) for name, meant in meanings.items() if meant]
    spellings = [label, *(a for a in spec.labels[label].aliases if not is_pattern(a))]
    return max(spellings, key=lambda spelling: styles.count(_style(spelling)))


def _adapted(example: str, label: str) -> Iterator[str]:
    """The `example` with the label's side and number, each written in the example's way."""
    side, number = gist(label)[0], re.search(r"\d+", label)

    def word(match: re.Match[str]) -> str:
        old = match[0]
        if side and old.casefold() in SIDES:
            new = side if len(old) > 2 else side[0] + old[1:].casefold()
        elif number and old.casefold() in ORDINALS and 0 < int(number[0]) <= len(ORDINALS):
            new = ORDINALS[int(number[0]) - 1]
        else:
            return old
        return new.upper() if old.isupper() else new.title() if old.istitle() else new

    worded = re.sub(r"(?<![^\W_])[^\W\d_]+(?![^\W_])", word, example)
    yield re.sub(r"\d+", number[0], worded) if number else worded
    if number and re.search(r"(?<!\d)0\d", example):
        yield re.sub(r"\d+", number[0].zfill(2), worded)


def numbering_of(spec: Spec) -> str | None:
    """The built-in numbering that the spec names, or that all its labels' values follow."""
    values = {str(label.value): name for name, label in spec.labels.items() if label.value}
    if spec.numbering or len(values) < FEWEST_VALUES:
        return spec.numbering
    for name, table in numberings().items():
        if all(spec.label_for(table.get(value, "")) == label for value, label in values.items()):
            return name
    return None
