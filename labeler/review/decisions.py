"""What a person decided on a checked scene's repairs, as a review stores it.

A decision on a change of outline is about its pixels and the name that they get. One on a renaming
is about a region, and its names before and after.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from labeler.checking.edit import Edit, Key, Names
from labeler.review.ledger import Since, Step
from labeler.review.signatures import hash_of

KEYS = ("decisions",)


class Decision(NamedTuple):
    key: Key
    is_accepted: bool
    gets: str | None = None  # the name under which pixels were accepted


Made = tuple[Decision, ...]  # in the order that they were made


def from_step(step: Step) -> Made:
    return tuple(
        Decision(Key(x["kind"], tuple(x["regions"]), x["name"]), x["accepted"], x["gets"])
        for x in step["decisions"]
    )


def agreed_names(made: Made) -> Names:
    """To accept that pixels go to L2 is to accept that their taker is L2."""
    return {x.key.regions[1]: x.gets for x in made if x.is_accepted and x.gets}


def with_decision(made: Made, new: Decision) -> Made:
    """A region has one name. So a decision takes the place of any earlier one on the same thing,
    and reopens the changes of outline that were accepted under another name for that region."""
    others = tuple(x for x in made if x.key[:2] != new.key[:2])
    if new.key.kind == "rename" and not new.is_accepted:
        others = tuple(x for x in others if not (x.gets and x.key.regions[1:] == new.key.regions))
    return (*others, new)


def with_names(made: Made, names: Names, followers: Collection[str]) -> Made:
    """Return `made` as if the person had accepted each of those `names`. The `followers` take
    their names from those regions, so what was decided of them is open again."""
    renamings = (Decision(Key("rename", (id_,), x), True) for id_, x in names.items())
    ids = {*names, *followers}
    return (*(x for x in made if x.key.kind != "rename" or x.key.regions[0] not in ids), *renamings)


def last_shift(steps: Sequence[Step], run: str, way: int) -> tuple[Made, Made] | None:
    """Return the decisions before and after the last shift of that `run` that still stands, if it
    went against the `way`."""
    standing: list[tuple[Step, Step]] = []
    for before, after in pairwise([{"decisions": []}, *steps]):
        if after.get("shift", [None])[0] == run:
            if standing and standing[-1][1]["shift"][1] != after["shift"][1]:
                standing.pop()
            else:
                standing.append((before, after))
    if not standing or standing[-1][1]["shift"][1] == way:
        return None
    return from_step(standing[-1][0]), from_step(standing[-1][1])


def restored(made: Made, earlier: Made, ids: Collection[str]) -> Made:
    """Return `made` with the `earlier` decisions on the names of those regions."""

    def is_on_them(decision: Decision) -> bool:
        is_on_a_name = decision.key.kind == "rename" or decision.gets
        return bool(is_on_a_name) and decision.key.regions[-1] in ids

    others = tuple(x for x in made if not is_on_them(x))
    taken = {x.key for x in others}
    return (*others, *(x for x in earlier if is_on_them(x) and x.key not in taken))


class Offers:
    """The repairs that a check `proposed`, to which decisions refer."""

    def __init__(self, proposed: Edit) -> None:
        self.proposed = proposed

    @cached_property
    def _pixels(self) -> dict[Key, str]:
        return {move.key: hash_of(move.pixels) for move in self.proposed.moves}

    def to_step(self, made: Made) -> Step:
        return {"decisions": list(map(self._record, made))}

    def _record(self, decision: Decision) -> dict[str, Any]:
        (kind, regions, name), is_accepted, gets = decision
        return {
            "kind": kind,
            "regions": list(regions),
            "name": name,
            "accepted": is_accepted,
            "was": self.proposed.given.get(regions[0]),
            "gets": gets,
            "pixels": self._pixels.get(decision.key),
        }

    def carry(self, step: Step, since: Since) -> tuple[Step, list[str]]:
        """Return a stored `step` with the decisions that apply to these repairs, and the others."""
        made, lapsed = list[Decision](), list[str]()
        for record in step["decisions"]:
            if "pixels" not in record and since.is_same_proposal:
                record = self._completed(record, made)
            if decision := self._found(record, since):
                made.append(decision)
            else:
                lapsed.append(_in_words(record))
        shift = {"shift": step["shift"]} if "shift" in step else {}
        return self.to_step(tuple(made)) | shift, lapsed

    def _completed(self, record: dict[str, Any], before: list[Decision]) -> dict[str, Any]:
        """Release 0.3 and those before it stored ids alone. Until something was rejected, pixels
        were accepted under the proposed name."""
        key = Key(record["kind"], tuple(record["regions"]), record["name"])
        is_as_proposed = record["accepted"] and all(x.is_accepted for x in before)
        gets = self.proposed.labels.get(key.regions[-1]) if key.regions[1:] else None
        return self._record(Decision(key, record["accepted"], gets if is_as_proposed else None))

    def _found(self, record: dict[str, Any], since: Since) -> Decision | None:
        proposed, is_accepted = self.proposed, bool(record["accepted"])
        old, name, gets = record["regions"][0], record["name"], record.get("gets")
        is_new_region = since.is_same_proposal and old not in proposed.scene.ids
        id_, known = old if is_new_region else since.ids.get(old), {None, *proposed.spec.labels}
        was = proposed.given.get(id_ or "")
        if id_ not in proposed.ids or record.get("was", was) != was or not {name, gets} <= known:
            return None
        if record["kind"] == "rename":
            return Decision(Key("rename", (id_,), name), is_accepted)
        for key, pixels in self._pixels.items():
            is_alike = len(key.regions) == len(record["regions"]) or not is_accepted
            if pixels == record.get("pixels") and key.regions[0] == id_ and is_alike:
                # Another region may take them now, and nobody has accepted that name for it.
                is_named_so = not gets or proposed.labels.get(key.regions[1]) == gets
                if since.is_same_proposal or is_named_so:
                    return Decision(key, is_accepted, gets)
        return None


def _in_words(record: dict[str, Any]) -> str:
    what = "renaming" if record["kind"] == "rename" else record["kind"]
    was, gets = record.get("was"), record["name"] or record.get("gets")
    return (
        f"the {'accepted' if record['accepted'] else 'rejected'} {what} of region "
        f"{record['regions'][0]}{f' ({was})' if was else ''}{f' to {gets}' if gets else ''}"
    )
