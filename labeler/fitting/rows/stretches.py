"""Random crops: stretches of the examples, drawn evenly from all parts of a chain.

Where each example shows only a part of the chain, the network would learn where those parts tend to
end. But a new source frames its scenes another way.
"""

import numpy as np

from labeler.arrays import Array
from labeler.fitting.examples import Examples
from labeler.fitting.rows.frozen.layout import Layouts
from labeler.fitting.structure import SHORTEST_STRETCH, Structure

WITHOUT_COLUMNS = 0.7  # the share of stretches, since a new source seldom has the same


class Stretches:
    def __init__(self, examples: Examples, chosen: Array, structure: Structure) -> None:
        self.chosen, self.axis = chosen, structure.axis
        along = examples.carriers(examples.layouts.position[..., self.axis])
        self.along = along[chosen][:, structure.chains[0]]  # [example, place in the chain]

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Examples, and for each where its stretch starts and ends along the axis."""
        length, is_there = self.along.shape[1], ~np.isnan(self.along)
        steps = rng.integers(SHORTEST_STRETCH - 1, length // 2, count)
        first = rng.integers(length - steps)
        last = first + steps
        suits = (is_there[:, first] & is_there[:, last]).T
        rows = (suits * rng.random(suits.shape)).argmax(1)
        ends = np.column_stack([self.along[rows, first], self.along[rows, last]])
        is_found = suits.any(1) & (ends[:, 0] < ends[:, 1])
        return self.chosen[rows[is_found]], ends[is_found]

    def cut(self, layouts: Layouts, ends: Array, rng: np.random.Generator) -> None:
        """The first scenes, in place."""
        along = layouts.position[: len(ends), :, self.axis]
        layouts.present[: len(ends)] &= (along >= ends[:, :1]) & (along <= ends[:, 1:])
        layouts.columns[: len(ends)][rng.random(len(ends)) < WITHOUT_COLUMNS] = np.nan
