"""A bound that sees the cliques of rivals which are no resource of the matching.

Each edge into a clique pays its toll, and the toll is refunded once (Lagrange). A toll rises while
the assignment uses the clique twice, and falls while it does not use it: by steps that grow as
long as they go one way, and shrink when they turn.
"""

cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State

import numpy as np


@cython.final
cdef class Tolls:
    def __init__(self, State state, Assignment assignment, bundles, int64_t highest):
        self.state, self.assignment = state, assignment
        self.first, self.regions = bundles.first_in_clique, bundles.clique_regions
        self.count = len(bundles.first_in_clique) - 1
        self.highest = min(highest, (1 << 59) // max(1, len(bundles.clique_regions)))
        self.toll, self.step = bundles.tolls.clip(0, self.highest), np.zeros(self.count, np.int64)
        self.trend, self.held = np.zeros((2, self.count), np.int32)
        is_tolled = np.isin(state.region_of, bundles.clique_regions)
        np.asarray(state.is_soft)[np.asarray(state.label_of)[is_tolled]] = True

    cdef bint is_held(self, int edge) noexcept nogil:
        return self.assignment.holder[self.state.resource_of[edge]] == edge

    cdef void charge(self, int clique, int64_t amount) noexcept nogil:
        """A clique that can no longer be used gets no refund."""
        cdef int i, j, region, edge
        cdef bint is_usable = False
        for i in range(self.first[clique], self.first[clique + 1]):
            region = self.regions[i]
            for j in range(self.state.first_clash[region], self.state.first_clash[region + 1]):
                edge = self.state.clashes[j]
                if self.state.is_free(edge):
                    self.state.cost[edge] += amount
                    is_usable = True
        self.state.floor -= amount if is_usable else 0

    cdef void apply(self) noexcept nogil:
        """Add the tolls to costs that were just priced."""
        cdef int clique
        for clique in range(self.count):
            if self.toll[clique]:
                self.charge(clique, self.toll[clique])

    cdef int count_held(self) noexcept nogil:
        """Set `held`; -1 for a clique that cannot be used. Returns how many are used twice."""
        cdef int clique, i, j, region, edge, crowded = 0
        cdef bint is_usable
        for clique in range(self.count):
            self.held[clique], is_usable = 0, False
            for i in range(self.first[clique], self.first[clique + 1]):
                region = self.regions[i]
                for j in range(self.state.first_clash[region], self.state.first_clash[region + 1]):
                    edge = self.state.clashes[j]
                    is_usable = is_usable or self.state.is_free(edge)
                    self.held[clique] += self.is_held(edge)
            self.held[clique] = self.held[clique] if is_usable else -1
            crowded += self.held[clique] > 1
        return crowded

    cdef void adjust(self, int64_t gap) noexcept nogil:
        """One step, of at most `gap`: the bound has no more to gain."""
        cdef int clique, way
        cdef int64_t toll
        self.count_held()
        for clique in range(self.count):
            way = 1 if self.held[clique] > 1 else 0
            if self.held[clique] == 0 and self.toll[clique]:
                way = -1
            if way:
                if not self.step[clique]:
                    self.step[clique] = min(gap, self.toll[clique] // 8 or gap) // 16 + 1
                elif way == self.trend[clique]:
                    self.step[clique] += self.step[clique] // 2 + 1
                else:
                    self.step[clique] = self.step[clique] // 3 + 1
                self.step[clique] = min(self.step[clique], gap + 1, self.highest)
                self.trend[clique] = way
                toll = min(max(0, self.toll[clique] + way * self.step[clique]), self.highest)
                self.charge(clique, toll - self.toll[clique])
                self.toll[clique] = toll

    cdef int crowded_edge(self) noexcept nogil:
        """A held edge in the dearest clique that is used twice, or -1."""
        cdef int clique, i, j, region, edge, dearest = -1
        for clique in range(self.count if self.count_held() else 0):
            if self.held[clique] > 1 and (dearest < 0 or self.toll[clique] > self.toll[dearest]):
                dearest = clique
        if dearest < 0:
            return -1
        for i in range(self.first[dearest], self.first[dearest + 1]):
            region = self.regions[i]
            for j in range(self.state.first_clash[region], self.state.first_clash[region + 1]):
                edge = self.state.clashes[j]
                if self.is_held(edge):
                    return edge
        return -1
