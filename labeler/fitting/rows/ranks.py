"""A quantile transform: columns once more, as their ranks among the examples' values.

A detector's scores crowd near 0 and 1, where small differences say most, and a network that sees
only the values cannot tell those apart.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from labeler.arrays import Array
from labeler.fitting.rows.frozen.layout import Layouts

DEVIATIONS = np.linspace(-3, 3, 49)  # of a normal distribution, at which the values are stored
MOST_COLUMNS, FEWEST_VALUES = 8, 500  # beyond these, ranks would mostly be noise
VALUE_BLUR, RANK_BLUR = 0.07, 0.6  # in deviations


def _with_total(values: Array) -> Array:
    return np.concatenate([values, values.sum(-1, keepdims=True)], -1)


def quantiles_of(layouts: Layouts) -> Array:
    """[column and then their total, deviation]; no rows where ranks would not help."""
    values = _with_total(layouts.columns[layouts.present])
    values = values[np.isfinite(values).all(1)]
    if not 0 < layouts.columns.shape[2] <= MOST_COLUMNS or len(values) < FEWEST_VALUES:
        return np.empty((0, len(DEVIATIONS)))
    return np.asarray(np.quantile(values, ndtr(DEVIATIONS), axis=0).T)


def blur_of(quantiles: Array) -> Array:
    """By column of `with_ranks`, the noise to train with. Without it, the network tells the
    examples apart by their exact ranks, and learns their names by heart."""
    low, high = quantiles[:-1, DEVIATIONS.searchsorted([-1, 1])].T
    return np.append(VALUE_BLUR * (high - low) / 2, np.full(len(quantiles), RANK_BLUR))


def with_ranks(layouts: Layouts, quantiles: Array) -> Layouts:
    if not len(quantiles):
        return layouts
    given = layouts.columns[..., : len(quantiles) - 1]
    values = np.moveaxis(_with_total(given), -1, 0)
    ranks = [
        np.interp(own, steps, DEVIATIONS) for own, steps in zip(values, quantiles, strict=True)
    ]
    return replace(layouts, columns=np.dstack([given, *ranks]).astype(np.float32))
