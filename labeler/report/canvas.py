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
VOLUME_WIDTH, VOLUME_HEIGHT = 1000, 900


class Column(NamedTuple):
    """A margin for names, beside one of a volume's views."""

    view: int
    x: float  # of its edge that faces the view
    side: int  # -1 if it is to the left of that, and else 1
    top: float
    bottom: float


@dataclass(frozen=True, eq=False)
class Canvas:
    width: int
    height: int
    views: list[Array]  # each maps (x, y, [z,] 1) to the canvas
    captions: list[tuple[str, float, float]] = field(default_factory=list)  # with x and y
    picture: Image.Image | None = None
    columns: tuple[Column, ...] = ()


def framed(scene: Scene) -> Canvas:
    assert scene.frame
    shape, scale = scene.frame.shape, SIDE / max(scene.frame.shape)
    to_index = np.linalg.inv(np.vstack([scene.frame.affine, [0, 0, 1]]))[1::-1]
    size = max(1, round(shape[1] * scale)), max(1, round(shape[0] * scale))
    view = scale * (to_index + np.array([0, 0, 0.5]))
    return Canvas(*size, [view], picture=_background(scene, size))


def has_boxes(scene: Scene) -> bool:
    """Whether it is a flat table that gives each row a width and a height."""
    if scene.runs is not None or scene.axes != "xy":
        return False
    extents = (scene.columns.get(name, np.zeros(1)) for name in ("width", "height"))
    return all(np.isfinite(extent).all() and (extent > 0).all() for extent in extents)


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
        captions.append((name, left + panel / 2, 18.0))
        left += panel
    return Canvas(round(left), height, views, captions)


def with_margins(scene: Scene, widths: Array, heights: Array) -> Canvas:
    """A volume as radiologists see it. Three margins of those least sizes lie to either side of
    the front view, and behind the side view. The views go side by side or one above the other,
    if that lets them be much larger."""
    middle, span = _reach(scene)
    aside = np.array([widths[0] + widths[1], widths[2]]) + 2 * GAP  # by view
    needs, tall = np.array([heights[:2].max(), heights[2]]), VOLUME_HEIGHT - HEADROOM - GAP
    beside = min(max(VOLUME_WIDTH - aside.sum(), 300) / span[:2].sum(), tall / span[2])
    above = min(((VOLUME_WIDTH - aside) / span[:2]).min(), (tall - HEADROOM) / 2 / span[2])
    is_stacked = above > 1.3 * beside and needs.sum() <= tall - HEADROOM
    scale = above if is_stacked else beside

    inner = np.maximum(scale * span[:2], 130) + 2 * GAP
    rooms = np.maximum(needs if is_stacked else np.full(2, needs.max()), scale * span[2])
    rooms = rooms.clip(100, tall)
    lefts = np.array([widths[0], widths[0] if is_stacked else widths[:2].sum() + inner[0]])
    tops = np.array([HEADROOM, 2 * HEADROOM + rooms[0] if is_stacked else HEADROOM])
    rights, bottoms = lefts + inner, tops + rooms
    centres = np.column_stack([lefts + rights, tops + bottoms]) / 2
    is_placed = scene.frame and scene.frame.is_placed
    names = ("R · front · L", "A · side · P") if is_placed else ("along y", "along x")
    edges = (0, lefts[0], -1), (0, rights[0], 1), (1, rights[1], 1)
    return Canvas(
        round((rights + widths[1:]).max()),
        round(bottoms[1] + GAP),
        [_view(axis, scale, middle, centre) for axis, centre in enumerate(centres)],
        [(name, centres[i, 0], tops[i] - 0.6 * HEADROOM) for i, name in enumerate(names)],
        columns=tuple(Column(i, x, side, tops[i], bottoms[i]) for i, x, side in edges),
    )


def _reach(scene: Scene) -> tuple[Array, Array]:
    """The middle and the span of all regions, along x, y and z."""
    if not len(scene):
        reach = np.zeros((len(scene.axes), 1))
    elif scene.runs is None and not has_boxes(scene):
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
