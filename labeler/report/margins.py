"""The names of a volume's regions stand in margins, where they cover nothing."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene
from labeler.report.canvas import Canvas, with_margins
from labeler.spec.model import Spec

ROW, LETTER = 21, 9.5  # the height of a name and the width of a letter, on the canvas
MOST_LETTERS = 18
CROWD, LONG_ROW = 36, 8  # names
LEFT, RIGHT, MIDDLE = range(3)  # a canvas's columns


class Tag(NamedTuple):
    x: float
    y: float
    side: int  # the text runs this way from x
    target: list[float]  # on the region's outline


def brief(spec: Spec, label: str) -> str:
    """The shortest alias that the label's name ends in, such as L1 for vertebrae_L1."""
    aliases = spec.labels[label].aliases
    return min([label, *(x for x in aliases if label.endswith((f"_{x}", f" {x}")))], key=len)


def featured(spec: Spec, names: Mapping[int, str], changed: Collection[int]) -> set[int] | None:
    """The regions to show in full, unless all. Of a crowd, those are the ones that the spec puts
    in a long row, such as bones that are numbered, and the `changed` ones."""
    rows = (rule.run or rule.order for rule in spec.relations)
    ordered = {label for row in rows if len(row) >= LONG_ROW for label in row}
    chosen = {region for region, label in names.items() if label in ordered}
    return {*chosen, *changed} if len(names) > CROWD and len(chosen) > CROWD / 4 else None


def canvas_for(scene: Scene, texts: Mapping[int, str]) -> tuple[Canvas, float]:
    """With room for those names; and the x of the midline. The scene has only the drawn regions."""
    midline = float(np.median(measure(scene, "x"))) if len(scene) else 0.0
    column = columns_for(scene, midline)
    groups = [[x for r, x in texts.items() if column[r] == c] for c in (LEFT, RIGHT, MIDDLE)]
    # Some room is spare, for marks and for the longer names that solving again may bring.
    letters = [min(MOST_LETTERS, max(3, *map(len, own)) + 2) if own else 0 for own in groups]
    rows = np.array([len(own) + 2 for own in groups])
    return with_margins(scene, LETTER * np.array(letters), ROW * rows), midline


def columns_for(scene: Scene, midline: float) -> Array:
    """What lies across the midline is named in the side view, and the rest in the front view."""
    aside = measure(scene, "x") - midline
    widths = measure(scene, "width")  # a mere sliver of an object counts as wide as a narrow one
    is_across = np.abs(aside) < widths.clip(np.quantile(widths, 0.25) if len(scene) else 0) / 2
    return np.where(is_across, MIDDLE, np.where(aside < 0, LEFT, RIGHT))


def tags_for(
    canvas: Canvas, columns: Sequence[int], paths: Mapping[int, list[list[Array]]]
) -> dict[int, Tag]:
    """`paths` are by region and view. Where a margin is full, the first regions have it."""
    tags = dict[int, Tag]()
    for number, (view, x, side, top, bottom) in enumerate(canvas.columns):
        members = [r for r in paths if columns[r] == number][: int((bottom - top) // ROW)]
        targets = {region: _nearest_point(paths[region][view][0], side) for region in members}
        members.sort(key=lambda region: targets[region][1])
        levels = _spread(np.array([targets[r][1] for r in members]), top, bottom)
        tags |= {r: Tag(x, y, side, targets[r]) for r, y in zip(members, levels, strict=True)}
    return tags


def _nearest_point(path: Array, side: int) -> list[float]:
    """Of an outline, to the margin on that side; but not far above or below its middle."""
    off_level = np.abs(path[:, 1] - path[:, 1].mean())
    return list(path[(side * path[:, 0] - off_level).argmax()].round(1).tolist())


def _spread(wanted: Array, top: float, bottom: float) -> list[float]:
    """Levels near the wanted ones that keep their order and are a row apart: halfway between
    pushing all that collide down, and pushing them up."""
    stack = ROW * np.arange(len(wanted))
    down = np.maximum.accumulate(wanted - stack)
    up = np.minimum.accumulate((wanted - stack)[::-1])[::-1]
    tops = ((down + up) / 2).clip(top, bottom - ROW * (len(wanted) - 1))
    return list((tops + stack).round(1).tolist())
