"""Mixtures of Student's t, which are fitted as Gaussian mixtures."""

import warnings
from dataclasses import dataclass

import numpy as np

from labeler.arrays import Array
from labeler.fitting.atlas.field import score_values

MOST_COMPONENTS = 8  # each takes time in every scene
RIDGE = 0.02  # of the mean variance, so that points on a line have a density beside it


@dataclass(frozen=True, eq=False)
class Mixture:
    shares: Array
    means: Array
    covariances: Array

    def log_density(self, values: Array) -> Array:
        each = score_values(self.means, self.covariances, values).log_density
        return np.asarray(np.logaddexp.reduce(each + np.log(self.shares)[:, None]))


def fit_mixture(values: Array, count: int, finest: float) -> Mixture:
    """No component is thinner than `finest`."""
    from sklearn.mixture import GaussianMixture

    mixture = GaussianMixture(min(count, MOST_COMPONENTS), reg_covar=finest**2, random_state=0)
    with warnings.catch_warnings(action="ignore"):  # a rough fit will do
        mixture.set_params(max_iter=30).fit(values if len(values) > 1 else values.repeat(2, 0))
    return Mixture(mixture.weights_, mixture.means_, mixture.covariances_)


def fit_background(values: Array) -> Mixture:
    """The density that a label has to beat: a false region is like any region."""
    spread, axes = np.atleast_2d(np.cov(values.T)), values.shape[1]
    spread = spread + (RIDGE * np.trace(spread) / axes + 1e-6) * np.eye(axes)
    return Mixture(np.ones(1), values.mean(0)[None], spread[None])
