"""Which regions are cut by the frame."""

import numpy as np

from labeler.arrays import Array
from labeler.regions.geometry import sizes
from labeler.regions.measurements import outlines
from labeler.regions.runs import Runs
from labeler.regions.scene import Scene

MARGIN, SHARE = 4, 0.04  # in a volume: voxels, or of all regions' reach, whichever is more
WITNESSES = 3  # regions that end together where a padded volume's content ends


def field_of_view(scene: Scene) -> Array:
    """[array axis, (first index, one past the last)]: a region that reaches these is cut.

    Segmenters lose the outermost slices of a volume, and resampling pads it, so there the field
    of view is a little smaller than the frame. Along z, a scan may have been padded by any amount.
    """
    frame, runs = outlines(scene)
    view = _whole_view(scene)
    if scene.field_of_view is not None or len(frame.shape) == 2 or not len(scene):
        return view
    inward = np.array([1, -1])
    depth = (runs.boxes - view) * inward  # [region, axis, side]: how far from the frame
    outermost = depth.min(0)
    margin = np.maximum(MARGIN, SHARE * (frame.shape - outermost.sum(1)))[:, None]
    is_flat = (depth <= outermost + margin).sum(0) >= WITNESSES
    is_flat &= (outermost <= 3 * MARGIN) | (np.arange(3) == _array_axis(scene, 2))[:, None]
    return np.asarray(view + inward * np.where(is_flat, outermost + margin, MARGIN))


def _array_axis(scene: Scene, axis: int) -> int:
    return int(np.abs(outlines(scene)[0].affine[axis, :-1]).argmax())


def cut_ends(scene: Scene) -> Array:
    """[region, (x, y) or (x, y, z), one end or the other]: whether the frame cuts it there."""
    if scene.runs is None:
        return np.zeros((len(scene), len(scene.axes), 2), bool)
    if "cut" not in scene.cache:
        scene.cache["cut"] = _ends_at(scene, field_of_view(scene))
    return np.asarray(scene.cache["cut"])


def touches_frame(scene: Scene) -> Array:
    """[region, (x, y) or (x, y, z)]: whether it reaches the picture's very edge along that axis."""
    return np.asarray(_ends_at(scene, _whole_view(scene)).any(2))


def _ends_at(scene: Scene, view: Array) -> Array:
    axes = [_array_axis(scene, axis) for axis in range(len(scene.axes))]
    return reaches(outlines(scene)[1].boxes, view)[:, axes]


def _whole_view(scene: Scene) -> Array:
    """Return the field of view that the scene states, or else all of its frame."""
    shape = outlines(scene)[0].shape
    whole = np.column_stack([np.zeros(len(shape)), shape])
    return whole if scene.field_of_view is None else scene.field_of_view


def is_cut(scene: Scene) -> Array:
    return np.asarray(cut_ends(scene).any((1, 2)))


def cut_sections(runs: Runs, view: Array, steps: Array) -> Array:
    """Return by region the area in which the frame cuts it, against a side of a cube as large as
    the region. `steps` are a pixel's lengths."""
    is_cut, sections = reaches(runs.boxes, view), np.zeros(len(runs))
    for region, axis, end in np.argwhere(is_cut):
        own, plane = runs.select([region]), runs.boxes[region, axis, end] - end
        _, start, stop = own.strip
        areas = [
            ((start <= x) & (x < stop)).sum()
            if axis == len(steps) - 1
            else (stop - start)[own.leading()[axis] == x].sum()
            # A segmenter's outline tapers in the last slice, where that is a thin one.
            for x in (plane, plane + (1 - 2 * end) * (steps[axis] < 2 * steps.min()))
        ]
        sections[region] += max(areas) * steps.prod() / steps[axis]
    return np.asarray(sections / (sizes(runs) * steps.prod()) ** (1 - 1 / len(steps)))


def reaches(boxes: Array, view: Array) -> Array:
    """[region, array axis, end]"""
    return np.asarray((boxes - view) * [1, -1] <= 0)
