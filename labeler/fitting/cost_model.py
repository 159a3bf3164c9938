"""What every cost model does, and the values that go in and come out.

docs/architecture.md lists what else a new one needs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from scipy.special import log_softmax

from labeler.arrays import Array
from labeler.fitting.examples import Examples
from labeler.fitting.poses import Freedom
from labeler.fitting.structure import Structure
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem

HIGHEST_COST = 16.0  # in nats; no single judgement of a model outweighs the rest of a scene
USUAL_SLOPE = 0.7  # of confidence on the log-odds, before calibration: models are too sure
BARRED, PINNED = -100.0, 25.0  # log-odds that no evidence overturns


def probe_scene() -> Scene:
    """One point, on which a model that was loaded is tried out."""
    return Scene("", "", ("0",), columns=dict.fromkeys("xyz", np.zeros(1)))


@dataclass(frozen=True, eq=False)
class Training:
    """What a model is fitted on."""

    examples: Examples
    chosen: Array  # those to learn from; the others are held out
    most: Array  # by label, how many regions the spec allows it
    freedom: Freedom | None  # None if places say nothing
    structure: Structure
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Costs:
    """What a model adds to a problem, in one pose of its scene."""

    table: Array  # [the problem's label and then none, region]
    absent: Array | float = 0.0  # by label
    chains: tuple[tuple[int, ...], ...] = ()  # as in `Problem`, and so are the links
    links: Array | None = None
    marginals: Array | None = None  # that the table came from; see `Query.translate`
    log_probability: float = 0.0  # of the pose
    # On the same scale, for costs without a pose: that the poses which beat them fit by luck.
    log_chance: float | None = None
    pose: dict[str, object] | None = None
    places: Array | None = None  # [the model's label, axis]: where each is expected in the scene
    is_displaced: bool = False  # the pose has a place or a scale that no example had

    def add_to(self, problem: Problem, share: float = 1, unnamed: Array | float = 0) -> Problem:
        """The spec's price for an unnamed region gives way to the fitted one, plus `unnamed`."""
        if self.links is not None:
            problem = replace(problem, chains=self.chains, links=share * self.links)
        return replace(
            problem,
            costs=problem.costs + share * self.table[:-1],
            absent=problem.absent + share * self.absent,
            unnamed=unnamed + share * self.table[-1],
        )


def rank_poses(by_pose: list[Costs], scores: list[float]) -> list[Costs]:
    """The likeliest first, by `scores` that are log-probabilities up to a constant."""
    found = sorted(zip(by_pose, log_softmax(scores), strict=True), key=lambda pair: -pair[1])
    return [replace(costs, log_probability=share) for costs, share in found]


class Query:
    """A problem as a model sees it: in the model's `labels`, and without the reserved regions.

    `names`, by the problem's region and -1 for none, may help to find the pose; pins overrule them.
    """

    def __init__(
        self, problem: Problem, labels: tuple[str, ...], names: Array | None = None
    ) -> None:
        self.problem, self.labels = problem, labels
        place = {name: i for i, name in enumerate(labels)}
        # By the problem's label and then for none: the model's label, or -1.
        self.own = np.array([*(place.get(name, -1) for name in problem.labels), -1])
        self.seen = np.delete(np.arange(len(problem.scene)), problem.reserved)
        self.scene = problem.scene.select(self.seen) if problem.reserved else problem.scene
        names = problem.by_region(problem.pins) if problem.pins else names
        self.names = None if names is None else self.own[names[self.seen]]

    @property
    def is_a_layout(self) -> bool:
        """Whether most labels name one thing each, and are no sorts of things."""
        return bool(2 * (self.problem.most == 1).sum() > len(self.problem.most))

    @cached_property
    def constraints(self) -> tuple[Array, Array]:
        """What bounds, pins and forbids add to the log-odds [label, region], and each label's
        count. A label that the spec no longer has still holds its place in the layout."""
        problem, own = self.problem, self.own[:-1]
        stated = np.where(problem.edges, 0.0, BARRED)
        bias, most = (
            np.zeros((len(self.labels), len(problem.scene))),
            np.zeros(len(self.labels), int),
        )
        for label, region in problem.pins:
            stated[label, region], bias[:, region] = PINNED, BARRED
        bias[own[own >= 0]], most[own[own >= 0]] = stated[own >= 0], problem.most[own >= 0]
        return bias[:, self.seen], most

    def translate(self, marginals: Array) -> Array:
        """From [the model's label and then none, seen region] to the problem's. A label that was
        added to the spec after fitting is as likely as none, and reserved regions get 1."""
        none = np.delete(marginals, self.own[self.own >= 0], 0).sum(0)
        table = np.ones((len(self.own), len(self.problem.scene)))
        table[:, self.seen] = np.where(self.own[:, None] >= 0, marginals[self.own], none)
        return table

    def price(self, marginals: Array, **pose: Any) -> Costs:
        """The costs that are the negative logarithms of `marginals`."""
        table = -np.log(self.translate(marginals).clip(np.exp(-HIGHEST_COST), 1))
        table[-1] *= not self.problem.most_labels
        return Costs(table, marginals=marginals, **pose)


class CostModel(Protocol):
    @classmethod
    def fit(cls, training: Training) -> Self:
        """Learn from the chosen examples."""

    def costs(self, query: Query) -> list[Costs]:
        """One for each pose that is worth considering, the likeliest first."""

    def store(self) -> dict[str, Any]:
        """Plain arrays, under keys that no other model uses."""

    @classmethod
    def load(cls, stored: Mapping[str, Array]) -> Self | None:
        """None if a file's arrays hold no such model. Raises if they are damaged."""
