"""From an input and a spec to a scene, the same way for every command."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from labeler.errors import LabelerError, suggest
from labeler.formats.document import Document, NameTable, Reading
from labeler.formats.memory.images import MemoryRaster
from labeler.formats.rasters.lengths import in_words
from labeler.regions.relations import ANATOMICAL
from labeler.regions.scene import Frame, Picture, Scene
from labeler.spec.model import Spec
from labeler.spec.spelling import spelled_like

if TYPE_CHECKING:
    from labeler.segment.candidates import Finder

# For a word of pictures: what people mean by it in a patient, and what its y means there.
PATIENT_WORDS = {"above": ("superior_to", "anterior_to"), "below": ("inferior_to", "posterior_to")}


def reading_for(
    spec: Spec | None,
    kind: str | None,
    image: Path | MemoryRaster | None = None,
    *,
    for_names: bool = False,
    table: NameTable | None = None,
) -> Reading:
    """A raw picture has no names, so `for_names` takes a raster as a label map."""
    if spec is None:
        return Reading(kind, image, table=table)
    return Reading(
        kind,
        image,
        bool(spec.segmentation) and not for_names,
        tuple((name, label.value) for name, label in spec.labels.items()),
        spec.label_for,
        partial(spelled_like, spec),
        spec.numbering,
        table,
        for_names,
        aliases=tuple(label.aliases for label in spec.labels.values()),
    )


def open_reading(
    kind: str | None, image: Path | MemoryRaster | None, table: NameTable | None
) -> Reading:
    """Where there is no spec to say whether a raster is a picture or a label map."""
    return Reading(kind, image, segments=not (table or image), table=table, guesses=True)


def load_scene(
    document: Document, index: int, spec: Spec | None, spacing: Sequence[float] = ()
) -> Scene:
    """`spacing` is in the order of the array's axes, and overrules a file's."""
    return prepare_scene(load_spaced(document, index, spacing), spec)


def load_spaced(document: Document, index: int, spacing: Sequence[float]) -> Scene | Picture:
    loaded = document.load(index)
    return replace(loaded, frame=_respaced(loaded, spacing)) if spacing else loaded


def _respaced(loaded: Scene | Picture, spacing: Sequence[float]) -> Frame:
    frame = loaded.frame
    if frame is None:
        raise LabelerError(f"{loaded.source}: a table has no pixels, so it takes no spacing")
    if frame.is_placed:
        raise LabelerError(f"{loaded.source}: its header places it, so it takes no spacing")
    axes = len(frame.shape)
    if len(spacing) not in (1, axes):
        raise LabelerError(f"{loaded.source}: is {axes}-D, so spacing needs 1 or {axes} numbers")
    steps = np.multiply(spacing, np.divide(frame.scaled_from or frame.shape, frame.shape))
    return frame.with_spacing(tuple(steps[::-1].tolist()))


def prepare_scene(
    loaded: Scene | Picture, spec: Spec | None, find: "Finder | None" = None
) -> Scene:
    """Applies what the spec says of reading: its spacing, its segmenter, names as classes."""
    if spec and spec.spacing:
        loaded = _with_spacing_of(spec, loaded)
    is_unplaced = loaded.frame and len(loaded.frame.shape) == 3 and not loaded.frame.is_placed
    if spec and spec.costs and is_unplaced and loaded.frame:
        from labeler.fitting.storage import model_of

        if model_of(spec).in_millimetres:
            loaded = replace(loaded, frame=loaded.frame.in_millimetres())
    if spec and loaded.frame and loaded.frame.is_placed:
        _refuse_words_for_pictures(spec, loaded.source)
    if spec and is_unplaced and any(x.kind in ANATOMICAL for x in spec.relations):
        advice = "NIfTI, NRRD, nibabel and SimpleITK images state them"
        guess = (
            f"{loaded.source}: has no patient axes, so its three are taken to run superior, "
            f"posterior and left; {advice}"
        )
        loaded = replace(loaded, warnings=(*loaded.warnings, guess))
        if loaded.frame and not spec.costs:  # a fitted spec has learned the sides from its examples
            frame = loaded.frame.assuming(f"has no patient axes; {advice}", "x")
            loaded = replace(loaded, frame=frame)
    if isinstance(loaded, Picture):
        if spec is None or spec.segmentation is None:
            raise LabelerError(
                f'{loaded.source}: is a picture, so it needs a spec with "segmentation"'
            )
        from labeler.pipeline.segmenting import best_scene

        return best_scene(loaded, spec, find)
    if spec and spec.names_as_class and any(loaded.names):
        # In a copy that this spec has named, the classes stand beside the names.
        earlier = zip(loaded.names, loaded.classes or loaded.names, strict=True)
        is_copy = loaded.runs is not None
        kinds = (
            old if old and is_copy and (not x or spec.label_for(x)) else x for x, old in earlier
        )
        return replace(loaded, classes=tuple(kinds))
    return loaded


def scene_index(scenes: Sequence[str], name: str | None, where: object) -> int:
    name = None if name is None else str(name)
    if name is None and len(scenes) == 1:
        return 0
    if name not in scenes:
        fault = f'has no scene "{name}"' if name else f"holds {len(scenes)} scenes, so name one"
        raise LabelerError(f"{where}: {fault}{suggest(name or '', scenes)}")
    return scenes.index(name)


def _refuse_words_for_pictures(spec: Spec, source: str) -> None:
    """In a placed volume, y runs from the patient's front to the back, and not down. A spec that
    `fit` wrote means just that."""
    for place, relation in enumerate(spec.relations):
        if relation.kind in PATIENT_WORDS and not (spec.costs or relation.support):
            towards, same = PATIENT_WORDS[relation.kind]
            raise LabelerError(
                f'{spec.origin.at("relations", place)}: "{relation.kind}" is unclear in {source}, '
                f"a volume that is placed in the patient; write {towards} along the body, or "
                f"{same} from front to back"
            )


def _with_spacing_of(spec: Spec, loaded: Scene | Picture) -> Scene | Picture:
    """Return it with the spec's spacing, unless its file has a better one."""
    frame = loaded.frame
    if frame is None:
        return loaded
    axes, is_open = len(frame.shape), not frame.spacing or frame.has_default_spacing
    if len(spec.spacing) not in (1, axes):
        if not is_open:
            return loaded
        raise LabelerError(
            f"{spec.origin.at('spacing')}: a {axes}-D input needs 1 or {axes} numbers"
        )
    stated = spec.spacing * (axes // len(spec.spacing))
    if not frame.spacing or (is_open and not frame.is_placed):
        return replace(loaded, frame=frame.with_spacing(stated))
    own = np.linalg.norm(frame.affine[:, :-1], axis=0)[::-1] * frame.spacing
    if np.allclose(own, stated, rtol=0.01):
        return loaded
    why = f"has a spacing of {in_words(own)}, and the spec one of {in_words(stated)}"
    if is_open:
        why += "; write the right one, with its unit, into the header"
        return replace(loaded, frame=frame.assuming(why, "spacing"))
    return replace(loaded, warnings=(*loaded.warnings, f"{loaded.source}: {why}; its own counts"))
