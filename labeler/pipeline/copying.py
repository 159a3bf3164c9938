"""Write names and outlines into a copy of the input, as files or in memory. It never changes."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.checking.edit import Edit
from labeler.checking.names import NONE, edges_of, given_labels, other_structures
from labeler.checking.sparing import near_misses
from labeler.explain import wording
from labeler.explain.outcome import ExplainedOutcome
from labeler.formats.document import UNNAMED, Document, Paintable, Reading, is_placeholder
from labeler.formats.memory.images import MemoryRaster
from labeler.formats.memory.sources import MemorySource
from labeler.formats.memory.tables import MemoryTable
from labeler.formats.raster import Renumbering
from labeler.formats.rasters.labelmap import LabelMap
from labeler.regions.runs import from_strips
from labeler.solve.confidence import TIE
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import search

Names = dict[str, str | None]


def names_for_copy(outcome: ExplainedOutcome, keep_unnamed: bool) -> tuple[Names, list[str]]:
    """Return what `label` writes into a scene's copy, and warnings of where that is not simply the
    best interpretation."""
    problem, source = outcome.problem, outcome.problem.scene.source
    given = given_labels(problem.scene, problem.spec)
    edges, warnings = _tie_nearest_to(given, outcome), []
    if edges != outcome.best:
        warnings.append(
            f"{source}: the copy keeps the input's names, which fit as well as the best"
        )
    names = new_names(problem, edges, keep_unnamed)
    if near := _still_named(problem, given, edges, names):
        names |= near
        warnings.append(
            f"{source}: the copy keeps the name of {wording.regions(list(near))}, which is just "
            "outside that label's bounds"
        )
    lost = [id_ for id_, name in names.items() if name is None]
    if lost and problem.scene.drops_unnamed:
        warnings.append(
            f"{source}: the copy leaves out {wording.regions(lost)}, which got no name; "
            f"--keep-unnamed keeps {'them' if len(lost) > 1 else 'it'}"
        )
    return names, warnings


def new_names(problem: Problem, edges: Edges, keep_unnamed: bool) -> Names:
    """Return by id the names that an interpretation gives in a copy. A structure that the spec does
    not know is not among them, unless it is pinned. A region that came with a name is not lost."""
    scene, named = problem.scene, problem.named(edges)
    kept = set(other_structures(scene, problem.spec)) - {region for _, region in problem.pins}
    if not scene.is_paintable:
        kept |= {r for r in _of_other_classes(problem) if scene.ids[r] not in named}
    staying = _came_named(problem, edges) if scene.drops_unnamed else set()
    return {
        id_: named.get(id_, UNNAMED if keep_unnamed or region in staying else None)
        for region, id_ in enumerate(scene.ids)
        if region not in kept
    }


def _are_names_meant(problem: Problem, edges: Edges) -> bool:
    """Names that rest on the spec's values count only if half of the new ones bear those out."""
    given = set(edges_of(given_labels(problem.scene, problem.spec)))
    return problem.scene.names_from != "spec" or 2 * len(given.intersection(edges)) >= len(edges)


def _came_named(problem: Problem, edges: Edges) -> set[int]:
    """Return the regions that had a name in the input, and that its format can hold without one."""
    scene, given = problem.scene, given_labels(problem.scene, problem.spec)
    if not _are_names_meant(problem, edges):
        return set()
    if scene.frame is None:  # a keypoint has no columns but those of its name
        taken = {label for label, _ in edges}
        return {region for region, label in enumerate(given.tolist()) if label not in taken}
    names = enumerate(scene.names)
    return {r for r, name in names if name and (given[r] != NONE or not is_placeholder(name))}


def _still_named(problem: Problem, given: Array, edges: Edges, names: Names) -> Names:
    """Return the old names of the near misses that would be left without one, where no other
    region needs that name."""
    scene, kept, used = problem.scene, Names(), Counter(label for label, _ in edges)
    if not scene.names or not _are_names_meant(problem, edges):
        return kept
    for region in np.flatnonzero(near_misses(problem, given)).tolist():
        label, id_ = int(given[region]), scene.ids[region]
        has_room = used[label] < (problem.spec.labels[problem.labels[label]].count[1] or 0)
        is_left = names.get(id_, "") in (UNNAMED, None) and (label, region) not in problem.forbids
        if is_left and has_room:
            kept[id_] = problem.labels[label]
            used[label] += 1
    return kept


def _tie_nearest_to(given: Array, outcome: ExplainedOutcome) -> Edges:
    """Return, of the interpretations that tie with the best, one that keeps most `given` labels."""
    problem, best, own = outcome.problem, outcome.best, set(edges_of(given))
    if problem.scene.names_from == "spec" or own <= set(best) or not outcome.has_ties:
        return best
    is_change = (np.arange(len(problem.labels))[:, None] != given) & (given != NONE)
    # At the first price, any tie is worth a name; at the second, all names together are worth one.
    for price in (TIE, TIE / len(own)):
        costs, unnamed = (
            problem.costs + price * is_change,
            problem.unnamed + price * (given != NONE),
        )
        with outcome.allowance.spend():
            answer = search(replace(problem, costs=costs, unnamed=unnamed), 1, None)
        for cost, edges in answer.found:
            is_tie = cost - price * len(own - set(edges)) <= outcome.answer.found[0][0] + TIE + 1e-6
            is_whole = len(edges) == len(best) or not problem.most_labels
            if is_tie and is_whole and len(own & set(edges)) > len(own & set(best)):
                return edges
    return best


def _of_other_classes(problem: Problem) -> list[int]:
    """The regions whose name is a class that the spec does not mention, though it mentions some."""
    spec, names = problem.spec, problem.scene.names
    mentioned = {kind for label in spec.labels.values() for kind in label.classes}
    if not mentioned & set(names):
        return []
    return [r for r, x in enumerate(names) if x and x not in mentioned and not spec.label_for(x)]


def named_copy(document: Document, index: int, names: Names) -> dict[str, bytes]:
    """The files, by relative path, of one scene of the `document` with those `names`."""
    return document.rewrite({index: names}, only=index if len(document.scenes) > 1 else None)


def edited_copy(edit: Edit, document: Document, index: int) -> dict[str, bytes]:
    """As `named_copy`. The edit's scene has been loaded from the `document`."""
    if isinstance(document, Paintable):
        return document.repainted(edit.written_names, edit.outlines)
    return named_copy(document, index, dict(edit.written_names))


def edited_object(
    edit: Edit, document: Document, memory: MemorySource | None, reading: Reading
) -> tuple[Any, dict[int, str]]:
    """A copy that is an array, an image or a table; and what a label map's values stand for."""
    scene, changes, outlines = edit.scene, edit.written_names, edit.outlines
    if isinstance(memory, MemoryTable):
        rows = {scene.ids.index(id_): x and reading.written(x) for id_, x in changes.items()}
        return memory.with_names(memory.table(reading).name_column, rows), {}
    names = {**dict(zip(scene.ids, scene.names, strict=False)), **changes}
    if scene.runs is None:
        labels = [names.get(id_) for id_ in scene.ids]
        return {"id": list(scene.ids), **scene.columns, "label": labels}, {}
    if isinstance(document, LabelMap) and document.stored and document.stored.save:
        array, change = document.painted(changes, outlines)
    else:
        strips = {id_: scene.runs[i] for i, id_ in enumerate(scene.ids)} | dict(outlines)
        values = {id_: n for n, id_ in enumerate(strips, 1) if strips[id_].size}
        runs = from_strips(scene.runs.shape, [strips[id_] for id_ in values])
        array = runs.paint(dict(enumerate(values.values())), np.min_scalar_type(len(strips)))
        table = {n: x for id_, n in values.items() if (x := names.get(id_)) and x != UNNAMED}
        change = Renumbering({n: n for n in values.values()}, table)
    return memory.like(array, change) if isinstance(memory, MemoryRaster) else array, change.present
