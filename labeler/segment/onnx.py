"""A user's model: each of its probability maps, cut at each level, gives scored regions."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.scene import Frame, Picture
from labeler.segment.inference import predict, proportions, resize
from labeler.segment.layer import Layer, components
from labeler.spec.segmentation import Segmentation

MOST_LOOKS = 8


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    if len(picture.frame.shape) != 2:
        raise LabelerError(f"{picture.source}: is a volume, and onnx is for 2-D only")
    maps = predict(picture, settings)
    classes = settings.classes or tuple(map(str, range(len(maps))))
    if len(classes) != len(maps):
        raise LabelerError(
            f"{settings.model}: gives {len(maps)} maps, but the spec lists {len(classes)} classes"
        )
    shape = picture.frame.shape
    columns = {x: k * resize(maps[classes.index(x)], shape) for x, k in settings.columns.items()}
    for kind, small in zip(classes, maps, strict=True):
        levels = settings.levels or [0.5 if settings.level is None else settings.level]
        if kind in (None, "background", *columns) or small.max() <= min(levels):
            continue
        probability = resize(small, picture.frame.shape)
        if settings.close_look and settings.close_look.of == kind:
            probability = _looked_closer(picture, probability, small > min(levels), settings)
        for level in levels:
            parts = components(probability > level, settings.fill_holes)
            yield Layer(parts, kind, level, probability, columns)


def _looked_closer(picture: Picture, first: Array, found: Array, settings: Segmentation) -> Array:
    """The `first` probability, blended with the second model's around the larger things that were
    `found` on the first model's own grid."""
    look = settings.close_look
    assert look
    closer, shape = settings.model_copy(update={"model": look.model}), np.array(first.shape)
    sides = proportions(Path(look.model))
    second = np.full(first.shape, -1, np.float32)
    things = ndimage.label(found)[0]
    sizes, boxes = np.bincount(things.ravel())[1:], ndimage.find_objects(things)
    for thing in np.argsort(-sizes)[: min(MOST_LOOKS, (sizes > sizes.max() / 5).sum())]:
        low, high = np.transpose([(s.start, s.stop) for s in boxes[thing]]) * shape / found.shape
        size = np.ceil(look.margin * ((high - low) / sides).max() * sides).astype(int)
        corner = ((low + high - size) / 2).round().astype(int)
        rows, columns = (np.arange(a, a + n) for a, n in zip(corner, size, strict=True))
        pixels = picture.pixels.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
        crop = replace(picture, pixels=pixels, frame=Frame.plain(pixels.shape[:2]))
        start, stop = corner.clip(0), np.minimum(corner + size, shape)
        seen = resize(predict(crop, closer)[-1], size)[
            tuple(map(slice, start - corner, stop - corner))
        ]
        window = second[tuple(map(slice, start, stop))]
        np.maximum(window, seen, out=window)
    is_seen, blended = second >= 0, first.copy()
    blended[is_seen] += look.weight * (second[is_seen] - first[is_seen])
    return blended
