"""Pool the scenes' scores, with bootstrap intervals over scenes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

RESAMPLES = 1000
COUNTS = ("edges", "matchings", "listed", "nodes", "interpretations")  # of the paper's algorithms
LOWER_IS_BETTER = (
    *("no_answer", "false_named", "unfamiliar", "brier", "spoiled", "made_worse"),
    *("seconds", "segment_seconds", *COUNTS),
)
MEANINGS = {
    "f1": "twice the right names, over the true regions and the names given together",
    "accuracy": "true regions that are named right",
    "precision": "names given that are right",
    "scenes_right": "scenes in which every true region is named right",
    "no_answer": "scenes that got no name at all",
    "top_k": "scenes in which one of the listed interpretations is wholly right",
    "false_named": "false regions that got a name",
    "jaccard": "overlap of a label's pixels with the truth's, from 0 to 1",
    "proven": "scenes whose search ended within the time limit",
    "unfamiliar": "scenes that the fitted spec warns of, as unlike its examples",
    "confident": "true regions named with a confidence of 0.99 or more",
    "confident_right": "of those, the ones that are right",
    "sure": "names given with a confidence of 0.9 or more",
    "sure_right": "of those, the ones that are right",
    "brier": "mean squared error of the confidence; lower is better",
    "seconds": "median time to search one scene, without reading or segmenting it",
    "segment_seconds": "median time to segment one scene",
    "edges": "median number of pairs of a label and a region within its bounds",
    "matchings": "median number of maximum matchings of those edges, by the permanent",
    "listed": "median number of matchings that the search put to the test",
    "nodes": "median number of nodes that the branch and bound visited",
    "interpretations": "median number of matchings that meet all the rules",
    "after_bounds": "median number of namings that the bounds allow",
    "after_matching": "of those, the ones that use no region twice",
    "after_restrictions": "of those, the ones that meet the restrictions",
    "after_relations": "of those, the ones that meet the hard relations",
    "flagged": "scenes that fail the check",
    "mended": "wrong names, or wrong pixels, that are put right",
    "spoiled": "right pixels that are made wrong, for each wrong one",
    "unchanged": "right names, or right pixels, that are left alone",
    "right_before": "pixels with the right name before mending",
    "right_after": "pixels with the right name after mending",
    "objects_right": "objects that end with a Dice coefficient of 0.8 or more",
    "made_worse": "scenes that lose over 0.5% of their right pixels",
    "extras_dropped": "doubled and false boxes that lose their name",
    "own_cores": "objects' cores that are 95% under one name of their own",
    "one_piece": "labels that are 99% one piece",
    "kept": "pixels that keep any name",
}


class Figure(NamedTuple):
    value: float
    low: float
    high: float
    scenes: int


Records = dict[str, list[dict[str, Any]]]  # by variant
Metrics = dict[str, dict[str, Figure]]


def is_median(metric: str) -> bool:
    return metric in ("seconds", "segment_seconds", *COUNTS) or metric.startswith("after_")


def pool(records: Sequence[dict[str, Any]], seed: int) -> dict[str, Figure]:
    """Repeats of a scene are drawn together, since they are not independent."""
    scenes: dict[str, int] = {}
    owners = [scenes.setdefault(record["source"], len(scenes)) for record in records]
    sums: dict[str, Any] = defaultdict(lambda: np.zeros((len(scenes), 2)))
    values: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for owner, record in zip(owners, records, strict=True):
        for name, share in record["shares"].items():
            sums[name][owner] += share
        for name, value in record["medians"].items():
            values[name].append((value, owner))
    names = sorted((name for name in sums if sums[name][:, 1].any()), key=lambda name: ":" in name)
    table = np.array([sums[name] for name in names]).reshape(len(names), len(scenes), 2)
    ordered = {name: np.array(sorted(pairs)).T for name, pairs in values.items()}

    # The first row has each scene once, and the others are the resamples.
    rng, count = np.random.default_rng(seed), len(scenes)
    weights = np.vstack(
        [np.ones(count), rng.multinomial(count, np.full(count, 1 / count), RESAMPLES)]
    )
    parts, wholes = table[..., 0] @ weights.T, table[..., 1] @ weights.T
    rows = list(np.divide(parts, wholes, out=np.full(parts.shape, np.nan), where=wholes > 0))
    for numbers, whose in ordered.values():
        reach = weights[:, whose.astype(int)].cumsum(1)
        rows.append(numbers[(reach < reach[:, -1:] / 2).sum(1)])
    sizes = [*(table[..., 1] > 0).sum(1).tolist(), *(len(set(x[1])) for x in ordered.values())]
    ordered_rows = np.sort(np.array(rows)[:, 1:], axis=1)  # with any NaN last
    known = np.isfinite(ordered_rows).sum(1)
    ends = np.take_along_axis(
        ordered_rows, np.outer(known - 1, [0.025, 0.975]).round().astype(int), 1
    )
    return {
        name: Figure(float(row[0]), float(low), float(high), size)
        for name, row, (low, high), size in zip([*names, *ordered], rows, ends, sizes, strict=True)
    }
