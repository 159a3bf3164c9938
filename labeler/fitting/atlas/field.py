"""Factor analysis with Student's noise, like a point distribution model (Cootes et al. 1995): a
vector for each label that varies from scene to scene, partly together with the others.

    value[row] = mean[row] + modes[row] @ z + noise[row]

z is standard normal and shared by a scene. For places the modes bend the layout; for appearance
they are such things as a brighter stain. So seeing some rows says where to expect the rest.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.special import gammaln

from labeler.arrays import Array

TAILS = 5.0  # Student's degrees of freedom: real scenes hold outliers, and examples hold slips


@dataclass(frozen=True, eq=False)
class Field:
    mean: Array  # [row, axis]
    modes: Array  # [row, axis, mode]
    noise: Array  # [row, axis, axis]
    tails: float = TAILS

    def with_modes(self, modes: Array) -> "Field":
        return replace(self, modes=np.concatenate([self.modes, modes], 2))

    @cached_property
    def prior(self) -> "Prediction":
        """Where each row is expected before any is seen."""
        return Prediction(self.mean, self.modes @ self.modes.mT + self.noise)


class Prediction(NamedTuple):
    """Where each row is expected, judging from all the other rows."""

    mean: Array
    covariance: Array
    # The log-likelihood of all observations together, less the sum of each one's given the others.
    joint_term: float = 0.0


class Observations(NamedTuple):
    mean: Array  # [row, axis]
    precision: Array  # [row, axis, axis]; 0 for a row that was not seen


def outer(vectors: Array) -> Array:
    return np.asarray(vectors[..., :, None] * vectors[..., None, :])


def apply(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def observe(field: Field, weights: Array, values: Array) -> Observations:
    """`weights` are [row, region]. A row that is torn between regions is seen less sharply."""
    if np.isnan(values).any():
        likely = weights.T @ field.mean / weights.sum(0).clip(1e-12)[:, None]
        values = np.where(np.isnan(values), likely, values)
    total = weights.sum(1)
    shares = weights / total.clip(1e-12)[:, None]
    mean, axes = shares @ values, values.shape[1]
    squares = (shares @ outer(values).reshape(len(values), -1)).reshape(-1, axes, axes)
    spread = (squares - outer(mean)) * (total > 1e-9)[:, None, None]
    return Observations(mean, total[:, None, None] * np.linalg.inv(field.noise + spread))


def posterior(field: Field, seen: Observations) -> tuple[Array, Array, float]:
    """The mean and covariance of z, and the log-likelihood of the observations up to a constant."""
    rows, axes, count = field.modes.shape
    flat = field.modes.reshape(rows * axes, count)
    offsets = seen.mean - field.mean
    pulls = apply(seen.precision, offsets)
    precision = np.eye(count) + flat.T @ (seen.precision @ field.modes).reshape(flat.shape)
    root = dpotrf(precision)[0]
    upper = dpotri(root)[0]
    covariance = upper + np.triu(upper, 1).T
    pull = flat.T @ pulls.ravel()
    z = covariance @ pull
    misfit = (offsets * pulls).sum() - pull @ z
    return z, covariance, float(-np.log(root.diagonal()).sum() - misfit / 2)


def predict(field: Field, seen: Observations) -> Prediction:
    """Leave-one-out: without each row's own observation, a wrong name cannot confirm itself."""
    z, covariance, together = posterior(field, seen)
    rows, axes, count = field.modes.shape
    fitted = field.mean + field.modes @ z
    carried = (field.modes.reshape(rows * axes, count) @ covariance).reshape(field.modes.shape)
    uncertainty = carried @ field.modes.mT
    own_share = uncertainty @ seen.precision
    rest = np.eye(axes) - own_share
    inverse = np.linalg.inv(rest)
    mean = apply(inverse, fitted - apply(own_share, seen.mean))
    miss = seen.mean - mean
    misfit = (miss * apply(seen.precision @ rest, miss)).sum()
    apart = (np.linalg.slogdet(rest)[1].sum() - misfit) / 2
    uncertainty = inverse @ uncertainty
    return Prediction(mean, (uncertainty + uncertainty.mT) / 2 + field.noise, together - apart)


class Scores(NamedTuple):
    """[row, region]"""

    log_density: Array  # of Student's t
    weight: Array  # how much a value so far out counts in an estimate
    squares: Array  # the squared Mahalanobis distance, for each axis on average


def student(squares: Array, volume: Array | float, axes: int, tails: float = TAILS) -> Scores:
    """From squared Mahalanobis distances, and half the log-determinant of the covariance."""
    power = (tails + axes) / 2
    constant = gammaln(power) - gammaln(tails / 2) - axes / 2 * np.log(tails * np.pi)
    log_density = constant - volume - power * np.log1p(squares / tails)
    return Scores(log_density, (tails + axes) / (tails + squares), squares / max(axes, 1))


def score_values(mean: Array, covariance: Array, values: Array, tails: float = TAILS) -> Scores:
    """How well each region's values fit each row. Axes on which a value is NaN are left out."""
    is_known = ~np.isnan(values)
    if is_known.all():
        root = np.linalg.cholesky(covariance)
        whiten, (rows, axes) = np.linalg.inv(root), mean.shape
        offsets = (whiten.reshape(rows * axes, axes) @ values.T).reshape(rows, axes, len(values))
        offsets -= apply(whiten, mean)[..., None]
        volume = np.log(root.diagonal(0, 1, 2)).sum(1, keepdims=True)
        return student(np.einsum("lar,lar->lr", offsets, offsets), volume, axes, tails)
    parts = np.empty((len(Scores._fields), len(mean), len(values)))
    is_left = np.ones(len(values), bool)
    while is_left.any():
        known = is_known[is_left.argmax()]
        regions = (is_known == known).all(1)
        is_left &= ~regions
        parts[:, :, regions] = score_values(
            mean[:, known], covariance[:, known][:, :, known], values[regions][:, known], tails
        )
    return Scores(*parts)
