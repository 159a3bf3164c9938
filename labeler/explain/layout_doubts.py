"""Where a grid, an even run or the lines of a text may have been made out wrongly.

Competing interpretations cannot show that, since they all rest on the same lattice or lines.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from labeler.layouts.lines import lines_of
from labeler.regions.relations import IN_LINES
from labeler.solve.problem import Edges, Lattice, Problem, rows_and_columns

FEWEST_ON = 0.7  # of the regions that fit a lattice's labels: with fewer on its nodes, it is chance
WELL_FILLED = 5  # regions that a row is expected to hold; then one alone may be a stray
UNCLEAR_STEP = 0.17  # as a lattice's miss, which is half of how far a step is from a whole number
HALF = 0.5


class LayoutDoubt(NamedTuple):
    labels: frozenset[int]
    message: str
    factor: float  # on their confidence


def layout_doubts(problem: Problem, edges: Edges) -> Iterator[LayoutDoubt]:
    for lattice in problem.lattices:
        if own := list(lattice.offsets(edges)):
            rule, labels = problem.spec.relations[lattice.rule], frozenset(lattice.cell_of)
            is_pinned = bool(lattice.offsets(problem.pins))
            for message, factor in _doubts(problem, lattice, tuple(own), edges, is_pinned):
                yield LayoutDoubt(labels, f"{rule}: {message}", factor)
    pairs = [pair for pair in problem.pairs if pair.predicate.kind in IN_LINES]
    for axis, lines in {(int(x.predicate.kind != "same_column"), x.predicate.lines) for x in pairs}:
        among = tuple(np.flatnonzero(np.less(lines, len(lines))).tolist())
        if not lines_of(problem.scene, among, axis).is_clear:
            labels = frozenset(label for pair in pairs for label in (pair.a, pair.b))
            yield LayoutDoubt(
                labels, f"its {('columns', 'rows')[axis]} are not clearly apart", HALF
            )


def _doubts(
    problem: Problem, lattice: Lattice, own: Edges, edges: Edges, is_pinned: bool
) -> Iterator[tuple[str, float]]:
    """`own` are those of the `edges` that have the lattice's labels."""
    regions, grid = [region for _, region in own], problem.spec.relations[lattice.rule].grid
    others = [*problem.reserved, *(region for _, region in set(edges) - set(own))]
    fitting = np.setdiff1d(np.flatnonzero(problem.within_bounds[lattice.labels].any(0)), others)
    placed = (
        np.isin(lattice.nodes[fitting], lattice.nodes[regions]) & lattice.is_on[fitting]
    ).sum()
    if placed < FEWEST_ON * len(fitting):
        yield f"only {placed} of {len(fitting)} regions fit it, so it may be misplaced", HALF
    if not grid:
        if (lattice.misses[regions] > UNCLEAR_STEP).any():
            yield "a step is neither single nor double, so the names beyond it may be one off", HALF
        return
    cells = rows_and_columns(np.unique([lattice.cell_of[label] for label, _ in own]))
    for places, count, word in zip(cells, np.shape(grid), ("row", "column"), strict=True):
        ends = np.bincount(places, minlength=count)[[0, -1]]
        if is_pinned or count < 2:
            continue
        if not ends.all():
            yield (
                f"an outer {word} is empty, so the {word}s may be counted wrongly; a pin decides",
                1,
            )
        elif ends.min() == 1 and len(places) / count >= WELL_FILLED:
            yield f"an outer {word} has only one region, which may be a stray; a pin decides", HALF
