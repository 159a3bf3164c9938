"""Remake the point sets in landmarks/: python data/landmarks.py"""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

FOLDER = Path(__file__).parent / "landmarks"
SCENES, LOST = 130, 0.1
FIELD = np.array([1.0, 0.8])  # in which a layout lies


class Kind(NamedTuple):
    seed: int
    landmarks: int
    noise: float
    turn: float  # the most, in degrees
    false: int = 3
    mirrored: float = 0


KINDS = {
    "upright": Kind(101, 30, 0.024, 5),
    "turned": Kind(102, 24, 0.016, 180),
    "cluttered": Kind(103, 24, 0.01, 180, false=20, mirrored=0.5),
}


def layout(count: int, rng: np.random.Generator) -> np.ndarray:
    """Random points, no two of which are very close."""
    points = rng.uniform(0, FIELD, (1, 2))
    while len(points) < count:
        point = rng.uniform(0, FIELD)
        if np.linalg.norm(points - point, axis=1).min() > 0.06:
            points = np.vstack([points, point])
    return points


def scene(usual: np.ndarray, kind: Kind, rng: np.random.Generator) -> list[tuple[int, int, str]]:
    """The layout bent by two waves and shaken, less some points and with false ones, in a pose."""
    waves = np.sin(usual @ rng.normal(0, 2.5, (2, 2)) + rng.uniform(0, 2 * np.pi, 2))
    points = usual + waves @ rng.normal(0, 0.03, (2, 2)) + rng.normal(0, kind.noise, usual.shape)
    kept = np.flatnonzero(rng.random(len(usual)) > LOST)
    points = np.vstack([points[kept], rng.uniform(0, FIELD, (kind.false, 2))]) - FIELD / 2
    names = [f"p{number + 1}" for number in kept] + [""] * kind.false
    if rng.random() < kind.mirrored:
        points[:, 0] *= -1
    angle = np.radians(rng.uniform(-kind.turn, kind.turn))
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    points = points @ turn.T * rng.uniform(400, 600) + rng.uniform(400, 600, 2)
    return [
        (round(points[i, 0]), round(points[i, 1]), names[i]) for i in rng.permutation(len(names))
    ]


def write(name: str, header: str, rows: list[tuple[object, ...]]) -> None:
    with (FOLDER / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, kind in KINDS.items():
        random = np.random.default_rng(kind.seed)
        usual = layout(kind.landmarks, random)
        scenes = [scene(usual, kind, random) for _ in range(SCENES + 1)]
        rows = [(s, i, *row) for s in range(SCENES) for i, row in enumerate(scenes[s], 1)]
        write(name, "scene id x y label", rows)
        if name == "turned":
            write("new", "id x y", [(i, x, y) for i, (x, y, _) in enumerate(scenes[-1], 1)])
