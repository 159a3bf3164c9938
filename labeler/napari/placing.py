"""Where a layer's pixels lie in napari's world."""

from typing import Any

import numpy as np
from scipy import ndimage

import labeler
from labeler.napari.places import Array

STRAIGHT = 0.01  # as a share of a step: so much of it may run along other axes


def world_of(layer: Any) -> Array:
    """The matrix from an index and 1 to the world and 1; in millimetres, if the layer has units."""
    corners = np.vstack([np.eye(layer.ndim), np.zeros(layer.ndim)])
    *ends, origin = (np.array(layer.data_to_world(corner), float) for corner in corners)
    factors = [(1 * x).m_as("mm") if x.is_compatible_with("mm") else 1 for x in layer.units]
    matrix = np.eye(layer.ndim + 1)
    matrix[:-1] = np.column_stack([*(end - origin for end in ends), origin]) * np.c_[factors]
    return matrix


def camera_of(viewer: Any) -> Any:
    return getattr(viewer, "scene", viewer).camera  # where napari 0.9 moved it


def view_of(viewer: Any, ndim: int) -> Array:
    """The matrix from the world to the screen. A volume is not named by how it is looked at."""
    view = np.eye(ndim + 1)
    if ndim == 2:
        down, right = camera_of(viewer).orientation2d
        order = np.argsort(np.argsort([x for x in viewer.dims.order if x >= viewer.dims.ndim - 2]))
        view[:2] = view[order] * [[1 if down == "down" else -1], [1 if right == "right" else -1]]
    return view


def in_own_units(viewer: Any, layer: Any) -> Array:
    """By axis of the layer: one of the viewer's units, which may be another layer's."""
    shared = getattr(viewer.layers, "units", None) or getattr(viewer.layers.extent, "units", None)
    pairs = zip((shared or layer.units)[-layer.ndim :], layer.units, strict=True)
    return np.array([(1 * x).m_as(own) if x.is_compatible_with(own) else 1 for x, own in pairs])


def steps_of(world: Array) -> Array:
    """How long a step along each axis of the array is."""
    return np.asarray(np.linalg.norm(world[:-1, :-1], axis=0))


def is_straight(world: Array) -> bool:
    """Whether the layer is at most flipped, or turned by quarters."""
    return bool(((abs(world[:-1, :-1]) > STRAIGHT * steps_of(world)).sum(0) == 1).all())


class Straightening:
    """Flips and swaps the axes of a straight layer until they run as the world's do."""

    def __init__(self, world: Array) -> None:
        self.order = abs(world[:-1, :-1] / steps_of(world)).argmax(1)
        self.flipped = tuple(axis for axis, own in enumerate(self.order) if world[axis, own] < 0)
        self.spacing = steps_of(world)[self.order]

    def shown(self, array: Array) -> Array:
        return np.flip(
            array.transpose(*self.order, *range(len(self.order), array.ndim)), self.flipped
        )

    def undone(self, array: Array) -> Array:
        return np.flip(array, self.flipped).transpose(np.argsort(self.order))


def straight_grid(world: Array, shape: tuple[int, ...]) -> tuple[Array, tuple[int, ...]]:
    """The matrix and shape of a grid along the world's axes that holds a turned layer."""
    corners = np.array([np.multiply(x, shape) - 0.5 for x in np.ndindex((2,) * len(shape))])
    places = corners @ world[:-1, :-1].T + world[:-1, -1]
    step = steps_of(world).min() / (2 if len(shape) == 2 else 1)
    grid = np.diag([*[step] * len(shape), 1])
    grid[:-1, -1] = places.min(0)
    return grid, tuple(np.ceil(np.ptp(places, axis=0) / step).astype(int).tolist())


def resampled(
    array: Array, world: Array, grid: Array, shape: tuple[int, ...], beyond: str
) -> Array:
    """The nearest pixels of an array that lies at `world`, on that grid."""
    if array.ndim > len(shape):  # colour
        colours = (resampled(x, world, grid, shape, beyond) for x in np.moveaxis(array, -1, 0))
        return np.stack(list(colours), -1)
    matrix = np.linalg.solve(world, grid)
    if array.shape == shape and np.allclose(matrix, np.eye(len(matrix)), atol=1e-6):
        return array
    return np.asarray(ndimage.affine_transform(array, matrix, 0, shape, order=0, mode=beyond))


def picture_under(picture: Array, own: Array, world: Array, shape: tuple[int, ...]) -> Array:
    """The picture, which lies at `own`, on the grid of labels that lie at `world`."""
    if own.shape != world.shape:
        raise labeler.LabelerError("the picture and the labels have different numbers of axes")
    matrix, sizes = np.linalg.solve(own, world), np.array(picture.shape[: len(shape)])
    ends = np.array(
        [[*np.multiply(x, np.subtract(shape, 1)), 1] for x in np.ndindex((2,) * len(shape))]
    )
    places, slack = (ends @ matrix.T)[:, :-1], max(1, steps_of(matrix).max())
    if (places < -slack).any() or (places > sizes - 1 + slack).any():
        raise labeler.LabelerError("the labels reach beyond the picture; place them on it")
    return resampled(picture, own, world, shape, "nearest")
