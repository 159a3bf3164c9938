"""Show a segmenter the picture turned, mirrored, inverted or trimmed, and take its regions back."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.runs import from_mask, from_strips
from labeler.regions.scene import Frame, Picture, Scene, Viewpoint
from labeler.spec.segmentation import Segmentation

SAMPLED = 512  # pixels along a line, in looking for borders
# A line is blank if this share of it has one grey, give or take this share of the picture's range.
EVEN, TOLERANCE = 0.9, 0.02
NARROWEST, WIDEST = 0.02, 0.9  # of the side: one border, and both together
OPPOSITE = dict(zip("LRHFAP", "RLFHPA", strict=True))  # of the patient's directions


def viewpoints(picture: Picture, settings: Segmentation) -> Iterator[Viewpoint]:
    """The likeliest first."""
    if len(picture.frame.shape) != 2:
        if settings.trim or settings.inversion or settings.turns != (0,):
            raise LabelerError(f"{picture.source}: is a volume, and cannot be turned or trimmed")
        yield Viewpoint(0, False, ())
        return
    box = _content(picture.grey()) if settings.trim else (0, 0, *picture.frame.shape[::-1])
    mirrored, upright = _way_to_face(picture.frame.facing, settings.facing)
    for turn in settings.turns:
        for inverted in (False, True)[: 1 + settings.inversion]:
            yield Viewpoint((upright + turn) % 360, inverted, box, mirrored)


def _way_to_face(stored: tuple[str, ...], wanted: tuple[str, ...] | None) -> tuple[bool, int]:
    """Return whether to mirror a radiograph and how far to turn it then; neither, if its header
    does not say how it faces, or if it is another view."""
    if len(stored) == 2 and set(stored) <= OPPOSITE.keys():
        for mirrored in (False, True):
            across, down = OPPOSITE[stored[0]] if mirrored else stored[0], stored[1]
            for turn in range(0, 360, 90):
                if (across, down) == wanted:
                    return mirrored, turn
                across, down = down, OPPOSITE[across]
    return False, 0


def _content(grey: Array) -> tuple[int, ...]:
    """Frames may lie within frames, and the sides of one show only once its top is gone."""
    box = [0, 0, *grey.shape[::-1]]
    sample = grey[:: 1 + len(grey) // SAMPLED, :: 1 + grey.shape[1] // SAMPLED]
    tolerance = TOLERANCE * (float(sample.max()) - float(sample.min()))
    for axis in (0, 1) * 3:
        part = grey[box[1] : box[3], box[0] : box[2]]
        first, last = _filled(part if axis else part.T, tolerance)
        box[axis], box[axis + 2] = box[axis] + first, box[axis] + last
    return tuple(box)


def _filled(lines: Array, tolerance: float) -> tuple[int, int]:
    """From the first line that is not blank, to one past the last."""
    sample = lines[:, :: 1 + 4 * lines.shape[1] // SAMPLED].astype(np.float32)
    is_even = np.abs(sample - np.median(sample, 1, keepdims=True)) <= tolerance
    is_blank, count = is_even.mean(1) >= EVEN, len(lines)
    before, after = (int(way.argmin()) for way in (is_blank, is_blank[::-1]))
    if before + after > WIDEST * count:
        return 0, count
    return before * (before > NARROWEST * count), count - after * (after > NARROWEST * count)


def is_plain(viewpoint: Viewpoint, frame: Frame) -> bool:
    return viewpoint in (Viewpoint(0, False, ()), Viewpoint(0, False, (0, 0, *frame.shape[::-1])))


def shown(picture: Picture, viewpoint: Viewpoint) -> Picture:
    if is_plain(viewpoint, picture.frame):
        return picture
    left, top, right, bottom = viewpoint.box
    pixels = picture.pixels[top:bottom, left:right]
    pixels = np.rot90(np.fliplr(pixels) if viewpoint.mirrored else pixels, viewpoint.turn // 90)
    if viewpoint.inverted:
        pixels = (
            ~pixels if pixels.dtype in (bool, np.uint8) else pixels.max() - pixels + pixels.min()
        )
    spacing = picture.frame.spacing
    spacing = spacing[::-1] if spacing and viewpoint.turn % 180 else spacing
    frame = Frame.plain(pixels.shape[:2], spacing)
    return replace(picture, pixels=np.ascontiguousarray(pixels), frame=frame, see_through=None)


def taken_back(scene: Scene, picture: Picture, viewpoint: Viewpoint) -> Scene:
    """The outlines go onto the picture's own grid, while places and lengths stay upright."""
    if is_plain(viewpoint, picture.frame):
        return replace(scene, viewpoint=viewpoint)
    assert scene.frame and scene.runs is not None
    left, top, right, bottom = viewpoint.box
    # Each is an upright coordinate, from the row, the column and 1.
    rightward, leftward = (0, 1, -left), (0, -1, right - 1)
    if viewpoint.mirrored:
        rightward, leftward = leftward, rightward
    downward, upward = (1, 0, -top), (-1, 0, bottom - 1)
    ways = [rightward, downward, leftward, upward, rightward]
    affine = np.array(ways[viewpoint.turn // 90 :][:2], float)
    strips = []
    for region, box in enumerate(scene.runs.boxes):
        ends = (box - [0, 1])[::-1] - affine[:, 2:]
        corner = np.linalg.solve(affine[:, :2], ends).min(1).round().astype(int)
        mask = np.rot90(scene.runs.crop(region), -viewpoint.turn // 90)
        strips.append(from_mask(np.fliplr(mask) if viewpoint.mirrored else mask, corner.tolist()))
    shape = picture.frame.shape
    frame = Frame(shape, affine, scene.frame.spacing, content=(bottom - top, right - left))
    whole = Viewpoint(0, viewpoint.inverted, (0, 0, *shape[::-1]))
    grey = cache(lambda: shown(picture, whole).grey())
    runs, view = from_strips(shape, strips), np.array([[top, bottom], [left, right]])
    return replace(
        scene,
        frame=frame,
        runs=runs,
        picture=grey,
        field_of_view=view,
        viewpoint=viewpoint,
        memo={},
    )
