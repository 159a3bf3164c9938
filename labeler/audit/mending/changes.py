"""How a mended scene differs from the input."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from labeler.audit.mending.leftovers import is_notable
from labeler.audit.mending.parts import Survey
from labeler.audit.names import labels_by_id
from labeler.audit.verdict import Kind, Remedy, Repair
from labeler.explain.violations import Violation
from labeler.regions import contact
from labeler.regions.measurements import outlines
from labeler.regions.runs import Strip
from labeler.regions.scene import Scene


def remedy_of(survey: Survey, mended: Scene) -> Remedy:
    """A region's suggested name is the one that most of its pixels get."""
    scene, spec, runs = survey.scene, survey.spec, outlines(mended)[1]
    before, after = labels_by_id(scene, spec), labels_by_id(mended, spec)
    old = {id_: survey.runs[region] for region, id_ in enumerate(scene.ids)}
    redrawn: dict[str, Strip] = {
        id_: runs[region]
        for region, id_ in enumerate(mended.ids)
        if id_ not in old or not np.array_equal(old[id_], runs[region])
    }
    gone = [id_ for id_ in scene.ids if id_ not in after]
    names = {id_: name for id_, name in after.items() if name != before.get(id_)} | dict.fromkeys(
        gone
    )
    suggested = {id_: name for id_, name in names.items() if id_ in before}
    repairs, violations = [], {}
    for giver, shares in _flows(survey, mended, [*redrawn, *gone]):
        id_ = scene.ids[giver]
        suggested.pop(id_, None)
        if (name := after.get(max(shares, key=shares.__getitem__) or "")) != before[id_]:
            suggested[id_] = name
        for taker, size in shares.items():
            if taker != id_:
                kind: Kind = "split" if taker not in before else "move" if id_ in after else "join"
                regions = (id_, taker) if taker else (id_,)
                repairs.append(
                    Repair(kind if taker else "island", regions, size, after.get(taker or ""))
                )
                if not taker or is_notable(survey, giver, size):
                    message = in_words(repairs[-1], before[id_], survey.sizes[giver])
                    violations[repairs[-1]] = Violation("pieces", (id_,), message, repairs[-1].kind)
    repairs.sort(key=lambda repair: -repair.size)
    redrawn |= {id_: old[id_][:, :0] for id_ in gone}
    faults = [violations[repair] for repair in repairs if repair in violations]
    return Remedy(suggested, repairs, names, redrawn, faults)


def _flows(
    survey: Survey, mended: Scene, changed: list[str]
) -> Iterator[tuple[int, dict[str | None, int]]]:
    """For each region of the input that changed, how many pixels go to which id, or to none."""
    givers = [r for r, id_ in enumerate(survey.scene.ids) if id_ in changed]
    takers = [r for r, id_ in enumerate(mended.ids) if id_ in changed]
    flows: dict[int, dict[str | None, int]] = defaultdict(dict)
    if takers:
        shared = contact.shared_pixels(
            survey.runs.select(givers), outlines(mended)[1].select(takers)
        )
        for giver, taker, size in zip(*shared, strict=True):
            flows[givers[giver]][mended.ids[takers[taker]]] = int(size)
    for giver in givers:
        lost = int(survey.sizes[giver]) - sum(flows[giver].values())
        yield giver, flows[giver] | ({None: lost} if lost > 0 else {})


def in_words(repair: Repair, label: str | None, whole: float) -> str:
    """`label` and `whole` are the name and the size of the region that gives the pixels."""
    region, share = f"{label} (region {repair.regions[0]})", repair.size / whole
    part = f"{share:.0%} of {region}" if share >= 0.01 else f"a speck of {region}"
    return {
        "island": f"{region if share == 1 else part} lies far from the rest",
        "join": f"{region if share > 0.99 else part} is a part of {repair.name}",
        "split": f"{part} is another object, {repair.name}",
        "move": f"{part} is a part of {repair.name}",
    }[repair.kind]
