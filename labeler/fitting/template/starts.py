"""The poses from which a template is registered to a scene, which may be turned any way.

Some lay the whole template over the whole scene, and are improved by annealed soft matching. Others
lay a few neighbouring slots on a few neighbouring regions and grow from there, which also finds a
template that the scene shows only in part.
"""

from itertools import permutations, product

import numpy as np
from scipy.spatial import KDTree

from labeler import deadline
from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.poses import Freedom, Pose

FREE = Freedom(place=True, scale=True, turn=True, mirror=False)
TURNS = {2: 48, 3: 96}  # by axes
PROBES = 50  # regions that are matched while there are many poses
BLURS = (0.9, 0.75, 0.6, 0.5, 0.4, 0.35)  # in the template's spacing
ANCHORS, NEAREST = 8, 5  # regions, and of how many neighbours a slot's few are chosen
GROWTH = ((10, 60), (20, 20), (45, 12), (400, 12))  # regions around an anchor, and poses that go on
MOST_HYPOTHESES = 12_000
FEWEST_TO_GROW = 6  # slots and regions
OVERLAID, GROWN = 5, 3  # poses that go on
SYMMETRIES = 8  # the most poses that go on where they tie
TIGHT = 0.3  # a grown pose is exact, so it is kept even this near to an overlaid one
STRAY = 0.1  # the weight of matching nothing


def spacing_of(points: Array) -> float:
    """The usual distance to the nearest two; 1 if all are in one place."""
    gaps = KDTree(points).query(points, [2, 3])[0]
    gaps = gaps[np.isfinite(gaps) & (gaps > 0)]
    return float(np.median(gaps)) if len(gaps) else 1.0


def starting_poses(slots: Array, points: Array, affinity: Array, usual: Pose) -> list[Pose]:
    """Return the poses worth refining: overlaid ones, the example's own, which is `usual`, and
    grown ones. `affinity` says by [slot, region] how alike they look, from 0 to 1."""
    found = [*poses.each(overlaid(slots, points, affinity, usual)), usual]
    if min(len(slots), len(points)) >= FEWEST_TO_GROW:
        for pose in poses.each(_grown(slots, points)):
            found += [pose] * is_new(pose, poses.stack(found), slots, TIGHT)
    return found


def is_new(pose: Pose, known: Pose, slots: Array, share: float = 1) -> bool:
    """Whether a pose puts the slots elsewhere than each that is `known`: on average by half their
    spacing, or by that `share` of it."""
    apart = np.linalg.norm(known.to_scene(slots) - pose.to_scene(slots), axis=2).mean(1)
    return bool(apart.min() / pose.scale > share * min(spacing_of(slots) / 2, 0.3))


def _turns(slots: Array, points: Array) -> Array:
    """Return the turns to try. In 3-D they are too many to try, so the principal axes of the two
    sets are made to meet, and the template is rolled about the longest."""
    axes = slots.shape[1]
    angles = np.arange(TURNS[2]) * 2 * np.pi / TURNS[2]
    flat = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]]).T
    if axes == 2:
        return flat
    own, found = (np.linalg.eigh(np.cov(x.T, bias=True))[1] for x in (slots, points))
    own, found = (frame * np.linalg.det(frame) for frame in (own, found))
    rolls = np.tile(np.eye(3), (len(flat[::3]), 1, 1))
    rolls[:, :2, :2] = flat[::3]
    rolls = np.concatenate([rolls, rolls * [1, -1, -1]])
    anyhow = poses.uniform_turns(TURNS[3], 3, np.random.default_rng(0))
    return np.concatenate([np.eye(3)[None], found @ rolls @ own.T, anyhow])


def overlay(slots: Array, points: Array, turns: Array, usual: Pose) -> Pose:
    """The poses with those turns in which centres and radii agree."""
    scale = poses.radius(points) if min(map(poses.radius, (slots, points))) > 0 else usual.scale
    return Pose(turns, np.full(len(turns), scale), np.tile(points.mean(0), (len(turns), 1)))


def overlaid(slots: Array, points: Array, affinity: Array, usual: Pose) -> Pose:
    """Return the best poses that lay the whole template over all the points. Each turn is improved
    by soft matching, under a blur that shrinks."""
    found, spacing = overlay(slots, points, _turns(slots, points), usual), spacing_of(slots)
    probes = _shuffled(points)[:PROBES]
    some, own = points[probes], affinity[:, probes].astype(np.float32)
    for blur in BLURS:
        deadline.check()
        moved = found.to_atlas(some).astype(np.float32)
        squares = np.square(moved).sum(2)[:, None] - 2 * slots.astype(np.float32) @ moved.mT
        squares += np.square(slots).sum(1)[:, None]
        weights = own * np.exp((squares / np.float32(-2 * (blur * spacing) ** 2)).clip(-30, 0))
        density = weights.sum(1) + STRAY * own.mean(0) + 1e-20
        weights /= density[:, None]
        weights /= np.maximum(1, weights.sum(2, keepdims=True))  # a slot holds one region
        found = poses.fit_pose(found, weights, slots, some, FREE._replace(scale=False))
    return _distinct(found, np.log(density).sum(1), slots, OVERLAID, spacing)


def _shuffled(points: Array) -> Array:
    """An order in which that of the input's rows plays no part."""
    return np.lexsort(points.T)[np.random.default_rng(0).permutation(len(points))]


def _grown(slots: Array, points: Array) -> Pose:
    """Return the best poses that begin by laying a slot and its neighbours, a *corner*, on a region
    and its neighbours, an *anchor*. Each is fitted to ever more regions around its anchor, and
    those that match fewest drop out."""
    axes, tree, spacing = slots.shape[1], KDTree(slots), spacing_of(slots)
    ranks = list(permutations(range(1, NEAREST + 1), axes - 1))
    near = tree.query(slots, NEAREST + 1)[1]
    corners = np.concatenate([near[:, [0, *own]] for own in ranks])
    count = int(np.clip(MOST_HYPOTHESES // len(corners), 2, ANCHORS))
    central = np.linalg.norm(points - np.median(points, 0), axis=1).argsort()[: len(points) // 2]
    anchors = central[_shuffled(points[central])[:count]]
    around = KDTree(points).query(points[anchors], min(len(points), GROWTH[-1][0]))[1]
    anchor, corner = np.array(list(product(range(len(anchors)), range(len(corners))))).T
    found = _aligned(slots[corners[corner]], points[around[anchor][:, [0, 3, 2][:axes]]])
    for regions, survivors in GROWTH:
        deadline.check()
        own = points[around[anchor, :regions]]
        for _ in range(1 if len(anchor) > GROWTH[0][1] else 3):
            gaps, nearest = tree.query(found.to_atlas(own))
            weights = np.exp(-np.square(gaps / (0.3 * spacing)) / 2) + 1e-9
            # Many regions on one slot are one match.
            order = nearest.argsort(1)
            is_new = np.diff(np.take_along_axis(nearest, order, 1), prepend=-1) > 0
            scores = (np.take_along_axis(weights, order, 1) * is_new).sum(1)
            if len(anchor) <= GROWTH[0][1]:
                found = _aligned(slots[nearest], own, weights)
        kept = np.argsort(-scores)[:survivors]
        found, anchor, scores = found.pick(kept), anchor[kept], scores[kept]
        if regions >= len(points) and len(weights) <= GROWTH[0][1]:
            break
    is_tied = scores > scores[0] - 0.5  # in a regular pattern, many fit equally well
    return _distinct(found, scores, slots, SYMMETRIES if is_tied[GROWN] else GROWN, spacing)


def _aligned(own: Array, found: Array, weights: Array | None = None) -> Pose:
    """Return for each row the pose that takes its points `own` to those `found` (Umeyama 1991)."""
    shares = np.ones(own.shape[:2]) if weights is None else weights
    shares = (shares / shares.sum(1, keepdims=True))[..., None]
    own_centre, centre = (shares * own).sum(1), (shares * found).sum(1)
    own, found = own - own_centre[:, None], found - centre[:, None]
    left, _, right = np.linalg.svd((shares * found).mT @ own)
    left[..., -1] *= np.linalg.det(left @ right)[:, None]
    own_spread, spread = ((shares * np.square(x)).sum((1, 2)) + 1e-18 for x in (own, found))
    turn, scale = left @ right, np.sqrt(spread / own_spread)
    return Pose(turn, scale, centre - scale[:, None] * (turn @ own_centre[..., None])[..., 0])


def _distinct(found: Pose, scores: Array, slots: Array, most: int, spacing: float) -> Pose:
    """The best poses, without those that put the slots about where a better one does."""
    moved, left, kept = found.to_scene(slots), np.argsort(-scores), list[int]()
    while len(left) and len(kept) < most:
        kept.append(best := left[0])
        apart = np.linalg.norm(moved[left] - moved[best], axis=2).mean(1) / found.scale[best]
        left = left[apart > min(spacing / 2, 0.3)]
    return found.pick(np.array(kept))
