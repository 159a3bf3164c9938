"""From an input and a spec to a scene, the same way for every command."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from labeler.errors import LabelerError, suggest
from labeler.formats.document import Document, NameTable, Reading
from labeler.regions.scene import Frame, Picture, Scene
from labeler.spec.model import Spec
from labeler.spec.spelling import spelled_like


def reading_for(
    spec: Spec | None,
    kind: str | None,
    image: Path | None = None,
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
    )


def load_scene(document: Document, index: int, spec: Spec | None) -> Scene:
    return prepared(document.load(index), spec)


def prepared(loaded: Scene | Picture, spec: Spec | None) -> Scene:
    if spec and spec.spacing and loaded.frame and not loaded.frame.spacing:
        loaded = replace(loaded, frame=_spaced(loaded.frame, spec))
    if isinstance(loaded, Picture):
        if spec is None or spec.segmentation is None:
            raise LabelerError(
                f'{loaded.source}: is a picture, so it needs a spec with "segmentation"'
            )
        from labeler.segment.candidates import segment

        return segment(loaded, spec)
    if spec and spec.names_as_class and any(loaded.names):
        return replace(loaded, classes=loaded.names)
    return loaded


def scene_index(document: Document, name: str | None, where: object) -> int:
    if name is None and len(document.scenes) == 1:
        return 0
    if name not in document.scenes:
        fault = (
            f'has no scene "{name}"'
            if name
            else f"holds {len(document.scenes)} scenes, so name one"
        )
        raise LabelerError(f"{where}: {fault}{suggest(name or '', document.scenes)}")
    return document.scenes.index(name)


def _spaced(frame: Frame, spec: Spec) -> Frame:
    axes = len(frame.shape)
    if len(spec.spacing) not in (1, axes):
        raise LabelerError(
            f"{spec.origin.at('spacing')}: a {axes}-D input needs 1 or {axes} numbers"
        )
    return replace(frame, spacing=spec.spacing * (axes // len(spec.spacing)))
