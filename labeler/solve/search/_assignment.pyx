"""The cheapest matching of the free edges, with relations set aside: a bound on a node's cost.

This is section 3's augmentation with potentials, for any costs and for labels with many copies.
A label sends `units`, of which it may skip `spare`. Invariant: no free edge has negative slack, and
the edges in `holder` have none.
"""

cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._state cimport NEVER, State

import numpy as np


@cython.final
cdef class Assignment:
    def __init__(self, State state, packed):
        self.state, self.by_cost, self.is_sorted = state, packed.by_cost, True
        self.potential, self.distance = np.zeros((2, state.labels), np.int64)
        self.units, self.spare, self.skipped = np.zeros((3, state.labels), np.int32)
        self.reached_by, self.choice, self.reached = np.zeros((3, state.labels), np.int32)
        self.rent = np.zeros(state.first_clash.shape[0], np.int64)
        self.distance[:] = NEVER
        self.holder, self.used = np.full((2, state.first_clash.shape[0]), -1, np.int32)
        self.settled = np.zeros(state.labels, np.uint8)

    cdef int64_t skip_cost(self, int label) noexcept nogil:
        if self.skipped[label] == self.spare[label]:
            return NEVER
        if self.state.count[label] == 0 and self.skipped[label] + 1 == self.units[label]:
            return self.state.absent[label]
        return 0

    cdef void hold(self, int edge) noexcept nogil:
        cdef int resource = self.state.resource_of[edge]
        if self.holder[resource] < 0:
            self.used[self.size] = resource
            self.size += 1
        self.holder[resource] = edge

    cdef int held_against(self, int quota) noexcept nogil:
        cdef int i, count = 0
        for i in range(self.size):
            count += self.state.counts_against(quota, self.holder[self.used[i]])
        return count

    cdef int solve(self) except -1 nogil:
        """Set `bound`. Returns 0 if the labels that must be filled cannot all be."""
        cdef int i, label, edge, left, placed
        for i in range(self.size):
            self.holder[self.used[i]], self.rent[self.used[i]] = -1, 0
        self.size, self.bound = 0, self.state.floor
        for label in range(self.state.labels):
            self.choice[label] = -1
            left = min(self.state.most[label] - self.state.count[label], self.state.choices(label))
            self.units[label], self.spare[label] = left, left - self.state.need(label)
            self.potential[label] = self.skipped[label] = 0
            if left > 1 and self.is_sorted and not self.state.is_soft[label]:
                left -= self.start_greedily(label)
            while left:
                placed = self.augment(label, left)
                if not placed:
                    self.state.blame(label)
                    return 0
                left -= placed
        for i in range(self.size):
            edge = self.holder[self.used[i]]
            label = self.state.label_of[edge]
            self.bound += self.state.cost[edge]
            self.choice[label] = edge
            self.rent[self.used[i]] = self.potential[label] - self.state.cost[edge]
        for label in range(self.state.labels):
            if self.state.count[label] == 0 and self.skipped[label] == self.units[label]:
                self.bound += self.state.absent[label]
        return 1

    cdef int start_greedily(self, int label) noexcept nogil:
        """Hold a label's cheapest edges, for as long as nothing competes for them."""
        cdef int i, edge, held, placed = 0
        for i in range(64 * self.state.first_word[label], 64 * self.state.first_word[label + 1]):
            edge = self.by_cost[i]
            if self.state.is_free(edge):
                held = self.holder[self.state.resource_of[edge]]
                if held >= 0 and self.state.label_of[held] == label:  # a cheaper rival
                    continue
                if placed == self.units[label] or held >= 0:
                    break
                if self.state.cost[edge] > self.skip_cost(label):
                    break
                self.hold(edge)
                self.potential[label] = self.state.cost[edge]
                placed += 1
        return placed

    cdef int augment(self, int source, int units) except -1 nogil:
        """Place one more unit along a shortest path over labels. Returns how many were placed."""
        cdef int label = source, other, i, edge, held, last = -1, last_edge = -1, work = 0
        cdef int reached = 1
        cdef int64_t best = NEVER, distance
        self.distance[source], self.reached[0] = 0, source
        while label >= 0:
            self.settled[label] = True
            if self.skip_cost(label) < NEVER:
                distance = self.distance[label] + self.skip_cost(label) - self.potential[label]
                if distance < best:
                    best, last, last_edge = distance, label, -1
            edge = self.state.first_free(label)
            while edge >= 0:
                distance = self.distance[label] + self.slack(edge, label)
                if distance < best:
                    held = self.holder[self.state.resource_of[edge]]
                    if held < 0:
                        best, last, last_edge = distance, label, edge
                    else:
                        other = self.state.label_of[held]
                        if not self.settled[other] and distance < self.distance[other]:
                            if self.distance[other] == NEVER:
                                self.reached[reached] = other
                                reached += 1
                            self.distance[other], self.reached_by[other] = distance, edge
                work += 1
                edge = self.state.next_free(edge, label)
            label, distance = -1, best
            for i in range(reached):
                other = self.reached[i]
                if self.distance[other] < distance and not self.settled[other]:
                    label, distance = other, self.distance[other]
            work += reached
        for i in range(reached):
            other = self.reached[i]
            if self.settled[other] and last >= 0:
                self.potential[other] += best - self.distance[other]
            self.distance[other], self.settled[other] = NEVER, False
        self.state.tick(work)
        if last < 0:
            return 0
        if last_edge >= 0:
            self.hold(last_edge)
        elif last == source:  # the next units would be skipped for the same reason
            units = max(1, min(units, self.spare[last] - self.skipped[last] - 1))
            self.skipped[last] += units
            return units
        else:
            self.skipped[last] += 1
        while last != source:
            self.hold(self.reached_by[last])
            last = self.state.label_of[self.reached_by[last]]
        return 1

    cdef bint tighten(self, int64_t ceiling) noexcept nogil:
        """Drop the edges, and forbid the skips, that would take the cost past `ceiling`."""
        cdef int label, edge
        cdef bint changed = False
        for label in range(self.state.labels):
            edge = self.state.first_free(label)
            while edge >= 0:
                if self.bound + self.slack(edge, label) > ceiling:
                    self.state.drop(edge)
                    changed = True
                edge = self.state.next_free(edge, label)
            if self.spare[label] and not self.skipped[label]:
                if self.bound + self.skip_cost(label) - self.potential[label] > ceiling:
                    self.state.fewest[label] = self.state.count[label] + self.units[label]
                    self.state.changed[label] = changed = True
        return changed

    cdef int branching_edge(self) noexcept nogil:
        """A held edge of the label that is nearest to failing, or else the cheapest free edge."""
        cdef int i, label, edge, best = -1
        cdef double urgency, highest = 0
        for i in range(self.size):
            edge = self.holder[self.used[i]]
            label = self.state.label_of[edge]
            if best < 0 or label != self.state.label_of[best]:
                urgency = self.state.failures[label] / <double>self.state.choices(label)
                urgency *= 1 if self.state.need(label) else 1e-3
                if urgency > highest:
                    best, highest = edge, urgency
        for label in range(self.state.labels if best < 0 else 0):
            edge = self.state.first_free(label)
            while edge >= 0:
                if best < 0 or self.state.cost[edge] < self.state.cost[best]:
                    best = edge
                edge = self.state.next_free(edge, label)
        return best
