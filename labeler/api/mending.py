"""A scene with a check's repairs, as an object in memory."""

from typing import Any

import numpy as np

from labeler.audit.verdict import Verdict
from labeler.formats.document import UNNAMED, Document, Reading
from labeler.formats.labelmap import LabelMap
from labeler.formats.memory import MemoryRaster
from labeler.formats.memory_table import MemoryTable
from labeler.formats.raster import Renumbering
from labeler.formats.sources import MemorySource
from labeler.regions.runs import from_strips
from labeler.regions.scene import Scene


def mended(
    memory: MemorySource | None,
    document: Document,
    scene: Scene,
    verdict: Verdict,
    reading: Reading,
) -> tuple[Any, dict[int, str]]:
    """Also what the values of a label map stand for. `scene` has been loaded from `document`."""
    changes, outlines = verdict.new_names, verdict.remedy.outlines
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
