"""Where to put the tag with a region's name, so that it hides as little as can be. static/tags.js
does the same for pages."""

from collections.abc import Mapping, Sequence

import numpy as np

from labeler.arrays import Array

Box = tuple[float, float, float, float]  # left, top, right, bottom
SAMPLES, CELL = 32, 4  # points around each outline; pixels in a cell of the grid that counts them
REACH, DISTANCE = 6, 0.012  # in a tag's heights: how far it may move; and what one costs
OWN_FREE = 7  # of the points on its own region's outline, a tag may hide so many for nothing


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
        moves = np.stack(np.meshgrid(steps * (size[1] + half[0] / REACH), steps * size[1]), -1)
        middles = (anchor + moves.reshape(-1, 2)).clip(half, np.maximum(half, self.size - half - 1))
        low, high = ((middles + way * half).clip(0, self.size) // CELL for way in (-1, 1))
        (a, b), (c, d) = low.astype(int).T, high.astype(int).T + 1
        hidden = self.sums[c, d] - self.sums[a, d] - self.sums[c, b] + self.sums[a, b]
        if (own := self.samples.get(region)) is not None:
            is_under = ((own // CELL >= low[:, None]) & (own // CELL <= high[:, None])).all(2)
            of_outline = is_under[:, :SAMPLES].sum(1)
            hidden -= is_under.sum(1) - (of_outline - OWN_FREE).clip(0)
        costs = hidden / SAMPLES + DISTANCE * np.linalg.norm(middles - anchor, axis=1) / size[1]
        if self.taken:
            starts, stops = np.split(np.array(self.taken)[:, None], 2, -1)
            costs[((middles + half >= starts) & (middles - half <= stops)).all(2).any(0)] = np.inf
        if np.isinf(costs.min()):
            return None
        (left, top), (right, bottom) = (middles[costs.argmin()] + half * [[-1], [1]]).tolist()
        self.taken.append((left, top, right, bottom))
        return self.taken[-1]


def _samples(path: Array) -> Array:
    """Points around the outline, and then on two rings inside it."""
    along = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    steps = np.linspace(0, along[-1], SAMPLES, endpoint=False)
    around = np.column_stack([np.interp(steps, along, axis) for axis in path.T])
    middle = around.mean(0)
    return np.concatenate([middle + share * (around - middle) for share in (1, 0.67, 0.33)])
