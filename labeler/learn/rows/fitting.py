"""Train the network for rows on some examples, and then on all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labeler.arrays import Array
from labeler.learn.examples import Examples
from labeler.learn.rows import training
from labeler.learn.rows.costs import SLOPE, CostWeights, RowNetwork
from labeler.learn.rows.frozen.features import View, spacing
from labeler.learn.rows.ranks import blur_of, quantiles_of, with_ranks
from labeler.learn.structure import Structure

FEWEST_STEPS, MOST_STEPS = 200, 5000


@dataclass(frozen=True, eq=False)
class RowsTrainer:
    examples: Examples
    structure: Structure
    is_single: Array
    rng: np.random.Generator

    @property
    def _steps(self) -> int:
        regions = self.examples.layouts.present.sum()
        return int(np.clip(regions**0.75 * 3, FEWEST_STEPS, MOST_STEPS))

    @cached_property
    def _view(self) -> View:
        layouts = self.examples.layouts

        def is_known(values: Array) -> bool:
            return bool(np.isfinite(values[layouts.present]).mean() > 0.5)

        dimensions, has_extent = layouts.position.shape[2], is_known(layouts.extent)
        sample = layouts[np.arange(min(50, len(self.examples.scenes)))]
        unit = float(np.median(spacing(sample))) if dimensions == 3 and not has_extent else 0
        return View(
            dimensions,
            self.structure.axis,
            unit,
            has_extent,
            is_known(layouts.size),
            is_known(layouts.tilt),
            self.examples.columns + ("",) * len(self._quantiles),
        )

    @cached_property
    def _quantiles(self) -> Array:
        return quantiles_of(self.examples.layouts)

    def _batches(self, scenes: Array) -> Iterator[training.Batch]:
        ranked = replace(self.examples, layouts=with_ranks(self.examples.layouts, self._quantiles))
        blur = blur_of(self._quantiles)
        return training.batches(
            ranked, scenes, self._view, self.structure, self.is_single, blur, self.rng
        )

    def trained(self, scenes: Array) -> RowNetwork:
        labels, structure, stream = self.examples.labels, self.structure, self._batches(scenes)
        start = training.initialise(stream, len(labels), self.rng)
        weights = training.train(start, stream, self._steps, 4e-3, self.rng)
        mirror = () if structure.mirror is None else tuple(structure.mirror.tolist())
        return RowNetwork(
            labels,
            structure.chains,
            mirror,
            self._view,
            weights,
            CostWeights(),
            (SLOPE, 0),
            self._quantiles,
        )

    def continued(self, fitted: RowNetwork) -> RowNetwork:
        stream = self._batches(np.arange(len(self.examples.scenes)))
        weights = training.train(fitted.weights, stream, self._steps // 2, 2e-3, self.rng)
        return replace(fitted, weights=weights)
