"""Put a typical mistake into true names, to see whether `check` finds it."""

from itertools import pairwise

import numpy as np

from labeler.errors import LabelerError
from labeler.spec.model import Spec


def inject(
    fault: str, names: list[str | None], spec: Spec, rng: np.random.Generator
) -> list[str | None]:
    """Mistakes happen along one of the spec's orders. A scene with too few names stays as it is."""
    if fault == "none":
        return names
    orders = [relation.order for relation in spec.relations if relation.order]
    if not orders:
        raise LabelerError(f'{spec.origin.name}: faults need an "order" among the relations')
    orders = [order for order in orders if len(set(order) & set(names)) > 1]
    if not orders:
        return names
    order = orders[rng.integers(len(orders))][:: rng.choice([1, -1])]
    present = [name for name in order if name in names]
    a, b = list(pairwise(present))[rng.integers(len(present) - 1)]
    if fault == "shift":  # two to five names move one place on; into a gap if there is one
        gaps = [
            i
            for i in range(2, len(order))
            if order[i] not in names and {*order[i - 2 : i]} <= {*names}
        ]
        end = rng.choice(gaps) if gaps else order.index(b)
        moves = dict(pairwise(order[max(0, end - rng.integers(2, 6)) : end + 1]))
    else:
        mirror = dict(zip(order, order[::-1], strict=True))
        moves = {"swap": {a: b, b: a}, "duplicate": {a: b}, "mirror": mirror}[fault]
    return [moves.get(name or "", name) for name in names]
