"""Generated problems: a noisy copy of a random layout, with false regions, under several specs."""

from collections.abc import Callable
from typing import Any

import numpy as np

import labeler
from labeler.layouts.building import build
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem

SIDE = 1000


def layout(
    labels: int,
    seed: int,
    *,
    weight: float | None = None,
    lost: float = 0,
    noise: float = 0.15,
    width: float = 0.3,
    copies: int = 1,
    outlines: int = 1,
    spoiled: bool = False,
) -> Problem:
    """Each label is tied to its three nearest by `near`, and by `left_of` or `above`.

    `noise` is in units of the labels' spacing, and `width` is that of the size bounds. Hard
    relations of required labels are stated only if the copy keeps them, unless it is `spoiled`.
    A third of the labels have `copies` regions, and each object has `outlines` rival regions.
    """
    rng, spacing = np.random.default_rng(seed), SIDE / np.sqrt(labels)
    places, sizes = rng.uniform(0, SIDE, (labels, 2)), rng.lognormal(np.log(100), 0.25, labels)
    counts = np.where(np.arange(labels) % 3, 1, copies)
    owner = np.repeat(np.arange(labels), counts)
    owner = owner[rng.random(len(owner)) >= lost]
    points = places[owner] + rng.normal(0, noise * spacing, (len(owner), 2))
    found = sizes[owner] * rng.uniform(1 - 0.6 * width, 1 + 0.6 * width, len(owner))

    relations: list[dict[str, Any]] = []
    apart = np.linalg.norm(places[:, None] - places, axis=-1)
    nearest = {(min(a, b), max(a, b)) for a in range(labels) for b in apart[a].argsort()[1:4]}
    is_checked = weight is None and not lost and not spoiled
    for a, b in sorted(nearest):
        axis = int(np.abs(places[a] - places[b]).argmax())
        a, b = sorted((a, b), key=lambda label: places[label, axis])
        offsets = points[owner == b][:, None] - points[owner == a]
        within = round(1.3 * apart[a, b] + spacing * 0.6, 1)
        rules = [
            ({"is": "near", "within": within}, np.linalg.norm(offsets, axis=-1) <= within),
            ({"is": ("left_of", "above")[axis]}, offsets[..., axis] > 0),
        ]
        for rule, is_kept in rules:
            if is_kept.all() or not is_checked:
                relations.append({"a": f"l{a}", "b": f"l{b}", "weight": weight} | rule)

    false = labels // 4
    points = np.concatenate([points, rng.uniform(0, SIDE, (false, 2))])
    found = np.concatenate([found, rng.lognormal(np.log(100), 0.25, false)])
    steps = np.tile(np.arange(outlines), len(found))
    points = (
        points.repeat(outlines, 0)
        + rng.normal(0, 0.1 * spacing, (len(steps), 2)) * (steps > 0)[:, None]
    )
    found = found.repeat(outlines) * np.where(steps, rng.lognormal(0, 0.2, len(steps)), 1)
    order = rng.permutation(len(found))
    is_rival = np.triu(order[:, None] // outlines == order // outlines, 1)
    columns = {"x": points[order, 0], "y": points[order, 1], "size": found[order]}
    scene = Scene(
        "layout",
        "layout",
        tuple(map(str, range(len(order)))),
        columns=columns,
        rivals=np.argwhere(is_rival),
    )
    bounds = {
        f"l{i}": {
            "size": [size * (1 - width), size * (1 + width)],
            "optional": lost > 0,
            "count": int(count),
        }
        for i, (size, count) in enumerate(zip(sizes, counts, strict=True))
    }
    return build(scene, labeler.load_spec({"labels": bounds, "relations": relations}))


FAMILIES: dict[str, tuple[Callable[[int, int], Problem], tuple[int, ...]]] = {
    "soft": (lambda n, seed: layout(n, seed, weight=1), (45, 60)),
    "optional": (lambda n, seed: layout(n, seed, lost=0.08, noise=0.1), (30, 40)),
    "soft and optional": (lambda n, seed: layout(n, seed, weight=1, lost=0.08), (30, 45)),
    "hard": (lambda n, seed: layout(n, seed, noise=0.1), (150,)),
    "counts": (lambda n, seed: layout(n, seed, weight=1, copies=2), (36, 45)),
    "no solution": (lambda n, seed: layout(n, seed, spoiled=True, noise=0.25), (150,)),
    "rival ladders": (lambda n, seed: layout(n, seed, weight=1, outlines=4), (25, 35)),
}
