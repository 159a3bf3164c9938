"""Problems with very many interpretations, and each name's share of their weight by exhaustion."""

import math
from collections import Counter
from itertools import combinations

import numpy as np

from tests.solve.oracle import TESTS, cost_of, fits

MOST_NAMINGS = 150_000  # that the oracle goes through


def wide_case(seed):
    """4 or 5 labels and 8 to 12 regions, with every kind of rule."""
    rng = np.random.default_rng(seed)
    while True:
        regions, spec = _drawn(rng)
        if math.prod(len(own) for own in _choices(regions, spec)) <= MOST_NAMINGS:
            return regions, spec


def _drawn(rng):
    sizes = rng.integers(1, 21, (rng.integers(8, 13), 3)).tolist()
    regions = [{"x": x, "y": y, "size": size} for x, y, size in sizes]
    names, labels, relations = list("abcde"[: rng.integers(4, 6)]), {}, []
    for name in names:
        low = int(rng.integers(0, 10))
        labels[name] = {
            "size": [low, None if rng.random() < 0.3 else low + int(rng.choice([8, 14, 20]))],
            "count": [1, 1, 1, 1, 1, 2, [0, 2], [1, 3]][rng.integers(8)],
            "optional": bool(rng.random() < 0.4),
        }
    for _ in range(rng.integers(0, 5)):
        kind = str(rng.choice(list(TESTS)[:8]))
        words = "not " * (rng.random() < 0.2) + kind
        a, b = rng.choice(names, 2).tolist()
        order = {"order": rng.permutation(names)[: rng.integers(3, 5)].tolist(), "by": words}
        relation = order if rng.random() < 0.3 else {"a": a, "is": words, "b": b}
        if kind in ("near", "far"):
            relation["within" if kind == "near" else "beyond"] = int(rng.integers(5, 14))
        is_soft = rng.random() < 0.4
        relations.append(relation | ({"weight": int(rng.integers(1, 12)) / 4} if is_soft else {}))
    if rng.random() < 0.25:
        run = rng.permutation(names).tolist()
        relations.append({"run": run, "may_skip": [x for x in run if rng.random() < 0.2]})
    restrictions = [
        {"at_most": 1, "labels": rng.permutation(names)[:3].tolist(), "where": {"x": [10, None]}}
    ][: rng.random() < 0.3]
    spec = {"labels": labels, "relations": relations, "restrictions": restrictions}
    if rng.random() < 0.5:
        prices = {"absent": int(rng.integers(0, 12)) / 4, "unnamed": int(rng.integers(0, 8)) / 4}
        spec |= {"objective": "least-cost", "prices": prices}
    return regions, spec


def _choices(regions, spec):
    """By label, every set of regions that it may name."""
    for label in spec["labels"].values():
        fewest, most = np.broadcast_to(label["count"], 2)
        fitting = [r for r, region in enumerate(regions) if fits(region, label)]
        counts = range(0 if label["optional"] else fewest, most + 1)
        yield [own for count in counts for own in combinations(fitting, count)]


def shares(regions, spec):
    """By (region, name or None). Empty if there is no interpretation."""
    namings = [(None,) * len(regions)]
    for name, choices in zip(spec["labels"], _choices(regions, spec), strict=True):
        namings = [
            tuple(name if r in own else old for r, old in enumerate(names))
            for names in namings
            for own in choices
            if not any(names[r] for r in own)
        ]
    costs = {names: cost_of(names, regions, spec, ()) for names in namings}
    costs = {names: cost for names, cost in costs.items() if cost is not None}
    if "objective" not in spec:
        fewest = min((names.count(None) for names in costs), default=0)
        costs = {names: cost for names, cost in costs.items() if names.count(None) == fewest}
    total, found = sum(math.exp(-cost) for cost in costs.values()), Counter()
    for names, cost in costs.items():
        found.update(dict.fromkeys(enumerate(names), math.exp(-cost) / total))
    return found


def table_of(regions):
    columns = {key: [region[key] for region in regions] for key in regions[0]}
    return {"id": list(range(len(regions)))} | columns


def chain_shares(labels, regions):
    """[label, region] for so many labels in order among so many regions in a row, at no cost."""
    return np.array(
        [
            [math.comb(r, x) * math.comb(regions - 1 - r, labels - 1 - x) for r in range(regions)]
            for x in range(labels)
        ],
        float,
    ) / math.comb(regions, labels)
