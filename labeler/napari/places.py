"""Where to write each region's name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Places:
    def __init__(self, labels: Array) -> None:
        self.labels, self.centroids = labels, _centroids(labels)

    def in_slice(self, axis: int, index: int) -> dict[int, Array]:
        """By value: its centroid within that slice of a volume, if it is there at all."""
        if not 0 <= index < self.labels.shape[axis]:
            return self.centroids
        own = _centroids(self.labels[(slice(None),) * axis + (index,)])
        return self.centroids | {value: np.insert(x, axis, index) for value, x in own.items()}


def _centroids(labels: Array) -> dict[int, Array]:
    """By value. A slice at a time, so that the window gets its turns."""
    sums: dict[int, Array] = {}
    for number, plane in enumerate(labels if labels.ndim == 3 else labels[None]):
        rows, columns = np.nonzero(plane)
        values, owner = np.unique(plane[rows, columns], return_inverse=True)
        counts = np.bincount(owner)
        totals = [counts, number * counts, np.bincount(owner, rows), np.bincount(owner, columns)]
        for value, total in zip(values.tolist(), np.transpose(totals), strict=True):
            sums[int(value)] = sums.get(int(value), 0) + total
    return {value: total[-labels.ndim :] / total[0] for value, total in sums.items()}
