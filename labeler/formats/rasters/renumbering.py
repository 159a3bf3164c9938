"""Which values the regions of a label map get, when their names change."""

from collections.abc import Mapping, Sequence
from itertools import count

from labeler.formats.document import UNNAMED, Reading
from labeler.formats.raster import Renumbering
from labeler.spec.numberings import numberings


def renumber(
    values: Sequence[int],
    changes: Mapping[int, str | None],
    table: Mapping[int, str],
    reading: Reading,
    is_own: bool,
) -> Renumbering:
    """A region that is not in `changes` keeps its value, and so no other region can take it.

    With `is_own`, the numbering of `table` is kept. Otherwise a label takes its `value`, or else
    the one that it has in `table`, or its position from 1.
    """
    moves = {value: value for value in values if value not in changes}
    listed = {
        reading.label_for(name) or name: value for value, name in reversed(list(table.items()))
    }
    stated = {label: value for label, value in reading.values if value}
    positions = {label: i for i, (label, _) in enumerate(reading.values, 1)}
    if is_own:
        fixed, usual = {}, _continued(listed, stated, reading) | listed
    else:
        fixed, usual = stated, positions | listed
    taken = {*fixed.values(), *moves}
    spare = (v for v in count(max(usual.values(), default=0) + 1) if v not in {*taken, *table})
    names = {value: table[value] for value in moves if value in table}
    for old, name in changes.items():
        if name and name != UNNAMED:
            label = reading.label_for(name) or name
            new = fixed.get(label) or usual.get(label, 0)
            if label not in fixed and (not new or new in taken):
                new = next(spare)  # each copy of a label stays a region of its own
            names[new] = reading.spell(label, table.values()) if is_own and name == label else name
            moves[old] = new
            taken.add(new)
    # What the table says of values that no region has now stays true, unless the name has moved.
    present = {reading.label_for(name) or name for name in names.values()}
    unused = {
        value: name
        for value, name in table.items()
        if value not in names and (reading.label_for(name) or name) not in present
    }
    for old in (old for old in changes if old not in moves):
        is_free = old not in {*taken, *stated.values(), *unused}
        moves[old] = 0 if changes[old] is None else old if is_free else next(spare)
        taken.add(moves[old])
    return Renumbering(moves, unused | names)


def _continued(listed: dict[str, int], stated: dict[str, int], reading: Reading) -> dict[str, int]:
    """Values for the labels that a table lacks, if it is part of a known numbering."""
    known = [
        {reading.label_for(name) or name: int(v) for v, name in names.items() if v.isdecimal()}
        for names in numberings().values()
    ]
    for numbering in (stated, *known):
        shared = listed.keys() & numbering.keys()
        if shared and all(listed[label] == numbering[label] for label in shared):
            return {label: v for label, v in numbering.items() if v not in listed.values()}
    return {}
