"""Grids, lines of text and pairs, on generated scenes, beside the plain methods.

The method was tuned with `--tune`, which takes other seeds.
"""

import sys
import tracemalloc
import warnings

import numpy as np
from _timing import fastest, header, row
from scipy.cluster.vq import kmeans2

import labeler

SEED = 1 if "--tune" in sys.argv else 2
SCENES, STRAYS, JITTER, PERSPECTIVE, TILT = 100, 0.04, 0.06, 0.15, 15


def grid_spec(rows: int, columns: int) -> object:
    return labeler.load_spec(
        {
            "families": {"row": f"1..{rows}", "column": f"1..{columns}"},
            "labels": {"r<row>c<column>": {"optional": True}},
            "relations": [{"grid": "r<row>c<column>"}],
        }
    )


def plate(
    rng: np.random.Generator, shape: tuple[int, int], empty: float, fault: str = ""
) -> tuple[dict, list[str]]:
    """Its outer rows and columns each keep a well, unless that is the `fault`. Strays lie at least
    0.35 of a pitch from every node."""
    cells = np.argwhere(np.ones(shape))
    while True:
        kept = cells[rng.random(len(cells)) >= empty]
        if fault == "an empty inner row":
            kept = kept[kept[:, 0] != rng.integers(1, shape[0] - 1)]
        if len(kept) and (np.ptp(kept, axis=0) + 1 == shape).all():
            break
    kept = (
        kept[kept[:, 0] != rng.choice([0, shape[0] - 1])] if fault == "an empty outer row" else kept
    )
    places = kept + rng.normal(0, JITTER, kept.shape)
    names = [f"r{r + 1}c{c + 1}" for r, c in kept]
    if fault == "doubled detections":
        twice = rng.permutation(len(kept))[: len(kept) // 8]
        places = np.vstack([places, places[twice] + rng.normal(0, 0.03, (len(twice), 2))])
        names += [names[i] for i in twice]
    strays = rng.uniform(0, np.subtract(shape, 1), (40 * len(cells), 2))
    strays = strays[np.linalg.norm(strays - strays.round(), axis=1) > 0.35][
        : round(STRAYS * len(cells))
    ]
    points = (np.vstack([places, strays]) - np.subtract(shape, 1) / 2)[:, ::-1]
    if fault == "a lens":
        points *= (
            1 - 0.08 * np.square(points).sum(1, keepdims=True) / np.square(points).sum(1).max()
        )
    lean = rng.uniform(-1, 1, 2) * PERSPECTIVE / np.array(shape[::-1])
    points = (
        points
        / (1 + points @ lean)[:, None]
        * [1, rng.uniform(0.4, 2.5) if fault == "unequal pitches" else 1]
    )
    turn = np.radians(rng.uniform(-TILT, TILT))
    x, y = 50 * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]) @ points.T
    return {"id": np.arange(len(x)), "x": x, "y": y}, names + [""] * len(strays)


def by_gaps(values: np.ndarray, count: int) -> np.ndarray:
    ordered = np.sort(values)
    return np.searchsorted(np.sort(ordered[np.diff(ordered).argsort()[1 - count :]]), values)


def by_means(values: np.ndarray, count: int) -> np.ndarray:
    return kmeans2(values, np.linspace(values.min(), values.max(), count), minit="matrix")[1]


def share_right(names: list[str], truth: list[str]) -> float:
    """Of a doubled detection, either one must have the name and the other none."""
    given = {name for name, true in zip(names, truth, strict=True) if name == true}
    pairs = zip(names, truth, strict=True)
    return np.mean([name == true or (not name and true in given) for name, true in pairs])


def accuracy(shape: tuple[int, int], empty: float, fault: str = "") -> list[object]:
    rng, spec, shares, wrong = np.random.default_rng([SEED, *shape]), grid_spec(*shape), [], 0
    for _ in range(SCENES):
        table, truth = plate(rng, shape, empty, fault)
        result = labeler.label(table, spec, top=1)
        found = [[result.names.get(i, "") for i in range(len(truth))]]
        for cut in (by_gaps, by_means):
            places = zip(cut(table["y"], shape[0]), cut(table["x"], shape[1]), strict=True)
            found.append([f"r{r + 1}c{c + 1}" for r, c in places])
        shares.append([share_right(names, truth) for names in found])
        wrong += sum(
            x > 0.5 and result.names[i] != truth[int(i)] for i, x in result.confidence.items()
        )
    return [
        f"{shape[0]}×{shape[1]}, {empty:.0%} empty",
        fault,
        *(f"{x:.1%}" for x in np.mean(shares, 0)),
        wrong,
    ]


def speed(shape: tuple[int, int]) -> list[object]:
    table, spec = plate(np.random.default_rng(SEED), shape, 0)[0], grid_spec(*shape)
    seconds = fastest(lambda: labeler.label(table, spec).confidence)[0]
    tracemalloc.start()
    labeler.label(table, spec).to_dict()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [shape[0] * shape[1], seconds, peak / 1e6]


def crowd(count: int) -> list[object]:
    """People's boxes overlap heavily, and each has a helmet near its top. The plain method gives
    each helmet to the first box that holds it."""
    rng = np.random.default_rng(SEED)
    centres, heights = rng.uniform(200, 1400, (count, 2)), rng.uniform(150, 250, count)
    tops = centres + heights[:, None] * (rng.normal(0, 0.01, (count, 2)) - [0, 0.4])
    x, y = np.vstack([centres, tops]).T
    table = {
        "id": np.arange(2 * count),
        "x": x,
        "y": y,
        "class": np.repeat(["person", "helmet"], count),
    }
    table |= {
        "width": np.r_[0.4 * heights, 0.15 * heights],
        "height": np.r_[heights, 0.1 * heights],
    }
    labels = {name: {"count": [0, None]} for name in ("person", "helmet")}
    rule = {"each": "person", "is": "contains", "one": "helmet"}
    spec = labeler.load_spec({"labels": labels, "relations": [rule]})
    seconds, found = fastest(lambda: labeler.label(table, spec).partners)
    right = sum(x["partner"] == str(int(x["region"]) + count) for x in found)
    reach = np.abs(tops[:, None] - centres) + heights[:, None, None] * [0.075, 0.05]
    first = (reach <= heights[:, None] * [0.2, 0.5]).all(2).argmax(1)
    return [
        count,
        sum(bool(x["partner"]) for x in found),
        right,
        (first == np.arange(count)).sum(),
        seconds,
    ]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "One of the clusters is empty")
    header("plate", "and", "right", "cut at gaps", "k-means", "wrong, with confidence over 0.5")
    for shape, empty in (((4, 6), 0.25), ((8, 12), 0.4), ((16, 24), 0.15)):
        row(accuracy(shape, empty))
    for fault in (
        "an empty inner row",
        "doubled detections",
        "unequal pitches",
        "a lens",
        "an empty outer row",
    ):
        row(accuracy((8, 12), 0.25, fault))
    header("wells", "seconds, with confidence", "MB")
    for shape in ((8, 12), (16, 24), (32, 48)):
        row(speed(shape))
    header("people", "paired", "with their own helmet", "by the first box that holds it", "seconds")
    row(crowd(200))
