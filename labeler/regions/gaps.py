"""The gaps between the surfaces of regions."""

from functools import cache
from typing import Any

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.regions import parts, units
from labeler.regions.measurements import outlines
from labeler.regions.runs import Runs
from labeler.regions.scene import Scene

SAMPLE = 64  # one in so many points of a surface is tried first


class Gaps:
    """Between the centres of the two nearest pixels. Each is measured once, when it is needed."""

    def __init__(self, runs: Runs, steps: Array, memo: dict[object, Any]) -> None:
        self.runs, self.steps = runs, steps  # the length of a pixel along each array axis
        self.boxes = (runs.boxes - [0, 1]) * steps[:, None]
        self.memo = memo.setdefault(("gaps", *steps.tolist()), {})
        self.key = cache(lambda region: parts.fingerprint(runs[region]))

    def within(self, first: Array, second: Array, limit: float) -> Array:
        """A table of whether each region of `first` is that near to each of `second`."""
        a, b = self.boxes[first][:, None], self.boxes[second]
        apart = np.maximum(a[..., 0] - b[..., 1], b[..., 0] - a[..., 1]).clip(0)
        table = np.linalg.norm(apart, axis=-1) <= limit + 1e-6
        for i, j in np.argwhere(table):
            table[i, j] = self._is_within(int(first[i]), int(second[j]), limit + 1e-6)
        return np.asarray(table)

    def gap(self, one: int, other: int) -> float:
        points, tree = self._facing(one, other, np.inf)
        return _nearest(points, tree, _nearest(points[::SAMPLE], tree, np.inf) + 1e-9)

    def _is_within(self, one: int, other: int, limit: float) -> bool:
        """What is learnt of a gap is kept, as its bounds. A sample often settles it."""
        key = frozenset((self.key(one), self.key(other)))
        low, high = self.memo.get(key, (-1, 0 if one == other else np.inf))
        if low < limit < high:
            deadline.check()
            points, tree = self._facing(one, other, limit)
            if (found := _nearest(points[::SAMPLE], tree, limit)) > limit:
                found = _nearest(points, tree, limit)
                low = min(found, limit)
            self.memo[key] = low, (high := min(high, found))
        return bool(high <= limit)

    def _facing(self, one: int, other: int, reach: float) -> tuple[Array, Any]:
        """Return the smaller surface's points within reach of the other's box, and its tree."""
        small, large = sorted((one, other), key=lambda region: len(self._surface(region)))
        points, (low, high) = self._surface(small), self.boxes[large].T
        points = points[((points >= low - reach) & (points <= high + reach)).all(1)]
        return points, self._tree(large) if len(points) else None

    def _surface(self, region: int) -> Array:
        if (key := ("surface", self.key(region))) not in self.memo:
            self.memo[key] = parts.surface(self.runs[region], self.runs.shape) * self.steps
        return np.asarray(self.memo[key])

    def _tree(self, region: int) -> Any:
        from scipy.spatial import KDTree

        if (key := ("tree", self.key(region))) not in self.memo:
            self.memo[key] = KDTree(self._surface(region), 32, False, balanced_tree=False)
        return self.memo[key]


def _nearest(points: Array, tree: Any, reach: float) -> float:
    """Infinite if it is past the `reach`."""
    return float(tree.query(points, distance_upper_bound=reach)[0].min()) if len(points) else np.inf


def pixel_steps(scene: Scene, in_millimetres: bool) -> Array:
    """The length of a pixel along each array axis."""
    linear = outlines(scene)[0].affine[:, :-1]
    scale = np.array(units.spacing(scene))[:, None] if in_millimetres else 1
    return np.asarray(np.linalg.norm(linear * scale, axis=0))


def gaps_of(scene: Scene, in_millimetres: bool) -> Gaps:
    key = "gaps", in_millimetres
    if key not in scene.cache:
        scene.cache[key] = Gaps(outlines(scene)[1], pixel_steps(scene, in_millimetres), scene.memo)
    gaps: Gaps = scene.cache[key]
    return gaps
