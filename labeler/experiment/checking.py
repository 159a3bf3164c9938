"""Score `check`: put a fault into a true scene, and see what is flagged and what is put right."""

import time
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from labeler.checking.names import labels_by_id, labels_in_runs
from labeler.checking.verdict import Verdict
from labeler.errors import LabelerError
from labeler.experiment import damage, wholeness
from labeler.experiment.config import Settings
from labeler.experiment.detector import simulate_detector
from labeler.experiment.faults import inject
from labeler.experiment.truth import Truth
from labeler.pipeline.checking import check_scene
from labeler.regions.measurements import outlines
from labeler.regions.parts import common, join, size_of
from labeler.regions.runs import Strip
from labeler.regions.scene import Scene
from labeler.spec.borrowing import borrow_rules
from labeler.spec.model import Spec

Shares = dict[str, tuple[float, float]]
Shapes = dict[str, Strip]  # by label
HARM = 0.005  # of the pixels: a scene that loses more is made worse
RIGHT_OBJECT = 0.8  # the Dice coefficient with its true outline


def score_check(
    scene: Scene, truth: list[str | None], spec: Spec, settings: Settings, rng: np.random.Generator
) -> dict[str, Any]:
    """Empty if the scene has no room for the fault."""
    fault, rules = settings.fault or "none", borrow_rules(spec)
    has_pixels = scene.is_paintable and (rules.describes_pieces or fault not in ("none", "swap"))
    if fault == "detector":
        given, truth = simulate_detector(scene, truth, spec, rng)
    elif fault in damage.FAULTS and has_pixels:
        given = damage.inject_fault(fault, scene, rules, settings.fault_in, rng)
    elif fault in damage.FAULTS and fault != "swap":
        raise LabelerError(f'{scene.source}: the fault "{fault}" needs a label map')
    else:
        names = inject(fault, truth, spec, rng)
        if names == truth and fault != "none":
            return {}
        given = replace(scene, names=tuple(a or b for a, b in zip(names, scene.names, strict=True)))
    started = time.perf_counter()
    found = check_scene(given, spec, settings.time_limit)
    seconds = time.perf_counter() - started
    if given.is_paintable and has_pixels and fault in ("none", *damage.FAULTS):
        shares = _pixel_shares(scene, given, found, rules, settings)
        if fault != "none" and not shares["mended"][1]:
            return {}
    else:
        shares = _name_shares(given, truth, found, fault == "detector")
    return {
        "status": found.status,
        "shares": {"flagged": (int(not found.ok), 1), **shares},
        "medians": {"seconds": seconds},
    }


def score_against(truth: Truth, spec: Spec, settings: Settings) -> dict[str, Any]:
    """For a scene with faults of its own. Mending adds no pixels, so only those count that have a
    label both there and in the truth: of the spec's runs, if the truth has any."""
    started = time.perf_counter()
    found = check_scene(truth.scene, spec, settings.time_limit)
    seconds, rules = time.perf_counter() - started, found.edit.spec
    ids = tuple(map(str, range(len(truth.names))))
    true = replace(truth.scene, ids=ids, names=tuple(truth.names), runs=truth.runs)
    in_runs = labels_in_runs(rules)
    counted = in_runs if in_runs & set(truth.names) else set(rules.labels)
    known, before, after = (
        {label: strip for label, strip in _shapes(scene, rules).items() if label in counted}
        for scene in (true, truth.scene, found.edit.result)
    )
    if not (known and before):
        return {}
    whole = size_of(common(join([*known.values()]), join([*before.values()])))
    was_right, is_right = (sum(_agreement(known, x).values()) for x in (before, after))
    shares = {
        "flagged": (int(not found.ok), 1),
        "right_before": (was_right, whole),
        "right_after": (is_right, whole),
        "made_worse": (int(is_right < was_right - HARM * whole), 1),
        "proven": (int(found.status == "optimal"), 1),
    }
    return {"status": found.status, "shares": shares, "medians": {"seconds": seconds}}


def _name_shares(given: Scene, truth: list[str | None], found: Verdict, has_extras: bool) -> Shares:
    before = [found.edit.given.get(id_) for id_ in given.ids]
    after = [
        found.edit.suggested.get(id_, name) for id_, name in zip(given.ids, before, strict=True)
    ]
    rows = list(zip(truth, before, after, strict=True))
    mended = [new == true for true, old, new in rows if true and old != true]
    shares: Shares = {"mended": (sum(mended), len(mended))}
    if has_extras:
        right = [new == true for true, _, new in rows if true]
        dropped = [new is None for true, _, new in rows if not true]
        shares |= {
            "accuracy": (sum(right), len(right)),
            "extras_dropped": (sum(dropped), len(dropped)),
        }
    return shares


def _shapes(scene: Scene, spec: Spec) -> Shapes:
    runs = outlines(scene)[1]
    strips = {id_: runs[region] for region, id_ in enumerate(scene.ids)}
    names = labels_by_id(scene, spec)
    labels = dict.fromkeys(filter(None, names.values()))
    return {x: join([strips[id_] for id_ in strips if names[id_] == x]) for x in labels}


def _agreement(*versions: Shapes) -> dict[str, float]:
    """By label, the pixels that have it in all of the versions."""
    agreed = {}
    for label in set.intersection(*map(set, versions)):
        strips = [version[label] for version in versions]
        # Inclusion and exclusion, over the sizes of their unions.
        groups = (group for n in range(len(strips)) for group in combinations(strips, n + 1))
        agreed[label] = float(sum((-1) ** (len(g) + 1) * size_of(join(g)) for g in groups))
    return agreed


def _counted(labels: set[str], spec: Spec, kind: str | None) -> set[str]:
    """Those that the fault could strike: the labels of the runs, or of a `kind` that is in none."""
    in_runs = labels & labels_in_runs(spec)
    akin = {x for x in labels if kind and spec.labels[x].kind == kind}
    return akin if akin and not akin & in_runs else in_runs or labels


def _pixel_shares(
    true: Scene, given: Scene, found: Verdict, spec: Spec, settings: Settings
) -> Shares:
    truth, before, after = (
        _shapes(true, spec),
        _shapes(given, spec),
        _shapes(found.edit.result, spec),
    )
    size, size_before, size_after = (
        {x: size_of(strip) for x, strip in shapes.items()} for shapes in (truth, before, after)
    )
    was_right, is_right = _agreement(truth, before), _agreement(truth, after)
    if settings.fault == "none":
        shares: Shares = {"unchanged": (sum(is_right.values()), sum(size.values()))}
        if settings.erosion:
            shares |= wholeness.shares(given, after, settings.erosion)
            shares |= {"kept": (sum(size_after.values()), sum(size.values()))}
        return shares
    # What a fault adds to the background is wrong too, and is put right by being dropped.
    added = sum(size_before.values()) - sum(size.values())
    dropped = min(added, sum(size_before.values()) - sum(size_after.values()))
    wrong = sum(size.values()) - sum(was_right.values()) + added
    stayed_right = sum(_agreement(truth, before, after).values())
    counted = _counted(set(truth), spec, settings.fault_in)
    whole = sum(size[label] for label in counted)
    dice = [2 * is_right.get(x, 0) / (size[x] + size_after.get(x, 0)) for x in counted]
    return {
        "mended": (sum(is_right.values()) - stayed_right + dropped, wrong),
        "spoiled": (sum(was_right.values()) - stayed_right, wrong),
        "right_before": (sum(was_right.get(label, 0) for label in counted), whole),
        "right_after": (sum(is_right.get(label, 0) for label in counted), whole),
        "objects_right": (sum(d >= RIGHT_OBJECT for d in dice), len(dice)),
    }
