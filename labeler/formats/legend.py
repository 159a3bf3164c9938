"""What a label map's values mean, and which values new names get."""

import json
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from labeler.disk.output import encode, json_text
from labeler.disk.schema import check_format
from labeler.disk.text import read_text
from labeler.formats.document import Moves, Reading, decoding

FORMAT = 1
SUFFIX = ".names.json"  # after the label map's whole name


def read_legend(path: Path) -> dict[str, str]:
    with decoding(path, "legend"):
        data = json.loads(read_text(path).content)
        check_format(data["format"], FORMAT, path)
        return {value: str(name) for value, name in data["names"].items() if name}


def legend_bytes(names: Mapping[str, str | None]) -> bytes:
    listed = {value: name for value, name in names.items() if name}
    return encode(json_text({"format": FORMAT, "names": listed}))


def renumber(
    values: Sequence[int],
    changes: Mapping[str, str | None],
    legend: Mapping[str, str],
    reading: Reading,
) -> Moves:
    """A renamed region takes its label's `value`; or else the one that the label has in the legend,
    or its position in the spec from 1."""
    stated = {name: value for name, value in reading.values if value}
    usual = {name: i for i, (name, _) in enumerate(reading.values, 1)}
    usual |= {name: int(value) for value, name in legend.items() if value.isdecimal()}
    taken = {*stated.values(), *(value for value in values if str(value) not in changes)}
    spare = (value for value in count(max(usual.values(), default=0) + 1) if value not in taken)
    moves: Moves = {}
    for old in (value for value in values if str(value) in changes):
        name, new = changes[str(old)], 0
        if name:
            label = reading.label_for(name) or name
            new = stated.get(label) or usual.get(name) or usual[label]
            if label not in stated and new in taken:
                new = next(spare)  # each copy of a label stays a region of its own
            taken.add(new)
        moves[old] = new, name
    return moves
