"""Read a scene as release 0.3 and those before it did, so that their reviews still open.

Those dropped the zeros of a range, let a legend win over a header, segmented a label map if the
spec had a segmenter, went by what a file left them to assume, took "above" in a placed volume for
"nearer the front", and ignored how a radiograph faces and how much it is magnified.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labeler.disk.yaml import read_yaml
from labeler.errors import LabelerError
from labeler.formats.rasters.pictures import read_raster
from labeler.pipeline.reading import PATIENT_WORDS, prepare_scene
from labeler.regions.scene import Picture, Scene
from labeler.spec.families import without_padding
from labeler.spec.model import Spec
from labeler.spec.reading import parse_spec
from labeler.spec.relations import Relation


def is_earlier(run: Mapping[str, Any]) -> bool:
    return "roots" not in run


def spec_at(path: Path) -> Spec:
    data, origin = read_yaml(path)
    return parse_spec(without_padding(data), origin)


def scene_of(loaded: Scene | Picture, spec: Spec) -> Scene:
    """Return what `prepare_scene` made of it then."""
    if frame := loaded.frame:
        if frame.spacing:
            frame = frame.with_spacing(tuple(x * frame.magnification for x in frame.spacing))
        loaded = replace(loaded, frame=replace(frame, assumed={}, facing=()))
        if frame.is_placed:
            spec = spec.model_copy(update={"relations": tuple(map(_for_patient, spec.relations))})
    return prepare_scene(loaded, spec)


def check_masks(scene: Scene, names: Mapping[str, str], masks: list[Path]) -> None:
    """Raise unless each named region mostly covers one of the `masks` that were accepted. Those
    releases knew a region by its id alone, and another segmentation numbers regions anew."""
    assert scene.runs is not None
    saved = [read_raster(mask).array > 0 for mask in masks]
    for region in (region for region, id_ in enumerate(scene.ids) if id_ in names):
        own = scene.runs.paint({region: 1}, np.uint8) > 0
        if not any(x.shape == own.shape and 2 * (x & own).sum() > (x | own).sum() for x in saved):
            raise LabelerError("the segmentation has changed since")


def _for_patient(relation: Relation) -> Relation:
    if relation.kind not in PATIENT_WORDS:
        return relation
    word = relation.wording.replace(relation.kind, PATIENT_WORDS[relation.kind][1])
    stated = relation.model_dump(by_alias=True, exclude_unset=True)
    return Relation.model_validate(stated | {"by" if relation.by else "is": word})
