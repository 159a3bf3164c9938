"""A second bound, for fitted costs between neighbouring labels: each chain's cheapest path.

It lets two labels share a region, where the assignment bound ignores the links. The options of a
chain's member are its taken edge or else its free ones. After `solve`, paths[0, o] is the least
that option o adds to the bound.
"""

cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._state cimport NEVER, State

import numpy as np


@cython.final
cdef class Chains:
    def __init__(self, State state, chains, links):
        members = [label for chain in chains for label in chain]
        self.state, self.links, self.members = state, links, np.array(members, np.int32)
        self.first_member = np.cumsum([0, *map(len, chains)], dtype=np.int32)
        self.loose = np.array(sorted(set(range(state.labels)) - set(members)), np.int32)
        self.first_option = np.zeros(len(members) + 1, np.int32)
        self.skip = np.zeros(len(members), np.int64)
        options = 64 * state.words if members else 0
        self.edges, self.regions = np.zeros((2, options), np.int32)
        self.own, self.paths = np.zeros(options, np.int64), np.zeros((2, options), np.int64)

    cdef int64_t paid(self) noexcept nogil:
        """The cost of the links between the taken edges, if no more were taken."""
        cdef int chain, i, gap, region, before = -1, former = -1
        cdef int64_t total = 0
        for chain in range(self.first_member.shape[0] - 1):
            before = -1
            for i in range(self.first_member[chain], self.first_member[chain + 1]):
                if self.members[i] >= 0 and self.state.count[self.members[i]]:
                    region = self.state.region_of[self.state.first_taken(self.members[i])]
                    if before >= 0:
                        gap = min(i - before, self.links.shape[0]) - 1
                        total += self.links[gap, former, region]
                    before, former = i, region
        return total

    cdef void list_options(self) noexcept nogil:
        cdef int i, label, edge, count = 0
        cdef bint is_taken, is_needed
        for i in range(self.members.shape[0]):
            label, self.skip[i] = self.members[i], 0
            if label >= 0:
                is_taken = self.state.count[label]
                is_needed = is_taken or self.state.need(label)
                self.skip[i] = NEVER if is_needed else self.state.absent[label]
                edge = self.state.first_taken(label) if is_taken else self.state.first_free(label)
                while edge >= 0:
                    self.edges[count], self.regions[count] = edge, self.state.region_of[edge]
                    self.own[count] = 0 if is_taken else self.state.cost[edge]
                    count += 1
                    edge = self.state.next_free(edge, label)
            self.first_option[i + 1] = count

    cdef int64_t sweep(self, int start, int stop, int step) except? -1 nogil:
        """For each option, the cheapest way to it from one end. Returns that to the other end."""
        cdef int64_t *paths = &self.paths[0 if step > 0 else 1, 0]
        cdef const int64_t *links
        cdef int i = start, j, option, former, gaps = self.links.shape[0]
        cdef Py_ssize_t regions = self.links.shape[1]
        cdef Py_ssize_t into = 1 if step > 0 else regions, out_of = regions if step > 0 else 1
        cdef int64_t empty = 0, whole = 0, between, base, linked
        while i != stop:
            for option in range(self.first_option[i], self.first_option[i + 1]):
                paths[option] = empty
            j, between = i if self.first_option[i] < self.first_option[i + 1] else start, 0
            while j != start and between < NEVER:
                j -= step
                for former in range(self.first_option[j], self.first_option[j + 1]):
                    base = paths[former] + between
                    if base < empty:
                        links = &self.links[min((i - j) * step, gaps) - 1, 0, 0]
                        links += self.regions[former] * out_of
                        for option in range(self.first_option[i], self.first_option[i + 1]):
                            linked = base + links[self.regions[option] * into]
                            paths[option] = min(paths[option], linked)
                between = NEVER if self.skip[j] == NEVER else between + self.skip[j]
            empty = NEVER if self.skip[i] == NEVER or empty == NEVER else empty + self.skip[i]
            whole = NEVER if self.skip[i] == NEVER else whole + self.skip[i]
            for option in range(self.first_option[i], self.first_option[i + 1]):
                paths[option] += self.own[option]
                whole = min(whole, paths[option])
            self.state.tick(regions * (self.first_option[i + 1] - self.first_option[i]))
            i += step
        return whole

    cdef int solve(self) except -1 nogil:
        cdef int i, label, edge, start, stop, option, units
        cdef int64_t cheapest, chosen
        self.list_options()
        self.bound = self.state.floor
        for i in range(self.first_member.shape[0] - 1):
            start, stop = self.first_member[i], self.first_member[i + 1]
            cheapest = self.sweep(start, stop, 1)
            self.sweep(stop - 1, start - 1, -1)
            self.bound += cheapest
            for option in range(self.first_option[start], self.first_option[stop]):
                self.paths[0, option] += self.paths[1, option] - self.own[option] - cheapest
        for i in range(self.loose.shape[0]):
            label, cheapest = self.loose[i], NEVER
            edge = self.state.first_free(label)
            while edge >= 0:
                cheapest = min(cheapest, self.state.cost[edge])
                edge = self.state.next_free(edge, label)
            units = self.state.need(label)
            if cheapest < 0:
                units = self.state.most[label] - self.state.count[label]
            chosen = units * cheapest
            if units == 0 and self.state.count[label] == 0:
                chosen = min(cheapest, self.state.absent[label])
            self.bound += chosen
        return 0

    cdef bint tighten(self, int64_t ceiling) noexcept nogil:
        cdef int option
        cdef bint changed = False
        for option in range(self.first_option[self.members.shape[0]]):
            if self.bound + self.paths[0, option] > ceiling:
                self.state.drop(self.edges[option])
                changed = True
        return changed

    cdef int branching_edge(self) noexcept nogil:
        """The free edge on a cheapest path that gains most, or else the nearest to being on one."""
        cdef int option, best = -1
        for option in range(self.first_option[self.members.shape[0]]):
            if not self.state.is_free(self.edges[option]):
                continue
            if best < 0 or self.paths[0, option] < self.paths[0, best] or (
                self.paths[0, option] == self.paths[0, best] and self.own[option] < self.own[best]
            ):
                best = option
        return self.edges[best] if best >= 0 else -1
