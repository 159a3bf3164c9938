"""The data from which a page shows a scene's interpretations."""

from collections import defaultdict
from typing import Any

import numpy as np

from labeler.explain import partnering
from labeler.explain.outcome import ExplainedOutcome
from labeler.explain.wording import odds, pose_in_words, renamings, view_in_words
from labeler.report import reasons
from labeler.report.sketch import Sketch
from labeler.solve.derived import declared_measurements, declared_units
from labeler.solve.problem import Edges
from labeler.solve.stages import stages

MOST_INTERPRETATIONS, MOST_EDGES = 50, 200
NOTABLE = 0.99  # a factor on a confidence


def on_show(outcome: ExplainedOutcome) -> list[tuple[float, Edges]]:
    """Return the interpretations that a page offers: the best ones, and then the other readings."""
    listed = list(outcome.answer.found[:MOST_INTERPRETATIONS])
    known = {edges for _, edges in listed}
    return listed + [(cost, x) for cost, x, _ in outcome.other_readings if x not in known]


def solution(outcome: ExplainedOutcome, sketch: Sketch) -> dict[str, Any]:
    """Edges are [label, region], by position."""
    certainty = outcome.certainty  # first, since it has the better claim on the time that is left
    problem, found = outcome.problem, on_show(outcome)
    interpretations = [
        {"cost": cost, "edges": edges, "measurements": declared_measurements(problem, edges)}
        for cost, edges in found
    ]
    rank_of, best = (
        {edges: rank for rank, (_, edges) in enumerate(found)},
        problem.named(outcome.best),
    )
    readings = [
        {
            "rank": rank_of[edges],
            "probability": share,
            "text": renamings(best, problem.named(edges)),
        }
        for _, edges, share in outcome.other_readings
    ]
    costs = np.where(problem.edges, problem.costs, np.inf)
    total = int(problem.edges.sum())
    each = total if total <= MOST_EDGES else max(1, MOST_EDGES // 2 // len(costs))
    cheapest = {
        (x, r)
        for x, row in enumerate(costs)
        for r in row.argsort()[:each].tolist()
        if row[r] < np.inf
    }
    edges = cheapest.union(*(edges for _, edges in found))
    with outcome.allowance.spend():
        conflict = reasons.conflict(problem) if outcome.status == "infeasible" else None
        reason, others = None if conflict else outcome.reason, reasons.for_report(outcome, sketch)
        counted = stages(problem, outcome.answer)
    return {
        "status": outcome.status,
        "pose": pose_in_words(outcome.pose) if outcome.pose else None,
        "view": view_in_words(outcome.view) if outcome.view else None,
        "reason": reason,
        "conflict": conflict,
        "mostLabels": problem.most_labels,
        **others,
        "partners": partnering.in_words(outcome.partners),
        "interpretations": interpretations,
        "ranked": min(len(outcome.answer.found), MOST_INTERPRETATIONS),  # the rest are readings
        "pins": problem.pins,
        "forbids": [edge for edge in problem.forbids if edge[1] in sketch.paths],
        "readings": readings,
        "probabilities": {
            region: odds(outcome.probabilities[problem.scene.ids[region]])
            for region in sketch.paths
        },
        "discounts": _discounts(outcome, sketch),
        "units": declared_units(problem),
        "doubtful": outcome.doubtful,
        "confidence": {
            region: certainty[region] for region in {*sketch.paths, *(r for _, r in outcome.best)}
        },
        "established": outcome.confidence_established,
        "edges": sorted(edge for edge in edges if edge[1] in sketch.paths),
        "edgeCount": total,
        "stages": [(s.name, _amount(s.candidates, s.is_exact)) for s in counted],
    }


def _discounts(outcome: ExplainedOutcome, sketch: Sketch) -> dict[int, list[str]]:
    """Return by region what lowered its confidence, besides the other names that it could have."""
    told = defaultdict(list)
    for regions, factor, why in outcome.discounts:
        for region in sketch.paths.keys() & regions if factor < NOTABLE else ():
            told[region].append(f"Its confidence is lower by {1 - factor:.0%}, since {why}.")
    return told


def _amount(count: int, is_exact: bool) -> str:
    text = f"{count:,}" if count < 10**9 else f"{count:.1e}".replace("e+", "e")
    return text if is_exact else f"{text} or more"
