"""From an input and a spec to a scene, the same way for every command."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from labeler.errors import LabelerError, suggest
from labeler.formats.document import Document, NameTable, Reading
from labeler.formats.memory import MemoryRaster
from labeler.regions.relations import ANATOMICAL
from labeler.regions.scene import Frame, Picture, Scene
from labeler.spec.model import Spec
from labeler.spec.spelling import spelled_like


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
    return replace(frame, spacing=tuple(steps[::-1].tolist()))


def prepare_scene(loaded: Scene | Picture, spec: Spec | None) -> Scene:
    """Applies what the spec says of reading: its spacing, its segmenter, names as classes."""
    if spec and spec.spacing and loaded.frame and not loaded.frame.spacing:
        loaded = replace(loaded, frame=_spaced(loaded.frame, spec))
    is_unplaced = loaded.frame and len(loaded.frame.shape) == 3 and not loaded.frame.is_placed
    if spec and spec.costs and is_unplaced and loaded.frame:
        from labeler.learn.storage import model_of

        if model_of(spec).in_millimetres:
            loaded = replace(loaded, frame=loaded.frame.in_millimetres())
    if spec and is_unplaced and any(rule.kind in ANATOMICAL for rule in spec.relations):
        guess = (
            f"{loaded.source}: has no patient axes, so its three are taken to run superior, "
            "posterior and left; NIfTI, NRRD, nibabel and SimpleITK images state them"
        )
        loaded = replace(loaded, warnings=(*loaded.warnings, guess))
    if isinstance(loaded, Picture):
        if spec is None or spec.segmentation is None:
            raise LabelerError(
                f'{loaded.source}: is a picture, so it needs a spec with "segmentation"'
            )
        from labeler.pipeline.segmenting import best_scene

        return best_scene(loaded, spec)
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


def _spaced(frame: Frame, spec: Spec) -> Frame:
    axes = len(frame.shape)
    if len(spec.spacing) not in (1, axes):
        raise LabelerError(
            f"{spec.origin.at('spacing')}: a {axes}-D input needs 1 or {axes} numbers"
        )
    return replace(frame, spacing=spec.spacing * (axes // len(spec.spacing)))
