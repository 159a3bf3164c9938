"""What a person chose in a labelled scene, as a search takes it and as a review stores it."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from labeler.review.ledger import Since, Step
from labeler.solve.problem import Edges, Problem

KEYS = "pins", "forbids", "assignment"


class Choices(NamedTuple):
    pins: Edges
    forbids: Edges
    edges: Edges | None = None  # the interpretation on show, unless that is simply the best


def refused(problem: Problem, forbids: Edges) -> set[int]:
    """Return the regions that are to have no name, even if the spec would leave them alone."""
    counts = Counter(region for _, region in forbids)
    return {region for region, count in counts.items() if count == len(problem.labels)}


def to_step(problem: Problem, choices: Choices) -> Step:
    def named(pairs: Edges) -> list[list[str]]:
        return [[problem.labels[label], problem.scene.ids[region]] for label, region in pairs]

    # What is left alone keeps its name in the copy, and a later spec may know that name.
    alone = sorted(set(problem.reserved) - refused(problem, choices.forbids))
    kept = {problem.scene.ids[region]: problem.scene.names[region] for region in alone}
    return {
        "pins": named(choices.pins),
        "forbids": named(choices.forbids),
        "assignment": None if choices.edges is None else kept | problem.named(choices.edges),
    }


def from_step(problem: Problem, step: Step) -> Choices:
    names, chosen = step["assignment"], problem.with_choices(step["pins"], step["forbids"])
    own = [(x, id_) for id_, x in (names or {}).items() if x in problem.spec.labels]
    edges = None if names is None else problem.with_choices(own).pins
    return Choices(chosen.pins, chosen.forbids, edges)


def carry(problem: Problem, step: Step, since: Since) -> tuple[Step, list[str]]:
    """Return a stored `step` in the ids and labels of today, and the choices that no longer apply.

    If some of the names on show are lost, or regions are new, the names that still apply become
    choices, and the search settles the rest.
    """
    scene, spec, lapsed = problem.scene, problem.spec, dict[str, None]()
    alone = {scene.ids[region]: scene.names[region] for region in problem.reserved}

    def still_there(pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
        kept = []
        for name, old in pairs:
            # The spec may write a label another way by now, such as A01 for A1.
            label, id_ = spec.label_for(name), since.ids.get(old)
            if id_ is None:
                lapsed[f"{name} for region {old}, whose outline is gone"] = None
            elif label or alone.get(id_) == name:
                kept.append([label or name, id_])
            else:
                lapsed[f"{name} for region {id_}, since the spec has no such label"] = None
        return kept

    pins, names = still_there(step["pins"]), step["assignment"]
    forbids = _forbids(problem, step["forbids"], since)
    if names is not None:
        kept = still_there((name, id_) for id_, name in names.items())
        if len(kept) == len(names) and len(since.ids) == len(scene):
            names = {id_: name for name, id_ in kept}
        else:
            unnamed = {id_ for old, id_ in since.ids.items() if old not in names}
            forbids = [x for x in forbids if x[1] not in unnamed]
            forbids += [[label, id_] for id_ in sorted(unnamed) for label in problem.labels]
            names, pins = None, kept
    pins = [pin for pin in pins if pin[0] in spec.labels]
    return {"pins": pins, "forbids": forbids, "assignment": names}, list(lapsed)


def _forbids(problem: Problem, stored: list[list[str]], since: Since) -> list[list[str]]:
    """What is gone need not be forbidden, and "no name" holds against new labels too."""
    counts = Counter(id_ for _, id_ in stored)
    pairs = [(problem.spec.label_for(name), id_) for name, id_ in stored]
    for id_ in (id_ for id_, count in counts.items() if count == len(since.labels)):
        pairs += [(label, id_) for label in problem.labels]
    return [[x, since.ids[id_]] for x, id_ in dict.fromkeys(pairs) if x and id_ in since.ids]
