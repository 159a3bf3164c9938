"""Run a spec's segmenter, and gather its layers into one scene."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from labeler import limits
from labeler.regions import geometry, relations, units
from labeler.regions.measurements import outlines
from labeler.regions.runs import Runs, Strip, from_label_map, from_strips
from labeler.regions.scene import Picture, Scene
from labeler.segment.layer import smooth
from labeler.spec.model import Spec
from labeler.spec.segmentation import Segmentation


class Found(NamedTuple):
    kind: str | None
    strip: Strip
    numbers: dict[str, float]  # by column


Finder = Callable[[Picture, Segmentation], Iterable[Found]]  # `find_regions`, or a cache of it


def segment(picture: Picture, spec: Spec, find: Finder | None = None) -> Scene:
    """By the spec's first segmenter. Regions are numbered from 1."""
    settings = spec.segmentation
    assert settings is not None
    if settings.model:
        settings = settings.model_copy(update={"model": str(spec.files()["segmentation", "model"])})
    if look := settings.close_look:
        look = look.model_copy(
            update={"model": str(spec.files()["segmentation", "close_look", "model"])}
        )
        settings = settings.model_copy(update={"close_look": look})
    return _scene(picture, list((find or find_regions)(picture, settings)))


def with_second(scene: Scene, picture: Picture, spec: Spec, find: Finder | None = None) -> Scene:
    """The `scene` of the first segmenter, with the regions of that under `also`."""
    if not (settings := spec.segmentation and spec.segmentation.also):
        return scene
    if settings.model:
        path = spec.files()["segmentation", "also", "model"]
        settings = settings.model_copy(update={"model": str(path)})
    first = (
        Found(kind, outlines(scene)[1][r], {name: x[r] for name, x in scene.columns.items()})
        for r, kind in enumerate(scene.classes)
    )
    return _scene(picture, [*first, *(find or find_regions)(picture, settings)])


def find_regions(picture: Picture, settings: Segmentation) -> Iterator[Found]:
    """An outline that several layers give is kept once."""
    frame, seen = picture.frame, set[tuple[str | None, bytes]]()
    blank = Scene(picture.name, picture.source, (), frame)
    smallest = units.in_scene_units(blank, "size", *settings.min_size)
    widening = units.in_scene_units(blank, "width", *settings.widen)
    if settings.method in ("threshold", "watershed") and settings.foreground != "both":
        picture = picture.on_ground(is_white=settings.foreground == "dark")
    is_shown = True if picture.see_through is None else picture.see_through[..., -1] > 0
    if settings.method != "onnx":  # which scales first, by the range of the picture as it is
        picture = replace(picture, pixels=smooth(picture.pixels, settings.smooth, len(frame.shape)))
    for layer in import_module(f"labeler.segment.{settings.method}").layers(picture, settings):
        shown = layer.parts if is_shown is True else layer.parts * is_shown
        values, runs = from_label_map(shown, picture.source)
        kept = np.flatnonzero(geometry.sizes(runs) >= smallest)
        runs = runs.select(kept)
        maps = {} if layer.probability is None else {"score": layer.probability}
        columns = {x: geometry.sums(runs, y) / geometry.sizes(runs) for x, y in maps.items()}
        columns["level"] = np.full(len(runs), np.nan if layer.level is None else layer.level)
        if settings.doubtful:
            columns["blur"] = layer.blurs(values[kept])
        columns |= {
            x: geometry.sums(runs, y) / geometry.sizes(runs) for x, y in layer.columns.items()
        }
        if widening and len(runs):
            runs = _widened(runs, widening, picture.source)
        for region in range(len(runs)):
            if (key := (layer.kind, runs[region].tobytes())) not in seen:
                seen.add(key)
                yield Found(layer.kind, runs[region], {x: y[region] for x, y in columns.items()})
        limits.check("regions", len(seen), picture.source)


def _widened(runs: Runs, distance: float, source: str) -> Runs:
    from skimage.segmentation import expand_labels

    parts = runs.label_map(np.arange(1, len(runs) + 1, dtype=np.int32))
    return from_label_map(expand_labels(parts, distance), source)[1]


def _scene(picture: Picture, found: list[Found]) -> Scene:
    names = dict.fromkeys(name for one in found for name in one.numbers)
    columns = {x: np.array([one.numbers.get(x, np.nan) for one in found], float) for x in names}
    classes = tuple(one.kind for one in found)
    scene = Scene(
        picture.name,
        picture.source,
        tuple(str(number) for number in range(1, len(found) + 1)),
        picture.frame,
        from_strips(picture.frame.shape, [one.strip for one in found]),
        {name: values for name, values in columns.items() if not np.isnan(values).all()},
        classes,
        picture=cache(picture.grey),
        warnings=picture.warnings,
    )
    pairs = relations.overlapping(scene)
    return replace(
        scene, rivals=pairs[np.array([classes[a] == classes[b] for a, b in pairs], bool)]
    )
