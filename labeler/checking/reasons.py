"""Each change of an edit, with what it does and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labeler.checking.edit import Edit, Key
from labeler.checking.mending.changes import in_words
from labeler.checking.names import SPECK, as_named
from labeler.checking.revising import Decisions
from labeler.explain.violations import Violation, soft_violations
from labeler.regions.measurements import available, measure
from labeler.regions.parts import size_of

SURE = 0.8  # a change with less confidence is doubtful
MOST_REASONS = 3  # shown for one change
_GROUNDS = {
    "island": "It hangs together with no object of its kind, and is too small to be one.",
    "join": "These pixels are no object of their own, and hang together with the other.",
    "split": "The region holds more than one object.",
    "move": "These pixels belong more closely to the other object than to their own.",
}
_FOLLOWS = "It follows from the names around it."


@dataclass(frozen=True)
class Change:
    key: Key
    size: float | None  # in pixels
    old: str | None  # the pixels' label
    new: str | None
    what: str
    why: list[str]
    move: int | None = None  # its place among the edit's
    confidence: float | None = None  # as it was proposed


def grounds_of(edit: Edit, faults: Sequence[Violation]) -> list[Violation]:
    """The rules that the input breaks, the hard ones first."""
    hard = [fault for fault in faults if fault.rule != "pieces"]
    return hard + soft_violations(*as_named(edit.scene, edit.spec)) if edit else []


def changes_of(
    proposed: Edit, revised: Edit, grounds: Sequence[Violation], decisions: Decisions
) -> list[Change]:
    """Those of the `revised` edit, and the `proposed` ones that were rejected. The
    doubtful ones come first, and otherwise the largest."""
    scene = proposed.scene
    known = measure(scene, "size") if "size" in available(scene) else np.zeros(len(scene))
    sizes = dict(zip(scene.ids, np.nan_to_num(known).tolist(), strict=True))
    changes = [*_renamings(revised, sizes, decisions), *_moves(proposed, revised, sizes, decisions)]

    def explain(change: Change) -> Change:
        own = [x.message for x in grounds if set(x.regions) & set(change.key.regions)]
        is_speck = (change.size or 0) < SPECK * sizes[change.key.regions[0]]
        why = [*change.why, *([] if is_speck else own[:MOST_REASONS])]
        return replace(
            change, why=why or [_FOLLOWS], confidence=proposed.confidence.get(change.key)
        )

    return sorted(
        map(explain, changes), key=lambda x: ((x.confidence or 0) >= SURE, -(x.size or 0))
    )


def _renamings(edit: Edit, sizes: dict[str, float], decisions: Decisions) -> Iterator[Change]:
    left = set(edit.result.ids)
    offered = (Key("rename", (id_,), x) for id_, x in edit.names.items() if id_ in left)
    rejected = (key for key, is_accepted in decisions.items() if not is_accepted)
    for key in [*offered, *rejected]:
        if key.kind == "rename" and (id_ := key.regions[0]) in sizes:
            old = edit.given.get(id_)
            what = f"region {id_} should be {key.name or 'unnamed'}, not {old or 'unnamed'}"
            gone = sum(
                size_of(move.pixels) for move in edit.moves if move.giver == id_ != move.taker
            )
            yield Change(key, sizes[id_] - gone or None, old, key.name, what, [])


def _moves(
    proposed: Edit, revised: Edit, sizes: dict[str, float], decisions: Decisions
) -> Iterator[Change]:
    for place, (move, repair) in enumerate(zip(proposed.moves, proposed.repairs, strict=True)):
        old = proposed.given[move.giver]
        new = (revised.labels.get(move.taker) or repair.name) if move.taker else None
        # Pixels that only pass to another id under their own name are no change to a reader.
        is_single = old and proposed.spec.labels[old].count[1] == 1
        is_same = is_single and new == old != revised.labels.get(move.giver)
        has_lapsed = revised.moves[place].taker != move.taker
        if move.key in decisions or not (is_same or has_lapsed):
            what = in_words(replace(repair, name=new), old, sizes[move.giver])
            yield Change(move.key, repair.size, old, new, what, [_GROUNDS[move.kind]], place)
