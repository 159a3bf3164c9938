"""Fit an atlas to labelled scenes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.learn import poses
from labeler.learn.atlas.classifier import fit_classifier
from labeler.learn.atlas.descriptor import choose_descriptor
from labeler.learn.atlas.field_fitting import Samples, bends, fit_field, tints
from labeler.learn.atlas.mixture import fit_background
from labeler.learn.atlas.parts import Appearance, Atlas, Places, Turns, Weights
from labeler.learn.atlas.procrustes import FINEST, NamedPoints, align
from labeler.learn.examples import UNKNOWN, Examples
from labeler.learn.poses import Freedom, Pose, points_of

MOST_EXAMPLES = 500  # more would add little
FEWEST_FALSE = 0.3  # in a scene, even if no example has one
FINEST_LOOK = 0.05  # in deviations of a trait over all regions
MANY_TRAITS = 5  # from here on, a classifier gives a second opinion
ANYHOW = (0.0, 0.1, 0.5, 1.0)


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
    examples = examples.only(_varied(examples))
    label_of_slot = slots_for(examples, most)
    copy = np.arange(len(label_of_slot)) - label_of_slot.searchsorted(label_of_slot)
    places, filled = None, examples.counts[:, label_of_slot] > copy
    if freedom:
        places, filled = _places(examples, label_of_slot, freedom)
    appearance = _looks(examples, any_scale=bool(freedom and freedom.scale))
    in_doubt = ((examples.truth == UNKNOWN) & examples.layouts.present).sum(1)
    false = (examples.truth == len(examples.labels)).sum(1) + in_doubt / 3 + FEWEST_FALSE
    shape = np.clip(false.mean() ** 2 / max(false.var() - false.mean(), 1e-9), 0.5, 5)
    weights = (
        Weights(appearance=0.5, classifier=0.5)
        if appearance and appearance.classifier
        else Weights()
    )
    return Atlas(
        label_of_slot, filled, float(false.mean()), float(shape), places, appearance, weights
    )


def _varied(examples: Examples) -> Array:
    """Of very many examples: the first half as they come, and then those with rare labels."""
    has = examples.counts > 0
    rarity = (has / has.sum(0).clip(1)).max(1)
    rarity[: MOST_EXAMPLES // 2] = np.inf
    return np.sort(np.argsort(-rarity, kind="stable")[:MOST_EXAMPLES])


def _places(examples: Examples, label_of_slot: Array, freedom: Freedom) -> tuple[Places, Array]:
    """Also which slots each example fills."""
    named = named_points(examples)
    found = align(named, label_of_slot, freedom)
    each, usual = _reframed(found.poses, found.mean, freedom)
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
        fit_field(samples, bends(mean), poses.slack(mean, freedom), 5 * FINEST),
        fit_background(points, truth == none),
        freedom,
        usual,
        float(np.log(each.scale).std()),
        _turns(each.turn, freedom),
        np.array([own.mean(0) for own in moved]),
        np.array([poses.radius(own) for own in moved]),
    )
    return places, filled


def _reframed(each: Pose, mean: Array, freedom: Freedom) -> tuple[Pose, Pose]:
    """The examples' poses for an atlas that is centred, of radius 1 and turned as most examples
    are; and the usual pose."""
    company = Turns(each.turn, 0).similarity(each.turn).sum(1)
    facing = each.turn[company.argmax()]
    size = poses.radius(mean) or 1.0
    centres = each.to_scene(mean.mean(0, keepdims=True))[:, 0]
    each = Pose(each.turn @ facing.T, each.scale * size, centres)
    return each, Pose(np.eye(len(facing)), np.array(np.median(each.scale)), np.median(centres, 0))


def _turns(seen: Array, freedom: Freedom) -> Turns:
    """With the share of any turn that best foretells each example from the others."""
    turns = Turns(seen, 0.0)
    if not freedom.turn:
        return turns
    similarity = turns.similarity(seen)
    like_others = (similarity.sum(1) - similarity.diagonal()) / max(1, len(seen) - 1)

    def foretold(uniform_share: float) -> float:
        density = (1 - uniform_share) * like_others + uniform_share * turns.of_any_turn(seen)
        return float(np.log(density + 1e-12).sum())

    return replace(turns, uniform_share=max(ANYHOW, key=foretold))


def _looks(examples: Examples, any_scale: bool) -> Appearance | None:
    traits = choose_descriptor(examples.scenes, examples.truths, examples.columns, any_scale)
    if traits is None:
        return None
    none, truth = len(examples.labels), np.concatenate(examples.truths)
    values = _completed([traits.of(scene) for scene in examples.scenes], truth)
    scene = np.repeat(np.arange(len(examples.scenes)), list(map(len, examples.scenes)))
    samples = Samples(scene, truth, values)[(truth >= 0) & (truth < none)]
    no_slack = np.zeros((none, values.shape[1], 0))
    is_many = values.shape[1] >= MANY_TRAITS and len(np.unique(truth[truth >= 0])) > 1
    return Appearance(
        traits,
        fit_field(samples, tints(samples, none), no_slack, FINEST_LOOK),
        fit_background(values, truth == none),
        fit_classifier(values[truth >= 0], truth[truth >= 0], none) if is_many else None,
    )


def _completed(traits: Sequence[Array], truth: Array) -> Array:
    """A blank is filled with the mean of its class, give or take as much as the others differ."""
    values, rng = np.concatenate(traits), np.random.default_rng(0)
    for column in values.T:
        for own in (truth == x for x in np.unique(truth[np.isnan(column)])):
            known, blank = column[own & ~np.isnan(column)], own & np.isnan(column)
            middle, spread = (known.mean(), known.std()) if len(known) > 1 else (0, 1)
            column[blank] = rng.normal(middle, spread, blank.sum())
    return values
