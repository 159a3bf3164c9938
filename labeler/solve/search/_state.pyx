"""A node of the search: which edges are taken, and which are still free.

Invariant: any one free edge may be taken without breaking a count, a hard relation, a restriction
or a rivalry. Edge sets are bit sets, in which each label has whole words of its own. An arc is a
relation seen from one of its labels; its table has a row of bits for each edge of that label.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from labeler.matching._bits cimport count_bits

import numpy as np


@cython.final
cdef class State:
    def __init__(self, packed, check_time):
        self.check_time = check_time
        self.labels, self.words = len(packed.most), len(packed.free)
        self.most, self.fewest_stated = packed.most, packed.fewest
        self.first_word = packed.first_word
        self.label_of, self.region_of = packed.label_of, packed.region_of
        self.first_clash, self.clashes = packed.clashes
        self.first_rival, self.rivals = packed.rivals
        self.first_in_run, self.in_runs, self.may_skip, self.is_rooted = packed.runs
        self.first_arc, self.arcs, self.tables = packed.first_arc, packed.arcs, packed.tables
        self.base_cost, self.cost = packed.cost, packed.cost.copy()
        self.base_absent, self.absent = packed.absent, packed.absent.copy()
        self.quotas, self.is_soft = packed.quotas, packed.is_soft.copy()
        self.resource_of, self.is_bundled = packed.resource_of, np.zeros(len(packed.arcs), np.uint8)
        # All that a branch must save lies in `bits` and `numbers`.
        bits = np.concatenate([packed.free, np.zeros_like(packed.free)])
        numbers = np.concatenate([0 * packed.fewest, packed.fewest, packed.limits])
        self.bits, self.numbers = bits, numbers
        self.free, self.taken = bits[:self.words], bits[self.words:]
        self.count, self.fewest = numbers[:self.labels], numbers[self.labels:2 * self.labels]
        self.room = numbers[2 * self.labels:]
        self.changed, self.failures = np.ones(self.labels, np.uint8), np.ones(self.labels, np.int32)
        self.is_fresh = True
        for quota in range(self.room.shape[0]):
            self.close_quota(quota)

    cdef int look(self) except -1 nogil:
        self.next_look = self.work + 200000
        with gil:
            self.check_time()
        return 0

    cdef int choices(self, int label) noexcept nogil:
        cdef int word, total = 0
        for word in range(self.first_word[label], self.first_word[label + 1]):
            total += count_bits(self.free[word])
        return total

    cdef void close(self, int label) noexcept nogil:
        cdef int word
        for word in range(self.first_word[label], self.first_word[label + 1]):
            self.free[word] = 0

    cdef void require(self, int label) noexcept nogil:
        self.fewest[label], self.changed[label] = max(1, self.fewest[label]), True

    cdef int agreeing(self, const uint64_t *row, uint64_t[::1] edges, int label) noexcept nogil:
        cdef int i, start = self.first_word[label], total = 0
        for i in range(self.first_word[label + 1] - start):
            total += count_bits(row[i] & edges[start + i])
        return total

    cdef void keep(self, int label, const uint64_t *mask, uint64_t flip) noexcept nogil:
        cdef int i, start = self.first_word[label]
        for i in range(self.first_word[label + 1] - start):
            if self.free[start + i] & ~(mask[i] ^ flip):
                self.free[start + i] &= mask[i] ^ flip
                self.changed[label] = True

    cdef void close_quota(self, int quota) noexcept nogil:
        cdef int label
        for label in range(self.labels if self.room[quota] == 0 else 0):
            self.keep(label, &self.quotas[quota, self.first_word[label]], ~<uint64_t>0)

    cdef void drop_clashes(self, int edge) noexcept nogil:
        """Drop all other edges to its region and to that region's rivals."""
        cdef int i, j, rival, region = self.region_of[edge]
        for i in range(self.first_rival[region], self.first_rival[region + 1]):
            rival = self.rivals[i]  # a region is among its own rivals
            for j in range(self.first_clash[rival], self.first_clash[rival + 1]):
                if self.clashes[j] != edge:
                    self.drop(self.clashes[j])

    cdef void take(self, int edge) noexcept nogil:
        cdef int i, label = self.label_of[edge]
        self.taken[edge >> 6] |= <uint64_t>1 << (edge & 63)
        self.count[label] += 1
        self.is_fresh = True
        self.drop(edge)
        self.drop_clashes(edge)
        if self.count[label] == self.most[label]:
            self.close(label)
        for i in range(self.first_arc[label], self.first_arc[label + 1]):
            if self.arcs[i, WEIGHT] < 0:
                self.keep(self.arcs[i, OTHER], self.row(i, edge), 0)
        for i in range(self.room.shape[0]):
            if self.counts_against(i, edge):
                self.room[i] -= 1
                self.close_quota(i)

    cdef int fill_runs(self) noexcept nogil:
        """Require the labels of a run that lie between two required ones, and close those beyond
        a label that can no longer be filled. Returns whether anything changed."""
        cdef int run, i, start, stop, first, last, label, step, changed = False
        cdef bint is_beyond
        for run in range(self.first_in_run.shape[0] - 1):
            start, stop = self.first_in_run[run], self.first_in_run[run + 1]
            first, last = start if self.is_rooted[run] else stop, start - 1
            for i in range(start, stop):
                label = self.in_runs[i]
                if self.count[label] or self.fewest[label]:
                    first, last = min(first, i), i
            for i in range(first, last):
                label = self.in_runs[i]
                if not (self.count[label] or self.fewest[label] or self.may_skip[i]):
                    self.require(label)
                    changed = True
            for step in range(-1, 2 if first < stop else -1, 2):
                i, is_beyond = (first if step < 0 else last) + step, False
                while start <= i < stop:
                    label = self.in_runs[i]
                    if self.first_free(label) < 0:
                        is_beyond = is_beyond or not self.may_skip[i]
                    elif is_beyond:
                        self.close(label)
                    i += step
        return changed

    cdef bint has_hole(self) noexcept nogil:
        """Whether the taken edges leave a label missing inside a run."""
        cdef int run, i, starts
        cdef bint is_present, was_present
        for run in range(self.first_in_run.shape[0] - 1):
            starts = was_present = self.is_rooted[run]
            for i in range(self.first_in_run[run], self.first_in_run[run + 1]):
                is_present = self.count[self.in_runs[i]] > 0
                starts += is_present and not was_present
                was_present = is_present or (was_present and self.may_skip[i])
            if starts > 1:
                return True
        return False

    cdef int propagate(self) except -1 nogil:
        """Take the edges that are forced, and drop those that would starve a label that must be
        filled. Returns 0 if some label cannot be."""
        cdef int label, need, arc, other, edge, choices
        cdef bint again = True
        while again:
            again = self.fill_runs()
            for label in range(self.labels):
                need = self.need(label) if self.changed[label] else 0
                self.changed[label] = False
                if need == 0:
                    continue
                again, choices = True, self.choices(label)
                self.tick(self.first_word[label + 1] - self.first_word[label])
                if choices < need:
                    self.blame(label)
                    return 0
                if choices == need:
                    self.take(self.first_free(label))
                    continue
                for arc in range(self.first_arc[label], self.first_arc[label + 1]):
                    other = self.arcs[arc, OTHER]
                    edge = self.first_free(other) if self.arcs[arc, WEIGHT] < 0 else -1
                    while edge >= 0:
                        choices = self.agreeing(
                            self.row(self.arcs[arc, REVERSE], edge), self.free, label
                        )
                        if choices < need - (other == label):
                            self.drop(edge)
                        self.tick(self.first_word[label + 1] - self.first_word[label])
                        edge = self.next_free(edge, other)
        return 1

    cdef int price(self) except -1 nogil:
        """Set `spent` for the taken edges, and `cost` to the least that each free one would add."""
        cdef int label, arc, other, edge, met, need
        cdef int64_t weight, doubled = 0
        self.spent = 0
        for label in range(self.labels):
            edge = self.first_taken(label)
            while edge >= 0:
                self.spent += self.base_cost[edge]
                edge = self.next_edge(self.taken, edge + 1, label)
            if not self.is_soft[label]:
                continue
            self.absent[label], edge = self.base_absent[label], self.first_free(label)
            while edge >= 0:
                self.cost[edge] = self.base_cost[edge]
                edge = self.next_free(edge, label)
            for arc in range(self.first_arc[label], self.first_arc[label + 1]):
                other, weight = self.arcs[arc, OTHER], self.arcs[arc, WEIGHT]
                # Each pair is charged from one side only, and not where messages carry it.
                need = self.need(other) if other > label and not self.is_bundled[arc] else 0
                if weight <= 0 or not (self.count[other] or need):
                    continue
                edge = self.first_taken(label)
                while edge >= 0:
                    met = self.agreeing(self.row(arc, edge), self.taken, other)
                    doubled += weight * (self.count[other] - (other == label) - met)
                    edge = self.next_edge(self.taken, edge + 1, label)
                edge = self.first_free(label)
                while edge >= 0:
                    met = self.agreeing(self.row(arc, edge), self.taken, other)
                    if need:
                        met += min(need, self.agreeing(self.row(arc, edge), self.free, other))
                    self.cost[edge] += weight * (self.count[other] + need - met)
                    self.tick(self.first_word[other + 1] - self.first_word[other])
                    edge = self.next_free(edge, label)
        self.floor = self.spent = self.spent + doubled // 2
        return 0
