"""Give a problem a fitted model's costs, and say what else the model knows about the answer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from labeler import deadline
from labeler.arrays import Array
from labeler.fitting.cost_model import Costs, Query, rank_poses
from labeler.fitting.model import FittedModel
from labeler.fitting.novelty import Novelty, score_novelty
from labeler.fitting.threads import one_thread
from labeler.regions.measurements import Unmeasurable, measure
from labeler.solve.problem import Edges, Problem, Remarks
from labeler.solve.solver import search

POSE_TIME = 0.5  # seconds, for the search that tries the spec's rules on one pose
RULED_OUT = 1e3  # in nats, against a pose in which the rules leave no interpretation
RIVAL_NAMES = 0.3  # the share of regions that another pose must name differently to be a rival
CLOSE_RIVAL = 0.2  # the probability of the rivals from which they are worth a warning
LEAST_DOUBT = 1e-5  # as a probability; the marginals are no more exact
# As log-odds, 0.85. A beam may lose the true naming at an early step, and then cannot weigh it.
SUREST_BEAM = 1.73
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
    if len(by_pose) > 1 and not model.network and (problem.pairs or problem.quotas or problem.runs):
        by_pose = _weigh_by_rules(problem, by_pose)
    costs = query.price(_average(by_pose)) if model.network else by_pose[0]
    problem = costs.add_to(problem, model.layout_share, problem.unnamed if model.network else 0)
    return replace(
        problem, cost_model=AppliedModel(model, by_pose, model.layout_share * costs.table)
    )


def _weigh_by_rules(problem: Problem, by_pose: list[Costs]) -> list[Costs]:
    """A pose is the less likely the more the spec's relations add to its best interpretation."""
    scores = []
    for costs in by_pose:
        ruled = costs.add_to(problem)
        free = replace(ruled, pairs=(), quotas=(), runs=())
        with_rules, without = (search(each, 1, POSE_TIME).found for each in (ruled, free))
        if not deadline.left():  # they were cut short, and the poses' order would be a guess
            raise deadline.OutOfTime
        extra = with_rules[0][0] - without[0][0] if with_rules and without else RULED_OUT
        scores.append(costs.log_probability - extra)
    return rank_poses(by_pose, scores)


def _is_a_layout(problem: Problem) -> bool:
    """Whether most labels name one thing each, and are no sorts of things."""
    return bool(2 * (problem.most == 1).sum() > len(problem.most))


def _average(by_pose: list[Costs]) -> Array:
    """The marginals, whichever pose is the true one."""
    return np.asarray(sum(np.exp(costs.log_probability) * costs.marginals for costs in by_pose))


@dataclass(frozen=True, eq=False)
class AppliedModel:
    """What a problem keeps of the model that gave it its costs: an `AppliedCostModel`."""

    model: FittedModel
    by_pose: list[Costs]  # the layout's, the likeliest first
    added: Array | None  # by the layout: [label and then none, region]

    @one_thread()
    def renewed(self, problem: Problem) -> Problem:
        if self.added is None or not self.model.layout:
            return problem
        costs, unnamed = problem.costs - self.added[:-1], problem.unnamed - self.added[-1]
        problem = replace(problem, costs=costs, unnamed=unnamed.clip(0))
        query = Query(problem, self.model.labels)
        return _add_layout(problem, query, self.model, self.model.layout.costs(query))

    def log_odds(self, problem: Problem, edges: Edges) -> Array | None:
        if self.model.network:
            return None
        table = Query(problem, self.model.labels).translate(_average(self.by_pose))
        right = table[problem.by_region(edges), np.arange(table.shape[1])]
        odds = logit(right.clip(LEAST_DOUBT, 1 - LEAST_DOUBT))
        slope, offset = self.model.calibration
        highest = SUREST_BEAM if self.model.pictorial else np.inf
        if self.model.template and edges:  # where most is in doubt, its assumptions are too
            highest = logit((1 + right[[region for _, region in edges]].mean().clip(0, 1)) / 2)
        return np.asarray(odds.clip(max=(highest - offset) / slope))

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
        if model.template and self.by_pose and not self.by_pose[0].pose and _is_a_layout(problem):
            departures.append("its layout")
            warnings.append("is not laid out like the example, so its names rest on looks alone")
        if self.by_pose and not model.network and not departures:
            warnings += self._pose_warnings()
        pose = self.by_pose[0].pose if self.by_pose else None
        return Remarks(tuple(f"{scene.source}: {x}" for x in warnings), bool(departures), pose)

    @property
    def may_lack_parts(self) -> bool:
        return self.model.template is not None

    def place_of(self, label: str) -> Array | None:
        places = self.by_pose[0].places if self.by_pose and label in self.model.labels else None
        place = None if places is None else places[self.model.labels.index(label)]
        return None if place is None or np.isnan(place).any() else place

    def _pose_warnings(self) -> list[str]:
        warnings = []
        if self.by_pose[0].is_displaced:
            warnings.append("is not where the examples were, or not of their size")
        names = np.array([costs.marginals for costs in self.by_pose]).argmax(1)
        is_rival = (names != names[0]).mean(1) > RIVAL_NAMES
        if np.exp([costs.log_probability for costs in self.by_pose]) @ is_rival > CLOSE_RIVAL:
            warnings.append("another pose, with other names, fits nearly as well; a pin decides")
        return warnings
