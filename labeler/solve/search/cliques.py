"""Cliques of rivals: sets of regions of which an interpretation uses one at most."""

from collections.abc import Iterator

import numpy as np

from labeler.arrays import Array


class Rivalry:
    """The rivals among the regions in play. A set of regions is the bits of an integer."""

    def __init__(self, rivals: Array, in_play: Array) -> None:
        self.count = len(in_play)
        pairs = rivals[in_play[rivals].all(1)]
        self.regions = np.bincount(pairs.ravel()).nonzero()[0]
        self.neighbours = [0] * len(self.regions)
        for a, b in self.regions.searchsorted(pairs).tolist():
            self.neighbours[a] |= 1 << b
            self.neighbours[b] |= 1 << a
        self.groups = list(self._partition())

    def resources(self) -> Array:
        """By region. A clique is one resource in the matching, under its first region's number."""
        resource = np.arange(self.count)
        for group in self.groups:
            members = self.regions[list(_bits(group))]
            resource[members] = members[0]
        return resource

    def other_cliques(self) -> list[Array]:
        """Enough more to hold each two rivals that no resource does."""
        unmet, cliques = list(self.neighbours), []

        def meet(clique: int) -> None:
            for member in _bits(clique):
                unmet[member] &= ~clique

        for group in self.groups:
            meet(group)
        for one in range(len(unmet)):
            while unmet[one]:
                other = next(_bits(unmet[one]))
                common = self.neighbours[one] & self.neighbours[other]
                meet(clique := self._grown(1 << one | 1 << other, common))
                cliques.append(self.regions[list(_bits(clique))])
        return cliques

    def _partition(self) -> Iterator[int]:
        """A region with few rivals goes first: they are likely to be rivals of one another."""
        left = (1 << len(self.regions)) - 1
        for one in sorted(range(len(self.regions)), key=lambda i: self.neighbours[i].bit_count()):
            if left >> one & 1:
                yield (group := self._grown(1 << one, self.neighbours[one] & left))
                left &= ~group

    def _grown(self, clique: int, common: int) -> int:
        """`common` is what may still join. The one that keeps most of those joins first."""
        while common:
            kept = {i: (self.neighbours[i] & common).bit_count() for i in _bits(common)}
            everyone = [i for i, count in kept.items() if count == len(kept) - 1]
            for member in everyone or [max(kept, key=kept.__getitem__)]:
                clique |= 1 << member
                common &= self.neighbours[member]
        return clique


def _bits(members: int) -> Iterator[int]:
    while members:
        lowest = members & -members
        yield lowest.bit_length() - 1
        members ^= lowest
