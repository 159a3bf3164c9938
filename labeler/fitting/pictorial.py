"""A pictorial structure (Fischler and Elschlager 1973), for layouts that bend too much for any one
pose: each label is judged against a few neighbours. Users know it as "joints".

The labels are put in an order in which each has earlier ones close by, its parents. The figure that
a label makes with its parents is described by lengths and handedness alone, and a mixture says
which figures are usual. A beam search then names the regions in that order.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
import scipy
from scipy.special import logit, softmax

from labeler import deadline, limits
from labeler.arrays import Array
from labeler.fitting.atlas.mixture import Mixture, fit_mixture
from labeler.fitting.cost_model import Costs, Query, Training, probe_scene
from labeler.fitting.examples import FEWEST_FALSE
from labeler.fitting.keys import flatten, rebuild
from labeler.fitting.poses import points_of, radius
from labeler.regions.scene import Scene

PARENTS = 5  # more than fix a point in 3-D, so that one may be absent
BEAM = 800  # partial namings that are kept; the time grows with it
WORK_A_PAIR = 2000  # of regions, in the units of the limit on pairs
ABSENT = -1  # as a region, or a step
TEMPERING = 0.5  # five lengths fix one point more than once, so their evidence overlaps
FIGURES_A_COMPONENT, FINEST = 100, 0.03  # for a full covariance; its least width, in radii
HANDEDNESS = 0.3  # in radii, so that it varies about as much as a length
REACH = 1.3  # times the furthest that a label was from its first parent
RAREST = 0.03  # no label is surer to be there, or absent
TOGETHER = 0.7  # a parent is there in this share of the examples that have its child


@dataclass(frozen=True, eq=False)
class Part:
    """One label, and where it usually lies among its parents."""

    label: int
    parents: Array  # earlier steps, nearest first, or ABSENT
    reach: float  # no region is further from its first parent
    gain: float  # the log-odds for a usual figure, against the label's being absent
    mixture: Mixture  # over the figure's features that are `is_known`
    is_known: Array
    usual: float  # the median of `_surprisal` in the examples

    def gains(self, points: Array, parents: Array, naming: Array, region: Array) -> Array:
        """Of each `region` after a `naming`, whose `parents` are [naming, parent]."""
        around = np.where(parents[..., None] == ABSENT, np.nan, points[parents])
        own = _own_features(points[region], around[naming])
        surprise = _surprisal(self.mixture, self.is_known, own, _parents_features(around), naming)
        known = (~np.isnan(own)).sum(1) / self.is_known[: own.shape[1]].sum()
        return np.asarray(self.gain + TEMPERING * (self.usual * known - surprise))


@dataclass(frozen=True, eq=False)
class PictorialStructure:
    """A `CostModel`."""

    steps: tuple[Part, ...]
    unit: float  # of length; 0 for the scene's own radius
    axes: int

    @classmethod
    def fit(cls, training: Training) -> Self:
        """Each label names one region at most."""
        examples = training.examples.only(training.chosen)
        axes = len(examples.scenes[0].axes)
        radii = [radius(points_of(scene, axes)) for scene in examples.scenes]
        unit = 0.0 if training.freedom and training.freedom.scale else float(np.median(radii))
        points = np.full((*examples.truth.shape, axes), np.nan)
        for row, scene in zip(points, examples.scenes, strict=True):
            row[: len(scene)] = _normalise(scene, axes, unit)
        places = examples.carriers(points)
        is_there = ~np.isnan(places[..., 0])
        far = _paths(places)
        order = _order(far, is_there.mean(0))
        in_order = np.pad(places[:, order], [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        false = (examples.truth == len(examples.labels)).sum(1).mean() + FEWEST_FALSE
        steps, prior = [], np.log(len(order) / false)
        for step, label in enumerate(order):
            figures = in_order[is_there[:, label]]
            steady = np.flatnonzero((~np.isnan(figures[:, :step, 0])).mean(0) >= TOGETHER)
            nearest = steady[far[label, order][steady].argsort()[:PARENTS]]
            parents = np.pad(nearest, (0, PARENTS - len(nearest)), constant_values=ABSENT)
            gain = logit(is_there[:, label].mean().clip(RAREST, 1 - RAREST)) + prior
            steps.append(
                _fit_part(label, parents, float(gain), figures[:, step], figures[:, parents])
            )
        return cls(tuple(steps), unit, axes)

    def costs(self, query: Query) -> list[Costs]:
        limits.check("pairs", WORK_A_PAIR * len(query.scene) ** 2, query.scene.source)
        return [query.price(self._search(query.scene, query.constraints[0]))]

    def store(self) -> dict[str, Any]:
        return dict(flatten(self, "joints."))

    @classmethod
    def load(cls, stored: Mapping[str, Array]) -> Self | None:
        structure: Self | None = rebuild(cls | None, stored, "joints.")
        if structure:
            structure._search(probe_scene(), np.zeros((len(stored["labels"]), 1)))
        return structure

    def _search(self, scene: Scene, bias: Array) -> Array:
        """[label and then false, region]. `bias` is [label, region], in log-odds."""
        points = _normalise(scene, self.axes, self.unit)
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        beam, scores = np.empty((1, 0), int), np.zeros(1)  # [naming, step]: a region
        for part in self.steps:
            deadline.check()
            without = np.column_stack([beam, np.full(len(beam), ABSENT)])
            parents = without[:, part.parents]
            is_open = (apart[parents[:, 0]] <= part.reach) | (parents[:, :1] == ABSENT)
            is_open |= bias[part.label] > 0
            is_open &= ~(beam[:, :, None] == np.arange(len(points))).any(1)
            naming, region = np.nonzero(is_open)
            gains = part.gains(points, parents, naming, region) + bias[part.label, region]
            beam = np.vstack([without, np.column_stack([beam[naming], region])])
            scores = np.append(scores, scores[naming] + gains)
            kept = np.argsort(-scores, kind="stable")[:BEAM]
            beam, scores = beam[kept], scores[kept]
        probabilities = np.zeros((len(bias), len(points) + 1))  # the last column takes ABSENT
        labels = np.array([part.label for part in self.steps])
        np.add.at(probabilities, (labels, beam), softmax(scores)[:, None])
        return np.vstack([probabilities[:, :-1], (1 - probabilities[:, :-1].sum(0)).clip(0)])


def _normalise(scene: Scene, axes: int, unit: float) -> Array:
    points = points_of(scene, axes)
    return np.asarray((points - points.mean(0)) / (unit or radius(points) or 1))


def _own_features(points: Array, around: Array) -> Array:
    """By figure: the way to each parent, the handedness of those ways, the way to the centre."""
    ways = around - points[:, None]
    lengths = np.linalg.norm(ways, axis=2)
    ways /= lengths[..., None] + 1e-3
    if points.shape[1] == 2:
        hands = ways[:, :-1, 0] * ways[:, 1:, 1] - ways[:, :-1, 1] * ways[:, 1:, 0]
    else:
        hands = (np.cross(ways[:, :-2], ways[:, 1:-1]) * ways[:, 2:]).sum(2)
    return np.column_stack([lengths, HANDEDNESS * hands, np.linalg.norm(points, axis=1)])


def _parents_features(around: Array) -> Array:
    first, second = np.transpose(list(combinations(range(PARENTS), 2)))
    lengths = np.linalg.norm(around[:, first] - around[:, second], axis=2)
    return np.column_stack([lengths, np.linalg.norm(around[:, 0], axis=1)])


def _surprisal(
    mixture: Mixture, is_known: Array, own: Array, parents: Array, naming: Array
) -> Array:
    """The negative log-density of each figure's own features, given those of its parents."""
    alone = np.hstack([np.full((len(parents), own.shape[1]), np.nan), parents])
    whole = np.hstack([own, parents[naming]])
    return np.asarray(
        mixture.log_density(alone[:, is_known])[naming] - mixture.log_density(whole[:, is_known])
    )


def _paths(places: Array) -> Array:
    """[label, label]: how far apart they are by way of the closest labels, since the two ends of a
    coil may touch. Labels that are seldom together count as further off."""
    apart = np.ma.masked_invalid(np.linalg.norm(places[:, :, None] - places[:, None], axis=3))
    together = (apart.count(0) / len(places)).clip(0.01)
    steps = (apart.mean(0) + 2 * apart.std(0)).filled(1e3) / np.sqrt(together)
    return np.asarray(scipy.sparse.csgraph.shortest_path(steps**3 + 1e-6))


def _order(far: Array, presence: Array) -> list[int]:
    """From a common label at one end, always on to the one closest to two earlier ones."""
    is_common = presence >= np.median(presence)
    order = [int((np.median(far, 1) * is_common).argmax())]
    while left := [x for x in np.flatnonzero(presence).tolist() if x not in order]:
        order.append(min(left, key=lambda label: np.sort(far[label, order])[:2].sum()))
    return order


def _fit_part(label: int, parents: Array, gain: float, points: Array, around: Array) -> Part:
    own, others = _own_features(points, around), _parents_features(around)
    features = np.hstack([own, others])
    is_known = ~np.isnan(features).all(0)
    features = features[:, is_known]
    is_whole = ~np.isnan(features).any(1)
    filled = np.where(np.isnan(features), np.nanmean(features, 0), features)
    sample = filled[is_whole] if is_whole.sum() >= 10 else filled
    mixture = fit_mixture(sample, 1 + len(sample) // FIGURES_A_COMPONENT, FINEST)
    usual = np.median(_surprisal(mixture, is_known, own, others, np.arange(len(own))))
    reach = REACH * np.nanmax(own[:, 0]) if is_known[0] else 1e3
    return Part(label, parents, float(reach), gain, mixture, is_known, float(usual))
