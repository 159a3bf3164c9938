"""Lagrangian relaxation of the cliques of rivals which are no resource of the matching.

Each edge into a clique pays its multiplier, which is refunded once. That rises while the assignment
uses the clique twice, and falls while it does not use it: by steps that grow as long as they go one
way, and shrink when they turn.
"""

cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State

import numpy as np


@cython.final
cdef class Multipliers:
    def __init__(self, State state, Assignment assignment, bundles, int64_t highest):
        self.state, self.assignment = state, assignment
        self.first, self.regions = bundles.first_in_clique, bundles.clique_regions
        self.count = len(bundles.first_in_clique) - 1
        self.highest = min(highest, (1 << 59) // max(1, len(bundles.clique_regions)))
        self.values = bundles.multipliers.clip(0, self.highest)
        self.step = np.zeros(self.count, np.int64)
        self.trend, self.used = np.zeros((2, self.count), np.int32)
        is_priced = np.isin(state.region_of, bundles.clique_regions)
        np.asarray(state.is_soft)[np.asarray(state.label_of)[is_priced]] = True

    cdef bint is_used(self, int edge) noexcept nogil:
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
        """Add the multipliers to costs that were just priced."""
        cdef int clique
        for clique in range(self.count):
            if self.values[clique]:
                self.charge(clique, self.values[clique])

    cdef int count_used(self) noexcept nogil:
        """Set `held`; -1 for a clique that cannot be used. Returns how many are used twice."""
        cdef int clique, i, j, region, edge, crowded = 0
        cdef bint is_usable
        for clique in range(self.count):
            self.used[clique], is_usable = 0, False
            for i in range(self.first[clique], self.first[clique + 1]):
                region = self.regions[i]
                for j in range(self.state.first_clash[region], self.state.first_clash[region + 1]):
                    edge = self.state.clashes[j]
                    is_usable = is_usable or self.state.is_free(edge)
                    self.used[clique] += self.is_used(edge)
            self.used[clique] = self.used[clique] if is_usable else -1
            crowded += self.used[clique] > 1
        return crowded

    cdef void adjust(self, int64_t gap) noexcept nogil:
        """One step, of at most `gap`: the bound has no more to gain."""
        cdef int clique, way
        cdef int64_t value
        self.count_used()
        for clique in range(self.count):
            way = 1 if self.used[clique] > 1 else 0
            if self.used[clique] == 0 and self.values[clique]:
                way = -1
            if way:
                if not self.step[clique]:
                    self.step[clique] = min(gap, self.values[clique] // 8 or gap) // 16 + 1
                elif way == self.trend[clique]:
                    self.step[clique] += self.step[clique] // 2 + 1
                else:
                    self.step[clique] = self.step[clique] // 3 + 1
                self.step[clique] = min(self.step[clique], gap + 1, self.highest)
                self.trend[clique] = way
                value = min(max(0, self.values[clique] + way * self.step[clique]), self.highest)
                self.charge(clique, value - self.values[clique])
                self.values[clique] = value

    cdef int crowded_edge(self) noexcept nogil:
        """A held edge in the dearest clique that is used twice, or -1."""
        cdef int clique, i, j, region, edge, dearest = -1
        for clique in range(self.count if self.count_used() else 0):
            if self.used[clique] < 2:
                continue
            if dearest < 0 or self.values[clique] > self.values[dearest]:
                dearest = clique
        if dearest < 0:
            return -1
        for i in range(self.first[dearest], self.first[dearest + 1]):
            region = self.regions[i]
            for j in range(self.state.first_clash[region], self.state.first_clash[region + 1]):
                edge = self.state.clashes[j]
                if self.is_used(edge):
                    return edge
        return -1
