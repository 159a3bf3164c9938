"""Generated scenes as tables: one example, and others that show the same things again."""

import numpy as np
from scipy.spatial.transform import Rotation


def scattered(rng: np.random.Generator, count: int, axes: int) -> np.ndarray:
    """In a box of 1000, no two nearer than half their usual spacing."""
    points, least = [], 500 / count ** (1 / axes)
    while len(points) < count:
        point = rng.uniform(0, 1000, axes)
        if all(np.linalg.norm(point - other) > least for other in points):
            points.append(point)
    return np.array(points)


def table(points: np.ndarray, **columns: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip("xyz", points.T, strict=False)) | columns


def again(rng: np.random.Generator, example: dict, jitter: float, gone: float, new: float) -> dict:
    """Turned, scaled, warped, and jittered by a share of the spacing; some gone and some new."""
    points = np.column_stack([example[axis] for axis in "xyz" if axis in example])
    (count, axes), added = points.shape, round(new * len(points))
    kept = rng.permutation(count)[round(gone * count) :]
    points = np.vstack([points[kept], rng.uniform(0, 1000, (added, axes))])
    points += 15 * np.sin(points @ rng.normal(0, 1 / 300, (axes, axes)) + rng.uniform(0, 6, axes))
    points += rng.normal(0, jitter * 1000 / count ** (1 / axes), points.shape)
    turn = (
        Rotation.random(random_state=rng)
        if axes == 3
        else Rotation.from_rotvec([0, 0, rng.uniform(0, 7)])
    )
    points = rng.uniform(0.8, 1.25) * points @ turn.as_matrix()[:axes, :axes].T
    columns = {"label": np.append(example["label"][kept], [""] * added)}
    if "class" in example:
        columns["class"] = np.append(example["class"][kept], rng.choice(example["class"], added))
    order = rng.permutation(len(points))
    return {key: values[order] for key, values in table(points, **columns).items()}


def cells(rng: np.random.Generator, axes: int) -> list[dict]:
    count = int(rng.integers(60, 201))
    example = table(scattered(rng, count, axes), label=np.array([f"c{i}" for i in range(count)]))
    return [example, *(again(rng, example, 0.08, 0.1, 0.1) for _ in range(8))]


def boards(rng: np.random.Generator) -> list[dict]:
    count = int(rng.integers(15, 80))
    kinds = rng.choice(list("RRRCCDU"), count)
    names = np.array([f"{kind}{i}" for i, kind in enumerate(kinds)])
    example = table(scattered(rng, count, 2), label=names, **{"class": kinds})
    return [example, *(again(rng, example, 0.03, 0.05, 0.05) for _ in range(8))]


def hands(rng: np.random.Generator) -> list[dict]:
    """A wrist and five fingers of four points, which spread and bend; seen at any turn."""

    def hand() -> dict:
        points, turn = [np.zeros(2)], rng.uniform(0, 7)
        for angle, length in zip((-0.9, -0.3, 0, 0.25, 0.55), (30, 75, 75, 70, 65), strict=True):
            angle, point, bend = turn + angle, points[0], rng.normal(0, 0.14)
            for bone in (length, 38, 25, 20):
                point = point + bone * rng.normal(1, 0.1) * np.array([np.cos(angle), np.sin(angle)])
                points.append(point + rng.normal(0, 2, 2))
                angle += bend
        return table(np.array(points), label=np.array([f"p{i}" for i in range(len(points))]))

    return [hand() for _ in range(13)]


def faces(rng: np.random.Generator) -> list[dict]:
    """Upright: close points along a jaw, two brows, two eyes, a nose and a mouth."""
    arcs = [(0, 0, 70, 90, 17, 0, np.pi), (0, 15, 14, 8, 7, 0, np.pi), (0, 48, 26, 11, 12, 0, 5.8)]
    arcs += [(x, -25, 20, 10, 5, -2.8, -0.3) for x in (-32, 32)]
    arcs += [(x, -12, 13, 5, 6, 0, 5.2) for x in (-32, 32)]

    def face() -> dict:
        parts = []
        for x, y, width, height, count, *ends in arcs:
            along = np.linspace(*ends, count)
            radii = np.array([width, height]) * rng.normal(1, 0.12, 2)
            parts.append(np.c_[np.cos(along), np.sin(along)] * radii + rng.normal([x, y], 3))
        points = np.vstack(parts)
        points[:, 0] += rng.normal(0, 10) * np.exp(-np.square(points[:, 0] / 50))  # it looks aside
        points += rng.normal(0, 1.2, points.shape)
        return table(points, label=np.array([f"p{i}" for i in range(len(points))]))

    return [face() for _ in range(13)]
