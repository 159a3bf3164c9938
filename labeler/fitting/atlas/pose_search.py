"""Find the poses that are worth registering, by annealed soft matching from many starts, after
coherent point drift (Myronenko and Song 2010).

Hundreds of starts are drawn as the examples suggest. Each is improved by matching softly and
aligning in turn, at first on a few regions and blurred; fewer and fewer go on to the next stage.
"""

from typing import NamedTuple

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.atlas.parts import Places
from labeler.fitting.poses import Pose

STARTS_LIKE_EXAMPLES, TURN_JITTER = 48, 0.15  # turned as some example is, give or take radians
UNIFORM_STARTS = {2: (64, 240), 3: (200, 1200)}  # by axes: enough to cover all turns, and the most
MOST_ANCHORED = 160  # starts
WORK = 2_500_000  # slots times regions times starts in the first stage, which bounds its time
PLACE_JITTER = 0.3  # in radii of the atlas
APART = 0.1  # in radii; poses that move the regions by less are one
LEAST_EXPONENT = -30  # below it, single precision would reach slow denormal numbers
STRAY = 0.05  # the density of regions that are near no slot, spread over the scene


class Stage(NamedTuple):
    regions: int  # at most
    blur: tuple[float, ...]  # in each round, in radii of the atlas
    survivors: int


STAGES = (
    Stage(40, (0.25, 0.2, 0.17, 0.14, 0.12), 48),
    Stage(80, (0.15, 0.12, 0.1, 0.09, 0.08), 16),
    Stage(400, (0.08, 0.07, 0.06, 0.05, 0.04), 10),
)


def search_poses(places: Places, points: Array, log_odds: Array) -> Pose:
    """The likeliest first. `log_odds` are [slot, region], from all that is known but places."""
    if not places.freedom.place:
        return poses.stack([places.usual])
    rng = np.random.default_rng(0)
    affinity = np.exp((log_odds - log_odds.max(0)).clip(LEAST_EXPONENT)).astype(np.float32)
    variances = np.trace(places.field.prior.covariance, 0, 1, 2) / places.axes
    order = np.lexsort(points.T)  # so that the order of the input's rows plays no part
    order = order[rng.permutation(len(order))]
    points, affinity = points[order], affinity[:, order]
    turns = _draw_turns(places, len(points), rng)
    whole = _overlay(places, points, turns, rng)
    anchored = _anchor(places, points, affinity, turns, rng)
    found = Pose(*map(np.concatenate, zip(whole, anchored, strict=True)))
    # An anchored start is right or wrong at once, and blur would only let it slide.
    may_slide = np.arange(len(found.scale)) < len(turns)
    for stage in STAGES:
        some, own = points[: stage.regions], affinity[:, : stage.regions]
        for blur in stage.blur:
            deadline.check()
            blurs = np.where(may_slide, blur, stage.blur[-1])
            weights, scores = _match(places, found, some, own, variances + blurs[:, None] ** 2)
            found = poses.fit_pose(found, weights, places.field.mean, some, places.freedom)
        found = _distinct(found, scores + places.log_prior(found), some, stage.survivors)
        may_slide = np.ones(len(found.scale), bool)
    return found


def _draw_turns(places: Places, regions: int, rng: np.random.Generator) -> Array:
    freedom, axes, seen = places.freedom, places.axes, places.turns.seen
    turns = seen[rng.integers(len(seen), size=STARTS_LIKE_EXAMPLES)]
    if freedom.turn:
        turns = turns @ poses.small_turns(len(turns), axes, TURN_JITTER, rng)
    if not places.turns.uniform_share:
        return turns
    work = len(places.field.mean) * min(regions, STAGES[0].regions)
    count = int(np.clip(WORK // work, *UNIFORM_STARTS[axes]))
    uniform = poses.uniform_turns(count, axes, rng)
    if freedom.mirror:
        uniform[count // 2 :] = uniform[count // 2 :] @ poses.mirror(axes)
    return np.concatenate([turns, uniform])


def _through(turns: Array, scales: Array, own: Array, found: Array) -> Pose:
    """The poses that carry each of the atlas's points `own` to one that was `found`."""
    return Pose(turns, scales, found - scales[:, None] * (turns @ own[..., None])[..., 0])


def _overlay(places: Places, points: Array, turns: Array, rng: np.random.Generator) -> Pose:
    """Each lays the whole scene over the part of the atlas that some example showed."""
    like, count = rng.integers(len(places.radii), size=len(turns)), len(turns)
    # Half of them allow for a scene that shows another part than any example.
    jitter = (np.arange(count) % 2)[:, None] * rng.normal(0, PLACE_JITTER, (count, places.axes + 1))
    scales = np.full(count, places.usual.scale)
    if places.freedom.scale and poses.radius(points) > 0:
        scales = poses.radius(points) / places.radii[like].clip(0.05) * np.exp(jitter[:, -1] / 2)
    return _through(turns, scales, places.centres[like] + jitter[:, :-1], points.mean(0))


def _anchor(
    places: Places, points: Array, affinity: Array, turns: Array, rng: np.random.Generator
) -> Pose:
    """Each lays one region on one slot that it looks like, scaled by the spacing around the two.
    That finds the layout in a scene that is mostly something else."""
    slots, probabilities = places.field.mean, affinity.ravel().astype(float)
    count = min(MOST_ANCHORED, WORK // (3 * len(slots) * min(len(points), STAGES[0].regions)))
    slot, region = np.divmod(
        rng.choice(len(probabilities), count, p=probabilities / probabilities.sum()), len(points)
    )
    scales = np.full(count, places.usual.scale)
    if places.freedom.scale and min(poses.radius(points), poses.radius(slots)) > 0:
        scales = _spacing(points)[region] / _spacing(slots)[slot]
    return _through(
        turns[rng.integers(len(turns), size=count)], scales, slots[slot], points[region]
    )


def _spacing(points: Array) -> Array:
    """By point, the mean distance to the nearest few."""
    apart = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)
    return np.asarray(apart[:, 1:5].mean(1) + 0.01 * poses.radius(points))


def _match(
    places: Places, found: Pose, points: Array, affinity: Array, variances: Array
) -> tuple[Array, Array]:
    """Weights [pose, slot, region], and each pose's log-likelihood under round Gaussians, whose
    `variances` are [pose, slot]."""
    slots, moved = places.field.mean, found.to_atlas(points).clip(-100, 100)
    # The exponent, -|slot - point|² / 2v and the Gaussian's height, as one product of matrices.
    height = -np.square(slots).sum(1) / (2 * variances) - places.axes / 2 * np.log(variances)
    by_slot = np.dstack([slots / variances[..., None], -0.5 / variances, height])
    lengths = np.square(moved).sum(2, keepdims=True)
    by_point = np.concatenate([moved, lengths, np.ones_like(lengths)], 2)
    weights = by_slot.astype(np.float32) @ by_point.astype(np.float32).swapaxes(1, 2)
    np.exp(np.maximum(weights, LEAST_EXPONENT, out=weights), out=weights)
    weights *= affinity
    covered = (moved.var(1).sum(1) + 0.01) ** (places.axes / 2)  # by the scene, in the atlas
    density = weights.sum(1) + (STRAY / covered).astype(np.float32)[:, None] * affinity.sum(0)
    scores = np.log(density).sum(1) - len(points) * places.axes * np.log(found.scale)
    weights /= density[:, None]
    weights /= np.maximum(1, weights.sum(2, keepdims=True))  # a slot holds one region
    return weights, scores


def _distinct(found: Pose, scores: Array, points: Array, most: int) -> Pose:
    """Non-maximum suppression: the best poses, without those that are near a better one."""
    moved, left, kept = found.to_atlas(points), np.argsort(-scores), list[int]()
    while len(left) and len(kept) < most:
        kept.append(left[0])
        left = left[np.square(moved[left] - moved[left[0]]).sum(2).mean(1) > APART**2]
    return found.pick(np.array(kept))
