"""The names of a volume's regions stand in margins, where they cover nothing."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene
from labeler.report.canvas import HEADROOM, SIDE, Canvas, with_margins

ROW, LETTER = 21, 9.0  # the height of a name and the width of a letter, on the canvas
MOST_LETTERS = 18
MOST_ROWS = (SIDE - HEADROOM) // ROW
LEFT, RIGHT, MIDDLE = range(3)  # a canvas's columns


class Tag(NamedTuple):
    x: float
    y: float
    side: int  # the text runs this way from x
    target: list[float]  # on the region's outline


def canvas_for(scene: Scene, texts: Mapping[int, str]) -> tuple[Canvas, float]:
    """With room for those names; and the x of the midline. The scene has only the drawn regions."""
    midline = float(np.median(measure(scene, "x"))) if len(scene) else 0.0
    column = _columns(scene, midline)
    groups = [[x for r, x in texts.items() if column[r] == c] for c in (LEFT, RIGHT, MIDDLE)]
    # Some room is spare, since solving again may bring longer names.
    letters = [min(MOST_LETTERS, max(map(len, group)) + 2) if group else 0 for group in groups]
    widths = [LETTER * max(count, 5 * (c in column)) for c, count in enumerate(letters)]
    return with_margins(scene, widths, ROW * np.bincount(column, minlength=1).max()), midline


def _columns(scene: Scene, midline: float) -> Array:
    """What lies across the midline is named in the side view, and the rest in the front view."""
    aside = measure(scene, "x") - midline
    is_across = np.abs(aside) < measure(scene, "width") / 2
    return np.where(is_across, MIDDLE, np.where(aside < 0, LEFT, RIGHT))


def tags_for(
    scene: Scene, canvas: Canvas, midline: float, paths: Mapping[int, list[list[Array]]]
) -> dict[int, Tag]:
    """`paths` are by region and view. Where a margin is full, the first regions have it."""
    tags, columns = dict[int, Tag](), _columns(scene, midline)
    for number, (view, x, side) in enumerate(canvas.columns):
        rows = min(MOST_ROWS, (canvas.height - HEADROOM) // ROW)
        members = [region for region in paths if columns[region] == number][:rows]
        targets = {region: _nearest_point(paths[region][view][0], side) for region in members}
        members.sort(key=lambda region: targets[region][1])
        levels = _spread(np.array([targets[r][1] for r in members]), canvas.height)
        tags |= {r: Tag(x, y, side, targets[r]) for r, y in zip(members, levels, strict=True)}
    return tags


def _nearest_point(path: Array, side: int) -> list[float]:
    """Of an outline, to the margin on that side; but not far above or below its middle."""
    off_level = np.abs(path[:, 1] - path[:, 1].mean())
    return list(path[(side * path[:, 0] - off_level).argmax()].round(1).tolist())


def _spread(wanted: Array, height: float) -> list[float]:
    """Levels near the wanted ones that keep their order and are a row apart: halfway between
    pushing all that collide down, and pushing them up."""
    stack = ROW * np.arange(len(wanted))
    lowest = height - ROW * (len(wanted) - 0.5)
    down = np.maximum.accumulate(wanted - stack)
    up = np.minimum.accumulate((wanted - stack)[::-1])[::-1]
    tops = ((down + up) / 2).clip(HEADROOM, max(HEADROOM, lowest))
    return list((tops + stack).round(1).tolist())
