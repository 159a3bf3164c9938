"""Fit an atlas to labelled scenes: align them, and fit a field to places and one to appearance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.atlas.classifier import fit_classifier
from labeler.fitting.atlas.descriptor import choose_descriptor
from labeler.fitting.atlas.field_fitting import Samples, fit_field, smooth_modes
from labeler.fitting.atlas.mixture import fit_background
from labeler.fitting.atlas.parts import Appearance, Atlas, Places, Turns, Weights
from labeler.fitting.atlas.procrustes import NamedPoints, align
from labeler.fitting.examples import FEWEST_FALSE, UNKNOWN, Examples
from labeler.fitting.poses import Freedom, Pose, points_of

MOST_EXAMPLES = 500  # more would add little
FINEST_PLACE, FINEST_FEATURE = 0.005, 0.05  # the least noise: in radii, and in standard deviations
MANY_FEATURES = 5  # from here on, a classifier adds what the field misses
WIDE_TURN, BEYOND_CHANCE = np.pi / 4, 7.0  # radians; the logarithm of odds of about 1,000 to 1
UNIFORM_SHARES = (0.0, 0.1, 0.5, 1.0)  # of scenes that are turned like no example; one is chosen
UNKNOWN_A_FALSE = 3  # one in so many regions that stayed unknown is taken for false
FALSE_SHAPES = (0.5, 5)  # a scene may always have several times the usual false regions


def slots_for(examples: Examples, most: Array) -> Array:
    """Each slot's label. A label has as many as an example filled and the spec allows."""
    return np.repeat(np.arange(len(most)), np.minimum(examples.counts.max(0), most))


def named_points(examples: Examples) -> list[NamedPoints]:
    axes, none = len(examples.scenes[0].axes), len(examples.labels)
    return [
        NamedPoints(points_of(scene, axes)[is_named], truth[is_named])
        for scene, truth in zip(examples.scenes, examples.truths, strict=True)
        if (is_named := (truth >= 0) & (truth < none)).any()
    ]


def fit_atlas(examples: Examples, most: Array, freedom: Freedom | None) -> Atlas:
    """`most` is by label; without a `freedom`, places are left out."""
    examples = examples.only(_subsample(examples))
    label_of_slot = slots_for(examples, most)
    copy = np.arange(len(label_of_slot)) - label_of_slot.searchsorted(label_of_slot)
    places, filled = None, examples.counts[:, label_of_slot] > copy
    if freedom:
        places, filled = _fit_places(examples, label_of_slot, freedom)
    appearance = _fit_appearance(examples, any_scale=bool(freedom and freedom.scale))
    unknown = ((examples.truth == UNKNOWN) & examples.layouts.present).sum(1)
    false = (examples.truth == len(most)).sum(1) + unknown / UNKNOWN_A_FALSE + FEWEST_FALSE
    shape = np.clip(false.mean() ** 2 / max(false.var() - false.mean(), 1e-9), *FALSE_SHAPES)
    classifier = 0.5 if appearance and appearance.classifier else 0.0  # of appearance's weight
    weights = Weights(appearance=1 - classifier, classifier=classifier)
    return Atlas(label_of_slot, filled, false.mean(), shape, places, appearance, weights)


def _subsample(examples: Examples) -> Array:
    """Of very many examples: the first half as they come, and then those with rare labels."""
    has = examples.counts > 0
    rarity = (has / has.sum(0).clip(1)).max(1)
    rarity[: MOST_EXAMPLES // 2] = np.inf
    return np.sort(np.argsort(-rarity, kind="stable")[:MOST_EXAMPLES])


def _fit_places(examples: Examples, label_of_slot: Array, freedom: Freedom) -> tuple[Places, Array]:
    """Also which slots each example fills."""
    named = named_points(examples)
    found = align(named, label_of_slot, freedom)
    each, usual = _reframe(found.poses, found.mean, freedom)
    axes, none = found.mean.shape[1], len(examples.labels)
    moved = [
        each.pick(i).to_atlas(points_of(scene, axes)) for i, scene in enumerate(examples.scenes)
    ]
    points, truth = np.concatenate(moved), np.concatenate(examples.truths)
    scene = np.repeat(np.arange(len(named)), [len(own) for own in found.slots])
    samples = Samples(scene, np.concatenate(found.slots), points[(truth >= 0) & (truth < none)])
    samples = samples[samples.row >= 0]
    mean = samples.means(len(label_of_slot))
    filled = np.zeros((len(named), len(label_of_slot)), bool)
    filled[samples.scene, samples.row] = True
    places = Places(
        fit_field(samples, smooth_modes(mean), poses.pose_modes(mean, freedom), FINEST_PLACE),
        fit_background(points),
        freedom,
        usual,
        float(np.log(each.scale).std()),
        _fit_turns(each.turn, freedom),
        np.array([own.mean(0) for own in moved]),
        np.array([poses.radius(own) for own in moved]),
    )
    return places, filled


def _reframe(each: Pose, mean: Array, freedom: Freedom) -> tuple[Pose, Pose]:
    """The examples' poses for an atlas that is centred, of radius 1 and turned as most examples
    are; and the usual pose."""
    density = Turns(each.turn, 0).similarity(each.turn).sum(1)
    facing = each.turn[density.argmax()]
    size = poses.radius(mean) or 1.0
    centres = each.to_scene(mean.mean(0, keepdims=True))[:, 0]
    each = Pose(each.turn @ facing.T, each.scale * size, centres)
    return each, Pose(np.eye(len(facing)), np.array(np.median(each.scale)), np.median(centres, 0))


def _fit_turns(seen: Array, freedom: Freedom) -> Turns:
    """With the share of any turn that best predicts each example from the others."""
    turns = Turns(seen, 0.0)
    if not freedom.turn:
        return turns
    similarity = turns.similarity(seen)
    like_others = (similarity.sum(1) - similarity.diagonal()) / max(1, len(seen) - 1)

    def log_likelihood(uniform_share: float) -> float:
        density = (1 - uniform_share) * like_others + uniform_share * turns.of_any_turn(seen)
        return float(np.log(density + 1e-12).sum())

    # A few examples that face all ways leave gaps by chance, and a new scene may fall into one.
    upright = np.eye(seen.shape[-1])[None]
    face_all_ways = poses.angles(seen[~poses.is_mirrored(seen)], upright).max(initial=0) > WIDE_TURN
    gaps_may_be_chance = face_all_ways and log_likelihood(0) - log_likelihood(1) < BEYOND_CHANCE
    shares = [share for share in UNIFORM_SHARES if share or not gaps_may_be_chance]
    return replace(turns, uniform_share=max(shares, key=log_likelihood))


def _fit_appearance(examples: Examples, any_scale: bool) -> Appearance | None:
    descriptor = choose_descriptor(examples.scenes, examples.truths, examples.columns, any_scale)
    if descriptor is None:
        return None
    none, truth = len(examples.labels), np.concatenate(examples.truths)
    values = _impute([descriptor.of(scene) for scene in examples.scenes], truth)
    scene = np.repeat(np.arange(len(examples.scenes)), list(map(len, examples.scenes)))
    samples = Samples(scene, truth, values)[(truth >= 0) & (truth < none)]
    offsets = np.tile(np.eye(values.shape[1]), (none, 1, 1))  # a scene may shift all labels alike
    is_many = values.shape[1] >= MANY_FEATURES and len(np.unique(truth[truth >= 0])) > 1
    return Appearance(
        descriptor,
        fit_field(samples, [offsets], offsets[..., :0], FINEST_FEATURE),
        fit_background(values),
        fit_classifier(values[truth >= 0], truth[truth >= 0], none) if is_many else None,
    )


def _impute(features: Sequence[Array], truth: Array) -> Array:
    """A missing value gets the mean of its class, give or take as much as the others differ."""
    values, rng = np.concatenate(features), np.random.default_rng(0)
    for column in values.T:
        for own in (truth == x for x in np.unique(truth[np.isnan(column)])):
            known, missing = column[own & ~np.isnan(column)], own & np.isnan(column)
            middle, spread = (known.mean(), known.std()) if len(known) > 1 else (0, 1)
            column[missing] = rng.normal(middle, spread, missing.sum())
    return values
