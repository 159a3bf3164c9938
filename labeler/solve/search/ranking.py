"""The best interpretations so far, in one fixed order.

An interpretation is a sorted tuple of edge numbers, which ascend by label and then by region. Of
two with the same cost, the one that has the first edge on which they differ comes first.
"""

import heapq
import math
from dataclasses import dataclass, field

from labeler import deadline, limits

UNLIMITED = 1 << 61
_END = -UNLIMITED  # so that an interpretation goes before one that is a part of it


class Stop(Exception):
    """The search must end before its list is proven."""


@dataclass
class Effort:
    """How much a search has done."""

    nodes: int = 0  # of the branch and bound
    listed: int = 0  # matchings that were put to the test, whether or not they passed


@dataclass
class Ranking:
    top: int | None
    deadline: float
    bonus: int = 0
    ceiling: int = UNLIMITED  # no higher total is wanted
    enough: int = UNLIMITED  # stop at so many, whatever they cost
    patience: int = UNLIMITED  # once it has any, stop after so many looks at the clock in all
    spare: float = math.inf  # seconds past the deadline that rechecking the list may take
    recheck: float = 0  # seconds for each entry
    lower: int = -UNLIMITED  # no interpretation that was not offered has a lower total
    effort: Effort = field(default_factory=Effort)
    _best: tuple[int, ...] = ()
    _heap: list[tuple[int, ...]] = field(default_factory=list)  # negated: the worst is first
    _known: set[tuple[int, ...]] = field(default_factory=set)

    def check_time(self) -> None:
        self.patience -= 1
        if self.patience < 0 and self._heap:
            raise Stop
        if deadline.now() + max(0, len(self._heap) * self.recheck - self.spare) > self.deadline:
            raise Stop

    def offer(self, total: int, edges: list[int]) -> None:
        entry = (-total, *[-edge for edge in edges], _END)
        if total > self.ceiling or entry in self._known:
            return
        if self.bonus and self._heap and len(entry) > len(self._heap[0]):
            self._heap.clear()
            self._known.clear()
        self._known.add(entry)
        self._best = max(self._best, entry) if self._best else entry
        if len(self._heap) == self.top:
            self._known.remove(heapq.heappushpop(self._heap, entry))
        else:
            heapq.heappush(self._heap, entry)
        if len(self._heap) == self.top:
            self.ceiling = -self._heap[0][0]
        elif self.bonus:
            self.ceiling = min(self.ceiling, self.bonus // 2 - self.bonus * len(edges))
        if len(self._heap) >= min(self.enough, limits.get("interpretations")):
            raise Stop

    def best(self) -> list[int] | None:
        return [-edge for edge in self._best[1:-1]] if self._best else None

    def last(self) -> list[int] | None:
        """The interpretation that a new one must beat, once the list is full."""
        return [-edge for edge in self._heap[0][1:-1]] if len(self._heap) == self.top else None

    def __len__(self) -> int:
        return len(self._heap)

    def sorted(self) -> list[tuple[int, list[int]]]:
        return [(-e[0], [-edge for edge in e[1:-1]]) for e in sorted(self._heap, reverse=True)]
