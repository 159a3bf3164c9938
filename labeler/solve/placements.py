"""A problem with a lattice is one problem for each offset. Bounds leave few of those to search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.solve.problem import ROW, Edges, Lattice, Problem, rows_and_columns

NOWHERE = 1 << 60  # an offset at which no label meets any region


def open_lattice(problem: Problem) -> Lattice | None:
    return next((lattice for lattice in problem.lattices if lattice.offset is None), None)


def placed(problem: Problem, lattice: Lattice, offset: int) -> Problem:
    lattices = (replace(x, offset=offset) if x is lattice else x for x in problem.lattices)
    return replace(problem, lattices=tuple(lattices))


def placed_like(problem: Problem, edges: Edges) -> Problem:
    """With each lattice where an interpretation has it."""
    while lattice := open_lattice(problem):
        problem = placed(problem, lattice, next(iter(lattice.offsets(edges).values()), NOWHERE))
    return problem


class Totals:
    """Interpretations are compared by a *total*: their cost, less a bonus for each name under
    most-labels."""

    def __init__(self, problem: Problem) -> None:
        soft = sum((x.weight or 0) * problem.most[x.a] * problem.most[x.b] for x in problem.pairs)
        reach = np.abs(problem.costs).max(0, initial=0).sum() + soft + problem.absent.sum()
        self.bonus = 4 * (1 + float(reach)) * problem.most_labels

    def total(self, cost: float, size: int) -> float:
        return cost - self.bonus * size


class Placements(Totals):
    """The cases of a problem with an open lattice: one for each offset."""

    def __init__(self, problem: Problem, lattice: Lattice) -> None:
        super().__init__(problem)
        self.problem, self.lattice = problem, lattice

    def __iter__(self) -> Iterator[tuple[float, Problem]]:
        """Each with a total that none of its interpretations is below, the lowest first."""
        if (key := (Placements, self.lattice)) not in self.problem.memo:
            self.problem.memo[key] = self._bounds()
        offsets, bounds = self.problem.memo[key]
        for place in bounds.argsort(kind="stable").tolist():
            yield float(bounds[place]), placed(self.problem, self.lattice, int(offsets[place]))

    def _bounds(self) -> tuple[Array, Array]:
        """As if each region could take its cheapest label there, whatever the others do."""
        problem, lattice, labels = self.problem, self.lattice, self.lattice.labels
        others = np.delete(np.arange(len(problem.labels)), labels)
        elsewhere = np.where(problem.edges[others], problem.costs[others] - self.bonus, np.inf)
        elsewhere = np.minimum(problem.unnamed, elsewhere.min(0, initial=np.inf))
        base = elsewhere.sum() + problem.absent[labels].sum()

        offsets, number = _numbered_offsets(lattice)
        is_edge = problem.edges[labels]
        gains = problem.costs[labels] - (self.bonus + problem.absent[labels, None]) - elsewhere
        gains = np.minimum(gains, 0, out=gains) * is_edge
        bounds = base + np.bincount(number.ravel(), gains.ravel(), len(offsets))
        is_needed = problem.fewest[labels] > 0
        met = np.bincount(number[is_needed][is_edge[is_needed]], minlength=len(offsets))
        is_open = met >= problem.fewest[labels].sum()
        is_open &= np.bincount(number[is_edge], minlength=len(offsets)) > 0
        for offset in lattice.offsets(problem.pins).values():
            is_open &= offsets == offset
        if not is_open.any():
            return np.array([NOWHERE]), np.array([base])
        return offsets[is_open], bounds[is_open]


def _numbered_offsets(lattice: Lattice) -> tuple[Array, Array]:
    """The offsets, and [its label, region] the place among them of that pair's. Rows and columns
    are numbered apart, which spares sorting all pairs."""
    steps, numbers = [], []
    for cells, nodes in zip(*map(rows_and_columns, (lattice.cells, lattice.nodes)), strict=True):
        own, number = np.unique(np.arange(cells.max() + 1)[:, None] - nodes, return_inverse=True)
        steps.append(own)
        numbers.append(number.reshape(cells.max() + 1, -1).astype(np.int32)[cells])
    offsets = np.add.outer(steps[0] * ROW, steps[1]).ravel()
    return offsets, numbers[0] * len(steps[1]) + numbers[1]
