"""Tables of named points whose truth is known by construction."""

import numpy as np
from scipy.spatial.transform import Rotation

from tests.samples import save


def scattered(count, axes, seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(-100, 100, (1, axes))
    while len(points) < count:
        point = rng.uniform(-100, 100, axes)
        if np.linalg.norm(points - point, axis=1).min() > 25:
            points = np.vstack([points, point])
    return points


def turned(points, degrees):
    """From x towards y."""
    axes = points.shape[1]
    return points @ Rotation.from_euler("z", degrees, degrees=True).as_matrix()[:axes, :axes].T


def table(path, points, names=None, **columns):
    """A region's id is its row."""
    columns = {"id": range(len(points))} | dict(zip("xyz", points.T, strict=False)) | columns
    columns |= {} if names is None else {"label": names}
    rows = [columns, *zip(*columns.values(), strict=True)]
    return save(path, "\n".join(",".join(map(str, row)) for row in rows))


def by_id(names):
    return {str(i): name for i, name in enumerate(names) if name}
