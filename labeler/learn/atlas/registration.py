"""Lay the atlas over one scene: names, pose, bends and tints are improved in turn."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from labeler import deadline
from labeler.arrays import Array
from labeler.learn import poses
from labeler.learn.atlas.field import Prediction, observe, predict, score_values
from labeler.learn.atlas.marginals import marginals
from labeler.learn.atlas.parts import Atlas, Weights
from labeler.learn.atlas.pose_search import search_poses
from labeler.learn.cost_model import BARRED, PINNED
from labeler.learn.poses import Pose, points_of
from labeler.regions.scene import Scene

HEATS = ((3, 4), (5, 3), (8, 3))  # rounds, and how many poses go on
OUTRUN = 40.0  # a pose whose evidence is this far behind the best, and a little more, is given up
SETTLED = 0.03  # no belief changes by more
SPARE_SEAT = 0.1  # the chance of each further copy that the spec allows, but no example had
ANYWHERE = 0.3  # the share of false regions that lie wherever the scene does, and not as usual
RAREST = 0.02  # no slot is surer to be filled, or empty
LIKENESS = 0.2  # how much more an example counts whose slots are filled like the scene's


class Terms(NamedTuple):
    """The parts of the log-odds that a seat holds a region."""

    weighted: Array  # [part, seat, region], in the order of the weights
    fixed: Array
    label_of_copy: Array

    def log_odds(self, weights: Weights | Array) -> Array:
        return np.asarray(np.tensordot(weights[:-1], self.weighted, 1) + weights[-1] + self.fixed)

    def probabilities(self, weights: Weights | Array, labels: int, rounds: int = 8) -> Array:
        """[label and then false, region]"""
        assigned, false, _ = marginals(self.log_odds(weights), rounds)
        by_label = (self.label_of_copy == np.arange(labels)[:, None]) @ assigned
        return np.vstack([by_label, false])


@dataclass(frozen=True, eq=False)
class Estimate:
    """One way to lay the atlas over a scene."""

    pose: Pose | None
    place: Prediction | None
    look: Prediction | None
    presence: Array  # by seat
    false_regions: float  # how many to expect
    assigned: Array  # [seat, region]
    terms: Terms | None = None
    evidence: float = -np.inf  # the log-likelihood of the scene, whatever its names
    has_converged: bool = False


class Registration:
    """A seat is a slot, or a further copy of one. `bias` is [label, region], in log-odds."""

    def __init__(self, atlas: Atlas, scene: Scene, bias: Array, most: Array | None = None) -> None:
        self.atlas, self.places, self.appearance = atlas, atlas.places, atlas.appearance
        self.slot_of_copy = _seats(atlas.label_of_slot, most, len(scene))
        self.label_of_copy = atlas.label_of_slot[self.slot_of_copy]
        self.bias = bias[self.label_of_copy]
        self.opinion = np.zeros_like(self.bias)
        if self.places:
            self.points = points_of(scene, self.places.axes)
            self.anywhere = _over_the_scene(self.points, float(self.places.usual.scale))
        if self.appearance:
            self.traits, self.false_looks, odds = self.appearance.observe(scene)
            if odds is not None:
                self.opinion = odds[self.label_of_copy]

    def estimates(self, names: Array | None = None) -> list[Estimate]:
        """The likeliest first. `names`, by region and -1 for none, suggest one more pose."""
        found = [self.start(pose) for pose in self._poses()]
        for rounds, survivors in HEATS:
            found = sorted((self.improved(g, rounds) for g in found), key=lambda g: -g.evidence)
            least = found[0].evidence - OUTRUN - 0.3 * self.bias.shape[1]
            found = _distinct([estimate for estimate in found if estimate.evidence >= least])[
                :survivors
            ]
        if names is not None and self.places and self.places.freedom.place and (names >= 0).any():
            named = self.improved(self.given(names), sum(rounds for rounds, _ in HEATS))
            found = _distinct(sorted([*found, named], key=lambda estimate: -estimate.evidence))
        return found

    def _poses(self, bias: Array | float = 0) -> list[Pose | None]:
        if not self.places:
            return [None]
        blind = self.start(None)
        odds = (
            self._terms(blind)[0].log_odds(self.atlas.weights) + np.log1p(-blind.presence)[:, None]
        )
        found = search_poses(
            self.places, self.points, (odds + bias)[: len(self.atlas.label_of_slot)]
        )
        return [found.pick(i) for i in range(len(found.scale))]

    def start(self, pose: Pose | None) -> Estimate:
        place = None
        if self.places and pose:
            place = self.places.field.prior
            place = place._replace(covariance=place.covariance + 0.04**2 * np.eye(self.places.axes))
        look = self.appearance.field.prior if self.appearance else None
        presence, false = self._presence(None), self.atlas.false_regions
        return Estimate(pose, place, look, presence, false, np.zeros_like(self.bias))

    def given(self, names: Array) -> Estimate:
        """The guess that follows from names, by region and -1 for none, if they are right."""
        is_named = self.label_of_copy[:, None] == names
        forced = np.where(is_named, PINNED, BARRED) - self.bias
        found = [self.start(pose) for pose in self._poses_of(is_named, forced)]
        for _ in range(3):
            found = [self._step(estimate, forced) for estimate in found]
        return replace(max(found, key=lambda estimate: estimate.evidence), has_converged=False)

    def _poses_of(self, is_named: Array, forced: Array) -> list[Pose | None]:
        if not self.places or not is_named.any():
            return [self.places.usual if self.places else None]
        freedom, usual = self.places.freedom, self.places.usual
        if freedom.turn and is_named.sum(0).max() > 1:  # names alone do not say which slot
            return self._poses(forced)[:3]
        slots = self.places.field.mean[self.slot_of_copy]
        turns = [usual.turn, *[poses.mirror(self.places.axes)] * freedom.mirror]
        starts = [usual._replace(turn=turn) for turn in turns]
        return [poses.fit_pose(p, is_named * 1.0, slots, self.points, freedom) for p in starts]

    def improved(self, estimate: Estimate, rounds: int) -> Estimate:
        for _ in range(rounds):
            if not estimate.has_converged:
                estimate = self._step(estimate)
        return estimate

    def misfits(self, estimate: Estimate) -> tuple[float, float]:
        """How far out the named regions' places and looks are, on average; NaN if none tells."""

        def mean(expectation: Prediction, values: Array, row_of_copy: Array) -> float:
            squares = score_values(*expectation[:2], values).squares[row_of_copy]
            weights = estimate.assigned * ~np.isnan(values).all(1)
            total = weights.sum()
            return float((weights * np.log1p(squares)).sum() / total) if total > 0.5 else np.nan

        places = appearance = np.nan
        if estimate.place and estimate.pose:
            places = mean(estimate.place, estimate.pose.to_atlas(self.points), self.slot_of_copy)
        if estimate.look:
            appearance = mean(estimate.look, self.traits, self.label_of_copy)
        return places, appearance

    def _terms(self, estimate: Estimate) -> tuple[Terms, Array, Array, float]:
        """Also how far each place and each look is to be trusted, and the rest of the evidence."""
        weighted, (place_trust, look_trust) = np.zeros((3, *self.bias.shape)), np.ones((2, 1, 1))
        rate, shape = estimate.false_regions, self.atlas.false_shape
        rest = np.log1p(-estimate.presence).sum() + self.bias.shape[1] * np.log(rate) - rate
        rest += shape * (np.log(rate) - rate / self.atlas.false_regions)
        if self.places and estimate.pose and estimate.place:
            moved = estimate.pose.to_atlas(self.points).clip(-1e3, 1e3)
            fit = score_values(*estimate.place[:2], moved, self.places.field.tails)
            false = np.logaddexp(
                np.log1p(-ANYWHERE) + self.places.background.log_density(moved),
                np.log(ANYWHERE) + self.anywhere + self.places.axes * np.log(estimate.pose.scale),
            )
            weighted[0], place_trust = fit.log_density[self.slot_of_copy] - false, fit.weight
            shrinking = moved.size * np.log(estimate.pose.scale)
            rest += self.atlas.weights.places * (
                false.sum() - shrinking + estimate.place.joint_term
            )
        if self.appearance and estimate.look:
            fit = score_values(*estimate.look[:2], self.traits, self.appearance.field.tails)
            weighted[1] = fit.log_density[self.label_of_copy] - self.false_looks
            weighted[2], look_trust = self.opinion, fit.weight
            rest += self.atlas.weights.appearance * estimate.look.joint_term
        fixed = self.bias + logit(estimate.presence)[:, None] - np.log(rate)
        return Terms(weighted, fixed, self.label_of_copy), place_trust, look_trust, rest

    def _step(self, estimate: Estimate, bias: Array | float = 0) -> Estimate:
        deadline.check()
        terms, place_trust, look_trust, rest = self._terms(estimate)
        assigned, false, evidence = marginals(terms.log_odds(self.atlas.weights) + bias)
        pose, place, look = estimate.pose, None, None
        if self.places and pose:
            field = self.places.posable_field
            weights = _summed(assigned, self.slot_of_copy, len(field.mean)) * place_trust
            firm = weights / np.trace(field.noise, 0, 1, 2)[:, None]
            pose = poses.fit_pose(pose, firm, field.mean, self.points, self.places.freedom)
            place = predict(field, observe(field, weights, pose.to_atlas(self.points)))
        if self.appearance:
            field = self.appearance.field
            weights = _summed(assigned, self.label_of_copy, len(field.mean)) * look_trust
            look = predict(field, observe(field, weights, self.traits))
        has_converged = (
            bool(np.abs(assigned - estimate.assigned).max() < SETTLED)
            and estimate.terms is not None
        )
        presence = self._presence(assigned.sum(1))
        shape = self.atlas.false_shape
        rate = (shape + false.sum()) / (1 + shape / self.atlas.false_regions)
        return Estimate(
            pose, place, look, presence, rate, assigned, terms, evidence + rest, has_converged
        )

    def _presence(self, filled: Array | None) -> Array:
        """The chance that each seat is filled, judging most from examples like the scene."""
        examples, (probability, if_filled, if_empty) = self.atlas.filled, self.atlas.filling
        if filled is not None:
            filled = filled[: len(probability)].clip(0, 1)
            similarity = if_filled @ filled + if_empty @ (1 - filled)
            weights = np.exp(LIKENESS * (similarity - similarity.max()))
            probability = (weights @ examples + probability) / (weights.sum() + 1)
        spare = np.full(len(self.slot_of_copy) - len(probability), SPARE_SEAT)
        return np.append(probability, spare).clip(RAREST, 1 - RAREST)


def _over_the_scene(points: Array, usual_radius: float) -> Array:
    """By region, the log-density of one blob that covers them all."""
    least = 0.2 * (poses.radius(points) or usual_radius)
    covariance = np.cov(points.T, bias=True) + least**2 * np.eye(points.shape[1])
    return np.asarray(score_values(points.mean(0)[None], covariance[None], points).log_density[0])


def _seats(label_of_slot: Array, most: Array | None, regions: int) -> Array:
    seats = [np.arange(len(label_of_slot))]
    for label, count in enumerate([] if most is None else most.clip(max=regions)):
        own = np.flatnonzero(label_of_slot == label)
        if 0 < len(own) < count:
            seats.append(np.resize(own, count - len(own)))
    return np.concatenate(seats)


def _summed(assigned: Array, row_of_copy: Array, rows: int) -> Array:
    if np.array_equal(row_of_copy, np.arange(rows)):
        return assigned
    return np.asarray((row_of_copy == np.arange(rows)[:, None]) @ assigned)


def _distinct(found: list[Estimate]) -> list[Estimate]:
    """Without those that believe nearly what a likelier one does."""
    kept: list[Estimate] = []
    for estimate in found:
        if all(
            np.abs(estimate.assigned - other.assigned).sum() > 0.1 * other.assigned.sum()
            for other in kept
        ):
            kept.append(estimate)
    return kept
