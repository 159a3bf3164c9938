"""Run the variants on one scene, with its names hidden and its regions shuffled, and score them."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labeler.batch import folder as output
from labeler.disk.output import write
from labeler.disk.ownership import STATE
from labeler.errors import LabelerError
from labeler.experiment import truth as truths
from labeler.experiment.checking import score_against, score_check
from labeler.experiment.config import Settings
from labeler.experiment.planning import SceneTask, Trial, draw
from labeler.explain.outcome import ExplainedOutcome
from labeler.fitting.problems import problem_for
from labeler.pipeline.reading import prepare_scene, reading_for
from labeler.regions.scene import Picture, Scene
from labeler.solve.problem import Problem
from labeler.solve.solver import UNPROVEN, Answer, solve_in_part
from labeler.solve.stages import stages
from labeler.spec.bounds import Amount, Bound
from labeler.spec.model import Spec

SURE, CONFIDENT = 0.9, 0.99
BINS = (0, 0.5, 0.7, 0.9, 0.97, CONFIDENT)
_specs: dict[object, Spec] = {}


def spec_of(trial: Trial) -> Spec:
    variant = trial.variant
    key = trial.spec, trial.spec.stat().st_mtime_ns, repr(variant.changes), variant.settings.slack
    if key not in _specs:
        spec, slack = variant.spec(trial.spec), variant.settings.slack
        for label in spec.labels.values():
            for name, bound in label.bounds.items():
                ends = zip(bound, (-slack, slack), strict=True)
                label.bounds[name] = Bound(
                    *(e and Amount(e.value + s * abs(e.value), e.unit) for e, s in ends)
                )
        _specs[key] = spec
    return _specs[key]


def is_known(scene: Scene, spec: Spec | None) -> bool:
    return spec is None or all(spec.label_for(name) for name in scene.names if name)


class Bench:
    """One scene. What variants have in common is done once."""

    def __init__(self, task: SceneTask) -> None:
        self.task = task
        self.scenes: dict[object, Scene] = {}

    def rng(self, settings: Settings, purpose: str) -> np.random.Generator:
        return np.random.default_rng(
            draw(settings.seed, purpose, self.task.source.scene, self.task.repeat)
        )

    def scene(self, settings: Settings, spec: Spec, has_own_truth: bool) -> Scene:
        reading = reading_for(spec, settings.data.kind, for_names=has_own_truth)
        key = (
            reading,
            repr(spec.segmentation),
            spec.spacing,
            spec.names_as_class,
            settings.noise,
            settings.seed,
        )
        if key not in self.scenes:
            loaded = self.task.source.document(reading).load(self.task.source.index)
            if isinstance(loaded, Picture) and settings.noise:
                noise = self.rng(settings, "noise").normal(0, settings.noise, loaded.pixels.shape)
                loaded = replace(loaded, pixels=(loaded.pixels + noise).astype(np.float32))
            scene = prepare_scene(loaded, spec)
            self.scenes[key] = scene.select(self.rng(settings, "shuffle").permutation(len(scene)))
        return self.scenes[key]

    def run(self, trial: Trial) -> tuple[dict[str, Any], ExplainedOutcome | None]:
        """The scores are empty for a scene that is left out."""
        settings, spec = trial.variant.settings, spec_of(trial)
        scene = self.scene(settings, spec, trial.truth is None or bool(settings.fault))
        if trial.truth:
            truth = truths.from_file(trial.truth, scene, spec, settings.data.truth_covers)
        elif len(scene) and not any(scene.names):
            raise LabelerError(
                f'{scene.source}: carries no names, and the experiment gives no "truth"'
            )
        else:
            truth = truths.own_names(scene, spec)
        if not any(truth.names) or (settings.data.only_known and not is_known(scene, spec)):
            return {}, None
        has = set(truth.names).intersection
        if has(settings.data.with_none) or (
            settings.data.with_any and not has(settings.data.with_any)
        ):
            return {}, None
        if settings.fault and truth.runs is not None:
            return score_against(truth, spec, settings), None
        if settings.fault:
            return score_check(
                scene, truth.names, spec, settings, self.rng(settings, "fault")
            ), None
        started = time.perf_counter()
        problem = problem_for(replace(scene, names=()), spec)
        if not settings.relations:
            problem = replace(problem, pairs=(), runs=(), chains=(), lattices=(), allowed=None)
        problem, answer = (
            solve_in_part(problem, settings.top, settings.strategy, settings.time_limit)
            if settings.matching
            else (problem, _each_alone(problem))
        )
        seconds = time.perf_counter() - started
        outcome = ExplainedOutcome(problem, answer)
        return _scores(outcome, truth, settings, seconds), outcome


def _each_alone(problem: Problem) -> Answer:
    """Without matching, each region takes the cheapest label that its bounds allow."""
    costs = np.where(problem.edges, problem.costs, np.inf)
    is_named = costs.min(0) < (
        np.inf if problem.most_labels else problem.unnamed + problem.absent[costs.argmin(0)]
    )
    edges = tuple(
        sorted((int(costs[:, region].argmin()), int(region)) for region in np.flatnonzero(is_named))
    )
    return Answer("feasible", ((sum(costs[edge] for edge in edges), edges),))


def _scores(
    outcome: ExplainedOutcome, truth: truths.Truth, settings: Settings, seconds: float
) -> dict[str, Any]:
    """Shares are (part, whole) pairs, so that they can be pooled over scenes."""
    problem = outcome.problem
    ranked = [{r: problem.labels[x] for x, r in edges} for _, edges in outcome.answer.found] or [{}]
    answers = truth.answers(ranked[0])
    right = [true == got for true, got, _ in answers]
    is_whole = [all(true == got for true, got, _ in truth.answers(named)) for named in ranked]
    shares: dict[str, tuple[float, float]] = {
        "accuracy": (sum(right), len(right)),
        "scenes_right": (int(is_whole[0]), 1),
    }
    if truth.runs is None and not settings.data.partly_labelled:
        false = [region for region, name in enumerate(truth.names) if not name]
        shares["false_named"] = sum(region in ranked[0] for region in false), len(false)
    overlaps = truth.overlaps(ranked[0])
    shares["jaccard"] = sum(overlaps.values()), len(overlaps)
    for label, jaccard in overlaps.items():
        shares |= {
            f"jaccard:{label}": (jaccard, 1),
            f"dice:{label}": (2 * jaccard / (1 + jaccard), 1),
        }
    record = {
        "status": outcome.answer.status,
        "shares": shares,
        "medians": {"seconds": seconds},
        "answers": [a[:2] for a in answers],
    }
    if not settings.matching:
        return record
    shares["top_k"] = int(any(is_whole)), 1
    shares["proven"] = int(outcome.answer.status in ("optimal", "infeasible")), 1
    if problem.cost_model:
        shares["unfamiliar"] = int(outcome.remarks.is_unfamiliar), 1
    if not truth.covers:
        sure, hits = (
            np.array([0 if r is None else outcome.certainty[r] for _, _, r in answers]),
            np.array(right),
        )
        shares["confident"] = int((sure >= CONFIDENT).sum()), len(sure)
        shares["confident_right"] = int(hits[sure >= CONFIDENT].sum()), shares["confident"][0]
        shares |= _sure_names(outcome, truth, settings)
        named = np.array([region is not None for _, _, region in answers])
        shares["brier"] = float(np.square(sure - hits)[named].sum()), int(named.sum())
        bins = np.digitize(sure[named], BINS) - 1
        record["bins"] = [
            np.bincount(bins, w, len(BINS)).tolist() for w in (None, sure[named], hits[named])
        ]
    if settings.count_up_to:
        counted = stages(problem, outcome.answer, settings.count_up_to)
        record["medians"] = {
            "seconds": seconds,
            **{f"after_{s.name}": float(s.candidates) for s in counted},
        }
    return record


def _sure_names(
    outcome: ExplainedOutcome, truth: truths.Truth, settings: Settings
) -> dict[str, tuple[float, float]]:
    """Of the names that were given, those on false regions too."""
    true = {r: name for name, own in zip(truth.names, truth.partners, strict=True) for r in own}
    given = [(r, x) for x, r in outcome.best if true.get(r) or not settings.data.partly_labelled]
    sure = [
        true.get(r) == outcome.problem.labels[x] for r, x in given if outcome.certainty[r] >= SURE
    ]
    return {"sure": (len(sure), len(given)), "sure_right": (sum(sure), len(sure))}


def run_scene(out: Path, mode: int, task: SceneTask) -> list[dict[str, Any]]:
    """Return a record for each trial. Those that an earlier run finished in time are not run again.
    `mode` is for the file that keeps them."""
    path = (
        out / STATE / "trials" / output.stamp(task.source.absolute, task.source.index, task.repeat)
    )
    earlier, bench = (output.finished_record(path, "") or {}).get("records", {}), Bench(task)
    records = {
        trial.stamp: earlier[trial.stamp] if trial.stamp in earlier else bench.run(trial)[0]
        for trial in task.trials
    }
    finished = {stamp: x for stamp, x in records.items() if x.get("status") not in UNPROVEN}
    if finished.keys() != earlier.keys():
        write(path, json.dumps({"run": {"stamp": ""}, "records": finished}), mode)
    return [records[trial.stamp] for trial in task.trials]
