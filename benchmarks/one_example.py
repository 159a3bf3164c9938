"""Fit on one scene and name the others, beside a plain registration.

The method was tuned with `--tune`, which takes other scenes and other seeds.
"""

import sys
import time
import zlib
from dataclasses import replace
from pathlib import Path

import _layouts
import numpy as np
from _timing import DATA, header, row
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from labeler.api.arguments import many_inputs
from labeler.fitting.fitting import fit
from labeler.pipeline.job import Job
from labeler.pipeline.labelling import label_scene
from labeler.pipeline.reading import load_scene, reading_for
from labeler.regions.measurements import positions
from labeler.regions.scene import Scene

IS_TUNING = "--tune" in sys.argv
CHOICES, OTHERS, SURE = 6, 12, 0.9
BARE = " as landmarks"
REAL = {
    "wrists": DATA / "domains/wrists",
    "teeth": DATA / "teeth/dual",
    "worms": DATA / "domains/worms.csv",
    "embryos": DATA / "domains/embryos.csv",
    "turned points": Path(__file__).parents[1] / "data/landmarks/turned.csv",
}
GENERATED = {
    "boards": _layouts.boards,
    "hands": _layouts.hands,
    "faces": _layouts.faces,
    "cells, 2-D": lambda rng: _layouts.cells(rng, 2),
    "cells, 3-D": lambda rng: _layouts.cells(rng, 3),
}


def peer(example: Scene, scene: Scene) -> dict[int, str | None]:
    """A similarity transform from 24 turns, then an affine one, with Hungarian matching."""
    own, found = (
        (x - x.mean(0)) / np.sqrt(x.var(0).sum()) for x in map(positions, (example, scene))
    )
    axes = own.shape[1]
    flat = Rotation.from_rotvec(np.outer(np.arange(24) * np.pi / 12, [0, 0, 1]))
    turns = (flat if axes == 2 else Rotation.create_group("O")).as_matrix()[:, :axes, :axes]

    def improved(moved: np.ndarray, is_affine: bool) -> tuple[float, np.ndarray, tuple]:
        for _ in range(10):
            costs = cdist(moved, found, "sqeuclidean")
            rows, columns = linear_sum_assignment(costs)
            a, b = own[rows] - own[rows].mean(0), found[columns] - found[columns].mean(0)
            if is_affine:
                linear = np.linalg.lstsq(a, b)[0]
            else:
                left, strengths, right = np.linalg.svd(a.T @ b)
                left[:, -1] *= np.linalg.det(left @ right)
                linear = left @ right * strengths.sum() / np.square(a).sum()
            moved = (own - own[rows].mean(0)) @ linear + found[columns].mean(0)
        return costs[rows, columns].sum(), moved, (rows, columns)

    best = min((improved(own @ turn, False) for turn in turns), key=lambda x: x[0])
    return {j: example.names[i] for i, j in zip(*improved(best[1], True)[2], strict=True)}


def as_landmarks(scene: Scene, pair: tuple[Scene, Scene]) -> dict:
    """Bare points, and only those that both scenes have once."""
    kept = [r for r, x in enumerate(scene.names) if x and all(s.names.count(x) == 1 for s in pair)]
    return _layouts.table(positions(scene)[kept], label=np.array(scene.names)[kept])


def groups(domain: str) -> list[list[Scene]]:
    """Each is an example and the scenes to name."""
    rng, reading = (
        np.random.default_rng(1 if IS_TUNING else 2),
        reading_for(None, None, for_names=True),
    )

    def scenes(inputs: list) -> list[Scene]:
        return [load_scene(x.document(reading), x.index, None) for x in inputs]

    if domain.endswith(BARE):
        pairs = ((own[0], other) for own in groups(domain.removesuffix(BARE)) for other in own[1:])
        shared = ([as_landmarks(x, pair) for x in pair] for pair in pairs)
        return [scenes(many_inputs(own, reading, None)) for own in shared if len(own[0]["x"]) > 5]
    if domain in GENERATED:
        tables = (GENERATED[domain](rng) for _ in range(CHOICES))
        return [scenes(many_inputs(own, reading, None)) for own in tables]
    inputs = many_inputs([REAL[domain]], reading, None)
    half = [x for x in inputs if zlib.crc32(x.scene.encode()) % 2 == IS_TUNING]
    picks = (rng.permutation(len(half))[: OTHERS + 1] for _ in range(CHOICES))
    return [scenes([half[i] for i in own]) for own in picks]


def score(domain: str) -> list[object]:
    """Only names that the example has can be right, so only those count."""
    hits, sure, fits, times = [], [], [], []
    for example, *others in groups(domain):
        started = time.perf_counter()
        job = Job(fit([example]), top=1, time_limit=10)
        fits.append(time.perf_counter() - started)
        for scene in others:
            started = time.perf_counter()
            outcome = label_scene(replace(scene, names=()), job)
            names = {region: outcome.problem.labels[label] for label, region in outcome.best}
            confidence = outcome.certainty
            times.append(time.perf_counter() - started)
            plain = peer(example, scene)
            true = {r: x for r, x in enumerate(scene.names) if x and x in example.names}
            hits += [(names.get(r) == x, plain.get(r) == x) for r, x in true.items()]
            counted = (r for r in names if confidence[r] >= SURE)
            sure += [
                names[r] == scene.names[r] for r in counted if scene.names[r] or domain != "worms"
            ]
    right = 100 * np.mean(hits, 0)
    return [
        *right,
        100 * len(sure) / len(hits),
        100 * np.mean(sure or [np.nan]),
        max(fits),
        np.median(times),
        max(times),
    ]


if __name__ == "__main__":
    header(
        "domain", "right, %", "peer", "sure, %", "of those right", "fit, s", "label, s", "longest"
    )
    wanted = tuple(word for word in sys.argv[1:] if word != "--tune")
    for domain in (*REAL, *(name + BARE for name in ("wrists", "teeth", "worms")), *GENERATED):
        if domain.startswith(wanted or ""):
            row([domain, *score(domain)])
