"""The default strategy: branch and bound, with stronger means the longer it takes.

Most problems are over before anything but the quick bounds is needed. For the others, one search
goes through all interpretations with the strong bounds, and takes turns with another that looks for
better answers near the best so far. Turns are counted in work, not time, so a search that
ends within its time limit goes the same way on any machine.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from labeler.solve.problem import Edge, Edges
from labeler.solve.search._branching import Search
from labeler.solve.search.arrays import Arrays
from labeler.solve.search.bundles import Bundles, bundle
from labeler.solve.search.copies import one_copy_a_row
from labeler.solve.search.neighbourhoods import Neighbourhoods
from labeler.solve.search.packing import Packed, pack
from labeler.solve.search.ranking import Ranking
from labeler.solve.search.scouting import scout

FIRST_WORK = 200_000  # with the quick bounds, and that of a few descents more
FIRST_TURN = 300_000
RESTART = 0.6  # once the gap is down to this share, the splits so far were chosen too blindly
SHARES = 0.1, 16  # the least and the most work near the best answer, against that of the rest


def prepare(arrays: Arrays) -> tuple[Callable[[Ranking], None], Callable[[int], Edge]]:
    """The search, and the meaning of its edge numbers."""
    arrays, label_of_row, copies = one_copy_a_row(arrays)
    packed, problem = pack(arrays, copies), arrays.problem

    def numbers(edges: Edges) -> list[int]:
        """-1 for a pair that is no edge."""
        found = [np.flatnonzero((packed.label_of == x) & (packed.region_of == r)) for x, r in edges]
        return [int(edge[0]) if len(edge) else -1 for edge in found]

    def run(ranking: Ranking) -> None:
        pins = numbers(problem.pins)
        for hint in problem.hints:
            alone = Search(packed, None, ranking, pins + numbers(hint))
            alone.restart(alone, (), range(len(packed.most)))
            alone.run(1)
        quick = Search(packed, None, ranking, pins)
        quick.settle_root(0)
        quick.guess()
        if not quick.is_done:
            descent = int(min(arrays.most.sum(), len(problem.scene)) * problem.edges.sum())
            # Chains make each node dearer, and messages do not strengthen their bound.
            descents = 20 * len(problem.scene) if problem.chains else 2
            quick.run(FIRST_WORK and FIRST_WORK + descents * descent)
        if not quick.is_done:
            left = replace(packed, free=quick.root_edges())
            _take_turns(left, bundle(left, arrays), ranking, pins)

    labels = label_of_row[packed.label_of]
    return run, lambda edge: (labels.item(edge), packed.region_of.item(edge))


def _take_turns(packed: Packed, bundles: Bundles, ranking: Ranking, pins: list[int]) -> None:
    whole, near, ahead = (Search(packed, bundles, ranking, pins) for _ in range(3))
    neighbourhoods = Neighbourhoods(packed, whole, near, ranking)
    share: float = SHARES[1] if scout(packed, bundles, ahead, neighbourhoods) else 1
    turn, gap, is_settled = FIRST_TURN, 0, False
    while not whole.is_done:
        before = whole.work
        if not is_settled or ranking.ceiling - whole.lower < RESTART * gap:
            is_settled = whole.settle_root(4 * turn)
            if is_settled and not whole.is_done:
                neighbourhoods.favourites = whole.favourites()
            neighbourhoods.complete(whole.guess(), turn // 4)
            gap = ranking.ceiling - whole.lower
        if is_settled:
            whole.run(turn)
        if not whole.is_done:
            is_better = neighbourhoods.run(int(share * (whole.work - before)))
            share = min(SHARES[1], 2 * share) if is_better else max(SHARES[0], share / 2)
            turn += turn // 4
