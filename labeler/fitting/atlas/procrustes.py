"""Generalised Procrustes analysis (Gower 1975): bring the examples into one frame, and learn what
about their poses carries meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.poses import Freedom, Pose

FREEDOMS = (
    Freedom(False, False, False, False),
    Freedom(True, False, False, False),
    Freedom(True, True, False, False),
    Freedom(True, False, True, False),
    Freedom(True, True, True, False),
    Freedom(True, True, True, True),
)
ROUNDS = 4  # of aligning and averaging, after which the mean hardly moves
MOST_TRIED = 60  # examples, in choosing among the freedoms
WORTH = 0.15  # each freedom must lower the log variance of the places by so much
TELLING = 0.25  # and true names must lower it by so much against shuffled ones
STEADY_PLACE, STEADY_SCALE = 0.2, 0.05  # in radii; less is a part of the layout's own variation
UPRIGHT = 0.25  # the share of a layout's variance that may be left when no example is turned
EXCEPTIONS = 0.1  # the share of examples that may be misnamed, or face another way
WIDEST_TILT = 1.0  # radians, between two examples that face one way
FINEST = 1e-3  # no place is surer, in radii of the atlas
MIRRORING = 1.1  # a factor on the misfit, so that an example is mirrored only where that is clear
TURNS_TRIED = {2: 24, 3: 200}  # for an example whose names do not say which slot a region has


class NamedPoints(NamedTuple):
    """The named regions of one example."""

    points: Array
    labels: Array


@dataclass(frozen=True, eq=False)
class Alignment:
    freedom: Freedom
    mean: Array  # [slot, axis]
    poses: Pose  # by example
    slots: list[Array]  # by example and region; -1 for one more than its label has slots
    squares: Array  # by example, the summed squared misses
    sizes: Array  # by example, how many coordinates those are

    def log_variance(self) -> float:
        """Of the misses, allowing for the numbers that the poses used up. One muddled example
        does not decide it."""
        axes = self.mean.shape[1]
        used = np.dot(self.freedom, [axes, 1, axes * (axes - 1) // 2, 1])
        left = (self.sizes - used).clip(0)
        if not left.any():
            return np.inf
        pooled = self.squares[left > 0].sum() / left.sum()
        variances = (self.squares + pooled) / (left + 1) + FINEST**2
        return float(np.average(np.log(variances), weights=left))


class Invariance(NamedTuple):
    """What the examples show about pose."""

    freedom: Freedom | None  # None if places say nothing
    is_upright: bool  # all face about one way, so that words such as "above" have a meaning


def find_invariance(
    examples: Sequence[NamedPoints], label_of_slot: Array, rng: np.random.Generator
) -> Invariance:
    """The fewest freedoms under which the examples line up."""
    chosen = [examples[i] for i in rng.permutation(len(examples))[:MOST_TRIED]]
    tried = [align(chosen, label_of_slot, freedom) for freedom in FREEDOMS]
    best = min(tried, key=lambda found: found.log_variance() + WORTH * sum(found.freedom))
    if len(label_of_slot) > 1:
        shuffled = [NamedPoints(points, rng.permutation(labels)) for points, labels in chosen]
        shuffled_variance = align(shuffled, label_of_slot, best.freedom).log_variance()
        if best.log_variance() > shuffled_variance - TELLING:
            return Invariance(None, False)
    size = poses.radius(best.mean) * np.median(best.poses.scale)
    is_steady = poses.radius(best.poses.shift) < STEADY_PLACE * size
    if is_steady and not best.freedom.turn and np.log(best.poses.scale).std() < STEADY_SCALE:
        return Invariance(FREEDOMS[0], True)
    unturned = tried[FREEDOMS.index(Freedom(True, True, False, False))]
    shown = np.array([unturned.mean[own[own >= 0]].var(0).sum() for own in unturned.slots])
    is_off = unturned.squares / unturned.sizes * unturned.mean.shape[1] > UPRIGHT * shown + FINEST
    if not best.freedom.turn or is_off.mean() > EXCEPTIONS:
        return Invariance(best.freedom, not best.freedom.turn)
    # A row fits about as well at any turn around its own line, so such turns are only noise.
    turns = best.poses.turn[~is_off]
    if np.mean(poses.angles(turns, turns) > WIDEST_TILT) > EXCEPTIONS:
        return Invariance(best.freedom._replace(turn=False, mirror=False), True)
    return Invariance(best.freedom, True)


def align(examples: Sequence[NamedPoints], label_of_slot: Array, freedom: Freedom) -> Alignment:
    """Each example's pose and their median shape, starting from the fullest example."""
    first = max(examples, key=lambda example: len(example.labels))
    axes, count = first.points.shape[1], len(label_of_slot)
    everything = np.concatenate([example.points for example in examples])
    unit = poses.radius(first.points) or poses.radius(everything) or 1.0
    usual = Pose(np.eye(axes), np.array(unit), first.points.mean(0))
    mean, variances = np.full((count, axes), np.nan), np.ones(count)
    slots = _assign_slots(first.labels, usual.to_atlas(first.points), mean, label_of_slot)
    mean[slots[slots >= 0]] = usual.to_atlas(first.points)[slots >= 0]
    for _ in range(ROUNDS):
        found = [_find_pose(e, mean, variances, label_of_slot, usual, freedom) for e in examples]
        # Where names fit badly, the atlas would otherwise shrink round by round.
        growth = np.median([pose.scale for pose in found]) / unit
        found, mean = [p._replace(scale=p.scale / growth) for p in found], mean * growth
        moved = [pose.to_atlas(e.points) for pose, e in zip(found, examples, strict=True)]
        each = [
            _assign_slots(e.labels, points, mean, label_of_slot)
            for e, points in zip(examples, moved, strict=True)
        ]
        slots, points = np.concatenate(each), np.concatenate(moved)
        scene = np.repeat(np.arange(len(examples)), list(map(len, each)))
        # An example with no slot that is known yet cannot be placed, and waits for the next round.
        is_tied = np.bincount(scene, ~np.isnan(mean[slots, 0]) & (slots >= 0)) > 0
        mean = _medians(points, np.where(is_tied[scene], slots, -1), count)
        squares = np.nan_to_num(np.square(points - mean[slots]).sum(1)) * (slots >= 0)
        typical = np.median(squares) + FINEST**2
        variances = np.nan_to_num(_medians(squares[:, None], slots, count)[:, 0]) + typical
    mean = np.where(np.isnan(mean), np.nan_to_num(_medians(points, slots, count)), mean)
    sizes = np.bincount(scene, slots >= 0) * axes
    return Alignment(freedom, mean, poses.stack(found), each, np.bincount(scene, squares), sizes)


def _medians(values: Array, slots: Array, count: int) -> Array:
    medians = np.full((count, values.shape[1]), np.nan)
    for slot in np.unique(slots[slots >= 0]):
        medians[slot] = np.median(values[slots == slot], 0)
    return medians


def _assign_slots(labels: Array, points: Array, mean: Array, label_of_slot: Array) -> Array:
    """Each region takes a slot of its label: a near one, or else one whose place is not known."""
    is_own = labels[:, None] == label_of_slot
    apart = np.linalg.norm(points[:, None] - mean, axis=2).clip(max=1e3)
    regions, chosen = linear_sum_assignment(np.where(is_own, np.nan_to_num(apart, nan=1e4), 1e6))
    slots = np.full(len(labels), -1)
    slots[regions] = np.where(is_own[regions, chosen], chosen, -1)
    return slots


def _find_pose(
    example: NamedPoints,
    mean: Array,
    variances: Array,
    label_of_slot: Array,
    usual: Pose,
    freedom: Freedom,
) -> Pose:
    """The pose that brings each region nearest to a slot of its label."""
    is_own = (label_of_slot[:, None] == example.labels) & ~np.isnan(mean[:, :1])
    if not freedom.place or not is_own.any():
        return usual
    rows, columns, axes = is_own.any(1), is_own.any(0), mean.shape[1]
    is_own, atlas, points = is_own[rows][:, columns], mean[rows], example.points[columns]
    turns = np.eye(axes)[None]
    if freedom.turn and np.mean(is_own.sum(0) > 1) > 0.5:
        turns = poses.uniform_turns(TURNS_TRIED[axes], axes, np.random.default_rng(0))
    if freedom.mirror:
        turns = np.concatenate([turns, turns @ poses.mirror(axes)])
    found = Pose(turns, np.full(len(turns), usual.scale), np.zeros((len(turns), axes)))
    weights = np.broadcast_to(is_own / is_own.sum(0), (len(turns), *is_own.shape))
    found = poses.fit_pose(
        found, weights, atlas, points, freedom._replace(turn=freedom.turn and len(turns) <= 2)
    )
    own_slot, own_region = np.nonzero(is_own)
    squares = np.full(weights.shape, 1e12)
    for step in range(4):
        misses = atlas[own_slot] - found.to_atlas(points)[:, own_region]
        squares[:, own_slot, own_region] = np.square(misses).sum(2)
        nearest = squares.min(1, keepdims=True)
        if step < 3:  # a region far from its slot counts less
            weights = (squares == nearest) / (4 * variances[rows, None] + nearest)
            found = poses.fit_pose(found, weights, atlas, points, freedom)
    misfit = (np.sqrt(nearest).sum((1, 2)) + FINEST) * MIRRORING ** poses.is_mirrored(turns)
    return found.pick(int(misfit.argmin()))
