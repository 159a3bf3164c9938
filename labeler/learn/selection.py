"""Try the kinds of model on examples that they were not fitted on, and keep the best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from labeler.arrays import Array
from labeler.learn import applying
from labeler.learn.atlas.fitting import fit_atlas
from labeler.learn.atlas.hypotheses import Hypothesis, find_hypotheses
from labeler.learn.atlas.parts import Weights
from labeler.learn.atlas.procrustes import Invariance
from labeler.learn.calibration import bare_cases, calibrate
from labeler.learn.examples import UNKNOWN, Examples
from labeler.learn.model import FittedModel
from labeler.learn.novelty import fit_norms
from labeler.learn.pictorial import fit_pictorial
from labeler.learn.rows.fitting import RowsTrainer
from labeler.learn.rows.tuning import TIME_LIMIT, reject_threshold, tune_weights
from labeler.solve.building import build
from labeler.solve.confidence import COMPETITORS
from labeler.solve.problem import Problem
from labeler.solve.solver import search
from labeler.spec.model import Spec

PARTS = 5
ENOUGH_SCENES, ENOUGH_REGIONS = 30, 400  # held out; no further part is tried after both
MOST_SCENES, MOST_REGIONS = 300, 10_000  # in one part
REGIONS_WEIGHED = 3000
MIXES = (0.25, 0.5)  # the layout's share beside the network for rows
FAILED = 0.6  # of the held-out names right
JOINTS_BELOW, JOINTS_EXAMPLES, JOINTS_REGIONS = 0.9, 20, 60
MOST_ROW_LABELS = 100
MANY_EXAMPLES, ENOUGH_STRETCHES = 500, 50


@dataclass(eq=False)
class Case:
    """A held-out example, and what was fitted without it."""

    index: int
    truth: Array  # by region; as given, so without the blanks that were filled in
    model: FittedModel
    poses: list[Hypothesis]
    opinions: list[applying.Opinion] = field(default_factory=list)


class Trial(NamedTuple):
    """One kind of model on the held-out examples."""

    kind: str
    spec: Spec
    layout_share: float
    problems: list[Problem]
    names: list[Array]  # by case and region
    truths: list[Array]

    @property
    def _wrong(self) -> Array:
        pairs = zip(self.names, self.truths, strict=True)
        return np.array([((names != truth) & (truth != UNKNOWN)).sum() for names, truth in pairs])

    @property
    def mistakes(self) -> int:
        return int(self._wrong.sum())

    @property
    def standard_error(self) -> float:
        """By how much other examples would change that. Mistakes come together in scenes."""
        return float(np.linalg.norm(self._wrong)) + 1

    @property
    def scores(self) -> Array:
        """[case, (right, named in truth)]"""
        none, pairs = len(self.spec.labels), zip(self.names, self.truths, strict=True)
        counted = [(names == truth)[(truth >= 0) & (truth < none)] for names, truth in pairs]
        return np.array([(hits.sum(), len(hits)) for hits in counted])

    @property
    def accuracy(self) -> float:
        right, named = self.scores.sum(0)
        return float(right / max(named, 1))


class Selection:
    """`stated` is the truth as people gave it. `specs` are the rules that go with the network for
    rows, and those that go with a layout alone."""

    def __init__(
        self,
        examples: Examples,
        stated: Array,
        specs: tuple[Spec, Spec],
        invariance: Invariance,
        rows: RowsTrainer,
        rng: np.random.Generator,
    ) -> None:
        self.examples, self.stated, self.invariance, self.rows = examples, stated, invariance, rows
        self.rows_spec, self.layout_spec = specs
        sizes = examples.counts.max(0)
        counts = zip(self.layout_spec.labels.values(), sizes, strict=True)
        self.most = np.array([size if x.count[1] is None else x.count[1] for x, size in counts])
        self.parts = _parts(examples, rng)
        self.cases: list[list[Case]] = []  # by part

    def chosen(self, tell: Callable[[str], None]) -> tuple[FittedModel, Trial, list[Trial]]:
        """The model fitted on all examples, its trial, and all trials. `tell` hears each step."""
        tell("the atlas")
        trials = [self._try_atlas()]
        if self._suits_rows():
            tell("the network for rows")
            trials += self._try_rows(trials[0])
        is_rows_whole = trials[-1].kind == "rows" and len(trials[-1].names) == len(trials[0].names)
        best = trials[-1] if is_rows_whole else _best(trials, len(self.examples.scenes))
        if self._suits_joints(best):
            tell("joints")
            trials.append(self._try_joints())
            best = min(best, trials[-1], key=lambda trial: trial.mistakes)
        tell("all examples")
        return self._finished(best), best, trials

    @property
    def _every_case(self) -> list[Case]:
        return [case for cases in self.cases for case in cases]

    def _others(self, part: int) -> Array:
        return np.delete(np.arange(len(self.examples.scenes)), self.parts[part])

    def _problem(self, index: int, spec: Spec) -> Problem:
        return build(self.examples.scenes[index], spec, costs_follow=True)

    def _trial(self, kind: str, spec: Spec, cases: Sequence[Case], share: float) -> Trial:
        problems, names = [], []
        for case in cases:
            model = replace(case.model, layout_share=share)
            model = model if share < 1 else replace(model, rows=None)
            problem = self._problem(case.index, spec)
            problems.append(applying.with_opinions(problem, model, case.opinions if share else []))
            found = search(problems[-1], 1, TIME_LIMIT).found
            names.append(problem.by_region(found[0][1] if found else (), len(spec.labels)))
        return Trial(kind, spec, share, problems, names, [case.truth for case in cases])

    def _try_atlas(self) -> Trial:
        for part, held_out in enumerate(self.parts):
            atlas = fit_atlas(
                self.examples.only(self._others(part)), self.most, self.invariance.freedom
            )
            model, cases = FittedModel(self.examples.labels, None, atlas, layout_share=1), []
            for index in held_out.tolist():
                problem = self._problem(index, self.layout_spec)
                found = find_hypotheses(atlas, problem.scene, *applying.limits_of(problem, model))
                cases.append(Case(index, self.stated[index, : len(problem.scene)], model, found))
            self.cases.append(cases)
        self.weights = _weights(self._every_case)
        for case in self._every_case:
            assert case.model.atlas
            case.model = replace(case.model, atlas=replace(case.model.atlas, weights=self.weights))
            case.opinions, case.poses = applying.opinions_from(case.poses, case.model), []
        return self._trial("atlas", self.layout_spec, self._every_case, 1)

    def _suits_rows(self) -> bool:
        """It needs scenes that face one way, or silhouettes to look at."""
        has_outlines = self.examples.scenes[0].runs is not None
        faces_one_way = self.invariance.is_upright or (has_outlines and not self.invariance.freedom)
        return faces_one_way and len(self.examples.labels) <= MOST_ROW_LABELS

    def _try_rows(self, atlas: Trial) -> list[Trial]:
        for part, cases in enumerate(self.cases):
            network = self.rows.trained(self._others(part))
            for case in cases:
                case.model = replace(case.model, rows=network)
            if not part:  # training is slow, so give up as soon as it is clearly behind
                first = self._trial("rows", self.rows_spec, cases, 0)
                same = atlas._replace(names=atlas.names[: len(cases)], truths=first.truths)
                if first.mistakes > 1.3 * same.mistakes + 2 * first.standard_error:
                    return [first]
        cases = self._every_case
        plain = [
            (case.model.rows, self._problem(case.index, self.rows_spec), case.truth)
            for case in cases
            if case.model.rows
        ]
        mix = tune_weights(plain)
        price = reject_threshold(
            [(replace(network, mix=mix), x, truth) for network, x, truth in plain]
        )
        for case, (network, *_) in zip(cases, plain, strict=True):
            case.model = replace(case.model, rows=replace(network, mix=mix, reject_threshold=price))
        # Which stretch of a row a scene shows, the atlas tells worse than a network that has seen
        # enough of them; and such mistakes come in whole scenes, so a trial would be mostly luck.
        has_converged = (
            self.rows.structure.is_partly_seen and len(self.examples.scenes) >= ENOUGH_STRETCHES
        )
        shares = () if has_converged else MIXES
        mixes = [self._trial("both", self.rows_spec, cases, share) for share in shares]
        return [self._trial("rows", self.rows_spec, cases, 0), *mixes]

    def _suits_joints(self, best: Trial) -> bool:
        scenes = self.examples.scenes
        is_small = max(map(len, scenes)) <= JOINTS_REGIONS and 3 <= len(self.most) <= JOINTS_REGIONS
        is_needed = best.accuracy < JOINTS_BELOW and not self.invariance.is_upright
        return is_needed and is_small and len(scenes) >= JOINTS_EXAMPLES and self.most.max() == 1

    @property
    def _any_scale(self) -> bool:
        return bool(self.invariance.freedom and self.invariance.freedom.scale)

    def _try_joints(self) -> Trial:
        tried = []
        for part, cases in enumerate(self.cases):
            pictorial = fit_pictorial(self.examples.only(self._others(part)), self._any_scale)
            for case in cases:
                problem = self._problem(case.index, self.layout_spec)
                probabilities = pictorial.probabilities(
                    problem.scene, applying.limits_of(problem, case.model)[0]
                )
                tried.append(replace(case, opinions=[applying.Opinion(probabilities)]))
        return self._trial("joints", self.layout_spec, tried, 1)

    def _finished(self, best: Trial) -> FittedModel:
        examples = self.examples
        atlas = replace(
            fit_atlas(examples, self.most, self.invariance.freedom), weights=self.weights
        )
        network = self.cases[0][0].model.rows if best.layout_share < 1 else None
        answers = [search(x, COMPETITORS if network else 1, TIME_LIMIT) for x in best.problems]
        novelty = []
        for problem, answer in zip(best.problems, answers, strict=True):
            assert isinstance(problem.advice, applying.AppliedModel)
            novelty.append(
                problem.advice.novelty(problem, answer.found[0][1] if answer.found else ())
            )
        calibration = calibrate(zip(best.problems, answers, best.truths, strict=True))
        if network and network.reject_threshold and self.rows.structure.is_partly_seen:
            unseen = {case.index: case.model.rows for case in self._every_case if case.model.rows}
            cases = bare_cases(examples, self.rows.structure, best.spec, unseen)
            network = replace(network, bare_calibration=calibrate(cases))
        return FittedModel(
            examples.labels,
            network and replace(self.rows.continued(network), calibration=calibration),
            atlas,
            fit_pictorial(examples, self._any_scale) if best.kind == "joints" else None,
            best.layout_share,
            calibration,
            fit_norms([len(scene) for scene in examples.scenes], novelty, atlas),
            best.accuracy < FAILED,
        )


def _parts(examples: Examples, rng: np.random.Generator) -> list[Array]:
    """The examples to hold out, in turn. With many, a part of them says enough."""
    sizes, parts = np.array([len(scene) for scene in examples.scenes]), list[Array]()
    for part in np.array_split(rng.permutation(len(sizes)), min(PARTS, len(sizes))):
        parts.append(part[: min(MOST_SCENES, max(ENOUGH_SCENES, int(MOST_REGIONS / sizes.mean())))])
        held_out = np.concatenate(parts)
        if len(held_out) >= ENOUGH_SCENES and sizes[held_out].sum() >= ENOUGH_REGIONS:
            break
    return parts


def _best(trials: list[Trial], examples: int) -> Trial:
    """With few examples, a mix is the safer choice among kinds that come close. With many, it has
    to be clearly better, since it labels several times slower than the network alone."""

    def mistakes(trial: Trial) -> float:
        standard_error = trial.standard_error * (trial.kind == "both")
        return trial.mistakes + (standard_error if examples >= MANY_EXAMPLES else -standard_error)

    is_whole = [len(trial.names) == len(trials[0].names) for trial in trials]
    return min(compress(trials, is_whole), key=mistakes)


def _weights(cases: list[Case]) -> Weights:
    """Those under which the held-out names are likeliest, near the atlas's own."""
    assert cases[0].model.atlas
    start, labels = np.array(cases[0].model.atlas.weights), len(cases[0].model.labels)
    enough = np.cumsum([len(case.truth) for case in cases]).searchsorted(REGIONS_WEIGHED) + 1
    has_false = any((case.truth == labels).any() for case in cases)

    def loss(weights: Array) -> float:
        total = np.square(weights - start) @ [10, 10, 10, 1]
        for case in cases[: min(int(enough), 100)]:
            known = np.flatnonzero(case.truth != UNKNOWN)
            probabilities = case.poses[0].terms.probabilities(weights, labels, rounds=2)
            total -= np.log(probabilities[case.truth[known], known] + 0.01).sum()
        return float(total)

    ranges = [(0.5, 1.3), (0.1, 1.5), (0, 1.5 * bool(start[2])), (-3 * has_false, 3 * has_false)]
    options = {"maxfun": 40, "eps": 1e-3, "ftol": 1e-3}
    return Weights(*minimize(loss, start, bounds=ranges, options=options).x.tolist())
