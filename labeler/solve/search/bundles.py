"""Lay out what the stronger bounds need. Easy problems are solved before this is worth it."""

from dataclasses import dataclass

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.search.arrays import HARD, Arrays
from labeler.solve.search.packing import Packed, int32

MOST_SOFT = 3  # relations in a bundle, whose subsets are all looked at
MOST_MESSAGES = 30_000_000


@dataclass(frozen=True, eq=False)
class Bundles:
    """A bundle is the relations between two labels that each name one region at most, as one of
    the two, its own label, sees them."""

    order: Array  # of the labels in a sweep: related ones are close, so that news travels far
    first: Array  # by label
    other: Array  # by bundle
    reverse: Array
    first_arc: Array  # its arcs are those from the other label, the hard ones first
    arcs: Array
    hard: Array  # how many are
    start: Array  # of its messages: one for each place of its own label, and one for none
    is_bundled: Array  # by arc
    first_in_clique: Array  # of the cliques that are no resource
    clique_regions: Array
    multipliers: Array  # to start with


def bundle(packed: Packed, arrays: Arrays) -> Bundles:
    """Gathers the arcs between each two labels, so that one message serves them all."""
    label_of_arc = np.repeat(np.arange(len(packed.most)), np.diff(packed.first_arc))
    places = 64 * np.diff(packed.first_word) + 1
    other, _, weight, reverse_arc = packed.arcs.T
    is_single = packed.most == 1
    is_bundled = (
        is_single[label_of_arc] & is_single[other] & (label_of_arc != other) & (weight != 0)
    )
    if places[label_of_arc[is_bundled]].sum() > MOST_MESSAGES:
        is_bundled[:] = False
    between: dict[tuple[int, int], list[int]] = {}
    for arc in np.flatnonzero(is_bundled & (label_of_arc < other)).tolist():
        between.setdefault((label_of_arc.item(arc), other.item(arc)), []).append(arc)
    rows = []  # own label, other label, hard arcs, arcs; each is followed by its reverse
    for (a, b), arcs in between.items():
        deadline.check()
        hard = [arc for arc in arcs if weight[arc] == HARD]
        soft = [arc for arc in arcs if weight[arc] != HARD]
        for top in range(0, max(1, len(soft)), MOST_SOFT):
            own = hard + soft[top : top + MOST_SOFT]
            rows += [(b, a, len(hard), own), (a, b, len(hard), reverse_arc[own].tolist())]
    order = np.argsort([row[0] for row in rows], kind="stable").astype(int)
    rows = [rows[i] for i in order]
    labels = np.array([row[0] for row in rows], int)
    known = arrays.problem.cliques
    cliques = [regions for regions, _ in known] or packed.rivalry.other_cliques()
    multipliers = [gain * arrays.scale for _, gain in known] or [0] * len(cliques)

    ends = labels, np.array([row[1] for row in rows], int)
    # Imported here, since SciPy takes longer to load than most scenes take to label.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph = csr_array((np.ones(len(rows)), int32(ends)), (len(packed.most),) * 2)
    return Bundles(
        int32(reverse_cuthill_mckee(graph, symmetric_mode=True)),
        int32(labels.searchsorted(np.arange(len(packed.most) + 1))),
        int32([row[1] for row in rows]),
        int32(order.argsort()[order ^ 1]),
        int32(np.cumsum([0, *(len(row[3]) for row in rows)])),
        int32([arc for row in rows for arc in row[3]]),
        int32([row[2] for row in rows]),
        int32(np.append(0, places[labels].cumsum())),
        is_bundled.astype(np.uint8),
        int32(np.cumsum([0, *map(len, cliques)])),
        int32([region for clique in cliques for region in clique]),
        np.array(multipliers, np.int64),
    )
