"""Register a template to a scene by expectation and maximisation, and learn on the way how much
the two differ: in scatter, in warp, in looks, and in regions that are missing or new.

The warp is a Gaussian process. Each slot is expected where all the *other* matches put it, so that
a wrong match cannot vouch for itself.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.special import gammaln, logit, rel_entr

from labeler import deadline
from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.atlas.marginals import marginals
from labeler.fitting.poses import Pose
from labeler.fitting.stages import Schedule
from labeler.fitting.template.looks import Keeping, Looks
from labeler.fitting.template.starts import (
    FREE,
    OVERLAID,
    SYMMETRIES,
    is_new,
    overlaid,
    overlay,
    spacing_of,
    starting_poses,
)

SCHEDULE = Schedule(
    ((4, 5), (6, 3), (12, 3)),
    converged=0.02,
    behind=(15, 0.4),
    alike=(1, 0),
    independent=6,
    most_tied=SYMMETRIES,
)
MATCHINGS, SETTLING = 4, 5  # rounds
NEARLY_WHOLE = 0.75  # of the slots: so many regions may be the whole template
CLOSE = 15.0  # in nats: estimates so close to the best may still change places with it
TAILS = 6.0  # the degrees of freedom of Student's t
# What is assumed, and its weight in regions. Lengths are in radii of the template.
SCATTER, FIRST_SCATTER, SCATTER_BELIEF = 0.15, 0.35, 2.0  # in the template's spacing
WIDEST_SPACING = 0.6  # a few slots far apart do not scatter the more for that
STRETCH, WARP, WARP_REACH, WARP_BELIEF, WARP_MODES = 0.1, 0.15, 0.8, 6.0, 24
PRESENT, NEW, COUNT_BELIEF = 0.9, 0.1, 8.0  # shares of the slots
SLIP = 0.01  # regions that are missing or new all the same in a scene that is complete
COMPLETE = 4.0  # the log-odds that a scene with as many regions as slots is complete
UPRIGHT, LIKE_TURN = 0.7, 0.25  # the share of scenes that are turned like the example; radians
LIKE_SCALE = 0.3  # as a logarithm


@dataclass(frozen=True, eq=False)
class Estimate:
    pose: Pose
    places: Array  # of the slots, in the template's frame
    variances: Array  # by slot, on each axis
    keeping: Keeping
    scatter: float
    warp: float = WARP
    presence: float = PRESENT
    new_regions: float = 1.0
    is_complete: bool = False  # all slots are taken to be filled, and no region to be new
    assigned: Array | float = 0.0  # [slot, region]
    log_odds: Array | None = None  # that those marginals came from
    evidence: float = -np.inf  # against a scene of regions that have nothing to do with the slots
    change: float = np.inf


class Registration:
    """`bias` is [slot, region], in log-odds. `usual` is the example's own pose."""

    def __init__(self, slots: Array, usual: Pose, points: Array, looks: Looks, bias: Array) -> None:
        self.slots, self.usual, self.points, self.looks = slots, usual, points, looks
        self.bias, self.axes = bias, slots.shape[1]
        self.spacing = min(spacing_of(slots), WIDEST_SPACING)
        self.expected_new = 0.3 + NEW * len(slots)
        self.stretches = np.column_stack([np.ones(len(slots)), STRETCH * slots])
        kernel = np.exp(
            -cdist(slots, slots[:: 1 + len(slots) // 60], "sqeuclidean") / WARP_REACH**2
        )
        modes, strengths, _ = np.linalg.svd(kernel, full_matrices=False)
        self.warps = (modes * np.sqrt(strengths * len(slots) / strengths.sum()))[:, :WARP_MODES]
        # Regions that match nothing lie about where the scene's regions do.
        width = max(0.6 * poses.radius(points), 0.2 * float(usual.scale) * (len(points) < 3), 1e-9)
        density = np.exp(-cdist(points, points, "sqeuclidean") / (2 * width**2)).mean(1)
        self.anywhere = np.log(density) - self.axes / 2 * np.log(2 * np.pi * width**2)

    def register(self, named: Array | None = None) -> list[Estimate]:
        """Return the distinct estimates. `named` are [slot, region] weights for one more start."""
        odds = self.looks.log_odds(self.looks.assumed) + self.bias
        affinity = np.exp((odds - odds.max(0)).clip(-30))
        starts = starting_poses(self.slots, self.points, affinity, self.usual)
        found = [self.start(pose, FIRST_SCATTER) for pose in starts]
        upright = overlay(self.slots, self.points, self.usual.turn[None], self.usual).pick(0)
        found += [self.start(pose, 2 * FIRST_SCATTER) for pose in (upright, self.usual, starts[0])]
        if len(self.slots) == len(self.points):
            found += [self._completed(pose, odds) for pose in (upright, *starts[:OVERLAID])]
        if named is not None and named.sum() > 1:
            found.append(self.from_names(named))
        found = SCHEDULE.survivors(found, self._step, [0])
        found = SCHEDULE.survivors(found + self._second_starts(found, affinity), self._step, [1, 2])
        close = [x for x in found if x.evidence > found[0].evidence - CLOSE]
        return [*map(self._settled, close), *found[len(close) :]] if len(close) > 1 else found

    def _settled(self, state: Estimate) -> Estimate:
        """Return it with the evidence that it ends at. Its names settle before its scatter does,
        and so one of two equal poses would win for having had more rounds."""
        later = state
        for _ in range(SETTLING):
            before, later = later.evidence, self._step(later)
            if later.evidence - before < 0.1:
                break
        return replace(state, evidence=max(state.evidence, later.evidence))

    def _second_starts(self, found: list[Estimate], affinity: Array) -> list[Estimate]:
        """Return estimates from the regions that the best so far explains, and from those that it
        leaves over. Strays no longer mislead the former; the latter may be another copy."""
        is_matched = np.sum(found[0].assigned, 0) > 0.5
        known, more = poses.stack([x.pose for x in found]), []
        for own in (is_matched, ~is_matched) if not is_matched.all() else ():
            if own.sum() >= max(3, NEARLY_WHOLE * len(self.slots)):
                laid = overlaid(self.slots, self.points[own], affinity[:, own], self.usual)
                more += [x for x in poses.each(laid)[:2] if is_new(x, known, self.slots)]
        return [self.improve(self.start(pose), 1) for pose in more]

    def start(self, pose: Pose, blur: float = FIRST_SCATTER) -> Estimate:
        scatter = blur * self.spacing
        variances = np.full(len(self.slots), scatter**2)
        assumed = self.looks.assumed
        return Estimate(
            pose, self.slots, variances, assumed, scatter, new_regions=self.expected_new
        )

    def from_names(self, named: Array) -> Estimate:
        first = self.start(poses.fit_pose(self.usual, named, self.slots, self.points, FREE))
        return self._learn(first, named, named)

    def _completed(self, pose: Pose, odds: Array) -> Estimate:
        """From the best one-to-one matching in that pose, improved in turn with the pose."""
        for _ in range(MATCHINGS):
            deadline.check()
            squares = cdist(self.slots, pose.to_atlas(self.points), "sqeuclidean")
            matched = np.zeros(odds.shape)
            matched[linear_sum_assignment(squares / self.spacing**2 - odds / 2)] = 1
            pose = poses.fit_pose(pose, matched, self.slots, self.points, FREE)
        presence = 1 - SLIP / len(self.slots)
        first = replace(self.start(pose), is_complete=True, presence=presence, new_regions=SLIP)
        return self._learn(first, matched, matched)

    def improve(self, state: Estimate, rounds: int) -> Estimate:
        return SCHEDULE.improved(state, self._step, rounds)

    def _step(self, state: Estimate) -> Estimate:
        deadline.check()
        moved, axes = state.pose.to_atlas(self.points), self.axes
        squares = cdist(state.places, moved, "sqeuclidean") / state.variances[:, None]
        height = gammaln((TAILS + axes) / 2) - gammaln(TAILS / 2)
        height -= axes / 2 * np.log(TAILS * np.pi * state.variances * state.pose.scale**2)
        odds = height[:, None] - (TAILS + axes) / 2 * np.log1p(squares / TAILS) - self.anywhere
        odds += self.looks.log_odds(state.keeping) + self.bias
        odds += logit(state.presence) - np.log(state.new_regions)
        assigned, _, evidence = marginals(odds, 2)
        evidence += self.unmatched(state.presence, state.new_regions) + self._prior(state)
        change = float(np.abs(assigned - state.assigned).max())
        state = replace(state, assigned=assigned, log_odds=odds, evidence=evidence, change=change)
        return self._learn(state, assigned, assigned * (TAILS + axes) / (TAILS + squares))

    def unmatched(self, presence: float, new_regions: float) -> float:
        """The log-probability that no slot is filled, and all regions are new."""
        empty = len(self.slots) * np.log1p(-presence)
        return float(empty + len(self.points) * np.log(new_regions) - new_regions)

    def _prior(self, state: Estimate) -> float:
        pose, rate = state.pose, state.new_regions / self.expected_new
        filling = COUNT_BELIEF * rel_entr(
            [PRESENT, 1 - PRESENT], [state.presence, 1 - state.presence]
        )
        counts = COMPLETE if state.is_complete else 1 + np.log(rate) - rate - filling.sum()
        angle = poses.angles(pose.turn[None], self.usual.turn[None]).item()
        peak = (np.sqrt(2 * np.pi) / LIKE_TURN) ** (1 if self.axes == 2 else 3)
        turning = 1 - UPRIGHT + UPRIGHT * peak * np.exp(-((angle / LIKE_TURN) ** 2) / 2)
        growth = np.log(pose.scale / self.usual.scale) / LIKE_SCALE
        return float(counts + np.log(turning) - np.log1p(growth**2))

    def _learn(self, state: Estimate, assigned: Array, weights: Array) -> Estimate:
        """The state that these matches suggest. `weights` count those for less that are far out."""
        pose = poses.fit_pose(state.pose, weights, self.slots, self.points, FREE)
        moved, mass = pose.to_atlas(self.points), weights.sum(1)
        shifts = weights @ moved - mass[:, None] * self.slots  # each times its mass
        modes = np.hstack([self.stretches, state.warp * self.warps])
        precision = np.eye(modes.shape[1]) + (modes.T * mass) @ modes / state.scatter**2
        covariance = np.linalg.inv(precision)
        amounts = covariance @ modes.T @ shifts / state.scatter**2
        unsure = ((modes @ covariance) * modes).sum(1)
        others = (1 - unsure * mass / state.scatter**2).clip(1e-3)[:, None]
        places = modes @ amounts - (unsure / state.scatter**2)[:, None] * shifts
        places, unsure = self.slots + places / others, unsure / others[:, 0]

        matched = assigned.sum(1).clip(max=1).sum()
        misses = (weights * cdist(places, moved, "sqeuclidean")).sum(1) / self.axes
        misses = misses @ (state.scatter**2 / (state.scatter**2 + unsure))
        scatter = (misses + SCATTER_BELIEF * (SCATTER * self.spacing) ** 2) / (
            matched + SCATTER_BELIEF
        )
        own = slice(self.stretches.shape[1], None)
        bent = np.square(amounts[own]).sum() / self.axes * state.warp**2
        told = self.warps.shape[1] - np.trace(covariance[own, own])
        if not state.is_complete:
            state = replace(
                state,
                presence=(matched + COUNT_BELIEF * PRESENT) / (len(self.slots) + COUNT_BELIEF),
                new_regions=(1 + max(0, len(self.points) - matched)) / (1 + 1 / self.expected_new),
            )
        return replace(
            state,
            pose=pose,
            places=places,
            variances=scatter + unsure.clip(max=1),
            keeping=self.looks.keeping(assigned),
            scatter=float(np.sqrt(scatter)),
            warp=float(np.sqrt((bent + WARP_BELIEF * WARP**2) / (told + WARP_BELIEF))),
        )
