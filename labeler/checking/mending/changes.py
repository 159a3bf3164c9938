"""How a mended scene differs from the input."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labeler.checking.edit import Edit, Kind, Move, Repair
from labeler.checking.mending.leftovers import is_notable
from labeler.checking.mending.parts import Survey
from labeler.checking.names import given_labels, labels_by_id
from labeler.explain.violations import Violation
from labeler.regions import contact
from labeler.regions.measurements import outlines
from labeler.regions.parts import common, join, size_of, without
from labeler.regions.runs import from_strips
from labeler.regions.scene import Scene


def edit_between(survey: Survey, mended: Scene) -> Edit:
    """The edit that makes the `mended` scene of the surveyed one."""
    mended = _sharing_values(survey, mended)
    moves = sorted(_moves(survey.scene, mended), key=lambda move: -size_of(move.pixels))
    edit = Edit(survey.scene, survey.spec, moves=tuple(moves))
    return edit.with_labels(dict.fromkeys(survey.scene.ids) | labels_by_id(mended, survey.spec))


def _sharing_values(survey: Survey, mended: Scene) -> Scene:
    """Return the `mended` scene with the objects of a label in one region, where the input has
    them so, as it may have both kidneys under one value."""
    for region in (r for r in range(len(survey.scene)) if survey.may_hold(r) > 1):
        id_, runs = survey.scene.ids[region], outlines(mended)[1]
        own = np.flatnonzero(given_labels(mended, survey.spec) == survey.given[region]).tolist()
        if id_ in (mended.ids[r] for r in own):
            kept = [r for r, x in enumerate(mended.ids) if x == id_ or r not in own]
            strips = [join([runs[x] for x in own]) if r in own else runs[r] for r in kept]
            mended = replace(mended.select(kept), runs=from_strips(runs.shape, strips))
    return mended


def _moves(before: Scene, after: Scene) -> Iterator[Move]:
    old, new = ({id_: outlines(x)[1][r] for r, id_ in enumerate(x.ids)} for x in (before, after))
    changed = {id_ for id_ in old | new if not np.array_equal(old.get(id_, ()), new.get(id_, ()))}
    givers, takers = ([r for r, id_ in enumerate(x.ids) if id_ in changed] for x in (before, after))
    heirs: dict[str, list[str]] = {before.ids[giver]: [] for giver in givers}
    if takers:
        runs = outlines(before)[1].select(givers), outlines(after)[1].select(takers)
        for giver, taker, _ in zip(*contact.shared_pixels(*runs), strict=True):
            heirs[before.ids[givers[giver]]].append(after.ids[takers[taker]])
    for id_, own in heirs.items():
        for heir in (heir for heir in own if heir != id_):
            kind: Kind = "split" if heir not in old else "move" if id_ in new else "join"
            yield Move(kind, id_, heir, common(old[id_], new[heir]))
        lost = without(old[id_], join([new[heir] for heir in own])) if own else old[id_]
        if lost.size:
            yield Move("island", id_, None, lost)


def faults_of_outline(survey: Survey, edit: Edit) -> Iterator[Violation]:
    """One for each of the edit's moves that is more than a speck on a border. Pixels that only
    pass to another id under their own name are no fault, if no other region may have that name."""
    for repair in edit.repairs:
        giver = survey.scene.ids.index(id_ := repair.regions[0])
        if repair.name == edit.given[id_] and survey.rules[survey.given[giver]].count[1] == 1:
            continue
        if repair.kind == "island" or is_notable(survey, giver, repair.size):
            message = in_words(repair, edit.given[id_], survey.sizes[giver])
            yield Violation("pieces", (id_,), message, repair.kind)


def in_words(repair: Repair, label: str | None, whole: float) -> str:
    """`label` and `whole` are the name and the size of the region that gives the pixels."""
    region, share = f"{label} (region {repair.regions[0]})", repair.size / whole
    part = region if share > 0.99 else f"{share:.0%} of {region}"
    part = f"a small piece of {region}" if share < 0.01 else part
    if repair.kind == "island":
        return (
            f"{region} was only a stray speck: dropped"
            if share == 1
            else f"{part} lay far from the rest: dropped"
        )
    if repair.name == label:
        return f"{part} was another object than the rest of that region: parted from it"
    if repair.kind == "split":
        return f"{part} was an object of its own: named {repair.name}"
    return (
        f"{part} belonged to {repair.name}: {'joined' if repair.kind == 'join' else 'moved'} to it"
    )
