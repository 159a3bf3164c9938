"""Register the atlas to one scene by expectation and maximisation, with soft correspondences as in
robust point matching (Chui and Rangarajan 2003): names, pose and modes are improved in turn.

Each slot has one *copy*, or more where the spec allows more regions than any example had.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from labeler import deadline
from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.atlas.field import Prediction, observe, predict, score_values
from labeler.fitting.atlas.marginals import marginals, sum_rows
from labeler.fitting.atlas.parts import Atlas
from labeler.fitting.atlas.pose_search import search_poses
from labeler.fitting.cost_model import BARRED, PINNED
from labeler.fitting.poses import Pose, points_of
from labeler.fitting.stages import Schedule
from labeler.regions.scene import Scene

SCHEDULE = Schedule(
    ((3, 4), (5, 3), (8, 3)), converged=0.03, behind=(40, 0.3), alike=(0, 0.1), independent=9
)
NAMED_POSES, NAMED_ROUNDS = 3, 3  # where the names are given, and little is left to find
START_BLUR = 0.04  # in radii of the atlas: about the error of a pose that the search found
FURTHEST = 1e3  # in radii; it keeps the squares finite
SPARE_COPY = 0.1  # the probability that a further copy of a slot is filled
ANYWHERE = 0.3  # the share of false regions that lie wherever the scene does, and not as usual
THINNEST = 0.2  # in radii, of the area that those cover, even where the scene is a line
RAREST = 0.02  # no slot is surer to be filled, or empty
SHARPNESS = 0.2  # the power of its likelihood by which an example like the scene counts more


@dataclass(frozen=True, eq=False)
class Estimate:
    """One way to lay the atlas over a scene."""

    pose: Pose | None
    place: Prediction | None
    appearance: Prediction | None
    presence: Array  # by copy
    false_regions: float  # how many to expect
    assigned: Array  # [copy, region]
    log_odds: Array  # [copy, region], that those marginals came from
    evidence: float = -np.inf  # the log-likelihood of the scene, whatever its names
    change: float = np.inf  # of any marginal, in the last round


class Registration:
    """`bias` is [label, region], in log-odds; `most` is each label's count in the spec."""

    def __init__(self, atlas: Atlas, scene: Scene, bias: Array, most: Array | None = None) -> None:
        self.atlas, self.places, self.appearance = atlas, atlas.places, atlas.appearance
        self.slot_of_copy = _copies(atlas.label_of_slot, most, len(scene))
        self.label_of_copy = atlas.label_of_slot[self.slot_of_copy]
        self.bias = bias[self.label_of_copy]
        self.classified = np.zeros_like(self.bias)
        if self.places:
            self.points = points_of(scene, self.places.axes)
            self.anywhere = _over_the_scene(self.points, float(self.places.usual.scale))
        if self.appearance:
            self.features, self.false_density, odds = self.appearance.observe(scene)
            if odds is not None:
                self.classified = odds[self.label_of_copy]

    def register(self, names: Array | None = None) -> list[Estimate]:
        """The likeliest first. `names`, by region and -1 for none, suggest one more pose."""
        found = [self._start(pose) for pose in self._poses()]
        found = SCHEDULE.survivors(found, self._step, range(len(SCHEDULE.stages)))
        if names is not None and self.places and self.places.freedom.place and (names >= 0).any():
            steps = sum(own for own, _ in SCHEDULE.stages)
            named = SCHEDULE.improved(self.register_names(names), self._step, steps)
            found = SCHEDULE.distinct([*found, named])
        return found

    def _poses(self, bias: Array | float = 0) -> list[Pose | None]:
        if not self.places:
            return [None]
        blind = self._start(None)
        odds = self.score(blind)[0] + self._prior(blind) + bias
        odds += np.log1p(-blind.presence)[:, None]
        found = search_poses(self.places, self.points, odds[: len(self.atlas.label_of_slot)])
        return [found.pick(i) for i in range(len(found.scale))]

    def _start(self, pose: Pose | None) -> Estimate:
        place = None
        if self.places and pose:
            mean, covariance, _ = self.places.field.prior
            place = Prediction(mean, covariance + START_BLUR**2 * np.eye(self.places.axes))
        appearance = self.appearance.field.prior if self.appearance else None
        presence, false = self._presence(None), self.atlas.false_regions
        return Estimate(pose, place, appearance, presence, false, *np.zeros((2, *self.bias.shape)))

    def register_names(self, names: Array) -> Estimate:
        """The estimate that follows from names, by region and -1 for none, if they are right."""
        is_named = self.label_of_copy[:, None] == names
        forced = np.where(is_named, PINNED, BARRED) - self.bias
        found = [self._start(pose) for pose in self._poses_of(is_named, forced)]
        for _ in range(NAMED_ROUNDS):
            found = [self._step(state, forced) for state in found]
        return replace(max(found, key=lambda state: state.evidence), change=np.inf)

    def _poses_of(self, is_named: Array, forced: Array) -> list[Pose | None]:
        if not self.places or not is_named.any():
            return [self.places.usual if self.places else None]
        freedom, usual = self.places.freedom, self.places.usual
        if freedom.turn and is_named.sum(0).max() > 1:  # names alone do not say which slot
            return self._poses(forced)[:NAMED_POSES]
        slots = self.places.field.mean[self.slot_of_copy]
        turns = [usual.turn, *[poses.mirror(self.places.axes)] * freedom.mirror]
        starts = [usual._replace(turn=turn) for turn in turns]
        return [poses.fit_pose(p, is_named * 1.0, slots, self.points, freedom) for p in starts]

    def measure_misfits(self, state: Estimate) -> tuple[float, float]:
        """How far out the named regions' places and features are, on average; NaN if none tells."""

        def mean(prediction: Prediction, values: Array, row_of_copy: Array) -> float:
            squares = score_values(*prediction[:2], values).squares[row_of_copy]
            weights = state.assigned * ~np.isnan(values).all(1)
            total = weights.sum()
            return float((weights * np.log1p(squares)).sum() / total) if total > 0.5 else np.nan

        places = appearance = np.nan
        if state.place and state.pose:
            places = mean(state.place, state.pose.to_atlas(self.points), self.slot_of_copy)
        if state.appearance:
            appearance = mean(state.appearance, self.features, self.label_of_copy)
        return places, appearance

    def score(self, state: Estimate) -> tuple[Array, Array, Array, float]:
        """[copy, region]: the log-odds from place and appearance alone. Then the robust weights of
        those two, and the evidence that does not depend on the names."""
        fit, (place_weight, feature_weight) = np.zeros_like(self.bias), np.ones((2, 1, 1))
        rate, shape, weights = state.false_regions, self.atlas.false_shape, self.atlas.weights
        rest = np.log1p(-state.presence).sum() + self.bias.shape[1] * np.log(rate) - rate
        rest += shape * (np.log(rate) - rate / self.atlas.false_regions)
        if self.places and state.pose and state.place:
            moved = state.pose.to_atlas(self.points).clip(-FURTHEST, FURTHEST)
            tails = self.places.field.tails
            density, place_weight, _ = score_values(*state.place[:2], moved, tails)
            false = np.logaddexp(
                np.log1p(-ANYWHERE) + self.places.background.log_density(moved),
                np.log(ANYWHERE) + self.anywhere + self.places.axes * np.log(state.pose.scale),
            )
            fit += weights.places * (density[self.slot_of_copy] - false)
            shrinking = moved.size * np.log(state.pose.scale)
            rest += weights.places * (false.sum() - shrinking + state.place.joint_term)
        if self.appearance and state.appearance:
            tails = self.appearance.field.tails
            density, feature_weight, _ = score_values(*state.appearance[:2], self.features, tails)
            fit += weights.appearance * (density[self.label_of_copy] - self.false_density)
            fit += weights.classifier * self.classified
            rest += weights.appearance * state.appearance.joint_term
        return fit, place_weight, feature_weight, rest

    def _prior(self, state: Estimate) -> Array:
        """[copy, region]: the log-odds before places and appearance are seen."""
        odds = logit(state.presence) - np.log(state.false_regions) + self.atlas.weights.naming
        return np.asarray(self.bias + odds[:, None])

    def _step(self, state: Estimate, bias: Array | float = 0) -> Estimate:
        """One round: the marginals under `state`, and then the state that they suggest."""
        deadline.check()
        fit, place_weight, feature_weight, rest = self.score(state)
        odds = fit + self._prior(state)
        assigned, false, evidence = marginals(odds + bias)
        evidence += rest
        pose, place, appearance = state.pose, None, None
        if self.places and pose:
            field = self.places.posable_field
            weights = sum_rows(assigned, self.slot_of_copy, len(field.mean)) * place_weight
            precise = weights / np.trace(field.noise, 0, 1, 2)[:, None]
            pose = poses.fit_pose(pose, precise, field.mean, self.points, self.places.freedom)
            place = predict(field, observe(field, weights, pose.to_atlas(self.points)))
        if self.appearance:
            field = self.appearance.field
            weights = sum_rows(assigned, self.label_of_copy, len(field.mean)) * feature_weight
            appearance = predict(field, observe(field, weights, self.features))
        change = np.abs(assigned - state.assigned).max() if state.evidence > -np.inf else np.inf
        presence = self._presence(assigned.sum(1))
        shape = self.atlas.false_shape
        rate = (shape + false.sum()) / (1 + shape / self.atlas.false_regions)
        return Estimate(pose, place, appearance, presence, rate, assigned, odds, evidence, change)

    def _presence(self, filled: Array | None) -> Array:
        """The probability that each copy is filled, judging most from examples like the scene."""
        examples, (probability, if_filled, if_empty) = self.atlas.filled, self.atlas.filling
        if filled is not None:
            filled = filled[: len(probability)].clip(0, 1)
            similarity = if_filled @ filled + if_empty @ (1 - filled)
            weights = np.exp(SHARPNESS * (similarity - similarity.max()))
            probability = (weights @ examples + probability) / (weights.sum() + 1)
        spare = np.full(len(self.slot_of_copy) - len(probability), SPARE_COPY)
        return np.append(probability, spare).clip(RAREST, 1 - RAREST)


def _over_the_scene(points: Array, usual_radius: float) -> Array:
    """By region, the log-density of one Student's t that covers them all."""
    least = THINNEST * (poses.radius(points) or usual_radius)
    covariance = np.cov(points.T, bias=True) + least**2 * np.eye(points.shape[1])
    return np.asarray(score_values(points.mean(0)[None], covariance[None], points).log_density[0])


def _copies(label_of_slot: Array, most: Array | None, regions: int) -> Array:
    """Each copy's slot. The first copies come first, in the slots' order."""
    copies = [np.arange(len(label_of_slot))]
    for label, count in enumerate([] if most is None else most.clip(max=regions)):
        own = np.flatnonzero(label_of_slot == label)
        if 0 < len(own) < count:
            copies.append(np.resize(own, count - len(own)))
    return np.concatenate(copies)
