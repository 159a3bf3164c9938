"""Rules and their failures in plain words."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from labeler.regions import relations
from labeler.regions.measurements import measure
from labeler.regions.units import BARE, Unit
from labeler.solve.problem import Condition, Edge, Lattice, Pair, Problem
from labeler.spec.bounds import Amount

_VERBS = {"touches": "touch", "overlaps": "overlap", "contains": "contain", "meets": "meet"}
_VERBS |= {"same row": "share a row with", "same column": "share a column with"}
_VERBS |= {"reading order": "be read before"}


def number(value: float) -> str:
    return f"{value:.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def amount(value: float, unit: Unit) -> str:
    """`value` is in the scene's own units."""
    return unit.after(number(value / unit.amount))


def size(pixels: float, unit: Unit) -> str:
    return amount(pixels, unit) if unit.name else f"{pixels:,.0f} pixel{'s' * (pixels != 1)}"


def listing(words: Sequence[str], most: int = 8, last: str = "and") -> str:
    shown = [*words[:most], f"{len(words) - most} more"] if len(words) > most + 1 else words
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def regions(ids: Sequence[str]) -> str:
    return f"region{'s' * (len(ids) > 1)} {listing(ids)}" if ids else "no region"


def count(problem: Problem, label: int) -> str:
    fewest, most = problem.fewest[label], problem.most[label]
    if problem.spec.labels[problem.labels[label]].count[1] is None:
        return f"at least {fewest} region{'s' * int(fewest != 1)}"
    start = "exactly" if fewest == most else f"{fewest} to" if fewest else "at most"
    return f"{start} {most} region{'s' * int(most != 1)}"


def span(rule: Condition, outward: bool = False) -> str:
    """With `outward`, ends are rounded so that the span, typed into a spec, loses nothing."""
    low, high = (
        _outward(end, rule.unit, rounding) if outward else amount(end, rule.unit)
        for end, rounding in ((rule.low, ROUND_FLOOR), (rule.high, ROUND_CEILING))
    )
    if rule.low == -np.inf:
        return f"at most {high}"
    return f"at least {low}" if rule.high == np.inf else f"between {low} and {high}"


def _outward(end: float, unit: Unit, rounding: str) -> str:
    stated = float(end / unit.amount)
    nearest = float(f"{stated:.6g}")
    is_exact = float(f"{nearest * unit.amount:.12g}") == end  # as a spec's amounts are converted
    rounded = Context(6, rounding).create_decimal(repr(nearest if is_exact else stated))
    return unit.after(f"{rounded.normalize():f}")


def condition(problem: Problem, rule: Condition) -> str:
    name = problem.labels[rule.label]
    if rule.measurement == "kind":
        return f"{name} only takes a region whose name is of its kind"
    if rule.measurement == "class":
        return f"{name}'s class is {' or '.join(problem.spec.labels[name].classes) or name}"
    return f"{name}'s {rule.measurement} is {span(rule)}"


def value(problem: Problem, rule: Condition, region: int) -> str:
    if rule.measurement == "kind":
        return f"that of {problem.scene.names[region]}"
    if rule.measurement == "class":
        return problem.scene.classes[region] or "none"
    found = rule.values(problem.scene)[region]
    return "blank" if np.isnan(found) else amount(found, rule.unit)


def outside(problem: Problem, rule: Condition, region: int) -> str:
    has = (
        f"region {problem.scene.ids[region]} has {rule.measurement} {value(problem, rule, region)}"
    )
    return f"{has}, but {condition(problem, rule)}"


def misses(problem: Problem, rule: Condition) -> np.ndarray:
    """How far each region is outside a bound, as a share of the nearer end."""
    if rule.measurement in ("class", "kind"):
        return np.where(rule.admits, 0, 1e9)
    values = rule.values(problem.scene)
    nearest = values.clip(rule.low, rule.high)
    shares = np.abs(values - nearest) / np.where(nearest == 0, 1, np.abs(nearest))
    return np.asarray(np.nan_to_num(shares, nan=1e9))


def shortfall(problem: Problem, rule: Condition, region: int) -> str:
    """As in "12% too small"."""
    share = misses(problem, rule)[region]
    if share >= 1e9:
        return f"whose {rule.measurement} is {value(problem, rule, region)}"
    is_low = rule.values(problem.scene)[region] < rule.low
    words = ("large", "small") if rule.measurement == "size" else ("high", "low")
    excess = f"{share:.0%}" if share >= 0.005 else "under 1%"
    return f"{excess} too {words[int(is_low)]} ({value(problem, rule, region)}, not {span(rule)})"


def demand(predicate: relations.Predicate) -> tuple[str, str]:
    """What a relation asks of one region: the words before the other, and those after it."""
    verb, stated = predicate.kind.replace("_", " "), Amount(float(predicate.amount), predicate.unit)
    verb = _VERBS.get(verb, f"be {verb}") + " from" * (predicate.kind in ("far", "disjoint"))
    limits = {
        "meets": f" within {stated}",
        "near": f", within {stated}",
        "far": f", beyond {stated}",
    }
    return "not " * predicate.negated + verb, limits.get(predicate.kind, "")


def broken(problem: Problem, pair: Pair, r: int, s: int) -> str:
    ids, labels, predicate = problem.scene.ids, problem.labels, pair.predicate
    must = "should" if pair.weight is not None else "must"
    verb, limit = demand(predicate)
    text = f"{labels[pair.a]} (region {ids[r]}) {must} {verb} {labels[pair.b]} (region {ids[s]})"
    if predicate.kind == "meets":
        return text + limit
    if predicate.kind in (*relations.COMPARISONS, "as_large_as"):
        name = relations.COMPARISONS.get(predicate.kind, ("size",))[0]
        text += f", to a factor of {predicate.amount:g}" if predicate.kind == "as_large_as" else ""
        unit = problem.size_unit if name == "size" else BARE
        first, second = (amount(x, unit) for x in measure(problem.scene, name)[[r, s]])
        return f"{text}, but their {name} is {first} and {second}"
    if predicate.kind in ("near", "far"):
        apart = relations.distances(problem.scene, predicate.unit, np.array([r]), np.array([s]))
        one = relations.distance_limit(problem.scene, predicate._replace(amount=1))
        unit = Unit(predicate.unit, one) if one > 0 else BARE
        limit = amount(relations.distance_limit(problem.scene, predicate), unit)
        return f"{text}, but they are {amount(apart[0, 0], unit)} apart, against a limit of {limit}"
    return text


def misplaced(problem: Problem, lattice: Lattice, edge: Edge, offset: int) -> str:
    label, region = edge
    start = f"region {problem.scene.ids[region]} is {problem.labels[label]}, but"
    if not lattice.is_on[region]:
        return f"{start} {off_lattice(lattice, region)}"
    there = lattice.labels[lattice.cells == lattice.nodes[region] + offset]
    place = f"in the place of {problem.labels[there[0]]}" if len(there) else "beyond the last place"
    return f"{start} by the others' names it lies {place}"


def off_lattice(lattice: Lattice, region: int) -> str:
    return f"it lies between the places, {lattice.misses[region]:.0%} of a step from the nearest"


def odds(probabilities: dict[str, float]) -> str:
    """Return a region's likely names as text for a table's cell."""
    return " | ".join(f"{name} {share:.2f}" for name, share in probabilities.items())


def renamings(before: dict[str, str], after: dict[str, str], most: int = 4) -> str:
    """Return, region by region, how one assignment changes the names that another gives."""
    changed = [f"{r}: {x} → {after[r]}" for r, x in before.items() if after.get(r, x) != x]
    return "; ".join(changed[:most]) + f"; and {len(changed) - most} more" * (len(changed) > most)


def changes(before: dict[str, str], after: dict[str, str]) -> list[str]:
    """How one assignment differs from another, label by label."""
    moves: dict[str, tuple[list[str], list[str]]] = {}
    for side, (own, other) in enumerate([(before, after), (after, before)]):
        for region, label in own.items():
            if other.get(region) != label:
                moves.setdefault(label, ([], []))[side].append(region)
    return [
        f"{label}: {', '.join(lost) or 'none'} → {', '.join(gained) or 'none'}"
        for label, (lost, gained) in moves.items()
    ]


def pose_in_words(pose: Mapping[str, Any]) -> str:
    def point(values: list[float]) -> str:
        return f"({', '.join(f'{value:g}' for value in values)})"

    mirrored = "mirrored, " if pose["mirrored"] else ""
    about = f" about {point(pose['axis'])}" if pose["turn"] and "axis" in pose else ""
    return (
        f"{mirrored}turned by {pose['turn']:g}°{about}, scaled by {pose['scale']:g}, "
        f"centred at {point(pose['centre'])}"
    )


def view_in_words(view: Mapping[str, Any]) -> str:
    left, top, right, bottom = view["box"]
    turned = f"turned {view['turn']}° anticlockwise, " if view["turn"] else ""
    inverted = "inverted, " if view["inverted"] else ""
    mirrored = "mirrored as its header says, " if view.get("mirrored") else ""
    return f"{mirrored}{turned}{inverted}from ({left}, {top}) to ({right}, {bottom})"


def lack(lacking: list[dict[str, Any]]) -> str:
    """Of the entries of `Outcome.lacking`."""

    def part(entry: dict[str, Any]) -> str:
        place = ", ".join(number(entry[axis]) for axis in "xyz" if axis in entry)
        return str(entry["label"]) + (f" (expected at {place})" if place else "")

    return f"it lacks {listing(list(map(part, lacking)))}, which the spec requires"
