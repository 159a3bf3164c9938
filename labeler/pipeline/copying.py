"""Write names and outlines into a copy of the input, as files or in memory. It never changes."""

from typing import Any

import numpy as np

from labeler.audit.edit import Edit
from labeler.audit.names import other_structures
from labeler.explain import wording
from labeler.formats.document import UNNAMED, Document, Paintable, Reading
from labeler.formats.labelmap import LabelMap
from labeler.formats.memory import MemoryRaster
from labeler.formats.memory_table import MemoryTable
from labeler.formats.raster import Renumbering
from labeler.formats.sources import MemorySource
from labeler.regions.runs import from_strips
from labeler.solve.problem import Edges, Problem

Names = dict[str, str | None]


def new_names(problem: Problem, edges: Edges, keep_unnamed: bool) -> Names:
    """By id. A structure that the spec does not know is not among them, unless it is pinned."""
    scene, named = problem.scene, problem.named(edges)
    kept = set(other_structures(scene, problem.spec)) - {region for _, region in problem.pins}
    if not scene.is_paintable:
        kept |= {r for r in _of_other_classes(problem) if scene.ids[r] not in named}
    ids = (id_ for region, id_ in enumerate(scene.ids) if region not in kept)
    return {id_: named.get(id_, UNNAMED if keep_unnamed else None) for id_ in ids}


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


def left_out(problem: Problem, names: Names) -> list[str]:
    """A warning, where the format has no way to write a region without a name."""
    lost = [id_ for id_, name in names.items() if name is None]
    if not lost or not problem.scene.drops_unnamed:
        return []
    return [
        f"{problem.scene.source}: the copy leaves out {wording.regions(lost)}, which got no name; "
        f"--keep-unnamed keeps {'them' if len(lost) > 1 else 'it'}"
    ]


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
