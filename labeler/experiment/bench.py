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
from labeler.experiment import causes, scoring
from labeler.experiment import truth as truths
from labeler.experiment.checking import score_against, score_check
from labeler.experiment.config import Settings
from labeler.experiment.planning import SceneTask, Trial, draw
from labeler.experiment.segments import Segments
from labeler.experiment.specs import spec_of
from labeler.explain.outcome import ExplainedOutcome
from labeler.fitting.problems import problem_for
from labeler.pipeline.reading import prepare_scene, reading_for
from labeler.regions.scene import Picture, Scene
from labeler.solve.problem import Problem
from labeler.solve.solver import UNPROVEN, Answer, solve_in_part
from labeler.spec.model import Spec


class Bench:
    """One scene. What variants have in common is done once."""

    def __init__(self, task: SceneTask, out: Path, mode: int) -> None:
        self.task, self.segments = task, Segments(out, mode)
        self.scenes: dict[object, tuple[Scene, float]] = {}
        self.truths: dict[object, truths.Truth] = {}

    def rng(self, settings: Settings, purpose: str) -> np.random.Generator:
        return np.random.default_rng(
            draw(settings.seed, purpose, self.task.source.scene, self.task.repeat)
        )

    def scene(self, settings: Settings, spec: Spec | None, for_names: bool) -> tuple[Scene, float]:
        """Return the scene, and the seconds that it took to segment."""
        reading, how = reading_for(spec, settings.data.kind, for_names=for_names), None
        if spec:
            own = spec.segmentation
            # Where there are several views or segmenters, all the rules have a say.
            chooser = (
                id(spec) if own and (len(own.turns) > 1 or own.inversion or own.also) else None
            )
            how = repr(own), chooser, spec.spacing, spec.names_as_class, bool(spec.costs)
        if (key := (reading, how, settings.noise, settings.seed)) not in self.scenes:
            loaded = self.task.source.document(reading).load(self.task.source.index)
            if isinstance(loaded, Picture) and settings.noise:
                noise = self.rng(settings, "noise").normal(0, settings.noise, loaded.pixels.shape)
                loaded = replace(loaded, pixels=(loaded.pixels + noise).astype(np.float32))
            self.segments.seconds = 0
            scene = prepare_scene(loaded, spec, self.segments)
            order = self.rng(settings, "shuffle").permutation(len(scene))
            self.scenes[key] = scene.select(order), self.segments.seconds
        return self.scenes[key]

    def truth(
        self, path: Path | None, scene: Scene, spec: Spec | None, settings: Settings
    ) -> truths.Truth:
        """Return the truth in the file at `path`, or else the scene's own names."""
        data = settings.data
        if not path and len(scene) and not any(scene.names):
            raise LabelerError(
                f'{scene.source}: carries no names, and the experiment gives no "truth"'
            )
        key = path, scene, reading_for(spec, None), data.truth_covers, data.labels
        if key not in self.truths:
            found = (
                truths.from_file(path, scene, spec, data.truth_covers)
                if path
                else truths.own_names(scene, spec)
            )
            self.truths[key] = found.with_only(data.labels) if data.labels else found
        return self.truths[key]

    def run(self, trial: Trial) -> tuple[dict[str, Any], ExplainedOutcome | None]:
        """The scores are empty for a scene that is left out."""
        settings, own = trial.variant.settings, spec_of(trial.variant, trial.spec)
        spec, data = own.spec, settings.data
        scene, segmenting = self.scene(settings, spec, trial.truth is None or bool(settings.fault))
        truth = self.truth(trial.truth, scene, spec, settings)
        has = set(truth.names).intersection
        if has(data.with_none) or (data.with_any and not has(data.with_any)):
            return {}, None
        if data.only_known and truth.unknown_to(spec):
            return {"is_unknown": True}, None
        if settings.fault:
            return self._check(truth.with_only(spec.labels), spec, settings), None
        started = time.perf_counter()
        problem = stated = problem_for(replace(scene, names=()), spec)
        if not settings.relations:
            problem = stated = without_relations(problem)
        problem, answer = (
            solve_in_part(problem, settings.top, settings.strategy, settings.time_limit)
            if settings.matching
            else (problem, _each_alone(problem))
        )
        seconds = time.perf_counter() - started
        outcome = ExplainedOutcome(problem, answer)
        record = scoring.scores(outcome, truth, settings)
        record["medians"] |= {"seconds": seconds}
        record["medians"] |= {"segment_seconds": segmenting} if scene.viewpoint else {}
        if settings.matching and not truth.covers:
            record |= causes.diagnose(outcome, stated, truth, own, bool(record["mistakes"]))
        return record, outcome

    def _check(self, truth: truths.Truth, spec: Spec, settings: Settings) -> dict[str, Any]:
        if not any(truth.names):
            return {}
        if truth.runs is not None:
            return score_against(truth, spec, settings)
        return score_check(truth.scene, truth.names, spec, settings, self.rng(settings, "fault"))


def without_relations(problem: Problem) -> Problem:
    return replace(problem, pairs=(), runs=(), chains=(), lattices=(), partnerings=(), allowed=None)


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


def run_scene(out: Path, mode: int, task: SceneTask) -> list[dict[str, Any]]:
    """Return a record for each trial. Those that an earlier run finished in time are not run again.
    `mode` is for the files that keep them."""
    path = (
        out / STATE / "trials" / output.stamp(task.source.absolute, task.source.index, task.repeat)
    )
    earlier = (output.finished_record(path, "") or {}).get("records", {})
    bench = Bench(task, out, mode)
    records = {
        trial.stamp: earlier[trial.stamp] if trial.stamp in earlier else bench.run(trial)[0]
        for trial in task.trials
    }
    finished = {stamp: x for stamp, x in records.items() if x.get("status") not in UNPROVEN}
    if finished.keys() != earlier.keys():
        write(path, json.dumps({"run": {"stamp": ""}, "records": finished}), mode)
    return [records[trial.stamp] for trial in task.trials]
