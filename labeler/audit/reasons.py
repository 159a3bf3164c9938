"""Each change of a revision, with what it does and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labeler.audit.mending.changes import in_words
from labeler.audit.proposal import Key, Proposal, as_named
from labeler.audit.revising import Decisions, Revision
from labeler.explain.violations import Violation, soft_violations
from labeler.regions.measurements import available, measure

MOST_REASONS = 3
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
    repair: int | None = None  # its place among the proposal's


def grounds_of(proposal: Proposal, faults: Sequence[Violation]) -> list[Violation]:
    """The rules that the input breaks, the hard ones first."""
    if not (proposal.names or proposal.repairs):
        return []
    hard = [fault for fault in faults if fault.rule != "pieces"]
    return hard + soft_violations(*as_named(proposal.scene, proposal.spec))


def changes_of(
    revision: Revision, grounds: Sequence[Violation], decisions: Decisions
) -> list[Change]:
    """The largest first. Rejected ones are among them."""
    scene = revision.proposal.scene
    known = measure(scene, "size") if "size" in available(scene) else np.zeros(len(scene))
    sizes = dict(zip(scene.ids, np.nan_to_num(known).tolist(), strict=True))
    changes = [*_renamings(revision, sizes, decisions), *_repairs(revision, sizes, decisions)]

    def explained(change: Change) -> Change:
        own = [x.message for x in grounds if set(x.regions) & set(change.key.regions)]
        is_speck = (change.size or 0) < sizes[change.key.regions[0]] / 100
        why = [*change.why, *([] if is_speck else own[:MOST_REASONS])]
        return replace(change, why=why or [_FOLLOWS])

    return [explained(x) for x in sorted(changes, key=lambda change: -(change.size or 0))]


def _renamings(
    revision: Revision, sizes: dict[str, float], decisions: Decisions
) -> Iterator[Change]:
    proposal, left = revision.proposal, set(revision.scene.ids)
    offered = (Key("rename", (id_,), x) for id_, x in revision.renamed.items() if id_ in left)
    rejected = (key for key, is_accepted in decisions.items() if not is_accepted)
    for key in [*offered, *rejected]:
        if key.kind == "rename" and (id_ := key.regions[0]) in sizes:
            old = proposal.given.get(id_)
            what = f"region {id_} should be {key.name or 'unnamed'}, not {old or 'unnamed'}"
            gone = zip(proposal.repairs, revision.takers, strict=True)
            size = sizes[id_] - sum(x.size for x, taker in gone if x.regions[0] == id_ != taker)
            yield Change(key, size or None, old, key.name, what, [])


def _repairs(revision: Revision, sizes: dict[str, float], decisions: Decisions) -> Iterator[Change]:
    proposal = revision.proposal
    for place, repair in enumerate(proposal.repairs):
        key, (giver, *taker) = Key(repair.kind, repair.regions), repair.regions
        old = proposal.given[giver]
        new = (revision.names.get(taker[0]) or repair.name) if taker else None
        # Pixels that only pass to another id under their own name are no change to a reader.
        is_single = old and proposal.spec.labels[old].count[1] == 1
        is_same = is_single and new == old != revision.names.get(giver)
        is_lapsed = revision.takers[place] != (taker[0] if taker else None)
        if decisions.get(key) is False or not (is_same or is_lapsed):
            what = in_words(replace(repair, name=new), old, sizes[giver])
            yield Change(key, repair.size, old, new, what, [_GROUNDS[repair.kind]], place)
