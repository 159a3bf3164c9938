"""Where a scene goes on a canvas: in its picture's frame, fitted, or seen from two sides."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PIL import Image

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.measurements import ends, positions
from labeler.regions.scene import Scene

SIDE, MARGIN = 1100, 70
GAP, HEADROOM = 14, 44  # around the views of a volume
WIDEST_VIEWS = 620


class Column(NamedTuple):
    """A margin for names, beside one of a volume's views."""

    view: int
    x: float  # of its edge that faces the view
    side: int  # -1 if it is to the left of that, and else 1


@dataclass(frozen=True, eq=False)
class Canvas:
    width: int
    height: int
    views: list[Array]  # each maps (x, y, [z,] 1) to the canvas
    captions: list[tuple[str, float]] = field(default_factory=list)  # and the x of each
    picture: Image.Image | None = None
    columns: tuple[Column, ...] = ()


def framed(scene: Scene) -> Canvas:
    assert scene.frame
    shape, scale = scene.frame.shape, SIDE / max(scene.frame.shape)
    to_index = np.linalg.inv(np.vstack([scene.frame.affine, [0, 0, 1]]))[1::-1]
    size = max(1, round(shape[1] * scale)), max(1, round(shape[0] * scale))
    view = scale * (to_index + np.array([0, 0, 0.5]))
    return Canvas(*size, [view], picture=_background(scene, size))


def fitted(scene: Scene) -> Canvas:
    middle, span = _reach(scene)
    is_flat = scene.axes == "xy"
    names = [""] if is_flat else ["from the front", "from the left"]
    room = (SIDE - 2 * MARGIN * len(names)) / span[: len(names)].sum()
    scale = min(room, (0.75 * SIDE - 2 * MARGIN) / span[-1])
    height, left, views, captions = max(200, round(scale * span[-1]) + 2 * MARGIN), 0.0, [], []
    for axis, name in enumerate(names):
        panel = max(scale * span[axis] + 2 * MARGIN, SIDE / 3)
        views.append(_view(axis, scale, middle, (left + panel / 2, height / 2)))
        captions.append((name, left + panel / 2))
        left += panel
    return Canvas(round(left), height, views, captions)


def with_margins(scene: Scene, widths: list[float], least_height: float) -> Canvas:
    """A volume as radiologists see it. The margins have the given `widths`, and lie to either side
    of the front view and behind the side view."""
    middle, span = _reach(scene)
    scale = min(WIDEST_VIEWS / span[:2].sum(), (SIDE - HEADROOM - GAP) / span[2])
    height = round(min(SIDE, max(scale * span[2], least_height, 150) + HEADROOM + GAP))
    front, side = np.maximum(scale * span[:2], 130) + 2 * GAP
    edges = np.cumsum([widths[0], front, widths[1], side, widths[2]]).tolist()
    centres = edges[0] + front / 2, edges[2] + side / 2
    level = (height + HEADROOM - GAP) / 2
    views = [_view(axis, scale, middle, (x, level)) for axis, x in enumerate(centres)]
    is_placed = scene.frame and scene.frame.is_placed
    names = ("R · front · L", "A · side · P") if is_placed else ("along y", "along x")
    columns = Column(0, edges[0], -1), Column(0, edges[1], 1), Column(1, edges[3], 1)
    captions = list(zip(names, centres, strict=True))
    return Canvas(round(edges[-1]), height, views, captions, columns=columns)


def _reach(scene: Scene) -> tuple[Array, Array]:
    """The middle and the span of all regions, along x, y and z."""
    if not len(scene):
        reach = np.zeros((len(scene.axes), 1))
    elif scene.runs is None:
        reach = positions(scene).T
    else:
        reach = np.array([ends(scene, axis).ravel() for axis in range(len(scene.axes))])
    return (reach.min(1) + reach.max(1)) / 2, np.ptp(reach, axis=1) + 1e-9


def _view(across: int, scale: float, middle: Array, centre: tuple[float, float]) -> Array:
    """Downward is y in 2-D, and against z in 3-D."""
    linear = np.zeros((2, len(middle)))
    linear[0, across], linear[1, -1] = scale, scale if len(middle) == 2 else -scale
    return np.column_stack([linear, centre - linear @ middle])


def _background(scene: Scene, size: tuple[int, int]) -> Image.Image | None:
    if scene.picture is None:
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
