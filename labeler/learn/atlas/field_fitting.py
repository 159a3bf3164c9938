"""Fit a field to examples.

Its modes come from two sources. Groups of general modes are given, and each gets the size that the
examples show. The examples' own ways of varying join them, as far as they foretell other examples.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from labeler.arrays import Array
from labeler.learn.atlas.field import (
    Field,
    Observations,
    apply,
    posterior,
    predict,
    student,
    transposed,
)

ROUNDS = 5
MOST_OWN_MODES = 30
PARTS, MOST_TRIED = 4, 100  # the examples are held out in parts, to make these choices:
OWN_SHARES = (0.0, 0.35, 0.7)
SHRINKAGES = (3, 8, 40)  # a row's noise keeps to that of all rows as if by so many samples an axis
NOISE_FACTORS = np.geomspace(0.3, 3, 16)
TAILS = (4.0, 8.0, 20.0)


@dataclass(frozen=True, eq=False)
class Samples:
    """One entry for each named region of the examples."""

    scene: Array
    row: Array
    value: Array

    def __getitem__(self, chosen: Array) -> "Samples":
        return Samples(self.scene[chosen], self.row[chosen], self.value[chosen])

    @cached_property
    def by_scene(self) -> list[Array]:
        return [np.flatnonzero(self.scene == scene) for scene in np.unique(self.scene)]

    def means(self, rows: int, weights: Array | None = None) -> Array:
        """By row; 0 where there is no sample."""
        weights = np.ones(len(self.row)) if weights is None else weights
        sums = np.zeros((rows, self.value.shape[1]))
        np.add.at(sums, self.row, weights[:, None] * self.value)
        return np.asarray(sums / np.bincount(self.row, weights, rows).clip(1e-12)[:, None])


def bends(points: Array) -> list[Array]:
    """Smooth ways in which any layout may vary: shift, stretch and shear, wide and close bends."""
    count, axes = points.shape
    apart = np.square(points[:, None] - points).sum(2)
    shapes = [np.ones((count, 1)), points - points.mean(0)]
    for reach, most in ((1.0, 10), (0.35, 24)):
        values, vectors = np.linalg.eigh(np.exp(-apart / (2 * reach**2)))
        shapes.append((vectors * np.sqrt(values.clip(0)))[:, -most:])
    return [np.kron(shape, np.eye(axes)).reshape(count, axes, -1) for shape in shapes]


def tints(samples: Samples, rows: int) -> list[Array]:
    """Ways in which a scene may change all looks alike: an offset, and a gain on each axis."""
    means, axes = samples.means(rows), samples.value.shape[1]
    misses = samples.value - means[samples.row]
    offsets = np.array([misses[own].mean(0) for own in samples.by_scene])
    covariance = offsets.T @ offsets / len(offsets)
    root = np.linalg.cholesky(covariance + np.diag(0.1 * covariance.diagonal() + 1e-9))
    return [np.broadcast_to(root, (rows, axes, axes)), means[:, :, None] * np.eye(axes)]


def fit_field(samples: Samples, groups: list[Array], slack: Array, floor: float) -> Field:
    """`slack` are modes that mean nothing and are not kept. No noise is less than `floor`."""
    fitter = _Fitter(samples, groups, slack, floor)
    for _ in range(ROUNDS):
        fitter.improve()
    return fitter.finished()


class _Fitter:
    """Expectation and maximisation, in which outliers count little."""

    def __init__(self, samples: Samples, groups: list[Array], slack: Array, floor: float) -> None:
        self.samples, self.slack, self.floor = samples, slack, floor
        self.rows, self.axes, _ = slack.shape
        self.seen = np.bincount(samples.row, minlength=self.rows)
        self.mean = samples.means(self.rows)
        self.misses = samples.value - self.mean[samples.row]
        self.weights = np.ones(len(samples.row))
        self.unsure = np.zeros((self.rows, self.axes, self.axes))
        self.noise = self._noise(SHRINKAGES[0])
        share = (np.square(self.misses).mean() + floor**2) / len(groups)
        self.groups = [g * np.sqrt(share / np.square(g).sum(2).mean().clip(1e-12)) for g in groups]
        self.bent = np.zeros((len(samples.by_scene), self.rows, self.axes))

    def _sightings(self, own: Array, inverse_noise: Array) -> Observations:
        samples, weights = self.samples[own], self.weights[own]
        total = np.bincount(samples.row, weights, self.rows)
        return Observations(samples.means(self.rows, weights), total[:, None, None] * inverse_noise)

    def improve(self) -> None:
        samples, general = self.samples, np.concatenate(self.groups, 2)
        field = Field(self.mean, general, self.noise).with_modes(self.slack)
        inverse, count = np.linalg.inv(self.noise), field.modes.shape[2]
        zs, covariance = np.empty((len(self.bent), count)), np.zeros((count, count))
        for i, own in enumerate(samples.by_scene):
            zs[i], doubt, _ = posterior(field, self._sightings(own, inverse))
            covariance += doubt / len(zs)
            fitted = field.mean + field.modes @ zs[i]
            self.misses[own] = samples.value[own] - fitted[samples.row[own]]
        self.weights = student(
            _squares(self.noise, samples.row, self.misses)[0], 0, self.axes
        ).weight
        step = replace(samples, value=self.misses).means(self.rows, self.weights)
        self.mean, self.misses = self.mean + step, self.misses - step[samples.row]

        # A row that was seen is never less sure than its noise, whatever it is in other scenes.
        doubt = field.modes @ covariance @ transposed(field.modes)
        room = np.trace(self.noise, 0, 1, 2) / 2 / np.trace(doubt, 0, 1, 2).clip(1e-12)
        self.unsure = room.clip(max=1)[:, None, None] * doubt
        self.noise = self._noise(SHRINKAGES[0])

        self.bent = np.einsum("lam,sm->sla", general, zs[:, : general.shape[2]], optimize=True)
        ends = np.cumsum([group.shape[2] for group in self.groups])
        shown, told = (
            np.split(np.square(zs).mean(0), ends),
            np.split(1 - covariance.diagonal(), ends),
        )
        self.groups = [
            group * np.sqrt((a.sum() + 1e-3) / (b.sum() + 1e-3))
            for group, a, b in zip(self.groups, shown, told, strict=False)
        ]

    def _noise(self, shrinkage: float, used: Array | slice = slice(None)) -> Array:
        """Each row's scatter, drawn towards that of all rows: its size a little, its shape more."""
        rows, axes = self.samples.row[used], self.axes
        scaled = (self.misses * np.sqrt(self.weights)[:, None])[used]
        seen = np.bincount(rows, minlength=self.rows)
        scatter = np.array([scaled[rows == x].T @ scaled[rows == x] for x in range(self.rows)])
        scatter += seen[:, None, None] * self.unsure
        floor = self.floor**2 * np.eye(axes)
        pooled = scatter.sum(0) / len(rows)
        pooled += (np.diag(pooled.diagonal()) - pooled) * 3 * axes / (len(rows) + 3 * axes) + floor
        sizes = np.einsum("ab,lba->l", np.linalg.inv(pooled), scatter) / axes
        typical = np.median(sizes[seen > 0] / seen[seen > 0])
        usual = ((sizes + shrinkage * typical) / (seen + shrinkage))[:, None, None] * pooled
        prior = shrinkage * axes
        return np.asarray((scatter + prior * usual) / (seen + prior)[:, None, None] + floor)

    def _foretold(self, shrinkage: float) -> float:
        """The log-likelihood of each part's misses, under the noise of the other parts."""
        parts, total = np.unique(self.samples.scene, return_inverse=True)[1] % PARTS, 0.0
        for is_held in (parts == part for part in np.unique(parts)):
            noise = self._noise(shrinkage, ~is_held) if not is_held.all() else self.noise
            squares, volume = _squares(noise, self.samples.row[is_held], self.misses[is_held])
            total += student(squares, volume, self.axes).log_density.sum()
        return total

    @cached_property
    def _deviations(self) -> Array:
        """[scene, row, axis]: how each example differs from the mean; smoothly where not seen."""
        tamed = replace(self.samples, value=self.misses * self.weights.clip(max=1)[:, None])
        rough = np.array([tamed[own].means(self.rows) for own in self.samples.by_scene])
        return np.asarray(self.bent + rough)

    def _field(self, own_share: float, scenes: Array | slice) -> Field:
        general = np.concatenate(self.groups, 2) * np.sqrt(1 - own_share)
        field, deviations = Field(self.mean, general, self.noise), self._deviations[scenes]
        if not own_share or not len(deviations):
            return field
        return field.with_modes(np.sqrt(own_share) * _main_modes(deviations, self.noise))

    def _trial(self, own_share: float) -> tuple[float, float, float, float]:
        """How well held-out rows are foretold by the rest of their scene, at the best noise factor
        and tails. Returns that log-likelihood, the share, the factor and the tails."""
        inverse, found = np.linalg.inv(self.noise), []
        parts = np.arange(len(self.bent)) % PARTS
        for part in np.unique(parts):
            field = self._field(own_share, parts != part).with_modes(self.slack)
            for scene in np.flatnonzero(parts == part)[: MOST_TRIED // PARTS]:
                own = self.samples.by_scene[scene]
                estimate, rows = (
                    predict(field, self._sightings(own, inverse)),
                    self.samples.row[own],
                )
                root = np.linalg.cholesky(estimate.covariance)
                misses = apply(
                    np.linalg.inv(root)[rows], self.samples.value[own] - estimate.mean[rows]
                )
                found.append((np.square(misses).sum(1), _volume(root)[rows]))
        squares, volume = np.concatenate(found, 1)

        def score(factor: float, tails: float) -> float:
            grown = volume + self.axes / 2 * np.log(factor)
            return float(student(squares / factor, grown, self.axes, tails).log_density.mean())

        return max((score(f, t), own_share, f, t) for f, t in product(NOISE_FACTORS, TAILS))

    def finished(self) -> Field:
        self.noise = self._noise(max(SHRINKAGES, key=self._foretold))
        _, own_share, factor, tails = max(map(self._trial, OWN_SHARES))
        # The mean was fitted on these samples too, so it misses new ones by more.
        factor = factor * (1 + 2 / self.seen.clip(0.5))[:, None, None]
        return replace(self._field(own_share, slice(None)), noise=self.noise * factor, tails=tails)


def _volume(roots: Array) -> Array:
    return np.asarray(np.log(roots.diagonal(0, 1, 2)).sum(1))


def _squares(covariance: Array, rows: Array, misses: Array) -> tuple[Array, Array]:
    """By sample: the squared Mahalanobis distance, and half the log-determinant."""
    roots = np.linalg.cholesky(covariance)
    whiten, squares = np.linalg.inv(roots), np.empty(len(rows))
    for row in np.unique(rows):
        squares[rows == row] = np.square(misses[rows == row] @ whiten[row].T).sum(1)
    return squares, _volume(roots)[rows]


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
