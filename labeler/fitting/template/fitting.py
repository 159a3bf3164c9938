"""Make a template of the first example, and blend the others into it."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.cost_model import BARRED, PINNED
from labeler.fitting.examples import Examples
from labeler.fitting.poses import Pose
from labeler.fitting.template import looks
from labeler.fitting.template.parts import Template
from labeler.fitting.template.starts import spacing_of
from labeler.regions.scene import Scene

OUTLYING = 4  # times the median distance of an example's regions from their slots


def fit_template(examples: Examples) -> Template:
    """The example with the most names comes first."""
    none = len(examples.labels)
    pairs = list(zip(examples.scenes, examples.truths, strict=True))
    pairs.sort(key=lambda pair: -(pair[1] < none).sum())
    (first, labels), names = pairs[0], looks.feature_names(pairs[0][0])
    points = poses.points_of(first, len(first.axes))
    usual = Pose(np.eye(len(first.axes)), np.array(poses.radius(points) or 1.0), points.mean(0))
    samples = [_features(scene, names) for scene, _ in pairs]
    everyone = np.concatenate([truth for _, truth in pairs]), np.concatenate(samples), len(pairs)
    template = Template(labels, usual.to_atlas(points), usual, names, samples[0], *everyone)
    counts = np.ones(len(labels))
    for scene, truth in pairs[1:]:
        template, counts = _blended(template, counts, scene, truth, none)
    return template


def _features(scene: Scene, names: tuple[str, ...]) -> Array:
    """A blank has its feature's mean."""
    values = np.ma.masked_invalid(looks.features(scene, names))
    return np.where(values.mask, values.mean(0).filled(0), values.data)


def _blended(
    template: Template, counts: Array, scene: Scene, truth: Array, none: int
) -> tuple[Template, Array]:
    """Each slot moves to the mean of its regions, of which it has had `counts`. A region with a
    label that has no slot yet gets one. So does the only region of a label, if it lies far from
    that label's slots: a part that has two places is never midway between them."""
    is_same = template.label_of_slot[:, None] == truth
    is_sure = is_same & (is_same.sum(0) == 1) & (is_same.sum(1) == 1)[:, None] & (truth < none)
    is_open = (template.label_of_slot == none)[:, None] & ~np.isin(truth, template.label_of_slot)
    bias = np.select([is_sure, is_same | is_open], [PINNED, 0], BARRED)
    estimate = template.registration(scene, bias).register(is_sure * 1.0)[0]
    slot, region = np.nonzero(np.asarray(estimate.assigned) > 0.5)
    places = estimate.pose.to_atlas(poses.points_of(scene, template.axes))
    misses = np.where(is_same, cdist(template.places, places), np.inf).min(0)
    is_lone = (np.bincount(truth)[truth] == 1) & (truth < none)
    usual = np.median(misses[is_same.any(0)]) if is_same.any() else 0
    far = max(spacing_of(template.places), OUTLYING * usual)
    is_new = ~np.isin(truth, [none, *template.label_of_slot])
    is_moved = is_lone & ~is_new & (misses > far)
    slot, region = slot[~is_moved[region]], region[~is_moved[region]]
    new = np.setdiff1d(np.flatnonzero(is_new | is_moved), region)
    features = _features(scene, template.feature_names)
    if len(slot):  # what all regions share, such as a scale, is no difference
        features += template.features[slot].mean(0) - features[region].mean(0)
    labels, counts = template.label_of_slot.copy(), counts.copy()
    labels[slot], counts[slot] = truth[region], counts[slot] + 1

    def blend(own: Array, found: Array) -> Array:
        own = own.copy()
        own[slot] += (found[region] - own[slot]) / counts[slot, None]
        return np.concatenate([own, found[new]])

    return replace(
        template,
        label_of_slot=np.append(labels, truth[new]),
        places=blend(template.places, places),
        features=blend(template.features, features),
    ), np.append(counts, np.ones(len(new)))
