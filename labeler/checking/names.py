"""What the names of a scene say: which label each region has, and which it may take instead."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.formats.document import is_placeholder
from labeler.layouts.building import build
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene
from labeler.solve.problem import Edges, Problem
from labeler.spec.model import Spec
from labeler.spec.numberings import numberings
from labeler.spec.sides import parted, twins
from labeler.spec.spelling import spelled_like, words

NONE = -1
MOSTLY = 0.8  # of the names that change hands, for a repair to count as a mirroring
SPECK = 0.01  # of the usual size of a region: where a smaller one lies says nothing of the scene


def given_labels(scene: Scene, spec: Spec) -> Array:
    """By region: its label's place in the spec, or NONE."""
    place = {label: i for i, label in enumerate(spec.labels)}
    meant = {name: spec.label_for(name) for name in set(scene.names) if name}
    names = scene.names or (None,) * len(scene)
    return np.array([place.get(meant.get(name or "") or "", NONE) for name in names], int)


def labels_by_id(scene: Scene, spec: Spec) -> dict[str, str | None]:
    named = zip(scene.ids, scene.names, strict=True)
    return {id_: spec.label_for(name or "") for id_, name in named}


def spellings(scene: Scene, spec: Spec, new: Iterable[str | None]) -> dict[str, str]:
    """By label, where the input writes it another way, or would write one of the `new` ones so."""
    written = [name for name in scene.names if name]
    spelt = {label: name for name in written if (label := spec.label_for(name))}
    spelt |= {x: spelled_like(spec, x, written) for x in new if x and x not in spelt}
    return {label: name for label, name in spelt.items() if label != name}


def unknown_regions(scene: Scene, spec: Spec) -> list[int]:
    """Those with a name that the spec does not know."""
    given = given_labels(scene, spec)
    return [region for region, name in enumerate(scene.names) if name and given[region] == NONE]


def edges_of(given: Array) -> Edges:
    return tuple(sorted((label, r) for r, label in enumerate(given.tolist()) if label != NONE))


def labels_after(problem: Problem, given: Array, changes: Mapping[str, str | None]) -> Array:
    """The `given` labels, by region, with the `changes` by id."""
    labels = given.copy()
    for region, id_ in enumerate(problem.scene.ids):
        if id_ in changes:
            labels[region] = problem.labels.index(name) if (name := changes[id_]) else NONE
    return labels


def numbers_of(scene: Scene) -> tuple[str | None, ...]:
    """By region, what another numbering would go by: a label map's values, or else the names."""
    return scene.ids if scene.is_paintable and scene.names_from != "regions" else scene.names


def whole_numberings(scene: Scene, spec: Spec) -> dict[str, Array]:
    """Return the labels by region under each built-in numbering that gives all named regions one.
    There is none if a table says more of the numbers than to repeat them."""
    if scene.names_from not in ("regions", "spec") and scene.names != scene.ids:
        return {}
    numbers, found = numbers_of(scene), {}
    stated = set(filter(None, numbers))
    for name, table in numberings().items():
        if stated and all(spec.label_for(table.get(number, "")) for number in stated):
            names = tuple(table.get(number or "") for number in numbers)
            found[name] = given_labels(replace(scene, names=names), spec)
    return found


def usual_size(sizes: Array) -> float:
    """Return the median of the `sizes`, however many specks there are among them."""
    return float(np.median(sizes[sizes >= SPECK * sizes.max()]))


def without_specks(scene: Scene, edges: Edges) -> Edges:
    if scene.runs is None or not edges:
        return edges
    sizes = measure(scene, "size")
    least = SPECK * usual_size(sizes[[region for _, region in edges]])
    return tuple(edge for edge in edges if sizes[edge[1]] >= least)


def other_structures(scene: Scene, spec: Spec) -> list[int]:
    """The regions that `label` must leave alone, since the input says they are something else.

    Not so where names only number the regions, as the labels of another numbering do, or are all
    of one sort, such as "tooth"; nor for "vertebrae_T12", if the spec has a "T12".
    """
    if spec.names_as_class or scene.names_from == "spec" or not any(scene.names):
        return []
    unknown = unknown_regions(scene, spec)
    known = sum(map(bool, scene.names)) - len(unknown)
    usual = {
        name for names in numberings().values() for name in names.values() if name[0].isalpha()
    }
    names = set(filter(None, scene.names))
    is_one_sort = len(names) == 1 < len(unknown) and not names & usual
    if is_one_sort or not (known or scene.names_from != "regions" or len(usual & names) > 1):
        return []
    if unknown and whole_numberings(scene, spec):
        return []
    labels = [words(label) for label in spec.labels]

    def is_other(name: str) -> bool:
        if is_placeholder(name):
            return name.isdecimal() and known > 3 * len(unknown)
        return bool(known) or not any(label <= words(name) for label in labels)

    return [region for region in unknown if is_other(scene.names[region] or "")]


def labels_in_runs(spec: Spec) -> set[str]:
    return {label for relation in spec.relations for label in relation.run}


def main_run(scene: Scene, spec: Spec) -> tuple[str, ...]:
    """Return the labels of the run that holds most of the scene's pixels, if any holds some."""
    sizes: Counter[str | None] = Counter()
    for label, size in zip(labels_by_id(scene, spec).values(), measure(scene, "size"), strict=True):
        sizes[label] += size
    held = {x.run: sum(sizes[label] for label in x.run) for x in spec.relations}
    return max(filter(held.get, held), key=lambda run: (held[run], len(run)), default=())


def kinds(spec: Spec) -> Array:
    """By label, a number for its kind. Once a spec states kinds, a label with none stands alone."""
    stated = [label.kind for label in spec.labels.values()]
    if not any(stated):
        return np.zeros(len(stated), int)
    return np.array([stated.index(kind) if kind else i for i, kind in enumerate(stated)])


def seeming_kinds(spec: Spec) -> Array:
    """The same for a spec that states none: labels with a class, or with sides, keep together.
    The others have NONE."""
    sided = twins(spec)
    keys = [
        label.classes
        or (name in sided and ("sided", re.sub(r"\d+", "", parted(name, spec.sides)[1])))
        for name, label in spec.labels.items()
    ]
    return np.array([keys.index(key) if key else NONE for key in keys])


def allowed_renamings(spec: Spec, misfits: Array) -> Array:
    """[old label, new label]: whether a repair may do that. Regions that are outside their labels'
    bounds, the `misfits`, may also trade names across kinds."""
    kind = kinds(spec)
    is_misfit = np.isin(np.arange(len(kind)), misfits)
    return np.asarray((kind[:, None] == kind) | np.outer(is_misfit, is_misfit))


def is_mirrored(problem: Problem, given: Array, changes: Mapping[str, str | None]) -> bool:
    """Whether the `changes` hand a third of the `given` names from one side of the scene to the
    other: each from its region to those that newly get it."""
    if not changes:
        return False
    repaired, x = labels_after(problem, given, changes), measure(problem.scene, "x")
    is_changed, side = repaired != given, np.sign(x - x[given != NONE].mean())
    crossings = [
        (side[repaired == given[region]] == -side[region]).all()
        for region in np.flatnonzero(is_changed & (given != NONE))
        if (is_changed & (repaired == given[region])).any()
    ]
    return bool(3 * len(crossings) >= max(4, (given != NONE).sum()) and np.mean(crossings) > MOSTLY)


def as_named(scene: Scene, spec: Spec) -> tuple[Problem, Edges]:
    """The spec's rules without fitted costs, and the names that the scene has."""
    reserved = tuple(unknown_regions(scene, spec))
    problem = build(scene, spec, costs_follow=bool(spec.costs), reserved=reserved)
    return problem, edges_of(given_labels(scene, spec))
