"""How both the atlas and the template fit a pose: many starts, improved in stages that fewer and
fewer survive. Each brings its own starts, and its own step of expectation and maximisation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from labeler.arrays import Array


class Estimated(Protocol):
    """A pose, with the names that it suggests."""

    @property
    def evidence(self) -> float: ...

    @property
    def change(self) -> float:
        """The most that a marginal changed in the last step."""

    @property
    def assigned(self) -> Array | float:
        """The marginals, by [slot, region]."""


Estimate = TypeVar("Estimate", bound=Estimated)


@dataclass(frozen=True)
class Schedule:
    """How much work a model's poses get."""

    stages: tuple[tuple[int, int], ...]  # steps, and how many estimates go on
    converged: float  # no marginal changes by more in a step
    behind: tuple[float, float]  # in nats, and more a region: so far behind, none catches up
    alike: tuple[float, float]  # regions, and a share of all: marginals this close are the same
    independent: int  # regions; neighbours err together, so beyond that evidence grows as a root
    most_tied: int = 0  # estimates that go on where they fit equally well

    def improved(
        self, state: Estimate, step: Callable[[Estimate], Estimate], steps: int
    ) -> Estimate:
        for _ in range(steps):
            if state.change >= self.converged:
                state = step(state)
        return state

    def survivors(
        self, found: list[Estimate], step: Callable[[Estimate], Estimate], stages: Iterable[int]
    ) -> list[Estimate]:
        """Return the estimates that come through those `stages`, the likeliest first."""
        for steps, most in map(self.stages.__getitem__, stages):
            found = self.distinct([self.improved(state, step, steps) for state in found])
            best, regions = found[0].evidence, np.shape(found[0].assigned)[-1]
            found = [x for x in found if x.evidence >= best - np.dot(self.behind, [1, regions])]
            found[most:] = [x for x in found[most : self.most_tied] if x.evidence > best - 1]
        return found

    def distinct(self, found: list[Estimate]) -> list[Estimate]:
        """Return them, the likeliest first, without those that name nearly as a likelier does."""
        kept: list[Estimate] = []
        for state in sorted(found, key=lambda x: -x.evidence):
            limits = ((x.assigned, np.dot(self.alike, [1, np.sum(x.assigned)])) for x in kept)
            if all(np.abs(state.assigned - other).sum() > limit for other, limit in limits):
                kept.append(state)
        return kept

    def temperature(self, regions: int) -> float:
        """Return what to divide a pose's evidence by, before it is weighed against another's."""
        return max(1.0, float(np.sqrt(regions / self.independent)))
