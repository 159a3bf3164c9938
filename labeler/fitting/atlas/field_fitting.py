"""Fit a field by expectation and maximisation, in which outliers count little (Lange, Little and
Taylor 1989).

Its modes come from two sources. Groups of general modes are given, and each gets the size that the
examples show. The principal components of the examples themselves join them.
"""

from dataclasses import dataclass, replace

import numpy as np

from labeler.arrays import Array
from labeler.fitting.atlas.field import Field, Observations, apply, posterior, student

ROUNDS = 5  # after which the sizes of the groups hardly move
BENDS = ((1.0, 10), (0.35, 24))  # wide and close ones: their reach in radii, and how many are kept
OWN_SHARE, MOST_OWN_MODES = 0.35, 30  # of the variance; more would fit the examples' accidents
SHRINKAGE = 3  # a row's noise keeps to that of all rows as if by so many samples an axis


@dataclass(frozen=True, eq=False)
class Samples:
    """One entry for each named region of the examples."""

    scene: Array
    row: Array
    value: Array

    def __getitem__(self, chosen: Array) -> "Samples":
        return Samples(self.scene[chosen], self.row[chosen], self.value[chosen])

    def means(self, rows: int, weights: Array | None = None) -> Array:
        """By row; 0 where there is no sample."""
        weights = np.ones(len(self.row)) if weights is None else weights
        sums = np.zeros((rows, self.value.shape[1]))
        np.add.at(sums, self.row, weights[:, None] * self.value)
        return np.asarray(sums / np.bincount(self.row, weights, rows).clip(1e-12)[:, None])


def smooth_modes(points: Array) -> list[Array]:
    """Smooth ways in which any layout may vary: shift, stretch and shear, wide and close bends."""
    count, axes = points.shape
    apart = np.square(points[:, None] - points).sum(2)
    shapes = [np.ones((count, 1)), points - points.mean(0)]
    for reach, most in BENDS:
        values, vectors = np.linalg.eigh(np.exp(-apart / (2 * reach**2)))
        shapes.append((vectors * np.sqrt(values.clip(0)))[:, -most:])
    return [np.kron(shape, np.eye(axes)).reshape(count, axes, -1) for shape in shapes]


def fit_field(samples: Samples, groups: list[Array], slack: Array, floor: float) -> Field:
    """`groups` and `slack` are modes [row, axis, mode]; the latter mean nothing and are not kept.
    No noise has a deviation of less than `floor`."""
    (rows, axes, _), weights = slack.shape, np.ones(len(samples.row))
    by_scene = [np.flatnonzero(samples.scene == scene) for scene in np.unique(samples.scene)]
    mean = samples.means(rows)
    misses = replace(samples, value=samples.value - mean[samples.row])
    noise = _fit_noise(misses, weights, np.zeros((rows, axes, axes)), floor)
    share = (np.square(misses.value).mean() + floor**2) / len(groups)
    groups = [g * np.sqrt(share / np.square(g).sum(2).mean().clip(1e-12)) for g in groups]
    for _ in range(ROUNDS):
        general, inverse = np.concatenate(groups, 2), np.linalg.inv(noise)
        field = Field(mean, general, noise).with_modes(slack)
        zs = np.empty((len(by_scene), field.modes.shape[2]))
        covariance = np.zeros((zs.shape[1], zs.shape[1]))  # of z, on average
        for z, own in zip(zs, by_scene, strict=True):
            precision = np.bincount(samples.row[own], weights[own], rows)[:, None, None] * inverse
            seen = Observations(samples[own].means(rows, weights[own]), precision)
            z[:], own_covariance, _ = posterior(field, seen)
            covariance += own_covariance / len(zs)
            row = samples.row[own]
            misses.value[own] = miss = samples.value[own] - (mean + field.modes @ z)[row]
            squares = (miss * apply(inverse[row], miss)).sum(1)
            weights[own] = student(squares, 0, axes).weight
        step = misses.means(rows, weights)
        mean, misses = mean + step, replace(misses, value=misses.value - step[samples.row])

        # A row that was seen is never less sure than its noise, whatever it is in other scenes.
        uncertainty = field.modes @ covariance @ field.modes.mT
        room = np.trace(noise, 0, 1, 2) / 2 / np.trace(uncertainty, 0, 1, 2).clip(1e-12)
        noise = _fit_noise(misses, weights, room.clip(max=1)[:, None, None] * uncertainty, floor)

        starts = np.cumsum([0, *(group.shape[2] for group in groups)])
        shown, known = np.square(zs).mean(0), 1 - covariance.diagonal()
        groups = [
            group * np.sqrt((shown[a:b].sum() + 1e-3) / (known[a:b].sum() + 1e-3))
            for group, a, b in zip(groups, starts, starts[1:], strict=False)
        ]

    # [scene, row, axis]: how each example differs from the mean; smoothly where it was not seen.
    tamed = replace(misses, value=misses.value * weights.clip(max=1)[:, None])
    deviations = np.einsum("lam,sm->sla", general, zs[:, : general.shape[2]], optimize=True)
    deviations += [tamed[own].means(rows) for own in by_scene]
    # The mean was fitted on these samples too, so it misses new ones by more.
    growth = 1 + 2 / np.bincount(samples.row, minlength=rows).clip(0.5)[:, None, None]
    field = Field(mean, np.sqrt(1 - OWN_SHARE) * np.concatenate(groups, 2), noise * growth)
    return field.with_modes(np.sqrt(OWN_SHARE) * _main_modes(deviations, noise))


def _fit_noise(misses: Samples, weights: Array, uncertainty: Array, floor: float) -> Array:
    """Each row's scatter with its `uncertainty`, shrunk towards that of all rows: its size a
    little, its shape more."""
    (rows, axes, _), scaled = uncertainty.shape, misses.value * np.sqrt(weights)[:, None]
    seen = np.bincount(misses.row, minlength=rows)
    scatter = np.array([own.T @ own for own in (scaled[misses.row == x] for x in range(rows))])
    scatter += seen[:, None, None] * uncertainty
    least, prior = floor**2 * np.eye(axes), SHRINKAGE * axes
    pooled = scatter.sum(0) / len(scaled)
    pooled += (np.diag(pooled.diagonal()) - pooled) * prior / (len(scaled) + prior) + least
    sizes = np.einsum("ab,lba->l", np.linalg.inv(pooled), scatter) / axes
    typical = np.median(sizes[seen > 0] / seen[seen > 0])
    usual = ((sizes + SHRINKAGE * typical) / (seen + SHRINKAGE))[:, None, None] * pooled
    return np.asarray((scatter + prior * usual) / (seen + prior)[:, None, None] + least)


def _main_modes(deviations: Array, noise: Array) -> Array:
    """The principal components that stand out from the bulk, which is noise."""
    root = np.linalg.cholesky(noise)
    whitened = apply(np.linalg.inv(root), deviations).reshape(len(deviations), -1)
    _, sizes, directions = np.linalg.svd(whitened, full_matrices=False)
    variances = sizes**2 / len(deviations)
    variances = (variances - np.median(variances))[:MOST_OWN_MODES]
    count = np.count_nonzero(variances > 0)
    modes = directions[:count].T * np.sqrt(variances[:count])
    return np.asarray(root @ modes.reshape(*noise.shape[:2], count))
