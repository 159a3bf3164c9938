"""In a run, each object is shaped much like its neighbours.

So a block belongs to a core if, carried along the run to a neighbouring core, it lands in that
neighbour. This settles what thickness cannot: an object's parts often hang together no more firmly
than two objects touch.
"""

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.mending.blocks import Blocks
from labeler.checking.mending.pitch import order_along

SUITORS = 3  # the nearest cores, which may claim a block
MODELS = {1: 1.0, 2: 0.6, 3: 0.4}  # the say of a neighbour so many places off
UNSURE = 0.3  # that of a neighbour which is itself being cut


class Likeness:
    def __init__(self, blocks: Blocks, centres: Array, is_sure: Array) -> None:
        from scipy.spatial import KDTree

        self.shape, self.is_sure = (len(blocks.centre), len(centres)), is_sure
        order = order_along(centres)
        tangents = np.gradient(centres[order], axis=0)
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True).clip(1e-9)
        nearest = KDTree(centres).query(blocks.centre, min(SUITORS, len(centres)))[1]
        # For each core and model: the blocks that it may claim, and where they land.
        self.landings = []
        for place, core in enumerate(order):
            deadline.check()
            claimed = np.flatnonzero((nearest == core).any(1) & ~blocks.is_heart)
            offsets = blocks.centre[claimed] - centres[core]
            is_calm = is_sure[order[max(0, place - 1) : place + 2]].all()
            for other, model in enumerate(order):
                apart = abs(other - place)
                if (say := MODELS.get(apart)) and not (is_calm and apart == max(MODELS)):
                    moved = centres[model] + _turned(offsets, tangents[place], tangents[other])
                    landed = blocks.at(moved)
                    is_hit = landed >= 0
                    self.landings.append((core, model, say, claimed[is_hit], landed[is_hit]))

    def scores(self, cell: Array) -> Array:
        """[block, core], from 0 to 1. A model that is not sure may yet own any unsure block."""
        scores, total = np.zeros(self.shape), np.zeros(self.shape[1])
        is_open = ~self.is_sure[cell] & (cell >= 0)
        for core, model, say, claimed, landed in self.landings:
            hits = (cell[landed] == model).astype(float)
            if not self.is_sure[model]:
                say, hits = say * UNSURE, (hits + is_open[landed]) / 2
            scores[claimed, core] += say * hits
            total[core] += say
        return np.asarray(scores / total)


def _turned(offsets: Array, start: Array, end: Array) -> Array:
    """By the least rotation that takes one unit vector to another: two reflections."""
    for normal in (start, start + end):
        offsets = offsets - 2 * np.outer(offsets @ normal, normal) / max(normal @ normal, 1e-9)
    return offsets
