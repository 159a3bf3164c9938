"""An experiment's outcome in words: which setting won, and whether that is beyond chance."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.experiment.config import Settings, Variant, match_in
from labeler.experiment.metrics import NO_ANSWER, Metrics, Records

# The first of these on which the variants differ decides. Each has its words.
DECIDING = {
    "accuracy": "of the regions named right",
    "right_after": "of the pixels named right after mending",
    "mended": "of the faults put right",
    "unchanged": "of the right names left alone",
    "jaccard": "overlap with the truth",
}
DRAWS, CHANCE, MOST_COMPARED, MOST_CONFUSED = 10_000, 0.05, 4, 8
FAILURES = {
    "infeasible": "had no interpretation",
    "unknown": "ran out of time with no interpretation",
    "feasible": "ran out of time before the best was proven",
}


class Difference(NamedTuple):
    lead: float
    low: float  # the 95% interval
    high: float
    p: float
    better: int  # subjects
    worse: int
    subjects: int


def paired(first: dict[str, Array], second: dict[str, Array]) -> Difference | None:
    """Each has a (part, whole) by subject. The interval is by bootstrap over the subjects that both
    have; `p` is how often so large a lead arises if each subject's two results may be exchanged."""
    if not (shared := sorted(first.keys() & second.keys())):
        return None
    a, b = (np.array([own[subject] for subject in shared], float) for own in (first, second))
    rng, count = np.random.default_rng(0), len(shared)

    def lead(one: Array, other: Array) -> Array:
        return np.asarray(one[..., 0] / one[..., 1] - other[..., 0] / other[..., 1])

    found, resampled, exchanged = float(lead(a.sum(0), b.sum(0))), [], []
    for _ in range(DRAWS // 100):
        weights = rng.multinomial(count, np.full(count, 1 / count), 100)
        resampled.append(lead(weights @ a, weights @ b))
        swapped = rng.integers(2, size=(100, count)) @ (b - a)
        exchanged.append(lead(a.sum(0) + swapped, b.sum(0) - swapped))
    low, high = np.percentile(resampled, [2.5, 97.5])
    p = ((np.abs(exchanged) >= abs(found) - 1e-12).sum() + 1) / (DRAWS + 1)
    each = lead(a, b)
    return Difference(
        found, low, high, p, int((each > 1e-9).sum()), int((each < -1e-9).sum()), count
    )


def _by_subject(records: list[dict[str, Any]], metric: str, settings: Settings) -> dict[str, Array]:
    """Repeats of a scene, and the scenes of one subject, are not independent."""
    pattern = settings.data.subject or (settings.fit and settings.fit.group)
    sums: dict[str, Array] = defaultdict(lambda: np.zeros(2))
    for record in records:
        subject = match_in(record["scene"], pattern) if pattern else record["source"]
        sums[subject] += record["shares"].get(metric, (0, 0))
    return {subject: share for subject, share in sums.items() if share[1]}


def verdict(variants: Sequence[Variant], records: Records, metrics: Metrics) -> list[str]:
    """A paragraph for each set of variants that had the same task: data, noise and fault."""
    tasks: dict[object, list[Variant]] = defaultdict(list)
    for variant in (variant for variant in variants if variant.name in metrics):
        own = variant.settings
        tasks[repr(own.data), own.noise, own.fault, own.fault_in].append(variant)
    return [" ".join(_on_one_task(rivals, records, metrics)) for rivals in tasks.values()]


def _on_one_task(rivals: list[Variant], records: Records, metrics: Metrics) -> Iterator[str]:
    known = [x for x in DECIDING if all(x in metrics[rival.name] for rival in rivals)]
    if not known:
        yield f"{', '.join(rival.name for rival in rivals)}: see the figures below."
        return
    differing = (x for x in known if len({metrics[rival.name][x].value for rival in rivals}) > 1)
    metric = next(differing, known[0])
    best, *others = sorted(rivals, key=lambda rival: -metrics[rival.name][metric].value)
    figure = metrics[best.name][metric]
    score = f"{figure.value:.1%} {DECIDING[metric]}"
    if not others:
        yield (
            f'"{best.name}" has {score} (95% interval {figure.low:.1%} to {figure.high:.1%}, '
            f"{_scenes(figure.scenes)})."
        )
        return
    if all(metrics[other.name][metric].value == figure.value for other in others):
        yield f"No setting wins: each has {score}."
        return
    yield f'"{best.name}" scores highest, with {score}.'
    own = _by_subject(records[best.name], metric, best.settings)
    for other in others[:MOST_COMPARED]:
        found = paired(own, _by_subject(records[other.name], metric, other.settings))
        yield _compared(other.name, found, math.comb(len(rivals), 2))
    if len(others) > MOST_COMPARED:
        yield f"{len(others) - MOST_COMPARED} more score no higher than those."


def _compared(name: str, found: Difference | None, pairs: int) -> str:
    """The winner was picked among so many `pairs`, which Bonferroni's correction allows for."""
    if found is None:
        return f'It shares no scene with "{name}", so the two cannot be compared.'
    if not (found.better or found.worse):
        return f'"{name}" does exactly as well on every scene.'
    p = min(1, found.p * pairs)
    judgement = "that is beyond chance" if p < CHANCE else "that could be chance"
    return (
        f'It leads "{name}" by {100 * found.lead:.1f} points (95% interval {100 * found.low:.1f} '
        f"to {100 * found.high:.1f}). Of {_scenes(found.subjects)}, it is better on {found.better} "
        f"and worse on {found.worse}: {judgement} ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})."
    )


def _scenes(count: int) -> str:
    return f"{count:,} scene{'s' * (count != 1)}"


def failures(variants: Sequence[Variant], records: Records) -> list[str]:
    """Scenes that got no names count as wrong in the figures, which would otherwise hide them."""
    lines = []
    for variant in variants:
        own = records[variant.name]
        counts = Counter(record["status"] for record in own)
        if not variant.settings.matching:  # nothing was searched for
            continue
        found = [f"{counts[x]:,} {words}" for x, words in FAILURES.items() if counts[x]]
        if not own:
            lines.append(f'"{variant.name}": no scene could be scored.')
        elif found:
            lines.append(f'"{variant.name}": of {_scenes(len(own))}, {" and ".join(found)}.')
    return lines


def confusions(records: list[dict[str, Any]]) -> list[str]:
    """The commonest, in the scenes that have an interpretation."""
    answers = (
        x for own in records if own["status"] not in NO_ANSWER for x in own.get("answers", ())
    )
    counts = Counter((true, got) for true, got in answers if true != got).most_common(MOST_CONFUSED)
    return [
        f"{true} {f'named {got}' if got else 'left unnamed'} ({n}×)" for (true, got), n in counts
    ]
