"""Lay the atlas over one scene: names, pose, bends and tints are improved in turn."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from labeler import deadline
from labeler.arrays import Array
from labeler.learn.atlas import poses
from labeler.learn.atlas.beliefs import beliefs
from labeler.learn.atlas.field import Expectation, expected, fit_of, sightings
from labeler.learn.atlas.parts import Atlas, Weights
from labeler.learn.atlas.poses import Pose
from labeler.learn.atlas.scanning import scan
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene

HEATS = ((3, 4), (5, 3), (8, 3))  # rounds, and how many poses go on
OUTRUN = 40.0  # a pose whose evidence is this far behind the best, and a little more, is given up
SETTLED = 0.03  # no belief changes by more
SPARE_SEAT = 0.1  # the chance of each further copy that the spec allows, but no example had
ANYWHERE = 0.3  # the share of false regions that lie wherever the scene does, and not as usual
RAREST = 0.02  # no slot is surer to be filled, or empty
LIKENESS = 0.2  # how much more an example counts whose slots are filled like the scene's
BARRED, PINNED = -100.0, 25.0  # as log-odds


class Terms(NamedTuple):
    """The parts of the log-odds that a seat holds a region."""

    weighed: Array  # [part, seat, region], in the order of the weights
    fixed: Array
    label_of_seat: Array

    def log_odds(self, weights: Weights | Array) -> Array:
        return np.asarray(np.tensordot(weights[:-1], self.weighed, 1) + weights[-1] + self.fixed)

    def chances(self, weights: Weights | Array, labels: int, rounds: int = 8) -> Array:
        """[label and then false, region]"""
        held, false, _ = beliefs(self.log_odds(weights), rounds)
        by_label = (self.label_of_seat == np.arange(labels)[:, None]) @ held
        return np.vstack([by_label, false])


@dataclass(frozen=True, eq=False)
class Guess:
    """One way to lay the atlas over a scene."""

    pose: Pose | None
    place: Expectation | None
    look: Expectation | None
    presence: Array  # by seat
    false_regions: float  # how many to expect
    held: Array  # [seat, region]
    terms: Terms | None = None
    evidence: float = -np.inf  # the log-likelihood of the scene, whatever its names
    is_settled: bool = False


def points_of(scene: Scene, axes: int) -> Array:
    return np.column_stack([measure(scene, axis) for axis in "xyz"[:axes]]).astype(float)


class Settler:
    """A seat is a slot, or a further copy of one. `bias` is [label, region], in log-odds."""

    def __init__(self, atlas: Atlas, scene: Scene, bias: Array, most: Array | None = None) -> None:
        self.atlas, self.places, self.looks = atlas, atlas.places, atlas.looks
        self.slot_of_seat = _seats(atlas.label_of_slot, most, len(scene))
        self.label_of_seat = atlas.label_of_slot[self.slot_of_seat]
        self.bias = bias[self.label_of_seat]
        self.opinion = np.zeros_like(self.bias)
        if self.places:
            self.points = points_of(scene, self.places.axes)
            self.anywhere = _over_the_scene(self.points, float(self.places.usual.scale))
        if self.looks:
            self.traits, self.false_looks, odds = self.looks.observe(scene)
            if odds is not None:
                self.opinion = odds[self.label_of_seat]

    def guesses(self, names: Array | None = None) -> list[Guess]:
        """The likeliest first. `names`, by region and -1 for none, suggest one more pose."""
        found = [self.start(pose) for pose in self._poses()]
        for rounds, survivors in HEATS:
            found = sorted((self.improved(g, rounds) for g in found), key=lambda g: -g.evidence)
            least = found[0].evidence - OUTRUN - 0.3 * self.bias.shape[1]
            found = _distinct([guess for guess in found if guess.evidence >= least])[:survivors]
        if names is not None and self.places and self.places.freedom.place and (names >= 0).any():
            named = self.improved(self.given(names), sum(rounds for rounds, _ in HEATS))
            found = _distinct(sorted([*found, named], key=lambda guess: -guess.evidence))
        return found

    def _poses(self, bias: Array | float = 0) -> list[Pose | None]:
        if not self.places:
            return [None]
        blind = self.start(None)
        odds = (
            self._terms(blind)[0].log_odds(self.atlas.weights) + np.log1p(-blind.presence)[:, None]
        )
        found = scan(self.places, self.points, (odds + bias)[: len(self.atlas.label_of_slot)])
        return [found.pick(i) for i in range(len(found.scale))]

    def start(self, pose: Pose | None) -> Guess:
        place = None
        if self.places and pose:
            place = self.places.field.prior
            place = place._replace(covariance=place.covariance + 0.04**2 * np.eye(self.places.axes))
        look = self.looks.field.prior if self.looks else None
        presence, false = self._presence(None), self.atlas.false_regions
        return Guess(pose, place, look, presence, false, np.zeros_like(self.bias))

    def given(self, names: Array) -> Guess:
        """The guess that follows from names, by region and -1 for none, if they are right."""
        is_named = self.label_of_seat[:, None] == names
        forced = np.where(is_named, PINNED, BARRED) - self.bias
        found = [self.start(pose) for pose in self._poses_of(is_named, forced)]
        for _ in range(3):
            found = [self._step(guess, forced) for guess in found]
        return replace(max(found, key=lambda guess: guess.evidence), is_settled=False)

    def _poses_of(self, is_named: Array, forced: Array) -> list[Pose | None]:
        if not self.places or not is_named.any():
            return [self.places.usual if self.places else None]
        freedom, usual = self.places.freedom, self.places.usual
        if freedom.turn and is_named.sum(0).max() > 1:  # names alone do not say which slot
            return self._poses(forced)[:3]
        slots = self.places.field.mean[self.slot_of_seat]
        turns = [usual.turn, *[poses.mirror(self.places.axes)] * freedom.mirror]
        starts = [usual._replace(turn=turn) for turn in turns]
        return [poses.aligned(p, is_named * 1.0, slots, self.points, freedom) for p in starts]

    def improved(self, guess: Guess, rounds: int) -> Guess:
        for _ in range(rounds):
            if not guess.is_settled:
                guess = self._step(guess)
        return guess

    def misfits(self, guess: Guess) -> tuple[float, float]:
        """How far out the named regions' places and looks are, on average; NaN if none tells."""

        def mean(expectation: Expectation, values: Array, row_of_seat: Array) -> float:
            squares = fit_of(*expectation[:2], values).squares[row_of_seat]
            weights = guess.held * ~np.isnan(values).all(1)
            total = weights.sum()
            return float((weights * np.log1p(squares)).sum() / total) if total > 0.5 else np.nan

        places = looks = np.nan
        if guess.place and guess.pose:
            places = mean(guess.place, guess.pose.undo(self.points), self.slot_of_seat)
        if guess.look:
            looks = mean(guess.look, self.traits, self.label_of_seat)
        return places, looks

    def _terms(self, guess: Guess) -> tuple[Terms, Array, Array, float]:
        """Also how far each place and each look is to be trusted, and the rest of the evidence."""
        weighed, (place_trust, look_trust) = np.zeros((3, *self.bias.shape)), np.ones((2, 1, 1))
        rate, firmness = guess.false_regions, self.atlas.false_firmness
        rest = np.log1p(-guess.presence).sum() + self.bias.shape[1] * np.log(rate) - rate
        rest += firmness * (np.log(rate) - rate / self.atlas.false_regions)
        if self.places and guess.pose and guess.place:
            moved = guess.pose.undo(self.points).clip(-1e3, 1e3)
            fit = fit_of(*guess.place[:2], moved, self.places.field.tails)
            false = np.logaddexp(
                np.log1p(-ANYWHERE) + self.places.crowd.log_density(moved),
                np.log(ANYWHERE) + self.anywhere + self.places.axes * np.log(guess.pose.scale),
            )
            weighed[0], place_trust = fit.log_density[self.slot_of_seat] - false, fit.trust
            shrinking = moved.size * np.log(guess.pose.scale)
            rest += self.atlas.weights.places * (false.sum() - shrinking + guess.place.jointness)
        if self.looks and guess.look:
            fit = fit_of(*guess.look[:2], self.traits, self.looks.field.tails)
            weighed[1] = fit.log_density[self.label_of_seat] - self.false_looks
            weighed[2], look_trust = self.opinion, fit.trust
            rest += self.atlas.weights.looks * guess.look.jointness
        fixed = self.bias + logit(guess.presence)[:, None] - np.log(rate)
        return Terms(weighed, fixed, self.label_of_seat), place_trust, look_trust, rest

    def _step(self, guess: Guess, bias: Array | float = 0) -> Guess:
        deadline.check()
        terms, place_trust, look_trust, rest = self._terms(guess)
        held, false, evidence = beliefs(terms.log_odds(self.atlas.weights) + bias)
        pose, place, look = guess.pose, None, None
        if self.places and pose:
            field = self.places.posable_field
            weights = _summed(held, self.slot_of_seat, len(field.mean)) * place_trust
            firm = weights / np.trace(field.noise, 0, 1, 2)[:, None]
            pose = poses.aligned(pose, firm, field.mean, self.points, self.places.freedom)
            place = expected(field, sightings(field, weights, pose.undo(self.points)))
        if self.looks:
            field = self.looks.field
            weights = _summed(held, self.label_of_seat, len(field.mean)) * look_trust
            look = expected(field, sightings(field, weights, self.traits))
        is_settled = bool(np.abs(held - guess.held).max() < SETTLED) and guess.terms is not None
        presence = self._presence(held.sum(1))
        firmness = self.atlas.false_firmness
        rate = (firmness + false.sum()) / (1 + firmness / self.atlas.false_regions)
        return Guess(pose, place, look, presence, rate, held, terms, evidence + rest, is_settled)

    def _presence(self, filled: Array | None) -> Array:
        """The chance that each seat is filled, judging most from examples like the scene."""
        examples, (chance, if_filled, if_empty) = self.atlas.filled, self.atlas.filling
        if filled is not None:
            filled = filled[: len(chance)].clip(0, 1)
            likeness = if_filled @ filled + if_empty @ (1 - filled)
            weights = np.exp(LIKENESS * (likeness - likeness.max()))
            chance = (weights @ examples + chance) / (weights.sum() + 1)
        spare = np.full(len(self.slot_of_seat) - len(chance), SPARE_SEAT)
        return np.append(chance, spare).clip(RAREST, 1 - RAREST)


def _over_the_scene(points: Array, usual_radius: float) -> Array:
    """By region, the log-density of one blob that covers them all."""
    least = 0.2 * (poses.radius(points) or usual_radius)
    covariance = np.cov(points.T, bias=True) + least**2 * np.eye(points.shape[1])
    return np.asarray(fit_of(points.mean(0)[None], covariance[None], points).log_density[0])


def _seats(label_of_slot: Array, most: Array | None, regions: int) -> Array:
    seats = [np.arange(len(label_of_slot))]
    for label, count in enumerate([] if most is None else most.clip(max=regions)):
        own = np.flatnonzero(label_of_slot == label)
        if 0 < len(own) < count:
            seats.append(np.resize(own, count - len(own)))
    return np.concatenate(seats)


def _summed(held: Array, row_of_seat: Array, rows: int) -> Array:
    if np.array_equal(row_of_seat, np.arange(rows)):
        return held
    return np.asarray((row_of_seat == np.arange(rows)[:, None]) @ held)


def _distinct(found: list[Guess]) -> list[Guess]:
    """Without those that believe nearly what a likelier one does."""
    kept: list[Guess] = []
    for guess in found:
        if all(np.abs(guess.held - other.held).sum() > 0.1 * other.held.sum() for other in kept):
            kept.append(guess)
    return kept
