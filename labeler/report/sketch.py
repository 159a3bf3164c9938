"""A scene flattened onto a canvas: outlines, points, or two projections of a volume."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from PIL import Image, ImageDraw

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.explain.outcome import Outcome
from labeler.regions.measurements import ends, measure, outlines, positions
from labeler.regions.scene import Scene

SIDE, MARGIN = 1100, 70
MOST_REGIONS = 1000
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#e69f00", "#56b4e9", "#009e73", "#f0e442", "#cc79a7", "#d55e00", "#3d8fd1")


@dataclass(frozen=True, eq=False)
class Sketch:
    width: int
    height: int
    picture: Image.Image | None
    captions: list[tuple[str, float]]  # and the x of each
    paths: dict[int, list[Array]]  # by region
    anchors: dict[int, list[list[float]]]  # where its name points, in each view

    def window(self) -> list[float]:
        """The left, top, right and bottom of the part with the regions, and a margin."""
        paths = [path for own in self.paths.values() for path in own]
        if not paths or self.picture is None:
            return [0, 0, self.width, self.height]
        points, size = np.concatenate(paths), [self.width, self.height]
        margin = max(
            0.1 * np.ptp(points, axis=0).max(), SIDE / 4 - np.ptp(points, axis=0).max() / 2
        )
        return [*(points.min(0) - margin).clip(0), *(points.max(0) + margin).clip(0, size)]


def sketch(outcome: Outcome) -> Sketch:
    scene = outcome.problem.scene
    used = [region for _, edges in outcome.answer.found[:50] for _, region in edges]
    candidates = np.flatnonzero(outcome.problem.edges.any(0))[:MOST_REGIONS].tolist()
    regions = list(dict.fromkeys([*used, *candidates, *range(min(len(scene), MOST_REGIONS))]))[
        :MOST_REGIONS
    ]
    if scene.frame and scene.axes == "xyz" and used:  # in projection, all else would hide them
        regions = [region for region in regions if outcome.problem.edges[:, region].any()]
    if scene.frame and scene.axes == "xy" and (scene.picture or not regions):
        views, (width, height) = _framed(scene.frame.shape, scene.frame.affine)
        captions: list[tuple[str, float]] = []
    else:
        views, (width, height), captions = _fitted(scene.select(regions))
    centres = np.column_stack([positions(scene), np.ones(len(scene))])
    anchors = {r: [(view @ centres[r]).round(1).tolist() for view in views] for r in regions}
    if scene.runs is None:
        turn = np.linspace(0, 2 * np.pi, 17)
        ring = 9 * np.column_stack([np.cos(turn), np.sin(turn)])
        paths = {r: [ring + anchor for anchor in anchors[r]] for r in regions}
    else:
        paths = {r: [path for view in views for path in _outline(scene, r, view)] for r in regions}
        if len(views) == 1:
            anchors |= _moved_anchors(
                scene, [r for _, r in outcome.best if r in paths], paths, anchors, (width, height)
            )
    return Sketch(width, height, _background(scene, (width, height)), captions, paths, anchors)


def _moved_anchors(
    scene: Scene,
    named: list[int],
    paths: dict[int, list[Array]],
    anchors: dict[int, list[list[float]]],
    size: tuple[int, int],
) -> dict[int, list[list[float]]]:
    """A centroid may lie outside its region or on a smaller one. The roomiest spot then serves."""
    coarse = 4
    canvas = Image.new("I", (size[0] // coarse + 1, size[1] // coarse + 1), -1)
    for region in sorted(named, key=lambda r: -measure(scene, "size")[r]):
        for path in paths[region][:1]:
            ImageDraw.Draw(canvas).polygon((path / coarse).ravel().tolist(), region)
    owners, moved = np.asarray(canvas), {}
    for region in named[:150]:
        x, y = (int(value / coarse) for value in anchors[region][0])
        if (owners[max(0, y - 2) : y + 3, x : x + 1] != region).any() and (
            owners == region
        ).sum() > 400:
            from scipy.ndimage import distance_transform_edt

            room = distance_transform_edt(np.pad(owners == region, 1))[1:-1, 1:-1]
            row, column = np.unravel_index(room.argmax(), room.shape)
            moved[region] = [[float(column * coarse), float(row * coarse)]]
    return moved


def _framed(shape: tuple[int, ...], affine: Array) -> tuple[list[Array], tuple[int, int]]:
    scale = SIDE / max(shape)
    to_index = np.linalg.inv(np.vstack([affine, [0, 0, 1]]))[1::-1]
    view = scale * (to_index + np.array([0, 0, 0.5]))
    return [view], (max(1, round(shape[1] * scale)), max(1, round(shape[0] * scale)))


def _fitted(scene: Scene) -> tuple[list[Array], tuple[int, int], list[tuple[str, float]]]:
    """Each view maps (x, y, [z,] 1) to the canvas. A volume is seen as radiologists see it."""
    is_flat = scene.axes == "xy"
    if not len(scene):
        reach = np.zeros((len(scene.axes), 1))
    elif scene.runs is None:
        reach = positions(scene).T
    else:
        reach = np.array([ends(scene, axis).ravel() for axis in range(len(scene.axes))])
    middle, span = (reach.min(1) + reach.max(1)) / 2, np.ptp(reach, axis=1) + 1e-9
    names = [""] if is_flat else ["from the front", "from the left"]
    room = (SIDE - 2 * MARGIN * len(names)) / span[: len(names)].sum()
    scale = min(room, (0.75 * SIDE - 2 * MARGIN) / span[-1])
    height, left, views, captions = max(200, round(scale * span[-1]) + 2 * MARGIN), 0.0, [], []
    for axis, name in enumerate(names):
        panel = max(scale * span[axis] + 2 * MARGIN, SIDE / 3)
        linear = np.zeros((2, len(middle)))
        linear[0, axis], linear[1, -1] = scale, scale if is_flat else -scale
        views.append(np.column_stack([linear, [left + panel / 2, height / 2] - linear @ middle]))
        captions.append((name, left + panel / 2))
        left += panel
    return views, (round(left), height), captions


def _outline(scene: Scene, region: int, view: Array) -> list[Array]:
    frame, runs = outlines(scene)
    to_canvas = view @ np.vstack([frame.affine, np.eye(len(frame.shape) + 1)[-1]])
    mask, box = runs.crop(region), runs.boxes[region]
    axes, origin = list(range(mask.ndim)), box[:, 0].astype(float)
    if mask.ndim == 3:  # look along the axis that the view shortens most
        seen = np.linalg.norm(to_canvas[:, :3], axis=0) / np.linalg.norm(
            frame.affine[:, :3], axis=0
        )
        depth = axes.pop(int(seen.argmin()))
        mask, origin[depth] = mask.max(depth), box[depth].mean() - 0.5
    linear = to_canvas[:, axes[::-1]]
    zoom = np.linalg.norm(linear, axis=0).max()
    step = max(1, min(int(1 / zoom), min(mask.shape) // 8))
    lines: Any = contour_generator(z=np.pad(mask[::step, ::step], 1), line_type="Separate").lines(
        0.5
    )
    corner = to_canvas @ [*origin, 1]
    skip = max(1, int(3 / (zoom * step)))
    longest = sorted(lines, key=len, reverse=True)[:30]
    return [
        (line[:: min(skip, 1 + len(line) // 16)] - 1) * step @ linear.T + corner for line in longest
    ]


def _background(scene: Scene, size: tuple[int, int]) -> Image.Image | None:
    if scene.picture is None or scene.axes != "xy":
        return None
    with suppress(LabelerError):  # a picture that an annotation file names may be unreadable
        grey = scene.picture()
        if grey.dtype != np.uint8:
            low, high = np.percentile(grey[::4, ::4].astype(float), [0.2, 99.8])
            low, high = (low, high) if high > low else (float(grey.min()), float(grey.max()) + 1e-9)
            grey = (
                ((grey.astype(np.float32) - float(low)) * float(255 / (high - low)))
                .clip(0, 255)
                .astype(np.uint8)
            )
        return Image.fromarray(grey).resize(size, Image.Resampling.BILINEAR)
    return None
