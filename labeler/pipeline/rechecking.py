"""Check a corrected copy without writing it."""

from collections import defaultdict
from dataclasses import replace

from labeler.checking.edit import Edit
from labeler.checking.verdict import Verdict
from labeler.explain.violations import Violation
from labeler.formats.document import Document
from labeler.formats.rasters.labelmap import LabelMap
from labeler.pipeline.checking import check_scene
from labeler.regions.measurements import outlines
from labeler.regions.parts import join
from labeler.regions.runs import from_strips
from labeler.regions.scene import Scene
from labeler.spec.model import Spec


def check_with_copy(
    scene: Scene, document: Document, spec: Spec, time_limit: float | None
) -> Verdict:
    """Return the verdict on a scene of the `document`, with what a check of its copy would say."""
    verdict = check_scene(scene, spec, time_limit)
    if verdict.ok or not verdict.edit:
        return verdict
    copy = _as_saved(verdict.edit, document)[0]
    if not any(copy.names):
        return verdict
    again = check_scene(copy, spec, time_limit)
    return replace(
        verdict,
        is_copy_sound=again.ok and not again.is_unfamiliar,
        reason=None if again.ok else verdict.reason or again.violations[0].message,
        is_hurried=verdict.is_hurried or again.is_cut_short,
    )


def faults_of_copy(
    edit: Edit, document: Document, spec: Spec, time_limit: float | None
) -> list[Violation]:
    """Return the faults that a check of the copy would find. Their messages have the copy's ids,
    but their `regions` are those of the `edit`."""
    scene, sources = _as_saved(edit, document)
    if not any(scene.names):
        return [Violation("names", (), "no region has a name")]
    return [
        replace(x, regions=tuple(own for id_ in x.regions for own in sources.get(id_, ())))
        for x in check_scene(scene, spec, time_limit).violations
    ]


def _as_saved(edit: Edit, document: Document) -> tuple[Scene, dict[str, list[str]]]:
    """Return the scene that would be read from the copy, and for each of its regions those of the
    `edit` that make it up. In a label map, a region's id is its value, which goes with its name."""
    scene = edit.result
    if not (isinstance(document, LabelMap) and scene.is_paintable):
        erased = set(edit.erased) if scene.drops_unnamed else set()
        kept = scene.select([r for r, id_ in enumerate(scene.ids) if id_ not in erased])
        return kept, {id_: [id_] for id_ in kept.ids}
    values, members = document.values_after(edit.written_names, edit.outlines)[0], defaultdict(list)
    for region, id_ in enumerate(scene.ids):
        if id_ in values:
            members[values[id_]].append(region)
    groups, runs = dict(sorted(members.items())), outlines(scene)[1]
    saved = replace(
        scene.select([own[0] for own in groups.values()]),
        ids=tuple(map(str, groups)),
        runs=from_strips(runs.shape, [join([runs[r] for r in own]) for own in groups.values()]),
        names_from="table",
    )
    return saved, {str(value): [scene.ids[r] for r in own] for value, own in groups.items()}
