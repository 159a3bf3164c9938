"""Train the network, by AdamW (Loshchilov and Hutter 2019) on fresh variations of the examples."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from labeler.arrays import Array
from labeler.fitting.cost_model import Training
from labeler.fitting.examples import UNKNOWN, Examples
from labeler.fitting.rows.augmentation import augment
from labeler.fitting.rows.frozen.features import Features, View, describe, spacing
from labeler.fitting.rows.frozen.network import Weights, forward
from labeler.fitting.rows.ranks import blur_of, with_ranks
from labeler.fitting.rows.stretches import Stretches

HIDDEN, PAIR_HIDDEN = 256, 48  # units, for a region and for a pair
GAPS = 5  # the last stands for all longer ones
FEWEST_STEPS, MOST_STEPS = 200, 3600  # between them, more examples get more steps
RATE, WARM_UP = 4e-3, 0.05  # the highest learning rate, which is reached after this share of steps
DROPOUT, DECAY = (
    0.1,
    0.1,
)  # the share of units left out, and the weight decay; against rote learning
ECHO_FROM = 32  # the latest batches; from so far back, one is nearly as good as a new one
REGIONS_A_STEP = 384  # from here on, the products of matrices run at full speed
MOST_REPEATS = 8  # of an example in a step, on average
RARE, MORE_OFTEN = 0.03, 8  # a label in this share of the examples is drawn by this factor more
MISLABELLED = 1e-3  # the probability below which a target is more likely wrong than the network

Batch = tuple[Features, Array, Array]  # and the targets of the two heads


def choose_view(examples: Examples, axis: int, ranks: int) -> View:
    """What most regions of the examples tell, with so many columns of `ranks`."""
    layouts, dimensions = examples.layouts, examples.layouts.position.shape[2]
    has_extent, has_size, has_silhouette = (
        bool(np.isfinite(values[layouts.present]).mean() > 0.5)
        for values in (layouts.extent, layouts.size, layouts.tilt)
    )
    sample = layouts[np.arange(min(50, len(examples.scenes)))]
    unit = float(np.median(spacing(sample))) if dimensions == 3 and not has_extent else 0
    columns = examples.columns + ("",) * ranks
    return View(dimensions, axis, unit, has_extent, has_size, has_silhouette, columns)


def train_network(
    training: Training, view: View, quantiles: Array, start: Weights | None = None
) -> Weights:
    """From random weights; or on from `start`, for half as long and at half the rate."""
    examples, rng, stream = training.examples, training.rng, batches(training, view, quantiles)
    steps = int(np.clip(3 * examples.layouts.present.sum() ** 0.75, FEWEST_STEPS, MOST_STEPS))
    if steps == MOST_STEPS:
        stream = _echo(stream, rng)
    if start:
        return train(start, stream, steps // 2, RATE / 2, rng)
    return train(initialise(stream, len(examples.labels), rng), stream, steps, RATE, rng)


def _shares(has_label: Array) -> Array | None:
    """How often to draw each example, if not all alike: more often if it has a rare label."""
    support = has_label.mean(0)
    rarest = np.where(has_label, support, 1).min(1)
    if rarest.min() >= RARE:
        return None
    weights = np.where(rarest < RARE, MORE_OFTEN, 1)
    return np.asarray(weights / weights.sum())


def batches(training: Training, view: View, quantiles: Array) -> Iterator[Batch]:
    """Without end. `quantiles` are those of `ranks`."""
    chosen, structure, rng = training.chosen, training.structure, training.rng
    examples = replace(training.examples, layouts=with_ranks(training.examples.layouts, quantiles))
    blur, none = blur_of(quantiles), len(examples.labels)
    # Places in chains, with room between chains; labels in none are out of reach.
    rank = np.full(none + 2, np.nan)
    for number, chain in enumerate(structure.chains):
        rank[list(chain)] = 4 * none * number + np.arange(len(chain))
    size = math.ceil(REGIONS_A_STEP / examples.layouts.present[chosen].sum(1).mean())
    size = min(size, MOST_REPEATS * len(chosen))
    stretches = Stretches(examples, chosen, structure) if structure.is_partly_seen else None
    shares = None if stretches else _shares(examples.counts[chosen] > 0)
    while True:
        scenes = rng.choice(chosen, size, p=shares)
        if stretches:
            others, ends = stretches.draw(rng, size)
            scenes = np.append(others, scenes)
        layouts = examples.layouts[scenes]
        truth = examples.truth[scenes, : layouts.present.shape[1]]
        if stretches:
            stretches.cut(layouts, ends, rng)
        layouts, truth = augment(layouts, truth, view, training, len(scenes) - size)
        if len(blur):
            layouts.columns[:] += blur * rng.standard_normal(layouts.columns.shape, np.float32)
        features, present = describe(layouts, view), layouts.present
        places = np.where(present, rank[truth], np.nan)
        ahead = places[:, None] - places[:, :, None]
        gap = np.where((ahead > 0) & (ahead < none), ahead, np.inf).min(2)[present]
        is_next = places[present][features.successors] == (places[present] + gap)[:, None]
        is_next &= features.successors >= 0
        link = is_next.argmax(1) * GAPS + gap.clip(1, GAPS).astype(int) - 1
        link = np.where(is_next.any(1), link, is_next.shape[1] * GAPS)
        link[(present & (truth == UNKNOWN)).any(1).repeat(present.sum(1))] = UNKNOWN
        yield features, truth[present], link


def _echo(stream: Iterator[Batch], rng: np.random.Generator) -> Iterator[Batch]:
    """Data echoing (Choi et al. 2019): a batch takes longer to make than to learn from, so each is
    followed by a recent one again."""
    recent: deque[Batch] = deque(maxlen=ECHO_FROM)
    for batch in stream:
        recent.append(batch)
        yield from (batch, recent[rng.integers(len(recent))])


def initialise(stream: Iterator[Batch], labels: int, rng: np.random.Generator) -> Weights:
    """Random weights, and the mean and spread by which the features are standardised."""
    samples = [next(stream)[0] for _ in range(20)]
    regions = np.concatenate([features.regions for features in samples])
    shapes = {
        "first": (regions.shape[1], HIDDEN),
        "second": (HIDDEN, HIDDEN),
        "label": (HIDDEN, labels + 1),
        "from": (HIDDEN, PAIR_HIDDEN),
        "to": (HIDDEN, PAIR_HIDDEN),
        "step": (samples[0].steps.shape[2], PAIR_HIDDEN),
        "gap": (PAIR_HIDDEN, GAPS),
        "end": (HIDDEN, 1),
    }
    weights = {name: rng.normal(0, shape[0] ** -0.5, shape) for name, shape in shapes.items()}
    weights |= {
        f"{name}_bias": np.zeros(shapes[name][1]) for name in ("first", "second", "label", "gap")
    }
    spread = np.maximum(regions.std(0, dtype=float), 0.05 * np.minimum(1, np.abs(regions).max(0)))
    weights |= {
        "pair_bias": np.zeros(PAIR_HIDDEN),
        "mean": regions.mean(0),
        "spread": np.where(spread > 1e-20, spread, 1),
    }
    return {name: array.astype(np.float32) for name, array in weights.items()}


def _error(log_probabilities: Array, targets: Array) -> Array:
    """The slope of the loss at the logits. A target that the network finds all but impossible is
    likely a wrong example, and counts less."""
    error, rows = np.exp(log_probabilities.clip(-30)), np.arange(len(targets))
    share = error[rows, targets]
    error[rows, targets] -= 1
    weight = (targets != UNKNOWN) * share / (share + MISLABELLED) / len(targets)
    return np.asarray(error * weight[:, None].astype(np.float32))


def gradients(w: Weights, batch: Batch, dropout: Array) -> Weights:
    """Of the cross-entropy of both heads, by backpropagation through `forward`."""
    features, labels, links = batch
    out = forward(w, features, dropout)
    count, candidates = features.successors.shape
    d_label, d_link = _error(out.labels, labels), _error(out.links, links)
    d_gap, d_end = d_link[:, :-1].reshape(count * candidates, -1), d_link[:, -1:]
    d_pairs = (d_gap @ w["gap"].T) * (out.pairs > 0)
    d_from = d_pairs.reshape(count, candidates, -1).sum(1)
    gather = (
        np.ones(len(d_pairs), np.float32),
        features.successors.ravel() % count,
        np.arange(len(d_pairs) + 1),
    )
    d_to = sparse.csc_array(gather, shape=(count, len(d_pairs))) @ d_pairs
    heads = {"label": d_label, "from": d_from, "to": d_to, "end": d_end}
    d_second = (
        np.hstack([*heads.values()]) @ np.hstack([w[name] for name in heads]).T * (out.second > 0)
    )
    d_first = (d_second @ w["second"].T) * (out.first > 0) * dropout
    biases = {"first": d_first, "second": d_second, "label": d_label, "pair": d_from, "gap": d_gap}
    return {
        "first": out.inputs.T @ d_first,
        "second": out.first.T @ d_second,
        "step": features.steps.reshape(len(d_pairs), -1).T @ d_pairs,
        "gap": out.pairs.T @ d_gap,
        **{name: out.second.T @ slope for name, slope in heads.items()},
        **{f"{name}_bias": slope.sum(0) for name, slope in biases.items()},
    }


def train(
    start: Weights, stream: Iterator[Batch], steps: int, rate: float, rng: np.random.Generator
) -> Weights:
    weights = {name: array.copy() for name, array in start.items()}
    first, second = (
        {name: np.zeros_like(array) for name, array in start.items()} for _ in range(2)
    )
    masks = (rng.random((4 * REGIONS_A_STEP, HIDDEN)) >= DROPOUT).astype(np.float32) / (1 - DROPOUT)
    for step in range(1, steps + 1):
        batch = next(stream)
        pace = rate * min(1, step / (WARM_UP * steps)) * (1 + math.cos(math.pi * step / steps)) / 2
        dropout = masks[rng.integers(len(masks), size=len(batch[1]))]
        for name, slope in gradients(weights, batch, dropout).items():
            slope += 1e-12  # keeps the moments of dead units from decaying into slow denormals
            first[name] += 0.1 * (slope - first[name])
            second[name] += 0.01 * (slope * slope - second[name])
            weights[name] *= 1 - pace * DECAY
            weights[name] -= (
                pace * math.sqrt(1 - 0.99**step) * first[name] / (np.sqrt(second[name]) + 1e-8)
            )
    return weights
