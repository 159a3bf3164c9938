"""Some regions' pixels on a coarser grid, as a graph. Cutting them needs no finer detail.

The grid follows the scene's own axes, so the order in which a file stores those changes no cut.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labeler.arrays import Array
from labeler.regions.parts import pixels
from labeler.regions.runs import Strip
from labeler.regions.scene import Frame

ACROSS = 24  # samples along the side of a cube as large as the typical object


@dataclass(frozen=True, eq=False)
class Samples:
    frame: Frame
    grid: tuple[int, ...]
    stride: Array  # pixels from one sample to the next, by axis
    steps: Array  # that distance
    side: float  # of a cube as large as the typical object
    keys: Array  # ascending places in the coarse grid
    part: Array  # the strip that each comes from
    owner: Array  # and the region of that strip

    @cached_property
    def indices(self) -> Array:
        return np.column_stack(np.unravel_index(self.keys, self.grid))

    @cached_property
    def points(self) -> Array:
        return np.asarray(self.indices * self.steps)

    def at(self, indices: Array) -> Array:
        """The sample at each place in the coarse grid, or -1."""
        is_inside = ((indices >= 0) & (indices < self.grid)).all(1)
        keys = np.ravel_multi_index(tuple(indices.T), self.grid, mode="clip")
        found = self.keys.searchsorted(keys).clip(0, len(self.keys) - 1)
        return np.where(is_inside & (self.keys[found] == keys), found, -1)

    @cached_property
    def neighbours(self) -> Array:
        """[axis, sample]: the next sample along the axis, or -1."""
        return np.array(
            [self.at(self.indices + step) for step in np.eye(len(self.grid), dtype=int)]
        )

    @cached_property
    def faces(self) -> tuple[Array, Array, Array]:
        """Each two samples that share a face, and its area."""
        axis, one = np.nonzero(self.neighbours >= 0)
        return one, self.neighbours[axis, one], (self.steps.prod() / self.steps)[axis]

    @cached_property
    def depth(self) -> Array:
        """The distance to the nearest place outside. What lies beyond the frame is not outside."""
        squares = np.full(len(self.keys), np.square(self.grid * self.steps).sum())
        for axis in reversed(range(len(self.grid))):  # each adds its own part of the way
            so_far, following = np.append(squares, 0), self.neighbours[axis]
            preceding = np.full(len(following) + 1, -1)
            preceding[following] = np.arange(len(following))
            for links, last in ((following, self.grid[axis] - 1), (preceding, 0)):
                own, reached, way = np.arange(len(squares)), np.arange(len(squares)), 0
                while len(own):
                    way += self.steps[axis]
                    goes_on = (reached >= 0) & (self.indices[reached, axis] != last)
                    goes_on &= way**2 < squares[own]
                    own, reached = own[goes_on], links[reached[goes_on]]
                    squares[own] = np.minimum(squares[own], way**2 + so_far[reached])
        return np.asarray(np.sqrt(squares))

    def nearest(self, strip: Strip, part: int) -> tuple[Array, Array]:
        """A strip's pixels, and for each the nearest of its own samples."""
        from scipy.spatial import KDTree

        points = pixels(strip, self.frame.shape)
        places = _along_scene(points, self.frame)
        found = self.at((places + self.stride // 2) // self.stride)
        lost = np.flatnonzero((found < 0) | (self.part[found] != part))
        own = np.flatnonzero(self.part == part)
        tree = KDTree(self.points[own], balanced_tree=False)
        found[lost] = own[tree.query(places[lost] * (self.steps / self.stride))[1]]
        return points, found


def sampled(
    strips: Sequence[Strip], owners: Array, frame: Frame, pixel: Array, size: float
) -> Samples:
    """`pixel` is its length along each array axis, and `size` that of a typical object, in
    pixels."""
    axes = _axes(frame)[0]
    side = (size * pixel.prod()) ** (1 / len(axes))
    stride = np.rint(side / ACROSS / pixel[axes]).clip(1).astype(int)
    grid, keys = tuple(((np.take(frame.shape, axes) - 1) // stride + 1).tolist()), []
    for strip in strips:
        places = _along_scene(pixels(strip, frame.shape), frame)
        for axis in np.flatnonzero(stride > 1):
            places = places[places[:, axis] % stride[axis] == 0]
        keys.append(np.ravel_multi_index(tuple((places // stride).T), grid))
    part = np.repeat(np.arange(len(strips)), list(map(len, keys)))
    ascending, first = np.unique(np.concatenate(keys), return_index=True)
    steps = stride * pixel[axes]
    return Samples(frame, grid, stride, steps, side, ascending, part[first], owners[part[first]])


def _axes(frame: Frame) -> tuple[Array, Array]:
    """Return the array axis nearest to each of the scene's, and whether it runs the other way."""
    linear = frame.affine[:, :-1]
    nearest = np.abs(linear).argmax(0)
    axes = nearest.argsort(kind="stable")[::-1]
    return axes, linear[nearest[axes], axes] < 0


def _along_scene(points: Array, frame: Frame) -> Array:
    axes, is_reversed = _axes(frame)
    return np.where(is_reversed, np.take(frame.shape, axes) - 1 - points[:, axes], points[:, axes])
