"""Mixtures of heavy-tailed blobs, for densities of no particular shape."""

import warnings
from dataclasses import dataclass

import numpy as np

from labeler.arrays import Array
from labeler.learn.atlas.field import fit_of

MOST_BLOBS = 8
LIKE_ANY = 20  # false regions that are imagined to be spread like all regions
SAMPLES_AN_AXIS = 25  # for each blob of false regions


@dataclass(frozen=True, eq=False)
class Blobs:
    shares: Array
    means: Array
    covariances: Array

    def log_density(self, values: Array) -> Array:
        each = fit_of(self.means, self.covariances, values).log_density
        return np.asarray(np.logaddexp.reduce(each + np.log(self.shares)[:, None]))


def fit_blobs(values: Array, count: int, finest: float) -> Blobs:
    """No blob is thinner than `finest`."""
    from sklearn.mixture import GaussianMixture

    mixture = GaussianMixture(min(count, MOST_BLOBS), reg_covar=finest**2, random_state=0)
    with warnings.catch_warnings(action="ignore"):  # a rough fit will do
        mixture.set_params(max_iter=30).fit(values if len(values) > 1 else values.repeat(2, 0))
    return Blobs(mixture.weights_, mixture.means_, mixture.covariances_)


def fit_crowd(values: Array, is_false: Array) -> Blobs:
    """Where false regions lie, or what they look like: the density that a label has to beat."""
    false, axes = values[is_false], values.shape[1]
    spread = np.atleast_2d(np.cov(values.T))
    spread = spread + (0.02 * np.trace(spread) / axes + 1e-6) * np.eye(axes)
    if len(false) < 5:
        return Blobs(np.ones(1), values.mean(0)[None], spread[None])
    blobs = fit_blobs(false, max(1, len(false) // (SAMPLES_AN_AXIS * axes)), 0.01)
    sizes = blobs.shares * len(false) + 1e-3
    own = (sizes / (sizes + axes + 3))[:, None, None]  # a blob of few keeps to the overall spread
    shares = np.append(sizes, LIKE_ANY + 0.1 * len(false))
    return Blobs(
        shares / shares.sum(),
        np.vstack([blobs.means, values.mean(0)]),
        np.concatenate([own * blobs.covariances + (1 - own) * spread, spread[None]]),
    )
