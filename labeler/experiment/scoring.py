"""Score one outcome against its truth. Shares are (part, whole) pairs, to be pooled over scenes."""

from dataclasses import replace
from typing import Any

import numpy as np

from labeler.experiment.config import Settings
from labeler.experiment.truth import Answer, Truth
from labeler.explain.outcome import ExplainedOutcome
from labeler.matching import count_maximum_matchings
from labeler.solve.placements import placed_like
from labeler.solve.search.ranking import Effort
from labeler.solve.solver import count, search
from labeler.solve.stages import stages

SURE, CONFIDENT = 0.9, 0.99
BINS = (0, 0.5, 0.7, 0.9, 0.97, CONFIDENT)
POOR = "(poor outline)"  # in place of the name that a true region got
MOST_ROWS = 16  # of a graph whose matchings are counted; the work doubles with each
MOST_COUNTED = 1_000_000  # interpretations
Shares = dict[str, tuple[float, float]]


def scores(outcome: ExplainedOutcome, truth: Truth, settings: Settings) -> dict[str, Any]:
    problem, is_partial = outcome.problem, settings.data.partly_labelled
    ranked = [{r: problem.labels[x] for x, r in edges} for _, edges in outcome.answer.found] or [{}]
    # Where the truth has gaps, a name beside it is not known to be false.
    every = [[x for x in truth.answers(named) if x.true or not is_partial] for named in ranked]
    answers = every[0]
    is_whole = [all(x.is_right for x in own if x.true) for own in every]
    has_failed = not outcome.answer.found or (not ranked[0] and any(truth.names))
    shares = _name_shares(answers) | _overlap_shares(truth, ranked[0])
    shares |= {"scenes_right": (int(is_whole[0]), 1), "no_answer": (int(has_failed), 1)}
    if not (truth.covers or is_partial):
        true = {
            r for name, own in zip(truth.names, truth.partners, strict=True) if name for r in own
        }
        shares["false_named"] = len(ranked[0].keys() - true), len(problem.scene) - len(true)
    record: dict[str, Any] = {
        "status": outcome.status,
        "shares": shares,
        "medians": {},
        "answers": [(x.true, x.got if x.is_outlined else POOR) for x in answers],
        "mistakes": [_in_words(x) for x in answers if not x.is_right],
    }
    if not settings.matching:
        return record
    shares["top_k"] = int(any(is_whole)), 1
    shares["proven"] = int(outcome.answer.status in ("optimal", "infeasible")), 1
    if problem.cost_model:
        shares["unfamiliar"] = int(outcome.remarks.is_unfamiliar), 1
    if not truth.covers:
        record["bins"], own = _calibration(outcome, answers)
        shares |= own
    if settings.count_up_to:
        counted = stages(problem, outcome.answer, settings.count_up_to)
        record["medians"] = {f"after_{x.name}": float(x.candidates) for x in counted}
    record["medians"] |= _counts(outcome, settings) if settings.counts else {}
    return record


def _name_shares(answers: list[Answer]) -> Shares:
    right = sum(x.is_right for x in answers)
    true, given = sum(bool(x.true) for x in answers), sum(bool(x.got) for x in answers)
    return {"f1": (2 * right, true + given), "accuracy": (right, true), "precision": (right, given)}


def _overlap_shares(truth: Truth, named: dict[int, str]) -> Shares:
    overlaps = truth.overlaps(named)
    shares: Shares = {"jaccard": (sum(overlaps.values()), len(overlaps))}
    for label, index in overlaps.items():
        shares |= {f"jaccard:{label}": (index, 1), f"dice:{label}": (2 * index / (1 + index), 1)}
    return shares


def _in_words(answer: Answer) -> str:
    true, got, _, is_outlined, has_candidate = answer
    if not true:
        return f"a false region named {got}"
    if not is_outlined:
        other = "though another was" if has_candidate else "and no candidate was"
        told = f", {other} good enough" * (answer.region is not None)
        return f"{true} named on an outline that overlaps too little{told}"
    if got:
        return f"{true} named {got}"
    return (
        f"{true} left unnamed" if has_candidate else f"{true} had no outline that was good enough"
    )


def _calibration(outcome: ExplainedOutcome, answers: list[Answer]) -> tuple[list[Any], Shares]:
    """Return [(count, summed confidence, hits), bin] of the names that were given, and shares."""
    given = [x for x in answers if x.region is not None]
    sure = outcome.certainty[[x.region for x in given if x.region is not None]]
    hits = np.array([x.is_right for x in given], bool)
    is_true = np.array([bool(x.true) for x in given], bool)
    is_confident, is_sure = is_true & (sure >= CONFIDENT), sure >= SURE
    shares: Shares = {
        "confident": (int(is_confident.sum()), sum(bool(x.true) for x in answers)),
        "confident_right": (int(hits[is_confident].sum()), int(is_confident.sum())),
        "sure": (int(is_sure.sum()), len(given)),
        "sure_right": (int(hits[is_sure].sum()), int(is_sure.sum())),
        "brier": (float(np.square(sure - hits)[is_true].sum()), int(is_true.sum())),
    }
    bins = np.digitize(sure, BINS) - 1
    return [np.bincount(bins, own, len(BINS)).tolist() for own in (None, sure, hits)], shares


def _counts(outcome: ExplainedOutcome, settings: Settings) -> dict[str, float]:
    """Return those of the paper's counts that were asked for."""
    problem, asked = placed_like(outcome.problem, outcome.best), settings.counts
    found = {"edges": int(problem.edges.sum())}
    graph = problem.edges.repeat(problem.most.clip(max=len(problem.scene)), axis=0)
    if "matchings" in asked and min(graph.shape) <= MOST_ROWS:
        found["matchings"] = count_maximum_matchings(graph)
    if {"listed", "nodes"} & set(asked):
        effort, limit = Effort(), settings.time_limit
        search(outcome.problem, settings.top, limit, strategy=settings.strategy, effort=effort)
        found["listed"] = effort.listed
        found |= {"nodes": effort.nodes} if settings.strategy == "prune" else {}
    if "interpretations" in asked:
        free, size = problem.costless(), len(outcome.best) * problem.most_labels
        by_size = replace(free, costs=free.costs - 1)  # a cost of -n or less means n regions
        found["interpretations"] = count(by_size, -size, MOST_COUNTED, settings.time_limit)[0]
    return {name: float(found[name]) for name in asked if name in found}
