# FROZEN: stored costs depend on every detail of this file; see __init__.py.
"""A small network with two heads: which label a region has, and which region follows it in a
chain, how many places on."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from labeler.arrays import Array
from labeler.fitting.rows.frozen.features import Features

Weights: TypeAlias = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Activations:
    inputs: Array
    first: Array
    second: Array
    pairs: Array
    labels: Array  # [region, label or, last, none]: log-probabilities
    links: Array  # [region, (candidate, gap) or, last, none]


def _log_softmax(logits: Array) -> Array:
    logits = logits - logits.max(1, keepdims=True)
    return np.asarray(logits - np.log(np.exp(logits).sum(1, keepdims=True)))


def forward(w: Weights, features: Features, dropout: Array | float = 1.0) -> Activations:
    inputs = ((features.regions - w["mean"]) / w["spread"]).clip(-6, 6)
    first = np.maximum(inputs @ w["first"] + w["first_bias"], 0) * dropout
    second = np.maximum(first @ w["second"] + w["second_bias"], 0)
    count, candidates, _ = features.steps.shape
    pairs = (features.steps.reshape(count * candidates, -1) @ w["step"]).reshape(
        count, candidates, -1
    )
    pairs += (second @ w["from"] + w["pair_bias"])[:, None] + (second @ w["to"])[
        features.successors
    ]
    pairs = np.maximum(pairs, 0).reshape(count * candidates, -1)
    gaps = (pairs @ w["gap"] + w["gap_bias"]).reshape(count, candidates, -1)
    gaps[features.successors < 0] = -40
    return Activations(
        inputs,
        first,
        second,
        pairs,
        _log_softmax(second @ w["label"] + w["label_bias"]),
        _log_softmax(np.concatenate([gaps.reshape(count, -1), second @ w["end"]], 1)),
    )
