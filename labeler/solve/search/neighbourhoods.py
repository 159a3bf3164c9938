"""Better answers early: keep most of the best interpretation, and search the rest again."""

import random

import numpy as np

from labeler.arrays import Array
from labeler.solve.search._branching import Search
from labeler.solve.search.packing import Packed
from labeler.solve.search.ranking import Ranking

FIRST_SIZE = 12  # labels that are set free
WORK = 3000  # for one neighbourhood, times the problem's labels
GUIDED = 0.8  # the share of neighbourhoods that go where the answer and the bound disagree


class Neighbourhoods:
    """They grow while the search gets through them, and shrink when it does not."""

    def __init__(self, packed: Packed, source: Search, search: Search, ranking: Ranking) -> None:
        """`search` works among the edges that are left at the root of `source`."""
        self.packed, self.source, self.search, self.ranking = packed, source, search, ranking
        self.random, self.size = random.Random(0), float(FIRST_SIZE)
        self.favourites = np.full(len(packed.most), -1)  # by label: the edge that the bound likes
        others = np.split(packed.arcs[:, 0], packed.first_arc[1:-1])
        self.related = [sorted(set(own.tolist())) for own in others]

    def complete(self, edges: list[int], work: int) -> None:
        """Look for an interpretation that has the edges, and is better than the best so far."""
        search, first, end = self.search, self.ranking.best(), self.search.work + work
        search.restart(self.source, edges, ())
        while edges and not search.is_done and search.work < end and self.ranking.best() == first:
            search.run(work // 20)

    def run(self, work: int) -> bool:
        """Returns whether the best interpretation changed."""
        search, label_of, first = self.search, self.packed.label_of, self.ranking.best()
        end = search.work + work
        while search.work < end and (best := self.ranking.best()) is not None:
            edges = np.array(best, int)
            is_free = self._chosen(edges)
            is_closed = ~is_free
            is_closed[label_of[edges]] = False
            kept = edges[~is_free[label_of[edges]]]
            search.restart(self.source, kept.tolist(), np.flatnonzero(is_closed).tolist())
            search.run(WORK * len(is_free))
            end -= 200 * len(is_free) + 20_000  # for the work that is done here
            self.size = min(len(is_free), max(4, self.size * (1.08 if search.is_done else 0.9)))
        return self.ranking.best() != first

    def _chosen(self, edges: Array) -> Array:
        """By label: those around one label, by way of the relations and of the regions that the
        bound would rather give them."""
        count, size = len(self.related), min(round(self.size), len(self.related))
        holder = np.full(len(self.packed.clashes[0]), -1)  # by resource, and -1 for none
        holder[self.packed.resource_of[edges]] = self.packed.label_of[edges]
        wanted = np.where(self.favourites >= 0, self.packed.resource_of[self.favourites], -1)
        in_the_way = holder[wanted].tolist()
        displaced = [label for label, other in enumerate(in_the_way) if other != label]
        is_guided = bool(displaced) and self.random.random() < GUIDED
        border = [self.random.choice(displaced) if is_guided else self.random.randrange(count)]
        free: set[int] = set()
        while len(free) < size:
            # Mostly the longest waiting, so that the neighbourhood is round.
            place = int(self.random.random() ** 2 * len(border))
            label = border.pop(place) if border else self.random.randrange(count)
            if label not in free:
                free.add(label)
                if is_guided:
                    urgent = [x for x in self.related[label] if in_the_way[x] != x]
                    border[:0] = [x for x in (in_the_way[label], *urgent) if x >= 0]
                border += self.related[label]
        is_free = np.zeros(count, bool)
        is_free[list(free)] = True
        return is_free
