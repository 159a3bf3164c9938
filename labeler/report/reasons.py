"""The data from which a page says why a region has its name, and why not another."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.explain import alternatives, wording
from labeler.explain.alternatives import Alternative
from labeler.explain.conflict import QuickXplain
from labeler.explain.diagnosis import shortage
from labeler.explain.outcome import ExplainedOutcome
from labeler.explain.rules import Rule, describe, labels_of
from labeler.explain.violations import violations
from labeler.regions.relations import Predicate, holds
from labeler.report.sketch import Sketch, is_volume
from labeler.solve.problem import Edge, Problem
from labeler.solve.search.ranking import Stop
from labeler.solve.solver import search

MOST_CELLS, MOST_PAIRS = 100_000, 5000  # of all tables together; of labels
MOST_SEARCHED = 60  # alternatives, for a report to hold them all
FOR_REPORT, FOR_CLICK, FOR_CONFLICT = 0.2, 2.0, 2.0  # seconds
Data = dict[str, Any]


def _bits(table: Array) -> str:
    return (table.ravel().astype(np.uint8) + ord("0")).tobytes().decode()


def rules(problem: Problem, sketch: Sketch) -> Data:
    """Each bound and relation, tested on the drawn regions. Bits are in the order of `regions`."""
    regions = np.array(list(sketch.paths), int)
    bounds, values = [], dict[str, list[str]]()
    for rule in problem.conditions[: MOST_CELLS // max(1, len(regions))]:
        if (key := f"{rule.measurement} {rule.unit}") not in values:
            values[key] = [wording.value(problem, rule, region) for region in regions]
        text = wording.condition(problem, rule).replace(
            f"{rule.measurement} is ", f"{rule.measurement} must be "
        )
        bounds.append([rule.label, text, list(values).index(key), _bits(rule.admits[regions])])
    off = {
        region: wording.off_lattice(lattice, region)
        for lattice in problem.lattices
        for region in regions[~lattice.is_on[regions]].tolist()
    }
    return {
        "regions": regions.tolist(),
        "bounds": bounds,
        "values": list(values.values()),
        "offLattice": off,
        "latticeLabels": [x for lattice in problem.lattices for x in lattice.labels.tolist()],
        "isFitted": bool(problem.cost_model),
    } | _relations(problem, regions)


def _relations(problem: Problem, regions: Array) -> Data:
    """A table for each kind. Only regions within the bounds of its labels are compared."""
    sides: dict[Predicate, tuple[set[int], set[int]]] = {}
    for pair in problem.pairs:
        for own, label in zip(
            sides.setdefault(pair.predicate, (set(), set())), (pair.a, pair.b), strict=True
        ):
            own.add(label)
    is_large = len(sides) * len(regions) ** 2 > MOST_CELLS or len(problem.pairs) > MOST_PAIRS
    if is_large or is_volume(problem.scene):
        return {"tables": [], "pairs": []}
    tables = []
    for predicate, labels in sides.items():
        first, second = (
            problem.within_bounds[np.ix_(np.array([*x]), regions)].any(0) for x in labels
        )
        table = np.ones((len(regions), len(regions)), bool)
        if first.any() and second.any():
            found = holds(problem.scene, predicate, regions[first], regions[second])
            table[np.ix_(first, second)] = found
        tables.append([*wording.demand(predicate), _bits(table)])
    number = {predicate: i for i, predicate in enumerate(sides)}
    return {
        "tables": tables,
        "pairs": [[x.a, x.b, number[x.predicate], x.weight] for x in problem.pairs],
    }


def for_report(outcome: ExplainedOutcome, sketch: Sketch) -> Data:
    """The alternatives that the ranking settles, and in a small scene all. `floor` is the least
    that any other can cost."""
    if outcome.answer.status != "optimal":
        return {"alternatives": [], "floor": None}
    problem, found = outcome.problem, outcome.answer.found
    known = alternatives.listed(outcome)
    if problem.within_bounds.sum() - len(known) <= MOST_SEARCHED and not is_volume(problem.scene):
        others = [edge for edge in alternatives.askable(outcome) if edge not in known]
        with deadline.within(FOR_REPORT):
            known |= {x.edge: x for x in alternatives.searched(outcome, others, seeks_rules=False)}
    drawn = (x for (_, region), x in known.items() if region in sketch.paths)
    return {"alternatives": _records(outcome, drawn), "floor": found[-1][0] - found[0][0]}


def for_click(outcome: ExplainedOutcome, region: int, settled: Iterable[Edge]) -> list[Data]:
    """The alternatives of one region that are not `settled` yet, the likeliest first."""
    if outcome.answer.status != "optimal":
        return []
    problem, known = outcome.problem, {*alternatives.listed(outcome), *settled}
    labels = (x for x in problem.costs[:, region].argsort().tolist() if (x, region) not in known)
    edges = [(label, region) for label in labels if problem.within_bounds[label, region]]
    if problem.by_region(outcome.best)[region] >= 0 and (alternatives.NO_NAME, region) not in known:
        edges.append((alternatives.NO_NAME, region))
    with deadline.within(FOR_CLICK):
        return _records(outcome, alternatives.searched(outcome, edges, seeks_rules=True))


def _records(outcome: ExplainedOutcome, found: Iterable[Alternative]) -> list[Data]:
    """An interpretation is given by the edges that it `gains` on the best, and those it `loses`."""
    best, records = set(outcome.best), list[Data]()
    for (label, region), edges, extra, lack, conflict in (x for x in found if x.edge not in best):
        record: Data = {"label": label, "region": region}
        if edges is None:
            record |= {"shortage": lack, "rules": [describe(outcome.problem, x) for x in conflict]}
        else:
            own = set(edges)
            record |= {"extra": extra, "gains": sorted(own - best), "loses": sorted(best - own)}
        records.append(record)
    return records


def conflict(problem: Problem) -> Data:
    """For a scene with no interpretation: the rules at odds, each with the regions that it is
    about; the loosening that helps; the names which that gives, and what they break today."""
    data: Data = {
        "shortage": shortage(problem),
        "rules": [],
        "remedy": [],
        "edges": [],
        "broken": [],
    }
    explainer = QuickXplain(problem, FOR_CONFLICT)
    with suppress(Stop):
        found = explainer.conflict() if len(problem.scene) else []
        data["rules"] = [_about(problem, rule) for rule in found]
        remedy = explainer.remedy([x for x in found if x.kind != "pin"] or found) if found else []
        data["remedy"] = [step.text for step in remedy]
        if choices := [describe(problem, x) for x in found if x.kind in ("pin", "forbid")]:
            advice = f"take back one of these choices: {'; '.join(choices)}"
            data["remedy"] = [advice, *(f"or else {text}" for text in data["remedy"])]
        eased = search(explainer.loosened(problem, remedy), 1, FOR_CONFLICT).found if remedy else ()
        for _, edges in eased:
            place = {id_: region for region, id_ in enumerate(problem.scene.ids)}
            faults = violations(problem, edges)
            data["edges"] = edges
            data["broken"] = [
                {"text": x.message, "regions": [place[r] for r in x.regions]} for x in faults
            ]
    return data


def _about(problem: Problem, rule: Rule) -> Data:
    candidates = np.flatnonzero(problem.within_bounds[labels_of(problem, rule)].any(0))
    return {"text": describe(problem, rule), "regions": candidates[:50].tolist()}
