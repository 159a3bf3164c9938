# FROZEN: stored costs depend on every detail of this file; see __init__.py.
"""What fitted costs know of scenes: plain arrays, padded so that many are handled at once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from labeler.arrays import Array
from labeler.regions import geometry
from labeler.regions.measurements import EXTENTS, available, ends, measure, positions, spread
from labeler.regions.scene import Scene

CELLS = 5  # a silhouette is this many cells each way


@dataclass(frozen=True, eq=False)
class Layouts:
    """[scene, region, ...]. NaN is what a scene does not tell."""

    present: Array
    position: Array
    middle: Array  # of the bounding box
    extent: Array  # logarithms, as is size
    size: Array
    silhouette: Array
    tilt: Array  # the correlation of x and y over the region
    frame: Array  # [scene, region, (centre, extent), axis]; alike for all regions
    columns: Array

    def __getitem__(self, scenes: Array) -> "Layouts":
        width = max(1, int(self.present[scenes].sum(1).max()))
        return Layouts(*(getattr(self, field.name)[scenes, :width] for field in fields(self)))

    def flip(self, scenes: Array) -> None:
        """Mirror some scenes in x, in place."""
        for signed in (
            self.position[..., 0],
            self.middle[..., 0],
            self.tilt,
            self.frame[:, :, 0, 0],
        ):
            signed[scenes] *= -1
        self.silhouette[scenes] = self.silhouette[scenes, :, :, ::-1]


def layouts_of(scenes: Sequence[Scene], dimensions: int, columns: Sequence[str]) -> Layouts:
    count = len(scenes), max(1, *map(len, scenes))
    vector = (dimensions,)
    shapes = [vector, vector, vector, (), (CELLS, CELLS), (), (2, dimensions), (len(columns),)]
    result = Layouts(
        np.zeros(count, bool), *(np.full(count + s, np.nan, np.float32) for s in shapes)
    )
    for i, scene in enumerate(scenes):
        if not len(scene):
            continue
        here, known = (i, slice(len(scene))), available(scene)
        points = positions(scene)[:, :dimensions]
        origin = points.mean(0)  # far from it, single precision would be too coarse
        result.present[here] = True
        result.position[here] = result.middle[here] = points - origin
        # Drawn points are one pixel each, which says nothing of their extent.
        has_area = scene.runs is None or np.median(measure(scene, "size")) > 1
        if "size" in known and has_area:
            result.size[here] = np.log(measure(scene, "size").clip(1e-9))
        if set(EXTENTS[:dimensions]) <= set(known) and has_area:
            box = np.stack([ends(scene, axis) for axis in range(dimensions)], axis=1)
            result.middle[here] = box.mean(2) - origin
            result.extent[here] = np.log(np.diff(box)[..., 0].clip(1e-9))
        if scene.frame and scene.runs is not None and scene.axes == "xy":
            extent = np.array(scene.frame.shape[::-1])
            result.frame[here] = extent / 2 - origin, extent
            if has_area:
                result.silhouette[here] = geometry.silhouettes(scene.runs, CELLS)
                moments = spread(scene)
                result.tilt[here] = moments[:, 0, 1] / np.sqrt(
                    moments[:, 0, 0] * moments[:, 1, 1] + 1
                )
        for column, name in enumerate(columns):
            result.columns[(*here, column)] = scene.columns.get(name, np.nan)
    return result
