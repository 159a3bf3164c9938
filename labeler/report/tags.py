"""Where to put the tag with a region's name, so that it hides as little as can be."""

from collections.abc import Mapping, Sequence

import numpy as np

from labeler.arrays import Array
from labeler.report.sketch import Sketch

Box = tuple[float, float, float, float]  # left, top, right, bottom
SAMPLES, CELL = 32, 4  # points around each outline; pixels in a cell of the grid that counts them
REACH, DISTANCE = 6, 0.012  # in a tag's heights: how far it may move; and what one costs
OWN_FREE = 7  # of the points on its own region's outline, a tag may hide so many for nothing
MOST_TAGS = 150
ON_PAGE, LETTER = 1 / 40, 0.42  # a tag's height, in the picture's; a letter's width, in the tag's


def moves_on_page(sketch: Sketch) -> dict[int, list[float]]:
    """Return for each named region the way from its anchor to its tag, in a tag's heights. Tags
    keep their size on screen as a page zooms, so the way does too."""
    left, top, right, bottom = sketch.window()
    height = ON_PAGE * max(right - left, bottom - top)
    placer = Placer(sketch.paths, (sketch.canvas.width, sketch.canvas.height))
    moves = {}
    for region, name in list(sketch.names.items())[:MOST_TAGS]:
        for anchor in sketch.anchors.get(region, ()):
            if box := placer.place(region, anchor, (height * LETTER * (len(name) + 1), height)):
                middle = np.reshape(box, (2, 2)).mean(0)
                moves[region] = ((middle - anchor) / height).round(1).tolist()
    return moves


class Placer:
    """A tag costs the share of each region that it hides: of its outline, and unless it is the
    tag's own, of its inside."""

    def __init__(self, paths: Mapping[int, Sequence[Array]], size: tuple[int, int]) -> None:
        self.size, self.taken = np.array(size), list[Box]()
        self.samples = {region: _samples(own[0]) for region, own in paths.items() if own}
        points = np.concatenate([np.empty((0, 2)), *self.samples.values()]) // CELL
        shape = self.size // CELL + 2
        counts = np.zeros(shape)
        np.add.at(counts, tuple((points.astype(int).clip(0, shape - 2) + 1).T), 1)
        self.sums = counts.cumsum(0).cumsum(1)

    def place(self, region: int, anchor: Sequence[float], size: tuple[float, float]) -> Box | None:
        """None if other tags leave no room."""
        half, steps = np.array(size) / 2, np.arange(-2 * REACH, 2 * REACH + 1) / 2
        # The places tried form a grid, so each axis is worked out alone: [step, axis].
        moves = steps[:, None] * [size[1] + half[0] / REACH, size[1]]
        middles = (anchor + moves).clip(half, np.maximum(half, self.size - half - 1))
        low, high = ((middles + way * half).clip(0, self.size) // CELL for way in (-1, 1))
        (a, b), (c, d) = low.astype(int).T, high.astype(int).T + 1
        columns = self.sums[c] - self.sums[a]
        hidden = columns[:, d] - columns[:, b]
        if (own := self.samples.get(region)) is not None:
            is_under = (own // CELL >= low[:, None]) & (own // CELL <= high[:, None])
            hidden -= _on_both_axes(is_under)
            hidden += (_on_both_axes(is_under[:, :SAMPLES]) - OWN_FREE).clip(0)
        across, down = (middles - anchor).T
        costs = hidden / SAMPLES + DISTANCE * np.hypot(across[:, None], down) / size[1]
        if self.taken:
            starts, stops = np.split(np.array(self.taken), 2, 1)
            meets = ((middles + half)[:, None] >= starts) & ((middles - half)[:, None] <= stops)
            costs[_on_both_axes(meets) > 0] = np.inf
        if np.isinf(costs.min()):
            return None
        row, column = divmod(costs.T.argmin(), len(steps))
        x, y = middles[column, 0], middles[row, 1]
        self.taken.append((x - half[0], y - half[1], x + half[0], y + half[1]))
        return self.taken[-1]


def _on_both_axes(holds: Array) -> Array:
    """From [step, thing, axis] to [step in x, step in y]: for how many things it holds on both."""
    return np.asarray(holds[..., 0].astype(float) @ holds[..., 1].T)


def _samples(path: Array) -> Array:
    """Points around the outline, and then on two rings inside it."""
    along = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    steps = np.linspace(0, along[-1], SAMPLES, endpoint=False)
    around = np.column_stack([np.interp(steps, along, axis) for axis in path.T])
    middle = around.mean(0)
    return np.concatenate([middle + share * (around - middle) for share in (1, 0.67, 0.33)])
