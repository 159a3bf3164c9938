"""The network for rows as plain arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.learn.rows.costs import CostWeights, RowNetwork
from labeler.learn.rows.frozen.features import View, describe
from labeler.learn.rows.frozen.layout import layouts_of
from labeler.learn.rows.frozen.network import forward
from labeler.learn.rows.ranks import with_ranks
from labeler.regions.scene import Scene

_WEIGHT = "weight_"


def to_arrays(fitted: RowNetwork) -> dict[str, Any]:
    view = fitted.view
    return {
        "labels": np.array(fitted.labels, str),
        "chain_lengths": np.array([len(chain) for chain in fitted.chains], int),
        "chain_labels": np.array([label for chain in fitted.chains for label in chain], int),
        "mirror": np.array(fitted.mirror, int),
        "axes": [view.dimensions, view.axis],
        "unit": view.unit,
        "uses": [view.has_extent, view.has_size, view.has_silhouette],
        "columns": np.array(view.columns, str),
        "mix": fitted.mix,
        "calibration": fitted.calibration,
        "quantiles": fitted.quantiles,
        "wariness": fitted.reject_threshold,
        "bare_calibration": fitted.bare_calibration,
        **{
            _WEIGHT + k: w.astype(np.float16) if w.ndim == 2 else w
            for k, w in fitted.weights.items()
        },
    }


def from_arrays(stored: Mapping[str, Array]) -> RowNetwork:
    """Raises if they do not agree."""
    (dimensions, axis), (extent, size, silhouette) = (
        stored["axes"].tolist(),
        stored["uses"].tolist(),
    )
    view = View(
        dimensions,
        axis,
        float(stored["unit"]),
        extent,
        size,
        silhouette,
        tuple(stored["columns"].tolist()),
    )
    chains = np.split(stored["chain_labels"], stored["chain_lengths"].cumsum())[:-1]
    slope, offset = stored["calibration"].tolist()
    bare_slope, bare_offset = stored.get("bare_calibration", stored["calibration"]).tolist()
    numbers = slope, offset, bare_slope, bare_offset
    fitted = RowNetwork(
        tuple(stored["labels"].tolist()),
        tuple(tuple(chain.tolist()) for chain in chains),
        tuple(stored["mirror"].tolist()),
        view,
        {
            k.removeprefix(_WEIGHT): stored[k].astype(np.float32)
            for k in stored
            if k.startswith(_WEIGHT)
        },
        CostWeights(*stored["mix"].tolist()),
        (slope, offset),
        stored.get("quantiles", np.empty((0, 0))),
        float(stored.get("wariness", 0)),
        (bare_slope, bare_offset),
    )
    members = stored["chain_labels"].tolist()
    probe = Scene("", "", ("0",), columns=dict.fromkeys("xyz"[:dimensions], np.zeros(1)))
    layouts = with_ranks(layouts_of([probe], dimensions, view.columns), fitted.quantiles)
    output = forward(fitted.weights, describe(layouts, view))
    if (
        output.labels.shape[1] != len(fitted.labels) + 1
        or len(set(members) & set(range(len(fitted.labels)))) < len(members)
        or sorted(fitted.mirror) not in ([], list(range(len(fitted.labels) + 1)))
        or not np.isfinite(
            [*output.labels[0], *fitted.mix, fitted.reject_threshold, *numbers]
        ).all()
        or min(fitted.mix[:4]) < 0
    ):
        raise ValueError("its arrays do not agree")
    return fitted
