"""Give a problem a fitted model's costs, and say what else the model knows about the answer."""

from dataclasses import dataclass, replace

import numpy as np

from labeler.arrays import Array
from labeler.fitting.cost_model import Costs, Query
from labeler.fitting.model import FittedModel
from labeler.fitting.novelty import Novelty, score_novelty
from labeler.fitting.threads import one_thread
from labeler.regions.measurements import Unmeasurable, measure
from labeler.solve.hypotheses import choose, close_rivals, without
from labeler.solve.problem import Edges, Guess, Hypothesis, Problem, Remarks

SUREST_BEAM = 0.85  # it may lose the true naming at an early step, and then cannot weigh it
BY_LUCK = "is laid out little more like the example than unrelated points may be"
ANOTHER_POSE = "another pose, with other names, fits nearly as well; a pin decides"
COLUMNS_LISTED = 5  # so that a warning fits a line


@one_thread()
def apply_model(problem: Problem, model: FittedModel, names: Array | None = None) -> Problem:
    """`problem` has no fitted costs yet. `names`, by region and -1 for none, help find the pose."""
    scene, axes = problem.scene, model.axes
    if len(scene) == len(problem.reserved):
        return problem
    if axes:
        measure(scene, "xyz"[axes - 1])  # raises if the scene lacks that axis
    if axes == 2 and scene.axes == "xyz":
        if scene.frame:
            raise Unmeasurable(
                f"{scene.source} is a volume, but these costs were fitted on 2-D scenes"
            )
        warning = f"{scene.source}: is 3-D, but the spec was fitted on 2-D scenes; z is ignored"
        problem = replace(problem, warnings=(*problem.warnings, warning))
    query = Query(problem, model.labels, names)
    return add_costs(query, model, model.layout.costs(query) if model.layout else [])


def add_costs(query: Query, model: FittedModel, by_pose: list[Costs]) -> Problem:
    """The query's problem with the network's costs, and with the layout's, which are `by_pose`."""
    problem = replace(query.problem, calibration=model.calibration)
    if network := model.network:
        problem = network.costs(query)[0].add_to(problem, 1 - model.layout_share)
        if network.reject_threshold and not network.has_columns(problem.scene):
            problem = replace(problem, calibration=network.bare_calibration)
    if not by_pose:
        return replace(problem, cost_model=AppliedModel(model, [], None))
    return _add_layout(problem, query, model, by_pose)


def _add_layout(
    problem: Problem, query: Query, model: FittedModel, by_pose: list[Costs]
) -> Problem:
    """Names from two poses do not go together, so the likeliest alone sets the costs. But beside
    the network, whose links keep the names together, all poses have their say."""
    if model.network:
        costs = query.price(_average(by_pose))
        problem = costs.add_to(problem, model.layout_share, problem.unnamed)
        applied = AppliedModel(model, by_pose, model.layout_share * costs.table)
        return replace(problem, cost_model=applied)
    hypotheses = [
        Hypothesis(
            costs.log_probability,
            ANOTHER_POSE,
            costs=model.layout_share * costs.table,
            absent=costs.absent,
            marginals=query.translate(np.asarray(costs.marginals)),
            transform=costs,
        )
        for costs in by_pose
    ]
    hypotheses += [
        Hypothesis(own.log_chance, BY_LUCK, marginals=hypothesis.marginals)
        for own, hypothesis in zip(by_pose, hypotheses, strict=True)
        if own.log_chance is not None
    ]
    unpriced = replace(problem, unnamed=0 * problem.unnamed)  # the fitted price takes its place
    problem = choose(unpriced, np.arange(len(problem.labels)), hypotheses)
    ranked = [x.transform for x in problem.guesses[-1].hypotheses if x.transform]
    return replace(problem, cost_model=AppliedModel(model, ranked, None))


def _pose_guess(problem: Problem) -> Guess | None:
    return next((x for x in problem.guesses if x.hypotheses[0].transform), None)


def _fits_by_luck(problem: Problem) -> bool:
    """Whether "the layout is not here" gives other names, and is likelier than all poses."""
    rivals = (rival for _, rival in close_rivals(problem))
    return any(x.words == BY_LUCK and x.evidence > np.log(0.5) for x in rivals)


def _average(by_pose: list[Costs]) -> Array:
    """The marginals, whichever pose is the true one."""
    return np.asarray(sum(np.exp(costs.log_probability) * costs.marginals for costs in by_pose))


@dataclass(frozen=True, eq=False)
class AppliedModel:
    """What a problem keeps of the model that gave it its costs: an `AppliedCostModel`."""

    model: FittedModel
    by_pose: list[Costs]  # the layout's, the likeliest first
    added: Array | None  # by the layout, beside a network: [label and then none, region]

    @one_thread()
    def renewed(self, problem: Problem) -> Problem:
        if not (self.by_pose and self.model.layout):
            return problem
        if guess := _pose_guess(problem):
            problem = without(problem, guess)
        elif self.added is not None:
            costs, unnamed = problem.costs - self.added[:-1], problem.unnamed - self.added[-1]
            problem = replace(problem, costs=costs, unnamed=unnamed.clip(0))
        query = Query(problem, self.model.labels)
        return _add_layout(problem, query, self.model, self.model.layout.costs(query))

    def surest(self, agreed: Array) -> float:
        if self.model.template and len(agreed):  # where most is in doubt, its assumptions are too
            return float(1 + agreed.mean()) / 2
        return SUREST_BEAM if self.model.pictorial and not self.model.network else 1.0

    @one_thread()
    def novelty(self, problem: Problem, edges: Edges) -> Novelty:
        assert self.model.atlas
        query = Query(problem, self.model.labels)
        names = query.own[problem.by_region(edges)[query.seen]]
        novelty = score_novelty(self.model.atlas, query.scene, names, len(query.labels))
        # Where labels were taken out of the spec, their regions are rightly unnamed.
        removed = len(set(query.labels) - set(problem.labels))
        return novelty._replace(named=min(len(query.scene), len(edges) + removed))

    def remarks(self, problem: Problem, edges: Edges | None) -> Remarks:
        model, scene = self.model, problem.scene
        warnings, departures = list[str](), list[str]()
        if model.norms and edges is not None:
            departures += model.norms.departures(self.novelty(problem, edges))
        if departures:
            warnings.append(
                "is unlike the scenes that the spec was fitted on, so do not trust its names: "
                + "; ".join(departures)
            )
        if model.has_failed:
            departures.append("its fit")
            warnings.append(
                "this spec named few of its own held-out examples right, so do not trust its names"
            )
        appearance = model.atlas and model.atlas.appearance
        if appearance and not model.network and (lacking := appearance.descriptor.lacking(scene)):
            more = len(lacking) - COLUMNS_LISTED
            listed = ", ".join(lacking[:COLUMNS_LISTED]) + f" and {more} more" * (more > 0)
            warnings.append(f"has no {listed}, which the spec was fitted with")
        lacks_pose = model.template and self.by_pose and not self.by_pose[0].pose
        if lacks_pose and Query(problem, model.labels).is_a_layout:
            departures.append("its layout")
            warnings.append("is not laid out like the example, so its names rest on looks alone")
        elif _fits_by_luck(problem):
            departures.append("its layout")
            warnings.append(
                "is unlike the scenes that the spec was fitted on, so do not trust its names: "
                "unrelated points would fit as well"
            )
        if self.by_pose and not model.network and not departures and self.by_pose[0].is_displaced:
            warnings.append("is not where the examples were, or not of their size")
        pose = self.by_pose[0].pose if self.by_pose else None
        return Remarks(tuple(f"{scene.source}: {x}" for x in warnings), bool(departures), pose)

    @property
    def may_lack_parts(self) -> bool:
        return self.model.template is not None

    def place_of(self, label: str) -> Array | None:
        places = self.by_pose[0].places if self.by_pose and label in self.model.labels else None
        place = None if places is None else places[self.model.labels.index(label)]
        return None if place is None or np.isnan(place).any() else place
