"""Mixtures of heavy-tailed blobs, for densities of no particular shape."""

import warnings
from dataclasses import dataclass

import numpy as np

from labeler.arrays import Array
from labeler.learn.atlas.field import score_values

MOST_BLOBS = 8
LIKE_ANY = 20  # false regions that are imagined to be spread like all regions
SAMPLES_AN_AXIS = 25  # for each blob of false regions


@dataclass(frozen=True, eq=False)
class Mixture:
    shares: Array
    means: Array
    covariances: Array

    def log_density(self, values: Array) -> Array:
        each = score_values(self.means, self.covariances, values).log_density
        return np.asarray(np.logaddexp.reduce(each + np.log(self.shares)[:, None]))


def fit_mixture(values: Array, count: int, finest: float) -> Mixture:
    """No blob is thinner than `finest`."""
    from sklearn.mixture import GaussianMixture

    mixture = GaussianMixture(min(count, MOST_BLOBS), reg_covar=finest**2, random_state=0)
    with warnings.catch_warnings(action="ignore"):  # a rough fit will do
        mixture.set_params(max_iter=30).fit(values if len(values) > 1 else values.repeat(2, 0))
    return Mixture(mixture.weights_, mixture.means_, mixture.covariances_)


def fit_background(values: Array, is_false: Array) -> Mixture:
    """Where false regions lie, or what they look like: the density that a label has to beat."""
    false, axes = values[is_false], values.shape[1]
    spread = np.atleast_2d(np.cov(values.T))
    spread = spread + (0.02 * np.trace(spread) / axes + 1e-6) * np.eye(axes)
    if len(false) < 5:
        return Mixture(np.ones(1), values.mean(0)[None], spread[None])
    mixture = fit_mixture(false, max(1, len(false) // (SAMPLES_AN_AXIS * axes)), 0.01)
    sizes = mixture.shares * len(false) + 1e-3
    own = (sizes / (sizes + axes + 3))[:, None, None]  # a blob of few keeps to the overall spread
    shares = np.append(sizes, LIKE_ANY + 0.1 * len(false))
    return Mixture(
        shares / shares.sum(),
        np.vstack([mixture.means, values.mean(0)]),
        np.concatenate([own * mixture.covariances + (1 - own) * spread, spread[None]]),
    )
