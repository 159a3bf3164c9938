"""The readable part of a fitted spec: counts, size bounds, and the relations that held."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.fitting.examples import Examples
from labeler.fitting.rows.frozen.features import median
from labeler.fitting.structure import Structure
from labeler.regions.relations import Predicate, holds

ASCENDING = {2: ("left_of", "above"), 3: ("patient_right_of", "anterior_to", "inferior_to")}
ENOUGH_FOR_MEDIAN = 12  # regions in a scene, for their median size to be a steady unit
SLACK, MEDIAN_SLACK = (1.25, 1.25), (4, 2)  # factors that widen a size bound, down and up
REACH = 3 * 1.4826  # three standard deviations, in median absolute deviations
FEW_LABELS = 8  # up to so many, every pair is tried for relations, and the spec stays readable
MOST_ENCLOSURES = 100  # examples that are tried for "inside", which is slow
SOFT = 0.1  # the share of examples that may break a soft relation
CLEAR, CLEAR_EXAMPLES = 5, 8  # a margin of so many deviations, in so many examples, is no accident
HARD, HARD_EXAMPLES = 500, 200  # nor is a relation that one in so many breaks, of at least so many


def _slips(count: int) -> int:
    """How many of so many examples may be wrong."""
    return int(count >= 10) + count // 30


def find_counts(examples: Examples, is_partial: bool) -> list[dict[str, Any]]:
    """Examples that are labelled in part cannot show that a label is always there."""
    scenes = len(examples.scenes)
    absences = (examples.counts == 0).sum(0)
    # Where many labels go missing, those that happened not to are no safer.
    incomplete = (examples.counts == 0).any(1).sum()
    is_patchy = np.count_nonzero(absences) > max(2, len(absences) / 4) and incomplete > _slips(
        scenes
    )
    rules = []
    for column, absent in zip(examples.counts.T, absences.tolist(), strict=True):
        found = np.sort(column[column > 0]).tolist() or [1]
        trim = min(_slips(len(found)), (len(found) - 1) // 2)
        fewest, most = found[trim], found[-1 - trim]
        rule: dict[str, Any] = (
            {} if most == 1 else {"count": most if fewest == most else [fewest, most]}
        )
        if is_partial or is_patchy or absent > min(_slips(scenes), 1 + scenes // 100):
            rule["optional"] = True
        rules.append(rule | {"support": round(1 - absent / scenes, 3)})
    return rules


def find_classes(examples: Examples) -> list[dict[str, Any]]:
    """Those that each label was seen with, where regions have classes and that rules some out."""
    seen: list[set[str | None]] = [set() for _ in range(len(examples.labels) + 1)]
    for scene, truth in zip(examples.scenes, examples.truths, strict=True):
        for label, kind in zip(truth.tolist(), scene.classes, strict=False):
            seen[label].add(kind)
    every = set().union(*seen) - {None}
    own = [sorted(filter(None, kinds)) for kinds in seen[:-1]]
    if all(kinds in ([], [name]) for kinds, name in zip(own, examples.labels, strict=True)):
        return [{} for _ in own]  # the classes only repeat the names
    return [
        {"class": kinds[0] if len(kinds) == 1 else kinds} if 0 < len(kinds) < len(every) else {}
        for kinds in own
    ]


def find_size_bounds(examples: Examples) -> list[dict[str, Any]]:
    """Wide, since they only rule out; the fitted costs do the choosing."""
    layouts, truth = examples.layouts, examples.truth
    sizes, unit, slack = layouts.size, "", SLACK
    is_flat = layouts.position.shape[2] == 2
    if is_flat and np.median(layouts.present.sum(1)) >= ENOUGH_FOR_MEDIAN:
        sizes, unit, slack = sizes - median(sizes, layouts.present), " median", MEDIAN_SLACK
    elif not is_flat and all(s.frame and s.frame.spacing for s in examples.scenes):
        cells = [abs(np.linalg.det(s.frame.affine[:, :3])) for s in examples.scenes if s.frame]
        sizes, unit = sizes + np.log(cells)[:, None] - math.log(1000), " ml"
    elif is_flat and all(s.frame and "extent" not in s.assumed for s in examples.scenes):
        sizes, unit = sizes - np.log(layouts.frame[:, :, 1].prod(-1) / 100), "%"
    rules: list[dict[str, Any]] = []
    for label in range(len(examples.labels)):
        found = np.sort(sizes[(truth == label) & ~np.isnan(sizes)]).astype(float)
        if len(found) < 3:
            rules.append({})
            continue
        middle = np.median(found)
        reach = REACH * np.median(np.abs(found - middle))
        trim = min(_slips(len(found)), 2 + len(found) // 1000)
        ends = min(found[trim], middle - reach), max(found[-1 - trim], middle + reach)
        margin = 1.5 / len(found)  # few examples show less than the whole range
        low, high = np.exp(ends[0] - margin) / slack[0], np.exp(ends[1] + margin) * slack[1]
        rules.append({"size": [f"{float(f'{end:.2g}')}{unit}" for end in (low, high)]})
    return rules


def find_relations(
    examples: Examples, structure: Structure, is_single: Array, is_upright: bool
) -> Iterator[dict[str, Any]]:
    """An order for each chain, and how each label stands to its nearest others. Directions are
    left out unless the examples face one way."""
    names, places = examples.labels, examples.carriers(examples.layouts.position)
    words = ASCENDING[places.shape[2]]
    chain_of = {label: chain for chain in structure.chains for label in chain}
    for chain in structure.chains if is_upright else ():
        along = places[:, chain, structure.axis]
        gaps = along[:, 1:] - np.fmax.accumulate(along, axis=1)[:, :-1]
        order, word = [names[label] for label in chain], words[structure.axis]
        if word == "inferior_to":
            order, word = order[::-1], "superior_to"
        rule = (
            {"order": order, "by": word}
            if len(chain) > 2
            else {"a": order[0], "is": word, "b": order[1]}
        )
        yield from _if_supported(rule, np.fmin.reduce(gaps, axis=1))

    distances = np.nan_to_num(np.linalg.norm(structure.offsets, axis=2), nan=np.inf)
    is_small = len(names) <= FEW_LABELS
    pairs = set(combinations(np.flatnonzero(is_single).tolist(), 2)) if is_small else set()
    for a in np.flatnonzero(is_single).tolist():
        others = [
            b
            for b in distances[a].argsort().tolist()
            if is_single[b] and b not in chain_of.get(a, (a,))
        ]
        pairs |= {(min(a, b), max(a, b)) for b in others[: 1 if a in chain_of else 2]}
    sizes = examples.carriers(examples.layouts.size)
    for a, b in sorted(pair for pair in pairs if np.isfinite(distances[pair])):
        axis = int(np.abs(structure.offsets[a, b]).argmax())
        if is_upright and (axis != structure.axis or b not in chain_of.get(a, ())):
            margins = places[:, b, axis] - places[:, a, axis]
            yield from _either_way(names[a], words[axis], names[b], margins)
        if is_small and not (b in chain_of.get(a, ()) and len(chain_of[a]) > 3):
            yield from _either_way(names[a], "larger_than", names[b], sizes[:, a] - sizes[:, b])
            for inner, outer in ((a, b), (b, a)):
                rule = {"a": names[inner], "is": "inside", "b": names[outer]}
                yield from _if_supported(rule, _enclosure(examples, inner, outer))


def _enclosure(examples: Examples, inner: int, outer: int) -> Array:
    """By example: 1 if one label is inside the other, -1 if not, and NaN if it does not tell."""
    margins = np.full(min(MOST_ENCLOSURES, len(examples.scenes)), np.nan)
    for i, scene in enumerate(examples.scenes[: len(margins)]):
        first, second = (np.flatnonzero(examples.truth[i] == x) for x in (inner, outer))
        if scene.runs is not None and len(first) == len(second) == 1:
            margins[i] = 1 if holds(scene, Predicate("inside"), first, second).all() else -1
            if (margins < 0).sum() > len(margins) / 5:
                break
    return margins


def _either_way(a: str, word: str, b: str, margins: Array) -> Iterator[dict[str, Any]]:
    yield from _if_supported({"a": a, "is": word, "b": b}, margins)
    yield from _if_supported({"a": b, "is": word, "b": a}, -margins)


def _if_supported(rule: dict[str, Any], margins: Array) -> Iterator[dict[str, Any]]:
    """Hard if it all but always held, or by so steady a margin that the exceptions must be
    mistakes. Soft if it mostly held."""
    margins = margins[~np.isnan(margins)]
    kept, broken = margins[margins > 0], np.count_nonzero(margins <= 0)
    if len(kept) < 3 or broken > max(_slips(len(margins)), SOFT * len(margins)):
        return
    rule = rule | {"support": round(len(kept) / len(margins), 3)}
    is_clear = len(kept) >= CLEAR_EXAMPLES and kept.mean() > CLEAR * kept.std()
    is_common = len(kept) >= HARD_EXAMPLES and broken <= len(margins) // HARD
    if is_common or (is_clear and broken <= min(3, _slips(len(margins)))):
        yield rule
    else:
        yield rule | {"weight": round(math.log((len(kept) + 1) / (broken + 1)) / 2, 1)}
