"""A problem with its answer, and what follows from the two. Each part is worked out on demand."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from labeler.arrays import Array
from labeler.deadline import Allowance
from labeler.solve.confidence import Confidence, confidence_of
from labeler.solve.derived import declared_measurements
from labeler.solve.problem import Edges, Problem, Remarks
from labeler.solve.readings import readings_of
from labeler.solve.solver import UNPROVEN, Answer
from labeler.solve.trust import Discount, discounts

LEAST_PROBABILITY = 0.01  # of a name that is listed


@dataclass(frozen=True)
class Interpretation:
    """One way to name the regions that meets all hard rules.

    Attributes
    ----------
    cost : float
        The lower, the better.
    assignment : dict of str to str
        Region id to label. Regions without a name are left out.
    missing : list of str
        The labels that name no region.
    measurements : dict of str to float or None
        Those that the spec declares.

    Examples
    --------
    >>> spec = {"labels": {"lid": {"size": [2, 4]}, "tray": {"size": [9, 99], "optional": True}}}
    >>> labeler.label(np.array([[7, 7, 7, 0]]), spec).interpretations[0]
    Interpretation(cost=0.0, assignment={'7': 'lid'}, missing=['tray'], measurements={})
    """

    cost: float
    assignment: dict[str, str]
    missing: list[str]
    measurements: dict[str, float | None]


@dataclass(frozen=True)
class Reading(Interpretation):
    """An interpretation that gives another label to a region that the best one names.

    Attributes
    ----------
    probability : float
        That the names which it changes are right: the least of their `Result.probabilities`. So it
        counts the interpretations that differ from this one only in detail, too.

    Examples
    --------
    >>> spec = {"labels": {"nut": {"optional": True}, "washer": {"optional": True}}}
    >>> reading = labeler.label(np.array([[7, 7, 0]]), spec).readings[0]
    >>> reading.assignment, reading.probability
    ({'7': 'washer'}, 0.5)
    """

    probability: float


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    answer: Answer
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def scene(self) -> str:
        return self.problem.scene.name

    @property
    def best(self) -> Edges:
        return self.answer.found[0][1] if self.answer.found else ()

    @property
    def remarks(self) -> Remarks:
        return self.problem.remarks(self.best if self.answer.found else None)

    @property
    def lower_bound(self) -> float | None:
        return self.answer.lower_bound

    @property
    def most_named(self) -> int | None:
        return self.answer.most_named

    @cached_property
    def measurements(self) -> dict[str, float | None]:
        return declared_measurements(self.problem, self.best) if self.answer.found else {}

    @property
    def unfamiliar(self) -> bool:
        return self.remarks.is_unfamiliar

    @property
    def is_cut_short(self) -> bool:
        """Whether more time might have given another answer, or its confidence."""
        return self.answer.status in UNPROVEN or not self.confidence_established

    @property
    def has_ties(self) -> bool:
        return bool(self._confidence.tied)

    @cached_property
    def interpretations(self) -> list[Interpretation]:
        return [self._interpretation(cost, edges) for cost, edges in self.answer.found]

    def _interpretation(self, cost: float, edges: Edges) -> Interpretation:
        problem, present = self.problem, {label for label, _ in edges}
        missing = [name for label, name in enumerate(problem.labels) if label not in present]
        figures = declared_measurements(problem, edges)
        return Interpretation(cost, problem.named(edges), missing, figures)

    @cached_property
    def other_readings(self) -> list[tuple[float, Edges, float]]:
        """Each with its cost and its probability."""
        table = self.table
        with self.allowance.spend():
            return readings_of(self.problem, self.answer, table)

    @cached_property
    def readings(self) -> list[Reading]:
        return [
            Reading(**vars(self._interpretation(cost, edges)), probability=round(share, 6))
            for cost, edges, share in self.other_readings
        ]

    @cached_property
    def _confidence(self) -> Confidence:
        with self.allowance.spend():
            return confidence_of(self.problem, self.answer)

    @cached_property
    def certainty(self) -> Array:
        """By region, named or not."""
        return np.asarray(self._confidence.by_region * self._trust).round(6)

    @cached_property
    def table(self) -> Array:
        """[label, region]: the probability of each name."""
        return np.asarray(self._confidence.table * self._trust)

    @cached_property
    def discounts(self) -> list[Discount]:
        if not self.answer.found:
            return []
        return list(discounts(self.problem, self.best, self.measurements))

    @cached_property
    def _trust(self) -> Array:
        factors = np.ones(len(self.problem.scene))
        for regions, factor, _ in self.discounts:
            factors[list(regions)] *= factor
        return factors

    @cached_property
    def probabilities(self) -> dict[str, dict[str, float]]:
        """By region id, its likely labels, the likeliest first."""
        labels, regions = np.nonzero(self.table >= LEAST_PROBABILITY - 1e-9)
        shares, ids = self.table[labels, regions].round(6), self.problem.scene.ids
        found: dict[str, dict[str, float]] = {id_: {} for id_ in ids}
        for at in np.argsort(-shares, kind="stable").tolist():
            found[ids[regions[at]]][self.problem.labels[labels[at]]] = float(shares[at])
        return found

    @property
    def confidence_established(self) -> bool:
        return self._confidence.is_established

    @cached_property
    def confidence(self) -> dict[str, float]:
        return {self.problem.scene.ids[r]: float(self.certainty[r]) for _, r in self.best}

    @property
    def lowest_confidence(self) -> float:
        return float(self.certainty.min(initial=bool(self.answer.found)))
