"""Why a declared measurement should not be trusted."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from labeler.regions.cropping import touches_frame
from labeler.regions.measurements import EXTENTS
from labeler.solve.outcome import Outcome

HALVED = 0.5  # of a name's confidence: a cause that leaves no more puts its figures in doubt
LIKELY = 0.2  # the probability from which another reading is a rival
SAME = 0.05  # relatively, between two figures


def doubtful_measurements(outcome: Outcome) -> dict[str, str]:
    """Return the causes by the measurement's name. One that has no value is in no doubt."""
    if not outcome.measurements:
        return {}
    found, distrusted, cut = {}, _distrusted(outcome), _cut(outcome)
    for name, value in outcome.measurements.items():
        rule = outcome.problem.spec.measurements[name]
        labels = *rule.of, *rule.over
        causes = [why for label in labels for why in distrusted[label]]
        causes += [f"the frame cuts {label}" for label in labels if (label, rule.measure) in cut]
        if value is not None and (causes := [*causes, *_rival(outcome, name, value)]):
            found[name] = ", and ".join(dict.fromkeys(causes))
    return found


def _distrusted(outcome: Outcome) -> dict[str, list[str]]:
    """Return by label what halves the confidence of one of its regions."""
    names = {region: outcome.problem.labels[label] for label, region in outcome.best}
    causes = defaultdict(list)
    for regions, factor, why in outcome.discounts:
        for label in {names[x] for x in regions if x in names} if factor <= HALVED else ():
            causes[label].append(why.replace("its outline", f"the outline of {label}"))
    return causes


def _cut(outcome: Outcome) -> set[tuple[str, str]]:
    """Return each label with its measures that the frame spoils. A width is whole though the frame
    takes the top, but a size is not."""
    scene = outcome.problem.scene
    if scene.runs is None:
        return set()
    is_cut = touches_frame(scene)
    return {
        (outcome.problem.labels[label], measure)
        for label, region in outcome.best
        for axis in np.flatnonzero(is_cut[region])
        for measure in ("size", scene.axes[axis], EXTENTS[axis])
    }


def _rival(outcome: Outcome, name: str, value: float) -> Iterator[str]:
    """Of the likeliest reading that gives another figure. A count must be the very same."""
    is_count = outcome.problem.spec.measurements[name].measure in ("count", "last")
    for reading in sorted(outcome.readings, key=lambda x: -x.probability):
        other = reading.measurements[name]
        if other is None or reading.probability < LIKELY:
            continue
        if not math.isclose(other, value, rel_tol=0 if is_count else SAME):
            figure = np.format_float_positional(other, 4, fractional=False, trim="-")
            yield f"it is {figure} in another reading, of probability {reading.probability:.2f}"
            return
