"""Pool the scenes' scores, with bootstrap intervals over scenes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

RESAMPLES = 1000


class Figure(NamedTuple):
    value: float
    low: float
    high: float
    scenes: int


def pool(records: Sequence[dict[str, Any]], seed: int) -> dict[str, Figure]:
    """Repeats of a scene are drawn together, since they are not independent."""
    scenes: dict[str, int] = {}
    owners = [scenes.setdefault(record["source"], len(scenes)) for record in records]
    sums: dict[str, Any] = defaultdict(lambda: np.zeros((len(scenes), 2)))
    values: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for owner, record in zip(owners, records, strict=True):
        for name, share in record["shares"].items():
            sums[name][owner] += share
        for name, value in record["medians"].items():
            values[name].append((value, owner))
    names = sorted((name for name in sums if sums[name][:, 1].any()), key=lambda name: ":" in name)
    table = np.array([sums[name] for name in names]).reshape(len(names), len(scenes), 2)
    ordered = {name: np.array(sorted(pairs)).T for name, pairs in values.items()}

    def figures(weights: Any) -> list[float]:
        parts, wholes = (weights @ table).T
        medians = []
        for numbers, whose in ordered.values():
            reach = weights[whose.astype(int)].cumsum()
            medians.append(numbers[reach.searchsorted(reach[-1] / 2)])
        return [
            *np.divide(parts, wholes, out=np.full(len(names), np.nan), where=wholes > 0),
            *medians,
        ]

    rng, count = np.random.default_rng(seed), len(scenes)
    draws = [
        figures(np.bincount(rng.integers(count, size=count), minlength=count).astype(float))
        for _ in range(RESAMPLES)
    ]
    lows, highs = np.nanpercentile(draws, [2.5, 97.5], axis=0).tolist()
    sizes = [*(table[..., 1] > 0).sum(1).tolist(), *(len(set(x[1])) for x in ordered.values())]
    rows = zip(map(float, figures(np.ones(count))), lows, highs, sizes, strict=True)
    return {name: Figure(*row) for name, row in zip([*names, *ordered], rows, strict=True)}
