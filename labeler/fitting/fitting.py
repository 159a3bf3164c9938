"""The whole of `labeler fit`: find the rules, select a cost model, and write both into a spec."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from labeler.arrays import Array
from labeler.disk.yaml import Origin
from labeler.fitting import rules
from labeler.fitting.atlas.fitting import named_points, slots_for
from labeler.fitting.atlas.procrustes import find_invariance
from labeler.fitting.cost_model import Training
from labeler.fitting.examples import MOST_REGIONS, Examples, collect_examples
from labeler.fitting.grids import grid_spec
from labeler.fitting.model import FittedModel
from labeler.fitting.pseudo_labels import add_pseudo_labels, without_blanks
from labeler.fitting.selection import Selection
from labeler.fitting.storage import to_bytes
from labeler.fitting.structure import find_structure
from labeler.fitting.summary import summarise, summarise_template
from labeler.fitting.template.model import TemplateModel
from labeler.regions.measurements import positions
from labeler.regions.scene import Scene
from labeler.spec.model import Spec
from labeler.spec.reading import parse_spec
from labeler.spec.writing import plain

FEWEST = 3  # examples, to learn how scenes vary: two to fit on, and one to hold out
AMONG_SORTS = 2 / 3  # the least share of named regions whose name is a shared one
TEMPLATE_CALIBRATION = 0.7, 0.0  # with nothing to hold out, it was set on many domains


def fit(
    scenes: Sequence[Scene],
    base: Spec | None = None,
    seed: int = 0,
    blanks_unknown: bool | None = None,
    tell: Callable[[str], None] = lambda step: None,
    warn: Callable[[str], None] = lambda warning: None,
    as_template: bool = False,
) -> Spec:
    """The same scenes in the same order and the same seed give the same spec.

    Without `blanks_unknown`, the examples show whether a region without a name is false. `tell`
    hears of each step. `as_template` treats any number of examples as one or two are treated.
    """
    with threadpool_limits(1):  # the matrices are small, and sums then keep one order
        rng = np.random.default_rng(seed)
        is_spaced = all(x.axes == "xyz" and x.frame and x.frame.spacing for x in scenes)
        scenes = [scene.in_millimetres() for scene in scenes] if is_spaced else scenes
        # Files often list regions in the order of their names, which would break ties rightly.
        given = collect_examples(
            [scene.select(rng.permutation(len(scene))) for scene in scenes], base
        )
        if grid := grid_spec(given, base):
            return grid
        if as_template or _distinct(given) < FEWEST:
            return _fit_template(given, base, is_spaced, warn)
        tell("poses")
        most = _most(_with_labels(given, base, False), base)
        invariance = find_invariance(named_points(given), slots_for(given, most), rng)
        filled = add_pseudo_labels(given, most, invariance.freedom, blanks_unknown)
        examples = filled or given
        data = _with_labels(examples, base, is_partial=bool(filled))
        most = _most(data, base)
        structure = find_structure(examples, most == 1, base)
        found = list(rules.find_relations(examples, structure, most == 1, invariance.is_upright))
        # A layout knows better than a soft relation how far out a region is.
        hard = [rule for rule in found if "weight" not in rule]
        specs = _with_relations(data, found, base), _with_relations(data, hard, base)
        stated = without_blanks(given).truth if filled else given.truth
        everything = np.arange(len(examples.scenes))
        training = Training(examples, everything, most, invariance.freedom, structure, rng)
        model, best, trials = Selection(training, stated, specs, invariance.is_upright).select(tell)
    model = replace(model, in_millimetres=is_spaced or None)
    told = summarise(model, best, trials, is_partial=bool(filled))
    counts = {"label": len(best.spec.labels), "relation": len(best.spec.relations)}
    sizes = " and ".join(f"{count} {word}{'s' * (count != 1)}" for word, count in counts.items())
    told.insert(0, f"Fitted {sizes} on {len(examples.scenes)} examples.")
    _warn_of_ignored(examples, base, warn)
    if model.has_failed:
        warn(f"the fit has failed: it named {best.accuracy:.0%} of its held-out examples right")
    return best.spec.fitted(to_bytes(model), "\n".join(told))


def _distinct(examples: Examples) -> int:
    """How many differ. Copies of one scene show no more than it does."""
    rows = (
        np.column_stack([truth, positions(scene), *scene.columns.values()]).tolist()
        for scene, truth in zip(examples.scenes[:100], examples.truths, strict=False)
    )
    return len({str(sorted(map(str, own))) for own in rows})


def _fit_template(
    examples: Examples, base: Spec | None, is_spaced: bool, warn: Callable[[str], None]
) -> Spec:
    """So few examples cannot show a bound or a relation, nor how often a shared name occurs. Among
    several sorts of things, a name that occurs once is taken for one more sort."""
    is_shared = examples.counts.max(0) > 1
    shared = examples.counts[:, is_shared].sum()
    are_sorts = is_shared.sum() > 1 and shared >= AMONG_SORTS * examples.counts.sum()
    counts = [
        ({"count": [1, None]} if are_sorts or own.max() > 1 else {})
        | ({} if own.all() else {"optional": True})
        for own in examples.counts.T
    ]
    data = _merged(examples, base, rules.find_classes(examples), counts)
    spec, most, everything = _parse(data, base), _most(data, base), np.arange(len(examples.scenes))
    structure = find_structure(examples, most == 1, base)
    training = Training(examples, everything, most, None, structure, np.random.default_rng(0))
    model = FittedModel(
        examples.labels,
        layout_share=1.0,
        calibration=TEMPLATE_CALIBRATION,
        in_millimetres=is_spaced or None,
        template=TemplateModel.fit(training),
    )
    _warn_of_ignored(examples, base, warn)
    return spec.fitted(to_bytes(model), summarise_template(model))


def _warn_of_ignored(examples: Examples, base: Spec | None, warn: Callable[[str], None]) -> None:
    if examples.ignored:
        why = "are no label of the base spec" if base else "occur only once"
        warn(f"these names {why}, and count as false regions: {', '.join(examples.ignored)}")


def _with_labels(examples: Examples, base: Spec | None, is_partial: bool) -> dict[str, Any]:
    found = rules.find_classes(examples), rules.find_size_bounds(examples)
    return _merged(examples, base, *found, rules.find_counts(examples, is_partial))


def _merged(examples: Examples, base: Spec | None, *found: list[dict[str, Any]]) -> dict[str, Any]:
    """The base spec as plain data, with the keys that were `found` for each label."""
    data = plain(base) if base else {"labels": {}}
    data["labels"] = {
        name: reduce(or_, keys) | data["labels"].get(name, {})
        for name, *keys in zip(examples.labels, *found, strict=True)
    }
    return {"objective": "least-cost"} | {k: v for k, v in data.items() if k != "costs"}


def _parse(data: dict[str, Any], base: Spec | None) -> Spec:
    origin = Origin(base.origin.name, base.origin.folder) if base else Origin("the fitted spec")
    return parse_spec(data, origin)


def _most(data: dict[str, Any], base: Spec | None) -> Array:
    """By label, how many regions may carry it."""
    counts = (label.count[1] for label in _parse(data, base).labels.values())
    return np.array([MOST_REGIONS if count is None else count for count in counts])


def _with_relations(data: dict[str, Any], found: list[dict[str, Any]], base: Spec | None) -> Spec:
    """The spec of `data` with the relations that were `found`, but for those that the base has."""
    known = {(r.wording, pair) for r in (base.relations if base else ()) for pair in r.pairs()}

    def is_known(rule: dict[str, Any]) -> bool:
        labels = rule.get("order") or [rule["a"], rule["b"]]
        return all((rule.get("by") or rule["is"], (a, b)) in known for a, b in pairwise(labels))

    new = [rule for rule in found if not is_known(rule)]
    return _parse(data | {"relations": data.get("relations", []) + new}, base)
