"""Measure what a spec asks about a scene, and state the problem."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions import relations
from labeler.regions.cropping import is_cut
from labeler.regions.measurements import Unmeasurable, available, measure, measure_near
from labeler.regions.scene import Scene
from labeler.regions.units import in_scene_units, rests_on, unit_of
from labeler.solve import proposals
from labeler.solve.problem import Condition, Pair, Partnering, Problem, Quota, Run
from labeler.spec.bounds import MEASUREMENTS, SCORE_COLUMNS
from labeler.spec.labels import Conditions, Label
from labeler.spec.model import Spec
from labeler.spec.relations import Relation

HIGHEST_COST = 1e9
ON_OUTLINES = ("meets", "as_large_as")
GROWING = ("size", "width", "height", "depth")  # with the part of a region that is out of view
SHAPES = ("major_axis", "minor_axis", "eccentricity", "orientation", "extent", "solidity")


@contextmanager
def blame(spec: Spec, *place: str | int) -> Iterator[None]:
    try:
        yield
    except Unmeasurable as error:
        raise LabelerError(f"{spec.origin.at(*place)}: {error}") from None


def state_rules(
    scene: Scene, spec: Spec, *, costs_follow: bool = False, reserved: tuple[int, ...] = ()
) -> Problem:
    """Return the problem without its layouts, which `layouts.building.build` adds.

    With `costs_follow`, the caller will add costs in place of the bounds' and the prices.
    """
    limits.check("edges", len(spec.labels) * len(scene), scene.source)
    conditions, costs = [], np.zeros((len(spec.labels), len(scene)))
    # Fitted costs can do without a measurement, so a table need not have every one.
    # Nor do regions that bypass the spec's segmenter need what it would have told of them.
    from_segmenter = spec.segmentation.gives if spec.segmentation else ()
    dispensable = {
        *(MEASUREMENTS if costs_follow else ()),
        *from_segmenter,
    }
    skipped = dispensable - set(available(scene))
    if costs_follow and scene.assumed:
        skipped |= _guessed(scene, spec)
    if _lacks_outlines(scene, spec):
        skipped |= set(MEASUREMENTS) - set(scene.axes)
    for index, (name, label) in enumerate(spec.labels.items()):
        own = list(_conditions(scene, spec, label, index, ("labels", name), skipped))
        with blame(spec, "labels", name, "prefer"):
            costs[index] = _cost(scene, label, [] if costs_follow else own, skipped) + label.price
        conditions += own
    rivals = scene.rivals
    if scene.are_proposals and len(scene):
        fits = np.ones(costs.shape, bool)
        for condition in conditions:
            fits[condition.label] &= condition.admits
        rivals = np.concatenate([rivals, proposals.rivals_among(scene, spec, fits)])
        costs += proposals.score_costs(scene, spec)
    with blame(spec, "rivals"):
        if spec.rivals is not None:
            rivals = np.concatenate([rivals, relations.overlapping(scene, spec.rivals)])
    labels, is_priced = spec.labels.values(), spec.objective == "least-cost"
    usual = 0 if costs_follow else spec.prices.absent
    unused = sorted(
        skipped & {name for label in labels for name in label.bounds} - set(from_segmenter)
    )
    warnings = [f"{scene.source}: has no {name}, so its bounds are skipped" for name in unused]
    if _lacks_outlines(scene, spec):
        warnings = [f"{scene.source}: has no outlines, so the rules that need them are skipped"]
    return Problem(
        scene,
        spec,
        tuple(conditions),
        fewest=_fewest(scene, spec),
        most=np.array([_most(label, len(scene)) for label in labels]),
        pairs=tuple(_pairs(scene, spec)),
        quotas=tuple(_quotas(scene, spec)),
        runs=tuple(_runs(scene, spec)),
        partnerings=tuple(_partnerings(spec)),
        rivals=rivals,
        most_labels=not is_priced,
        costs=costs,
        absent=np.array([usual if x.absent is None else x.absent for x in labels], float)
        * is_priced,
        unnamed=np.full(len(scene), float(spec.prices.unnamed) * is_priced),
        reserved=reserved,
        warnings=tuple(warnings),
    )


def _guessed(scene: Scene, spec: Spec) -> set[str]:
    """Return the measurements with a bound that would rest on what the scene only assumes."""
    bounds = (entry for label in spec.labels.values() for entry in label.bounds.items())
    return {name for name, ends in bounds for x in ends if x and rests_on(scene, name, x.unit)}


def _fewest(scene: Scene, spec: Spec) -> Array:
    needed = spec.segmentation.must_find if spec.segmentation and scene.viewpoint else ()
    return np.array([x.count[0] if name in needed else x.fewest for name, x in spec.labels.items()])


def _most(label: Label, regions: int) -> int:
    return max(regions, label.count[0]) if label.count[1] is None else label.count[1]


def _conditions(
    scene: Scene,
    spec: Spec,
    rule: Conditions,
    label: int,
    place: tuple[str | int, ...],
    skipped: set[str],
) -> Iterator[Condition]:
    for name, bound in rule.bounds.items():
        if name not in skipped:
            with blame(spec, *place, name):
                measure(scene, name)  # a table that lacks it is told so before anything else
                low = in_scene_units(scene, name, *bound.low) if bound.low else -np.inf
                high = in_scene_units(scene, name, *bound.high) if bound.high else np.inf
                unit = next((end.unit for end in bound if end and end.unit), "")
            values = measure_near(scene, name, low, high)
            admits = (low <= values) & (values <= high)
            if spec.may_be_cut and name in (*GROWING, *SHAPES):
                admits |= is_cut(scene) & ((values <= high) | (name in SHAPES))
            yield Condition(label, name, admits, low, high, unit_of(scene, name, unit))
    if rule.classes and scene.classes:
        admits = np.array([kind is None or kind in rule.classes for kind in scene.classes], bool)
        yield Condition(label, "class", admits)


def _aim(bound: Condition) -> tuple[float, float]:
    """Return the value that a bound prefers, and how far from it the cost is 1. That is its middle;
    but a bound on a score that reaches up to certainty prefers the highest."""
    if bound.measurement.casefold() in SCORE_COLUMNS and bound.high in (1, 100):
        return bound.high, bound.high - bound.low
    return (bound.low + bound.high) / 2, (bound.high - bound.low) / 2


def _cost(scene: Scene, label: Label, conditions: list[Condition], skipped: set[str]) -> Array:
    aims = {c.measurement: _aim(c) for c in conditions if -np.inf < c.low < c.high < np.inf}
    for name, preference in label.prefer.items():
        if name not in skipped:
            target, tolerance = preference.target, preference.tolerance
            aims[name] = (
                in_scene_units(scene, name, *target),
                in_scene_units(scene, name, *tolerance),
            )
    cost = np.zeros(len(scene))
    with np.errstate(all="ignore"):
        for name, (middle, half_width) in aims.items():
            values = measure_near(scene, name, middle, middle)
            cost += np.fmax(((values - middle) / half_width) ** 2, 0)  # a blank is free
    return np.minimum(cost, HIGHEST_COST)


def predicate_of(relation: Relation) -> relations.Predicate:
    if relation.numbered and relation.kind in relations.COMPARISONS:
        # Equal regions are numbered too, in either order: no later one comes before an earlier.
        return relations.Predicate(relations.opposite(relation.kind), negated=True)
    is_negated = relation.wording != relation.kind
    predicate = relations.Predicate(relation.kind, is_negated, unless_cut=relation.unless_cut)
    if distance := relation.within or relation.beyond:
        return predicate._replace(amount=distance.value, unit=distance.unit)
    return predicate._replace(amount=relation.share or relation.factor or 1)


def _pairs(scene: Scene, spec: Spec) -> Iterator[Pair]:
    index = {name: i for i, name in enumerate(spec.labels)}
    checked, nothing = set(), np.empty(0, np.intp)
    for rule, relation in enumerate(spec.relations):
        is_blind = _lacks_outlines(scene, spec) and relation.kind in ON_OUTLINES
        if not relation.wording or is_blind:
            continue
        predicate = predicate_of(relation)
        if (predicate.kind, predicate.unit) not in checked:
            checked.add((predicate.kind, predicate.unit))
            with blame(spec, "relations", rule):
                relations.holds(scene, predicate, nothing, nothing)
        for a, b in relation.pairs():
            yield Pair(rule, index[a], index[b], predicate, relation.weight)


def _partnerings(spec: Spec) -> Iterator[Partnering]:
    names = list(spec.labels)
    for rule, relation in enumerate(spec.relations):
        if relation.each:
            needy, offered = map(names.index, relation.labels)
            is_hard = relation.weight is None
            yield Partnering(
                rule, needy, offered, predicate_of(relation), bool(relation.one), is_hard
            )


def _lacks_outlines(scene: Scene, spec: Spec) -> bool:
    """Whether the spec was written for outlines, and the scene has none."""
    return scene.frame is None and spec.describes_pieces


def _runs(scene: Scene, spec: Spec) -> Iterator[Run]:
    if _lacks_outlines(scene, spec):  # a detector misses some
        return
    index, seen = {name: i for i, name in enumerate(spec.labels)}, set()
    for rule, relation in enumerate(spec.relations):
        labels = tuple(index[name] for name in relation.run or relation.numbered)
        may_skip = frozenset(index[name] for name in relation.may_skip)
        if relation.numbered:
            yield Run(rule, labels, may_skip, is_rooted=True)
        elif len(labels) > 2 and not relation.even and (labels, may_skip) not in seen:
            seen.add((labels, may_skip))
            yield Run(rule, labels, may_skip)


def _quotas(scene: Scene, spec: Spec) -> Iterator[Quota]:
    for rule, restriction in enumerate(spec.restrictions):
        regions = np.ones(len(scene), bool)
        place = "restrictions", rule, "where"
        for condition in _conditions(scene, spec, restriction.where, -1, place, set()):
            regions &= condition.admits
        labels = [not restriction.labels or name in restriction.labels for name in spec.labels]
        yield Quota(rule, np.outer(labels, regions), min(restriction.at_most, len(scene)))
