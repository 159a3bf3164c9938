"""Estimate how the weight is shared among matchings, where there are too many to sum.

Walks from one start may all stay near it. So each walk starts from the best matching under costs
with Gumbel noise (perturb-and-MAP; Papandreou and Yuille, 2011), which is itself nearly a sample.
"""

from collections.abc import Iterable

import numpy as np

from labeler.matching._model import Array, Model
from labeler.matching._walk import Walk

WALKS = 24
# Of one walk, in the kernel's units of about 3 ns: for each edge, but at least and at most.
WORK_AN_EDGE, LEAST_WORK, MOST_WORK = 2000, 2_000_000, 12_000_000


def work_for(model: Model) -> int:
    return int(np.clip(WORK_AN_EDGE * np.isfinite(model.costs).sum(), LEAST_WORK, MOST_WORK))


def walk_from(model: Model, starts: Iterable[Array], seed: int) -> Iterable[Array]:
    """For each start, which gives each column's row: [row, column], the share of its walk in which
    the two went together."""
    walk, work = Walk(model, seed), work_for(model)
    for start in starts:
        walk.start(start)
        walk.run(work // 3)  # to forget the start
        yield walk.run(work)
