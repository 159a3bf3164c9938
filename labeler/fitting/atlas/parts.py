"""What an atlas holds. A label has one slot for each region that may carry it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.fitting.atlas.classifier import Classifier
from labeler.fitting.atlas.descriptor import Descriptor
from labeler.fitting.atlas.field import Field
from labeler.fitting.atlas.mixture import Mixture
from labeler.fitting.poses import Freedom, Pose, angles, is_mirrored, pose_modes
from labeler.regions.scene import Scene

LIKE_TURN = 0.35  # radians; how far a scene's turn is expected to be from an example's
STEADIEST_SCALE = 0.1  # as a logarithm; a scene's scale may be so far off, whatever the examples'
OWN_FILLING = 0.7  # the share of slots that a scene fills just as an example like it does


@dataclass(frozen=True, eq=False)
class Turns:
    """How the examples were turned and mirrored."""

    seen: Array  # [example, axis, axis]
    uniform_share: float  # the share of scenes that are turned like no example

    def similarity(self, turns: Array) -> Array:
        """[turn, example]: the density around each example, where 1 is that of any turn."""
        axes = turns.shape[-1]
        all_turns = 2 * np.pi if axes == 2 else 8 * np.pi**2
        like_turns = (2 * np.pi * LIKE_TURN**2) ** (0.5 if axes == 2 else 1.5)
        closeness = np.exp(-np.square(angles(turns, self.seen) / LIKE_TURN) / 2)
        return np.asarray(closeness * all_turns / like_turns)

    def of_any_turn(self, turns: Array) -> Array:
        mirrored = float(is_mirrored(self.seen).mean())
        return np.where(is_mirrored(turns), mirrored, 1 - mirrored)

    def log_density(self, turns: Array) -> Array:
        like = (1 - self.uniform_share) * self.similarity(turns).mean(1)
        return np.asarray(np.log(like + self.uniform_share * self.of_any_turn(turns) + 1e-12))


@dataclass(frozen=True, eq=False)
class Places:
    """Where each slot lies, in the atlas's own frame."""

    field: Field
    background: Mixture
    freedom: Freedom
    usual: Pose  # of the examples; it holds for whatever is not free
    scale_spread: float  # of the examples' log scales
    turns: Turns
    # By example, the centre and the radius of its regions: what part of the atlas a scene shows.
    centres: Array
    radii: Array

    @property
    def axes(self) -> int:
        return int(self.field.mean.shape[1])

    @cached_property
    def posable_field(self) -> Field:
        """The field, with further modes for the small moves that a free pose allows."""
        return self.field.with_modes(pose_modes(self.field.mean, self.freedom))

    def log_prior(self, poses: Pose) -> Array:
        """Student's t of three degrees in the log scale, since units and resolutions do change."""
        turning = self.turns.log_density(poses.turn) if self.freedom.turn else 0
        growth = np.log(poses.scale / self.usual.scale) / max(self.scale_spread, STEADIEST_SCALE)
        return np.asarray(turning - 2 * np.log1p(np.square(growth) / 3))


@dataclass(frozen=True, eq=False)
class Appearance:
    """What each label looks like."""

    descriptor: Descriptor
    field: Field
    background: Mixture
    classifier: Classifier | None

    def observe(self, scene: Scene) -> tuple[Array, Array, Array | None]:
        """The regions' features; their log-density if false; and the classifier's log-odds."""
        if self not in scene.cache:
            values = self.descriptor.of(scene)
            odds = self.classifier.log_odds(values) if self.classifier else None
            scene.cache[self] = values, self.background.log_density(values), odds
        observed: tuple[Array, Array, Array | None] = scene.cache[self]
        return observed


class Weights(NamedTuple):
    """Of the parts of the log-odds that a slot holds a region. Older fits tuned them."""

    places: float = 1.0
    appearance: float = 1.0
    classifier: float = 0.0
    naming: float = 0.0  # is added to all


@dataclass(frozen=True, eq=False)
class Atlas:
    label_of_slot: Array
    filled: Array  # [example, slot]
    false_regions: float  # in a scene, on average
    false_shape: float  # the shape of the gamma distribution of that average, over scenes
    places: Places | None  # unless they say nothing
    appearance: Appearance | None
    weights: Weights

    @cached_property
    def filling(self) -> tuple[Array, Array, Array]:
        """By slot, how often it is filled. And [example, slot], the log-probabilities that it is
        filled and that it is empty, in a scene like that example."""
        share = (self.filled.sum(0) + 0.5) / (len(self.filled) + 1)
        near = OWN_FILLING * self.filled + (1 - OWN_FILLING) * share
        return share, np.log(near), np.log1p(-near)

    @cached_property
    def unanchored(self) -> "Atlas":
        """For a scene at any place and scale, whatever the examples were."""
        if not self.places:
            return self
        freedom = self.places.freedom._replace(place=True, scale=True)
        return replace(self, places=replace(self.places, freedom=freedom))
