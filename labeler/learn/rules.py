"""The readable part of a fitted spec: counts, size bounds, and the relations that held."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.learn.examples import Examples
from labeler.learn.rows.frozen.features import median
from labeler.learn.structure import Structure
from labeler.regions.relations import Predicate, holds

ASCENDING = {2: ("left_of", "above"), 3: ("patient_right_of", "anterior_to", "inferior_to")}


def _slips(count: int) -> int:
    """How many of so many examples may be wrong."""
    return int(count >= 10) + count // 30


def counts(examples: Examples, is_partial: bool) -> list[dict[str, Any]]:
    """Examples that are labelled in part cannot show that a label is always there."""
    scenes = len(examples.scenes)
    absences = (examples.counts == 0).sum(0)
    # Where many labels go missing, those that happened not to are no safer.
    is_patchy = np.count_nonzero(absences) > max(2, len(absences) / 4) and (
        examples.counts == 0
    ).any(1).sum() > _slips(scenes)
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


def size_bounds(examples: Examples) -> list[dict[str, Any]]:
    """Wide, since they only rule out; the fitted costs do the choosing."""
    layouts, truth = examples.layouts, examples.truth
    sizes, unit, slack = layouts.size, "", (1.25, 1.25)
    frames = {scene.frame.shape if scene.frame else None for scene in examples.scenes}
    is_flat = layouts.position.shape[2] == 2
    if is_flat and np.median(layouts.present.sum(1)) >= 12:
        sizes, unit, slack = sizes - median(sizes, layouts.present), " median", (4, 2)
    elif (
        None not in frames
        and not is_flat
        and all(s.frame and s.frame.spacing for s in examples.scenes)
    ):
        cells = [abs(np.linalg.det(s.frame.affine[:, :3])) for s in examples.scenes if s.frame]
        sizes, unit = sizes + np.log(cells)[:, None] - math.log(1000), " ml"
    elif None not in frames and is_flat:
        sizes, unit = sizes - np.log(layouts.frame[:, :, 1].prod(-1) / 100), "%"
    rules: list[dict[str, Any]] = []
    for label in range(len(examples.labels)):
        found = np.sort(sizes[(truth == label) & ~np.isnan(sizes)]).astype(float)
        if len(found) < 3:
            rules.append({})
            continue
        middle = np.median(found)
        reach = 3 * 1.4826 * np.median(np.abs(found - middle))
        trim = min(_slips(len(found)), 2 + len(found) // 1000)
        ends = min(found[trim], middle - reach), max(found[-1 - trim], middle + reach)
        doubt = 1.5 / len(found)  # few examples show less than the whole range
        ends = ends[0] - doubt, ends[1] + doubt
        low, high = (
            float(f"{np.exp(ends[0]) / slack[0]:.2g}"),
            float(f"{np.exp(ends[1]) * slack[1]:.2g}"),
        )
        rules.append({"size": [f"{low}{unit}", f"{high}{unit}"]})
    return rules


def relations(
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
        yield from _supported(rule, np.fmin.reduce(gaps, axis=1))

    distances = np.nan_to_num(np.linalg.norm(structure.offsets, axis=2), nan=np.inf)
    is_small = len(names) <= 8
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
            yield from _either_way(
                names[a], words[axis], names[b], places[:, b, axis] - places[:, a, axis]
            )
        if is_small and not (b in chain_of.get(a, ()) and len(chain_of[a]) > 3):
            yield from _either_way(names[a], "larger_than", names[b], sizes[:, a] - sizes[:, b])
            for inner, outer in ((a, b), (b, a)):
                rule = {"a": names[inner], "is": "inside", "b": names[outer]}
                yield from _supported(rule, _enclosure(examples, inner, outer))


def _enclosure(examples: Examples, inner: int, outer: int) -> Array:
    margins = np.full(min(100, len(examples.scenes)), np.nan)
    for i, (scene, truth) in enumerate(zip(examples.scenes[:100], examples.truth, strict=False)):
        first, second = np.flatnonzero(truth == inner), np.flatnonzero(truth == outer)
        if scene.runs is not None and len(first) == len(second) == 1:
            margins[i] = 1 if holds(scene, Predicate("inside"), first, second).all() else -1
            if (margins < 0).sum() > len(margins) / 5:
                break
    return margins


def _either_way(a: str, word: str, b: str, margins: Array) -> Iterator[dict[str, Any]]:
    yield from _supported({"a": a, "is": word, "b": b}, margins)
    yield from _supported({"a": b, "is": word, "b": a}, -margins)


def _supported(rule: dict[str, Any], margins: Array) -> Iterator[dict[str, Any]]:
    """Hard if it all but always held, or by so steady a margin that the exceptions must be
    mistakes. Soft if it mostly held."""
    margins = margins[~np.isnan(margins)]
    held, broken = margins[margins > 0], np.count_nonzero(margins <= 0)
    if len(held) < 3 or broken > max(_slips(len(margins)), 0.1 * len(margins)):
        return
    rule = rule | {"support": round(len(held) / len(margins), 3)}
    is_clear = (
        len(held) >= 8 and held.mean() > 5 * held.std() and broken <= min(3, _slips(len(margins)))
    )
    if is_clear or (len(held) >= 200 and broken <= len(margins) // 500):
        yield rule
    else:
        yield rule | {"weight": round(math.log((len(held) + 1) / (broken + 1)) / 2, 1)}
