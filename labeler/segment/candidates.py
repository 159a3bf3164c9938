"""Run a spec's segmenter, and gather its layers into one scene."""

from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np

from labeler import limits
from labeler.regions import geometry, relations, units
from labeler.regions.runs import Strip, from_label_map, from_strips
from labeler.regions.scene import Picture, Scene
from labeler.segment.layer import smooth
from labeler.spec.model import Spec


def segment(picture: Picture, spec: Spec) -> Scene:
    """Regions are numbered from 1. An outline that several layers give is kept once."""
    settings = spec.segmentation
    assert settings is not None
    if settings.model:
        settings = settings.model_copy(update={"model": str(spec.files()["segmentation", "model"])})
    if look := settings.close_look:
        look = look.model_copy(
            update={"model": str(spec.files()["segmentation", "close_look", "model"])}
        )
        settings = settings.model_copy(update={"close_look": look})
    frame, grey = picture.frame, cache(picture.grey)
    blank = Scene(picture.name, picture.source, (), frame, picture=grey, warnings=picture.warnings)
    smallest = units.in_scene_units(blank, "size", *settings.min_size)
    if settings.method != "onnx":  # which scales first, by the range of the picture as it is
        picture = replace(picture, pixels=smooth(picture.pixels, settings.smooth, len(frame.shape)))

    found: dict[tuple[str | None, bytes], tuple[Strip, float, float | None, float]] = {}
    for layer in import_module(f"labeler.segment.{settings.method}").layers(picture, settings):
        values, runs = from_label_map(layer.parts, picture.source)
        kept = np.flatnonzero(geometry.sizes(runs) >= smallest)
        runs = runs.select(kept)
        blurs = layer.blurs(values[kept]) if settings.doubtful else np.full(len(runs), np.nan)
        means = np.full(len(runs), np.nan)
        if layer.probability is not None:
            means = geometry.sums(runs, layer.probability) / geometry.sizes(runs)
        for region, score in enumerate(means):
            found.setdefault(
                (layer.kind, runs[region].tobytes()),
                (runs[region], score, layer.level, blurs[region]),
            )
        limits.check("regions", len(found), picture.source)

    classes = tuple(kind for kind, _ in found)
    strips, *numbers = zip(*found.values(), strict=True) if found else [()] * 4
    columns = dict(zip(("score", "level", "blur"), np.array(numbers, float), strict=True))
    scene = replace(
        blank,
        ids=tuple(str(number) for number in range(1, len(found) + 1)),
        runs=from_strips(frame.shape, strips),
        columns={name: values for name, values in columns.items() if not np.isnan(values).all()},
        classes=classes,
    )
    pairs = relations.overlapping(scene)
    return replace(
        scene, rivals=pairs[np.array([classes[a] == classes[b] for a, b in pairs], bool)]
    )
