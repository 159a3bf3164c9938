"""Turn a fitted model into a problem's costs, and say what else it knows about the answer."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labeler import deadline, limits
from labeler.arrays import Array
from labeler.learn.atlas import hypotheses
from labeler.learn.atlas.registration import BARRED, PINNED
from labeler.learn.model import FittedModel
from labeler.learn.novelty import Novelty, score_novelty
from labeler.learn.rows.costs import DEAREST, with_fitted_costs
from labeler.learn.threads import one_thread
from labeler.regions.measurements import Unmeasurable, measure
from labeler.regions.scene import Scene
from labeler.solve.problem import Edges, Problem, Remarks
from labeler.solve.solver import search

POSE_TIME = 0.5  # seconds, for the search that tries the spec's rules on one pose
CLOSE_RIVAL = 0.2  # the chance of another pose from which it is worth a warning
# As log-odds, 0.85. A beam may lose the true naming at an early step, and then cannot weigh it.
SUREST_JOINT = 1.73
LEAST = np.exp(-DEAREST)


class Opinion(NamedTuple):
    probabilities: Array  # [the model's label and then false, region that is not reserved]
    log_probability: float = 0.0  # of the pose
    pose: dict[str, object] | None = None
    is_displaced: bool = False


@one_thread()
def apply_model(problem: Problem, model: FittedModel, names: Array | None = None) -> Problem:
    """`names`, by region and -1 for none, help to find the pose."""
    if len(problem.scene) == len(problem.reserved):
        return problem
    _check_axes(problem.scene, model)
    if _axes(model) == 2 and problem.scene.axes == "xyz":
        doubt = (
            f"{problem.scene.source}: is 3-D, but the spec was fitted on 2-D scenes; z is ignored"
        )
        problem = replace(problem, warnings=(*problem.warnings, doubt))
    return with_opinions(problem, model, _opinions(problem, model, names))


def _axes(model: FittedModel) -> int:
    """0 if it does not look at places."""
    if model.rows:
        return model.rows.view.dimensions
    placed = model.pictorial or (model.atlas.places if model.atlas else None)
    return placed.axes if placed else 0


def _check_axes(scene: Scene, model: FittedModel) -> None:
    if axes := _axes(model):
        measure(scene, "xyz"[axes - 1])
        if scene.frame and len(scene.axes) > axes:
            raise Unmeasurable(
                f"{scene.source} is a volume, but these costs were fitted on 2-D scenes"
            )


def in_model(problem: Problem, model: FittedModel) -> Array:
    """By the problem's label and then for none: the model's label, or -1."""
    place = {name: i for i, name in enumerate(model.labels)}
    return np.array([*(place.get(name, -1) for name in problem.labels), -1])


def seen_by(problem: Problem) -> tuple[Scene, Array]:
    """The scene without its reserved regions, and which those left are."""
    seen = np.delete(np.arange(len(problem.scene)), problem.reserved)
    return problem.scene.select(seen) if problem.reserved else problem.scene, seen


def limits_of(problem: Problem, model: FittedModel) -> tuple[Array, Array]:
    """What bounds, pins and forbids add to the log-odds [label, region], and each label's count.

    A label that the spec no longer has still holds its place in the layout.
    """
    own = in_model(problem, model)[:-1]
    stated = np.where(problem.edges, 0.0, BARRED)
    bias, most = np.zeros((len(model.labels), len(problem.scene))), np.zeros(len(model.labels), int)
    for label, region in problem.pins:
        stated[label, region], bias[:, region] = PINNED, BARRED
    bias[own[own >= 0]], most[own[own >= 0]] = stated[own >= 0], problem.most[own >= 0]
    return np.delete(bias, problem.reserved, 1), most


def _opinions(problem: Problem, model: FittedModel, names: Array | None) -> list[Opinion]:
    if not model.layout_share or not model.atlas:
        return []
    (scene, seen), (bias, most) = seen_by(problem), limits_of(problem, model)
    limits.check("pairs", 50 * len(scene) * len(model.atlas.label_of_slot), scene.source)
    if model.pictorial:
        limits.check("pairs", 2000 * len(scene) ** 2, scene.source)
        return [Opinion(model.pictorial.probabilities(scene, bias))]
    if problem.pins:
        names = problem.by_region(problem.pins)
    own_names = None if names is None else in_model(problem, model)[names[seen]]
    return opinions_from(
        hypotheses.find_hypotheses(model.atlas, scene, bias, most, own_names), model
    )


def opinions_from(found: list[hypotheses.Hypothesis], model: FittedModel) -> list[Opinion]:
    assert model.atlas
    places, weights = model.atlas.places, model.atlas.weights
    return [
        Opinion(
            candidate.terms.probabilities(weights, len(model.labels)),
            candidate.log_probability,
            hypotheses.describe_pose(candidate.pose, places.usual)
            if candidate.pose and places
            else None,
            candidate.is_displaced,
        )
        for candidate in found
    ]


def with_opinions(problem: Problem, model: FittedModel, found: list[Opinion]) -> Problem:
    """`problem` has the spec's rules, and no fitted costs yet."""
    if model.rows:
        problem = _lessened(with_fitted_costs(problem, model.rows), problem, 1 - model.layout_share)
    problem = replace(problem, calibration=model.calibration)
    if model.rows and model.rows.reject_threshold and not model.rows.has_columns(problem.scene):
        problem = replace(problem, calibration=model.rows.bare_calibration)
    return _with_layout(problem, model, found)


def _lessened(priced: Problem, plain: Problem, share: float) -> Problem:
    if share == 1:
        return priced
    return replace(
        priced,
        costs=plain.costs + share * (priced.costs - plain.costs),
        absent=plain.absent + share * (priced.absent - plain.absent),
        unnamed=share * priced.unnamed,
        links=share * priced.links,
    )


def _with_layout(problem: Problem, model: FittedModel, found: list[Opinion]) -> Problem:
    if not found:
        return replace(problem, advice=AppliedModel(model, (), np.zeros((1, 1))))
    if not model.rows:  # the spec's price for an unnamed region gives way to the fitted one
        problem = replace(problem, unnamed=np.zeros(len(problem.scene)))
    if len(found) > 1 and not model.rows and (problem.pairs or problem.quotas or problem.runs):
        found = _under_rules(problem, model, found)
    return _charged(problem, model, found)


def _charged(problem: Problem, model: FittedModel, found: list[Opinion]) -> Problem:
    """Names from two poses do not go together, so the likeliest alone sets the costs. But beside
    the network, whose links keep the names together, all poses have their say."""
    probabilities = _mixed(found) if model.rows else found[0].probabilities
    costs = -model.layout_share * np.log(_in_problem(problem, model, probabilities).clip(LEAST, 1))
    costs[-1] *= not problem.most_labels
    advice = AppliedModel(model, tuple(found), costs)
    return replace(
        problem,
        costs=problem.costs + costs[:-1],
        unnamed=problem.unnamed + costs[-1],
        advice=advice,
    )


def _under_rules(problem: Problem, model: FittedModel, found: list[Opinion]) -> list[Opinion]:
    """A pose is the less likely the more the spec's relations add to its best interpretation."""
    weighted = []
    for opinion in found:
        ruled = _charged(problem, model, [opinion])
        free = replace(ruled, pairs=(), quotas=(), runs=())
        with_rules, without = (search(each, 1, POSE_TIME).found for each in (ruled, free))
        if not deadline.left():  # they were cut short, and the poses' order would be a guess
            raise deadline.OutOfTime
        extra = with_rules[0][0] - without[0][0] if with_rules and without else 1e3
        weighted.append(opinion._replace(log_probability=opinion.log_probability - extra))
    total = np.logaddexp.reduce([opinion.log_probability for opinion in weighted])
    weighted = [
        opinion._replace(log_probability=opinion.log_probability - total) for opinion in weighted
    ]
    return sorted(weighted, key=lambda opinion: -opinion.log_probability)


def _mixed(found: list[Opinion] | tuple[Opinion, ...]) -> Array:
    return np.asarray(
        sum(np.exp(opinion.log_probability) * opinion.probabilities for opinion in found)
    )


def _in_problem(problem: Problem, model: FittedModel, probabilities: Array) -> Array:
    """[the problem's label and then none, region]. A label that was added to the spec after
    fitting is as likely as none, and reserved regions are free of cost."""
    own = in_model(problem, model)
    none = np.delete(probabilities, own[own >= 0], 0).sum(0)
    table = np.ones((len(own), len(problem.scene)))
    table[:, seen_by(problem)[1]] = np.where(own[:, None] >= 0, probabilities[own], none)
    return table


@dataclass(frozen=True, eq=False)
class AppliedModel:
    model: FittedModel
    found: tuple[Opinion, ...]  # the likeliest first
    costs: Array  # that they added: [label and then none, region]

    @one_thread()
    def renewed(self, problem: Problem) -> Problem:
        if not self.found:
            return problem
        costs, unnamed = problem.costs - self.costs[:-1], problem.unnamed - self.costs[-1]
        problem = replace(problem, costs=costs, unnamed=unnamed.clip(0))
        return _with_layout(problem, self.model, _opinions(problem, self.model, None))

    def log_odds(self, problem: Problem, edges: Edges) -> Array | None:
        if self.model.rows:
            return None
        table = _in_problem(problem, self.model, _mixed(self.found))
        probability = table[problem.by_region(edges), np.arange(table.shape[1])].clip(
            1e-5, 1 - 1e-5
        )
        odds, (slope, offset) = np.log(probability / (1 - probability)), self.model.calibration
        return np.asarray(
            odds.clip(max=(SUREST_JOINT - offset) / slope) if self.model.pictorial else odds
        )

    @one_thread()
    def novelty(self, problem: Problem, edges: Edges) -> Novelty:
        assert self.model.atlas
        scene, seen = seen_by(problem)
        names = in_model(problem, self.model)[problem.by_region(edges)[seen]]
        novelty = score_novelty(self.model.atlas, scene, names, len(self.model.labels))
        # Where labels were taken out of the spec, their regions are rightly unnamed.
        removed = len(set(self.model.labels) - set(problem.labels))
        return novelty._replace(named=min(len(scene), len(edges) + removed))

    def remarks(self, problem: Problem, edges: Edges | None) -> Remarks:
        model, scene, warnings = self.model, problem.scene, []
        departures = list[str]()
        if model.norms and edges is not None:
            departures += model.norms.departures(self.novelty(problem, edges))
        if departures:
            warnings.append(
                "is unlike the scenes that the spec was fitted on, so do not trust its names: "
                + "; ".join(departures)
            )
        if model.has_failed:
            warnings.append("this spec named few of its own held-out examples right")
        appearance = model.atlas and model.atlas.appearance
        if appearance and not model.rows and (lacking := appearance.descriptor.lacking(scene)):
            listed = ", ".join(lacking[:5]) + f" and {len(lacking) - 5} more" * (len(lacking) > 5)
            warnings.append(f"has no {listed}, which the spec was fitted with")
        if self.found and not model.rows and not departures:
            warnings += self._pose_doubts()
        pose = self.found[0].pose if self.found else None
        return Remarks(
            tuple(f"{scene.source}: {text}" for text in warnings), bool(departures), pose
        )

    def _pose_doubts(self) -> list[str]:
        best, doubts = self.found[0], []
        if best.is_displaced:
            doubts.append("is not where the examples were, or not of their size")
        names = best.probabilities.argmax(0)
        rivals = [
            other for other in self.found if np.mean(other.probabilities.argmax(0) != names) > 0.3
        ]
        if sum(np.exp(other.log_probability) for other in rivals) > CLOSE_RIVAL:
            doubts.append("another pose, with other names, fits nearly as well; a pin decides")
        return doubts
