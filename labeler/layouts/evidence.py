"""How much likelier some points are as a grid than as a scatter, and where that grid may lie.

As a grid, its cells are filled at some rate, points miss their nodes by a Gaussian, and the others
are strays. As a scatter, all are strays. Both rates are integrated out, so none has to be stated.
"""

from collections.abc import Iterator
from itertools import product
from math import lgamma, log, pi
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array

LEAST_MISS = 0.03  # in pitches: a closer fit is no better evidence
EMPTY_END = log(0.1)  # that the outer rows of a grid are empty as a whole; and so for columns
LARGER = log(0.02)  # that the scene's grid is larger than the spec's


# How far a grid usually is from an upright one of square cells: in the angle between its axes and
# in its tilt, as radians; in the logarithm of its pitches' ratio; and in its bending, as pitches.
SKEW, TILT, ASPECT, BENDING = 0.12, 0.25, 0.6, 0.05
ODDEST = 8.0  # in nats: no shape speaks more against a lattice


def oddness(points: Array, places: Array) -> float:
    """Return, in nats, what speaks against the shape of the lattice that gives `points` those
    `places`. With few points, that is what tells one lattice from another."""
    if len(points) < 3:
        return 0.0
    points, places = points - points.mean(0), places - places.mean(0)
    linear, _, rank, _ = np.linalg.lstsq(points, places)
    if rank < 2 or np.linalg.matrix_rank(linear) < 2:
        return 0.0
    down, right = np.linalg.inv(linear) @ [1, 1j]
    ratio, bending = down / (1j * right), np.linalg.norm(points @ linear - places, axis=1).mean()
    departures = [
        np.angle(ratio) / SKEW,
        np.angle(right) / TILT,
        np.log(abs(ratio)) / ASPECT,
        bending / BENDING,
    ]
    return min(ODDEST, float(np.square(departures).sum()) / 2)


class Window(NamedTuple):
    """Where a grid's cells lie among a lattice's nodes."""

    corner: Array  # (row, column) of its first node
    shape: Array

    def holds(self, nodes: Array) -> Array:
        return np.asarray(((nodes >= self.corner) & (nodes < self.corner + self.shape)).all(1))


class Filling:
    """The nodes that points fill. `places` are [point, (row, column)] in pitches, and `axes` is 1
    for points along a line. Several points at one node are one thing, detected more than once."""

    def __init__(self, places: Array, is_on: Array, axes: int) -> None:
        nodes = places.round().astype(int)
        squares = np.square(places - nodes).sum(1)
        order = np.flatnonzero(is_on)[squares[is_on].argsort()]
        nearest = np.unique(nodes[order] @ [1j, 1], return_index=True)[1]
        self.nodes = nodes[order][nearest]
        self.squares, self.axes = squares[order][nearest], axes
        self.things = len(self.nodes) + int((~is_on).sum())
        low, high = np.quantile(places, [0.05, 0.95], axis=0) if len(places) else np.zeros((2, 2))
        self.area = float(np.prod(1.1 * (high - low) + 1))

    def count(self, window: Window) -> int:
        return int(window.holds(self.nodes).sum())

    def evidence(self, window: Window) -> float:
        """Return the log-odds of a grid in that window against a scatter."""
        is_inside = window.holds(self.nodes)
        if not (filled := int(is_inside.sum())):
            return 0.0
        span = np.ptp(self.nodes[is_inside], axis=0) + 1
        cells = int(span.prod())
        filling = lgamma(filled + 1) + lgamma(cells - filled + 1) - lgamma(cells + 2)
        filling += EMPTY_END * int((span < window.shape).sum())
        # Any lattice can be laid through a few points, so only the others speak for it.
        free = max(0, filled - self.axes - 1)
        variance = max(LEAST_MISS**2, self.squares[is_inside].sum() / self.axes / max(free, 1))
        closeness = -free * self.axes / 2 * (log(2 * pi * variance) + 1)
        # Nor does a fine lattice gain from the smallness of the cells that those few are in.
        closeness -= min(filled, self.axes + 1) * log(max(1, self.area / (self.things + 1)))
        return filling + closeness + self._strays(self.things - filled) - self._strays(self.things)

    def _strays(self, count: int) -> float:
        """Return the log-density of so many points anywhere; few are likelier than many."""
        return lgamma(count + 1) - count * log(self.area) - 2 * log(count + 1)

    def fullest(self, shape: Array) -> tuple[Window, int]:
        """Return a window of that shape that holds most nodes, and how many hold as many."""
        origin = (np.median(self.nodes, 0).astype(int) if len(self.nodes) else 0) - 2 * shape
        near = self.nodes[Window(origin, 4 * shape).holds(self.nodes)] - origin
        filled = np.zeros(4 * shape + 1, int)
        filled[tuple(near.T + 1)] = 1
        sums, (rows, columns) = filled.cumsum(0).cumsum(1), shape
        bands = sums[rows:] - sums[:-rows]
        counts = bands[:, columns:] - bands[:, :-columns]
        corners = np.argwhere(counts == counts.max())
        return Window(corners[len(corners) // 2] + origin, shape), len(corners)

    def beside(self, window: Window) -> Iterator[Window]:
        """Yield the windows one step away that hold fewer nodes."""
        for step in ((0, 1), (0, -1), (1, 0), (-1, 0))[: 2 * self.axes]:
            moved = Window(window.corner + step, window.shape)
            if 0 < self.count(moved) < self.count(window):
                yield moved

    def grown(self, window: Window) -> Window:
        """Return the window with rows and columns added for as long as that explains more."""
        steps = np.eye(2, dtype=int)[-self.axes :]
        while self.count(window) < len(self.nodes):
            wider = [
                Window(window.corner - step * is_before, window.shape + step)
                for step, is_before in product(steps, (False, True))
            ]
            best = max(wider, key=self.evidence)
            if self.evidence(best) <= self.evidence(window):
                break
            window = best
        return window
