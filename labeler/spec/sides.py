"""Which side a name is of, and which label is its twin on the other side."""

import re
from collections import defaultdict
from functools import lru_cache

from labeler.spec.gist import SIDES
from labeler.spec.model import Spec


@lru_cache(maxsize=1 << 14)
def parted(name: str, declared: tuple[str, ...] = ()) -> tuple[int, str]:
    """Return 1 for a name of the left, -1 for one of the right, and else 0; and the name with a bar
    for its side. `declared` are a spec's own words for the left and the right."""
    signs = {word: 1 if side == "left" else -1 for word, side in SIDES.items()}
    signs |= dict(zip(map(str.casefold, declared), (1, -1), strict=False))
    # A single letter must stand apart from digits too, or L5 would be of the left.
    longer, letters = ("|".join(re.escape(x) for x in signs if (len(x) > 1) == y) for y in (1, 0))
    pattern = rf"(?<![^\W\d_])(?:{longer})(?![^\W\d_])|(?<![^\W_])(?:{letters})(?![^\W_])"
    found = list(re.finditer(pattern, name, re.IGNORECASE))
    if not found or (len(name) == 1 and not declared):
        return 0, name
    side = max(found, key=lambda match: len(match[0]))
    return signs[side[0].casefold()], f"{name[: side.start()]}|{name[side.end() :]}"


def sides_of(spec: Spec) -> list[int]:
    """Return each label's side."""
    return [parted(name, spec.sides)[0] for name in spec.labels]


def twins(spec: Spec) -> dict[str, str]:
    """Return each label that has a counterpart on the other side, with that counterpart."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for name in spec.labels:
        side, rest = parted(name, spec.sides)
        groups[rest][side] = name
    return {own[side]: own[-side] for own in groups.values() for side in (1, -1) if len(own) == 2}
