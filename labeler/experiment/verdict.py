"""An experiment's outcome in words: which setting won, and whether that is beyond chance."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.experiment.config import Settings, Variant
from labeler.experiment.metrics import LOWER_IS_BETTER, Metrics, Records, is_median

# Unless the config chooses a metric, the first of these on which the variants differ decides.
DECIDING = ("f1", "right_after", "mended", "unchanged", "jaccard")
WORDS = {
    "f1": "an F1 of {}",
    "accuracy": "{} of the regions named right",
    "precision": "{} of its names right",
    "right_after": "{} of the pixels named right after mending",
    "mended": "{} of the faults put right",
    "unchanged": "{} of the right names left alone",
    "jaccard": "{} overlap with the truth",
}
DRAWS, CHANCE, MOST_COMPARED = 10_000, 0.05, 3


class Contest(NamedTuple):
    """Variants that had the same task: data, noise and fault."""

    metric: str | None  # that decides; None if they share none
    ranked: list[Variant]  # the best first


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
        with np.errstate(invalid="ignore"):  # a share of nothing shows no lead
            return np.nan_to_num(one[..., 0] / one[..., 1] - other[..., 0] / other[..., 1])

    found, resampled, exchanged = float(lead(a.sum(0), b.sum(0))), [], []
    for _ in range(DRAWS // 100):
        weights = rng.multinomial(count, np.full(count, 1 / count), 100)
        resampled.append(lead(weights @ a, weights @ b))
        swapped = rng.integers(2, size=(100, count)) @ (b - a)
        exchanged.append(lead(a.sum(0) + swapped, b.sum(0) - swapped))
    low, high = np.percentile(resampled, [2.5, 97.5])
    p = ((np.abs(exchanged) >= abs(found) - 1e-12).sum() + 1) / (DRAWS + 1)
    if 0 < np.abs(exchanged).max() < abs(found):  # too rare to draw, so Hoeffding's bound serves
        p = min(p, 2 * math.exp(-(found**2) / (2 * np.mean(np.square(exchanged)))))
    each = lead(a, b)
    return Difference(
        found, low, high, p, int((each > 1e-9).sum()), int((each < -1e-9).sum()), count
    )


def _by_subject(records: list[dict[str, Any]], metric: str, settings: Settings) -> dict[str, Array]:
    """Repeats of a scene, and the scenes of one subject, are not independent."""
    is_grouped = settings.data.subject or (settings.fit and settings.fit.group)
    sums: dict[str, Array] = defaultdict(lambda: np.zeros(2))
    for record in records:
        subject = settings.subject_of(record["scene"]) if is_grouped else record["source"]
        value = record["medians"].get(metric)
        sums[subject] += record["shares"].get(metric, (0, 0)) if value is None else (value, 1)
    return sums


def by_task(variants: Sequence[Variant]) -> list[list[Variant]]:
    tasks: dict[object, list[Variant]] = defaultdict(list)
    for variant in variants:
        own = variant.settings
        tasks[repr(own.data), own.noise, own.fault, own.fault_in].append(variant)
    return list(tasks.values())


def contests(variants: Sequence[Variant], metrics: Metrics) -> list[Contest]:
    return [_contest(own, metrics) for own in by_task([x for x in variants if x.name in metrics])]


def _contest(rivals: list[Variant], metrics: Metrics) -> Contest:
    def values(metric: str) -> set[float]:
        return {metrics[rival.name][metric].value for rival in rivals}

    chosen = rivals[0].settings.metric
    known = [x for x in (chosen, *DECIDING) if x and all(x in metrics[r.name] for r in rivals)]
    if not known:
        return Contest(None, rivals)
    metric = next((x for x in known if x == chosen or len(values(x)) > 1), known[0])
    way = 1 if metric in LOWER_IS_BETTER else -1
    return Contest(metric, sorted(rivals, key=lambda x: way * metrics[x.name][metric].value))


def verdict(contest: Contest, records: Records, metrics: Metrics) -> str:
    return " ".join(_sentences(contest, records, metrics))


def _sentences(contest: Contest, records: Records, metrics: Metrics) -> Iterator[str]:
    metric, (best, *others) = contest
    if (chosen := best.settings.metric) and chosen != metric:
        yield f"Not every variant has the metric {chosen}."
    if not metric:
        yield f"{', '.join(rival.name for rival in contest.ranked)}: see the figures below."
        return
    figure, is_lower = metrics[best.name][metric], metric in LOWER_IS_BETTER
    value, low, high = (f"{x:.3g}" if is_median(metric) else f"{x:.1%}" for x in figure[:3])
    score = WORDS[metric].format(value) if metric in WORDS else f"{value} for {metric}"
    if not others:
        yield f'"{best.name}" has {score} (95% interval {low} to {high}, {scenes(figure.scenes)}).'
    elif all(metrics[other.name][metric].value == figure.value for other in others):
        yield f"No setting wins: each has {score}."
        return
    else:
        yield f'"{best.name}" scores {"lowest" if is_lower else "highest"}, with {score}.'
    if "f1" in metrics[best.name]:
        yield _tally(records[best.name])
    tied = [other for other in others if metrics[other.name][metric].value == figure.value]
    if len(tied) > 1:
        yield f"{len(tied)} others score the same."
        others = others[len(tied) :]
    own = _by_subject(records[best.name], metric, best.settings)
    for other in others[:MOST_COMPARED]:
        theirs = _by_subject(records[other.name], metric, other.settings)
        found = paired(theirs, own) if is_lower else paired(own, theirs)
        yield _compared(other.name, found, math.comb(len(contest.ranked), 2), is_median(metric))
    if len(others) > MOST_COMPARED:
        yield f"{len(others) - MOST_COMPARED} more do no better than those."


def _tally(records: list[dict[str, Any]]) -> str:
    (right, true), (_, given) = (
        np.sum([record["shares"][name] for record in records], 0)
        for name in ("accuracy", "precision")
    )
    wrong = f"{given - right:,} wrong or false name{'s' * int(given - right != 1)}"
    return f"It names {right:,} of {true:,} true regions right, and gives {wrong}."


def _compared(name: str, found: Difference | None, pairs: int, is_amount: bool) -> str:
    """The winner was picked among so many `pairs`, which Bonferroni's correction allows for."""
    if found is None:
        return f'It shares no scene with "{name}", so the two cannot be compared.'
    if not (found.better or found.worse):
        return f'"{name}" does exactly as well on every scene.'
    p = min(1, found.p * pairs)
    judgement = "that is beyond chance" if p < CHANCE else "that could be chance"
    lead, low, high = (f"{x:.3g}" if is_amount else f"{100 * x:.1f}" for x in found[:3])
    return (
        f'It leads "{name}" by {lead} {"on average" if is_amount else "points"} (95% interval '
        f"{low} to {high}). Of {scenes(found.subjects)}, it is better on {found.better} "
        f"and worse on {found.worse}: {judgement} ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})."
    )


def scenes(count: int) -> str:
    return f"{count:,} scene{'s' * (count != 1)}"
