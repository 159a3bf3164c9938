"""What a fit found, in words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from labeler.arrays import Array
from labeler.fitting import poses
from labeler.fitting.atlas.parts import Places
from labeler.fitting.model import FittedModel
from labeler.fitting.selection import Trial

DEVIATIONS = 1.96  # of a normal distribution, for 95%
KINDS = {
    "atlas": "the atlas",
    "rows": "the network for rows",
    "both": "a mix of the atlas and the network for rows",
    "joints": "joints",
}
WHAT_IT_KNOWS = {
    "atlas": "which knows each label's usual place and look",
    "rows": "which judges each region by its neighbours along a row",
    "both": "which know each label's usual place, look and neighbours",
    "joints": "which know each label's distances to its neighbours",
}


def summarise(
    model: FittedModel, best: Trial, trials: Sequence[Trial], is_partial: bool
) -> list[str]:
    low, high = interval(best.scores)
    lines = [
        f"Expect {best.accuracy:.1%} of the names to be right (95% interval {low:.1%} to "
        f"{high:.1%}), judging from {len(best.names)} held-out examples."
    ]
    if model.has_failed:
        lines.insert(0, f"The fit has failed: {_why_failed(model)}.")
    others = {t.kind: t for t in trials if t.kind not in (best.kind, "both")}.values()
    tried = "".join(f"; {KINDS[trial.kind]} alone got {trial.accuracy:.1%}" for trial in others)
    lines += [
        f"Most often confused: {_confusions(best)}.",
        f"Model: {KINDS[best.kind]}, {WHAT_IT_KNOWS[best.kind]}{tried}.",
    ]
    assert model.atlas
    if model.pictorial:
        lines.append("Pose: no one pose fits, so each label is judged against its neighbours.")
    else:
        lines.append(f"Pose: {_pose(model.atlas.places)}.")
    if model.atlas.appearance and not model.pictorial:
        names = model.atlas.appearance.descriptor.names[::-1]
        more = f" and {len(names) - 6} more" * (len(names) > 6)
        lines.append(f"Labels differ in: {', '.join(names[:6])}{more}.")
    if is_partial:
        lines.append("Regions without a name count as unknown, and not as false.")
    return lines


def summarise_template(model: FittedModel) -> str:
    assert model.template
    count, features = model.template.examples, model.template.feature_names
    looks = f"; and by {_listed(list(features[:6]))}" if features else ""
    return "\n".join(
        [
            f"Fitted {len(model.labels)} labels on {count} example{'s' * (count > 1)}.",
            "How much scenes vary is assumed, not measured: they may be moved, turned, scaled and "
            "mildly warped, and lack or gain some regions, but not be mirrored.",
            f"Regions are told apart by their places{looks}.",
            "There is no estimate of accuracy, so look at the first results.",
        ]
    )


def interval(scores: Array) -> tuple[float, float]:
    """Wilson's (1927), for the share of `scores` [scene, (right, all)]. Mistakes come together in
    scenes, so regions count for as many independent ones as their spread shows; half at most."""
    (right, total), scenes = scores.sum(0), len(scores)
    share = right / max(total, 1)
    variance = np.square(scores @ [1, -share]).sum() / max(total, 1) ** 2 * scenes / (scenes - 1)
    count = np.clip(share * (1 - share) / variance if variance else total, 1, max(1, total / 2))
    room = DEVIATIONS**2 / count
    middle, half = share + room / 2, np.sqrt(room * share * (1 - share) + room**2 / 4)
    return max(0.0, (middle - half) / (1 + room)), min(1.0, (middle + half) / (1 + room))


def _why_failed(model: FittedModel) -> str:
    assert model.atlas
    if not (model.atlas.places or model.atlas.appearance):
        return "neither places, nor shapes, nor columns tell the labels apart"
    return "the examples are too few, or their labels too much alike"


def _confusions(trial: Trial) -> str:
    labels, truths = [*trial.spec.labels, "none"], np.concatenate(trial.truths)
    pairs = zip(truths.tolist(), np.concatenate(trial.names).tolist(), strict=True)
    counts = Counter(tuple(sorted(pair)) for pair in pairs if pair[0] >= 0 and pair[0] != pair[1])
    listed = (f"{labels[a]} with {labels[b]} ({n})" for (a, b), n in counts.most_common(5))
    return ", ".join(listed) or "none"


def _pose(places: Places | None) -> str:
    if places is None:
        return "where a region lies says nothing about its name, so places are ignored"
    free, seen = places.freedom, places.turns.seen
    mirrored = poses.is_mirrored(seen)
    words = {"moved": free.place, "scaled": free.scale, "turned": free.turn}
    words["mirrored"] = bool(mirrored.any())
    extent = ""
    if free.turn and not places.turns.uniform_share:
        upright = np.eye(places.axes)[None]
        angle = np.degrees(poses.angles(seen[~mirrored], upright).max())
        extent = f"; only turns like the examples' are tried, which reach {angle:.0f}°"
    may, may_not = (
        [word for word, is_free in words.items() if is_free == x] for x in (True, False)
    )
    if not may:
        return (
            "new scenes must lie where the examples do, at the same scale and facing the same way"
        )
    but = f", but not {_listed(may_not, 'or')}" if may_not else ""
    return f"new scenes may be {_listed(may)}{but}{extent}"


def _listed(words: list[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
