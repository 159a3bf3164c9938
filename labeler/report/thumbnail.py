"""A scene in small, with its faulty or doubtful regions marked."""

from collections.abc import Collection

import numpy as np
from PIL import Image, ImageDraw

from labeler.report.embedding import picture_url
from labeler.report.sketch import Sketch

SIZE = np.array([160, 110])
FINE = 2  # it is drawn so many times larger, which smooths its edges
SOUND, FAULTY = (150, 160, 172, 50), (240, 110, 20, 150)


def thumbnail(sketch: Sketch, faulty: Collection[int]) -> str:
    """As a data URL."""
    columns = sketch.canvas.columns
    bottom = columns[0].bottom if columns else np.inf  # a view below the first would be too small
    paths = [
        (region in faulty, path)
        for region, own in sketch.paths.items()
        for path in own
        if region not in sketch.faint and path[0, 1] <= bottom + 1
    ]
    points = np.concatenate([path for _, path in paths] or [np.zeros((1, 2))])
    scale = 0.94 * (FINE * SIZE / np.ptp(points, axis=0).clip(1)).min()
    corner = (points.min(0) + points.max(0) - FINE * SIZE / scale) / 2
    size = tuple((FINE * SIZE).tolist())
    picture = Image.new("RGB", size, "#14181d")
    if sketch.canvas.picture:
        box = *corner, *(corner + FINE * SIZE / scale)
        picture = sketch.canvas.picture.transform(size, Image.Transform.EXTENT, box).convert("RGB")
    draw = ImageDraw.Draw(picture, "RGBA")
    for is_faulty, path in sorted(paths, key=lambda entry: entry[0]):
        colour = FAULTY if is_faulty else SOUND
        draw.polygon(((path - corner) * scale).ravel().tolist(), colour, (*colour[:3], 255))
    return picture_url(picture.reduce(FINE), "webp", quality=55, method=0)
