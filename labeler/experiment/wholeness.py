"""How whole the objects of a label map are, for maps that have no truth to compare with.

This works on plain arrays, and shares no code with the mending that it judges.
"""

from collections.abc import Mapping

import numpy as np

from labeler.regions.gaps import pixel_steps
from labeler.regions.measurements import outlines
from labeler.regions.runs import Strip, from_strips
from labeler.regions.scene import Scene

PURE = 0.95  # of a core, under one name
ONE_PIECE = 0.99  # of an object, in its largest connected part
CRUMB = 0.05  # of the median core: a smaller one is a remnant of the erosion


def shares(
    scene: Scene, shapes: Mapping[str, Strip], erosion: float
) -> dict[str, tuple[float, float]]:
    """Cores are what an erosion by so many millimetres leaves of the input's regions together."""
    from scipy import ndimage

    runs = outlines(scene)[1]
    box = tuple(map(slice, runs.boxes[..., 0].min(0), runs.boxes[..., 1].max(0)))
    given = runs.label_map(np.ones(len(runs), bool))[box]
    values = np.arange(1, len(shapes) + 1, dtype=np.min_scalar_type(len(shapes)))
    array = from_strips(runs.shape, list(shapes.values())).label_map(values)[box]
    corners = np.ones((3,) * array.ndim)

    is_whole = []
    for value, window in enumerate(ndimage.find_objects(array), 1):
        sizes = np.bincount(ndimage.label(array[window] == value, corners)[0].ravel())[1:]
        is_whole.append(sizes.max() >= ONE_PIECE * sizes.sum())

    is_deep = ndimage.distance_transform_edt(given, pixel_steps(scene, True)) > erosion
    core, count = ndimage.label(is_deep, corners)
    votes = np.zeros((count + 1, len(shapes) + 1))
    np.add.at(votes, (core[is_deep], array[is_deep]), 1)
    sizes = votes.sum(1)
    votes = (
        votes[sizes > CRUMB * np.median(sizes.repeat(sizes.astype(int)))] if count else votes[:0]
    )
    names = votes.argmax(1)
    is_own = (votes.max(1) >= PURE * votes.sum(1)) & (np.bincount(names)[names] == 1) & (names > 0)
    return {
        "one_piece": (sum(map(int, is_whole)), len(is_whole)),
        "own_cores": (int(is_own.sum()), len(is_own)),
    }
