"""Which named regions a copy keeps, though the rules have no place for them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.checking.edit import Edit
from labeler.checking.names import NONE, usual_size
from labeler.explain import wording
from labeler.regions.measurements import measure
from labeler.solve.problem import Problem

SPECK = 0.1  # of the least size that its label may have; without one, of the median named region
NEAR_MISS = 0.1  # of a bound: a region that misses by less says more of the bound than of its name


def near_misses(problem: Problem, given: Array) -> Array:
    """Return by region whether it is outside the bounds of its `given` label, but only just."""
    worst = np.zeros(len(given))
    for rule in problem.conditions:
        if (is_outside := (given == rule.label) & ~rule.admits).any():
            worst = np.maximum(worst, wording.misses(problem, rule) * is_outside)
    return np.asarray((worst > 0) & (worst <= NEAR_MISS))


def _are_specks(problem: Problem, given: Array) -> Array:
    sizes = measure(problem.scene, "size")
    least = np.full(len(problem.labels), usual_size(sizes[given != NONE]))
    for rule in (x for x in problem.conditions if x.measurement == "size" and x.low > 0):
        least[rule.label] = rule.low
    return np.asarray(sizes < SPECK * least[given])


def to_spare(problem: Problem, given: Array, edit: Edit) -> list[str]:
    """Return the ids of the regions that an `edit` must leave as they are: whole ones whose pixels
    it would erase, and near misses whose names it would take away.

    Under a spec of whole objects, mending tells specks from objects by itself.
    """
    scene = problem.scene
    unnamed = [id_ for id_, label in edit.suggested.items() if label is None]
    if problem.spec.describes_pieces or not unnamed:
        return []
    is_spared = np.zeros(len(scene), bool)
    if not problem.spec.costs:  # fitted costs have weighed the region as a whole
        is_spared |= np.isin(scene.ids, unnamed) & near_misses(problem, given)
    if scene.is_paintable:
        is_spared |= np.isin(scene.ids, edit.erased) & ~_are_specks(problem, given)
    elif erased := edit.erased:  # only the double of a detection or keypoint gives way
        doubles = displaced(sparing(edit, erased), erased, among=set(edit.labels.values()))
        is_spared |= np.isin(scene.ids, list(set(erased) - set(doubles)))
    return [scene.ids[region] for region in np.flatnonzero(is_spared)]


def sparing(edit: Edit, ids: list[str]) -> Edit:
    """Return the `edit` without its changes to those regions."""
    spared = set(ids)
    names = {id_: name for id_, name in edit.names.items() if id_ not in spared}
    return replace(edit, names=names, moves=tuple(x for x in edit.moves if x.giver not in spared))


def displaced(edit: Edit, ids: list[str], among: set[str | None] | None = None) -> list[str]:
    """Return those of the regions whose label the `edit` gives to others, with none to spare.
    `among` are the labels that count; by default, those that it gives anew."""
    after = Counter(edit.labels.values())
    newly = set(edit.names.values()) if among is None else among
    most = {name: label.count[1] or np.inf for name, label in edit.spec.labels.items()}
    labels = {id_: edit.given[id_] or "" for id_ in ids}
    return [id_ for id_, x in labels.items() if x in newly and after[x] > most[x]]
