"""Model selection by cross-validation (Stone 1974): try each cost model on examples that it was
not fitted on, and keep the best. The same examples tune and calibrate it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.fitting.applying import AppliedModel, add_costs
from labeler.fitting.atlas.model import AtlasModel
from labeler.fitting.calibration import bare_cases, calibrate
from labeler.fitting.cost_model import Costs, Query, Training
from labeler.fitting.examples import UNKNOWN, Examples
from labeler.fitting.model import FittedModel
from labeler.fitting.novelty import fit_norms
from labeler.fitting.pictorial import PictorialStructure
from labeler.fitting.rows.model import RowNetwork
from labeler.fitting.rows.tuning import TIME_LIMIT, tune_threshold, tune_weights
from labeler.layouts.building import build
from labeler.solve.confidence import COMPETITORS
from labeler.solve.problem import Problem
from labeler.solve.solver import search
from labeler.spec.model import Spec

FOLDS = 5
ENOUGH_SCENES, ENOUGH_REGIONS = 30, 400  # held out; no further fold is tried after both
MOST_SCENES, MOST_REGIONS = 300, 10_000  # in one fold; more would only take time
MOST_REGISTERED = 100  # scenes on which the atlas and the network are compared; likewise
MIXES = (0.25, 0.5)  # the layout's shares that are tried beside the network
FAR_BEHIND = 1.3  # times the atlas's mistakes, and two standard errors more
MOST_ROW_LABELS = 100  # the network's width suits no more
MANY_EXAMPLES = 500  # from here on, the network alone is preferred
ENOUGH_STRETCHES = 50  # examples that show a part of a row, for the network to be trusted
PICTORIAL_BELOW = 0.9  # the share of names right; it is slow, so it is tried only where needed
PICTORIAL_EXAMPLES, PICTORIAL_REGIONS = 20, 60  # the fewest for its mixtures; the most for its beam
FAILED = 0.6  # the share of names right below which a spec saves nobody any work


@dataclass(eq=False)
class Case:
    """A held-out example, and what was fitted without it."""

    index: int
    truth: Array  # by region; as given, so without pseudo-labels
    model: FittedModel
    layout_costs: list[Costs] = field(default_factory=list)


class Trial(NamedTuple):
    """One kind of model on the held-out examples."""

    kind: str
    spec: Spec
    layout_share: float
    problems: list[Problem]
    names: list[Array]  # by case and region
    truths: list[Array]

    def mistakes(self, cases: int | None = None) -> Array:
        """In each of the first `cases`."""
        pairs = zip(self.names[:cases], self.truths, strict=False)
        return np.array([((names != truth) & (truth != UNKNOWN)).sum() for names, truth in pairs])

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


def _standard_error(mistakes: Array) -> float:
    """Of their sum, given that they come together in scenes."""
    return float(np.linalg.norm(mistakes)) + 1


class Selection:
    """`stated` is the truth as people gave it. `specs` are the rules that go with the network for
    rows, and those that go with a layout alone."""

    def __init__(
        self, training: Training, stated: Array, specs: tuple[Spec, Spec], is_upright: bool
    ) -> None:
        self.training, self.examples, self.is_upright = training, training.examples, is_upright
        self.rows_spec, self.layout_spec = specs
        self.queries: dict[tuple[int, int], Query] = {}
        self.folds: list[tuple[Training, list[Case]]] = []
        scenes, empty = self.examples.scenes, FittedModel(self.examples.labels)
        for held_out in _folds(self.examples, training.rng):
            cases = [Case(i, stated[i, : len(scenes[i])], empty) for i in held_out.tolist()]
            others = replace(training, chosen=np.delete(training.chosen, held_out))
            self.folds.append((others, cases))
        self.cases = [case for _, cases in self.folds for case in cases]

    def select(self, tell: Callable[[str], None]) -> tuple[FittedModel, Trial, list[Trial]]:
        """The model fitted on all examples, its trial, and all trials. `tell` hears each step."""
        tell("the atlas")
        trials = [best := self._try_atlas()]
        if self._suits_network():
            tell("the network for rows")
            best, others = self._try_network(best)
            trials += others
        if self._suits_pictorial(best):
            tell("joints")
            trials.append(self._try_pictorial())
            if trials[-1].mistakes(len(best.names)).sum() < best.mistakes().sum():
                best = trials[-1]
        tell("all examples")
        return self._finish(best), best, trials

    def _query(self, case: Case, spec: Spec) -> Query:
        if (key := (case.index, id(spec))) not in self.queries:
            problem = build(self.examples.scenes[case.index], spec, costs_follow=True)
            self.queries[key] = Query(problem, self.examples.labels)
        return self.queries[key]

    def _trial(self, kind: str, cases: Sequence[Case], share: float) -> Trial:
        """Name the cases, with the layout's `share` of the costs and the network's rest."""
        spec, problems, names = self.rows_spec if share < 1 else self.layout_spec, [], []
        for case in cases:
            network = case.model.network if share < 1 else None
            model = replace(case.model, network=network, layout_share=share)
            problem = add_costs(self._query(case, spec), model, case.layout_costs if share else [])
            found = search(problem, 1, TIME_LIMIT).found
            names.append(problem.by_region(found[0][1] if found else (), len(spec.labels)))
            problems.append(problem)
        return Trial(kind, spec, share, problems, names, [case.truth for case in cases])

    def _try_atlas(self) -> Trial:
        for training, cases in self.folds:
            atlas = AtlasModel.fit(training)
            for case in cases:
                case.model = replace(case.model, atlas=atlas)
        # Registration is slow, and with many examples the network is all but sure to be kept.
        tried = self.cases[: MOST_REGISTERED if self._suits_network() else None]
        for case in tried:
            assert case.model.atlas
            case.layout_costs = case.model.atlas.costs(self._query(case, self.layout_spec))
        return self._trial("atlas", tried, 1)

    def _suits_network(self) -> bool:
        """It needs scenes that face one way, or silhouettes to look at."""
        has_outlines = self.examples.scenes[0].runs is not None
        faces_one_way = self.is_upright or (has_outlines and not self.training.freedom)
        return faces_one_way and len(self.examples.labels) <= MOST_ROW_LABELS

    def _try_network(self, atlas: Trial) -> tuple[Trial, list[Trial]]:
        """The best of `atlas` and the new trials, and those."""
        tuning = []
        for training, cases in self.folds:
            network = RowNetwork.fit(training)
            for case in cases:
                case.model = replace(case.model, network=network)
                tuning.append((network, self._query(case, self.rows_spec), case.truth))
            if cases is self.folds[0][1]:  # training is slow, so give up if it is clearly behind
                first = self._trial("rows", cases[: len(atlas.names)], 0)
                own, others = first.mistakes(), atlas.mistakes(len(cases))
                if own.sum() > FAR_BEHIND * others.sum() + 2 * _standard_error(own):
                    return atlas, [first]
        weights = tune_weights(tuning)
        tuning = [(replace(network, cost_weights=weights), x, y) for network, x, y in tuning]
        threshold = tune_threshold(tuning)
        for case, (network, *_) in zip(self.cases, tuning, strict=True):
            case.model = replace(case.model, network=replace(network, reject_threshold=threshold))
        alone, count = self._trial("rows", self.cases, 0), len(self.examples.scenes)
        # Which stretch of a row a scene shows, the atlas tells worse than a network that has seen
        # enough of them; and such mistakes come in whole scenes, so a trial would be mostly chance.
        if self.training.structure.is_partly_seen and count >= ENOUGH_STRETCHES:
            return alone, [alone]
        mixes = [self._trial("both", self.cases[: len(atlas.names)], share) for share in MIXES]

        def mistakes(trial: Trial) -> float:
            """With few examples, a mix is the safer choice among kinds that come close. With many,
            the atlas has to help clearly, since it labels several times slower than the network."""
            each = trial.mistakes(len(atlas.names))
            lean = (trial is not alone) if count >= MANY_EXAMPLES else -(trial.kind == "both")
            return float(each.sum() + lean * _standard_error(each))

        return min([atlas, alone, *mixes], key=mistakes), [alone, *mixes]

    def _suits_pictorial(self, best: Trial) -> bool:
        scenes, most = self.examples.scenes, self.training.most
        is_small = max(len(most), *map(len, scenes)) <= PICTORIAL_REGIONS and len(most) >= 3
        is_needed = best.accuracy < PICTORIAL_BELOW and not self.is_upright
        return is_needed and is_small and len(scenes) >= PICTORIAL_EXAMPLES and most.max() == 1

    def _try_pictorial(self) -> Trial:
        tried = []
        for training, cases in self.folds:
            structure = PictorialStructure.fit(training)
            for case in cases:
                costs = structure.costs(self._query(case, self.layout_spec))
                tried.append(replace(case, layout_costs=costs))
        return self._trial("joints", tried, 1)

    def _finish(self, best: Trial) -> FittedModel:
        """Calibrate on the `best` trial, and fit its models on all examples."""
        training, scenes = self.training, self.examples.scenes
        atlas = AtlasModel.fit(training)
        network = self.cases[0].model.network if best.layout_share < 1 else None
        answers = [search(x, COMPETITORS if network else 1, TIME_LIMIT) for x in best.problems]
        scores = []
        for problem, answer in zip(best.problems, answers, strict=True):
            assert isinstance(problem.cost_model, AppliedModel)
            scores.append(
                problem.cost_model.novelty(problem, answer.found[0][1] if answer.found else ())
            )
        if network and network.reject_threshold and training.structure.is_partly_seen:
            unseen = {case.index: case.model.network for case in self.cases if case.model.network}
            bare = calibrate(bare_cases(training, best.spec, unseen))
            network = replace(network, bare_calibration=bare)
        return FittedModel(
            self.examples.labels,
            network and network.refit(training),
            atlas,
            PictorialStructure.fit(training) if best.kind == "joints" else None,
            best.layout_share,
            calibrate(zip(best.problems, answers, best.truths, strict=True)),
            fit_norms([len(scene) for scene in scenes], scores, atlas),
            best.accuracy < FAILED,
        )


def _folds(examples: Examples, rng: np.random.Generator) -> list[Array]:
    """The examples to hold out, in turn. With many, a part of them says enough."""
    sizes, folds = np.array([len(scene) for scene in examples.scenes]), list[Array]()
    for fold in np.array_split(rng.permutation(len(sizes)), min(FOLDS, len(sizes))):
        folds.append(fold[: min(MOST_SCENES, max(ENOUGH_SCENES, int(MOST_REGIONS / sizes.mean())))])
        held_out = np.concatenate(folds)
        if len(held_out) >= ENOUGH_SCENES and sizes[held_out].sum() >= ENOUGH_REGIONS:
            break
    return folds
