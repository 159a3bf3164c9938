"""A node of the search: which edges are taken, and which are still free.

Invariant: any one free edge may be taken without breaking a count, a hard relation, a restriction
or a rivalry. Edge sets are bit sets, in which each label has whole words of its own. An arc is a
relation seen from one of its labels; its table has a row of bits for each edge of that label.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from labeler.matching._bits cimport count_bits

import numpy as np

cdef enum:  # the columns of `arcs`
    OTHER, TABLE, WEIGHT, REVERSE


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
        self.first_arc, self.arcs, self.tables = packed.first_arc, packed.arcs, packed.tables
        self.base_cost, self.cost, self.absent = packed.cost, packed.cost.copy(), packed.absent
        self.quotas, self.is_soft = packed.quotas, packed.is_soft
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

    cdef int tick(self, int64_t work) except -1 nogil:
        """Now and then, let Python look at the clock and at Ctrl-C."""
        self.work += work
        if self.work > 200000:
            self.work = 0
            with gil:
                self.check_time()
        return 0

    cdef int choices(self, int label) noexcept nogil:
        cdef int word, total = 0
        for word in range(self.first_word[label], self.first_word[label + 1]):
            total += count_bits(self.free[word])
        return total

    cdef const uint64_t *row(self, int arc, int edge) noexcept nogil:
        cdef int64_t other = self.arcs[arc, OTHER]
        cdef int64_t place = edge - 64 * self.first_word[self.label_of[edge]]
        place *= self.first_word[other + 1] - self.first_word[other]
        return &self.tables[self.arcs[arc, TABLE] + place]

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

    cdef void take(self, int edge) noexcept nogil:
        cdef int i, j, rival, label = self.label_of[edge], region = self.region_of[edge]
        self.taken[edge >> 6] |= <uint64_t>1 << (edge & 63)
        self.count[label] += 1
        self.is_fresh = True
        for i in range(self.first_rival[region], self.first_rival[region + 1]):
            rival = self.rivals[i]  # a region is among its own rivals
            for j in range(self.first_clash[rival], self.first_clash[rival + 1]):
                self.drop(self.clashes[j])
        if self.count[label] == self.most[label]:
            self.free[self.first_word[label]:self.first_word[label + 1]] = 0
        for i in range(self.first_arc[label], self.first_arc[label + 1]):
            if self.arcs[i, WEIGHT] < 0:
                self.keep(self.arcs[i, OTHER], self.row(i, edge), 0)
        for i in range(self.room.shape[0]):
            if self.counts_against(i, edge):
                self.room[i] -= 1
                self.close_quota(i)

    cdef int propagate(self) except -1 nogil:
        """Take the edges that are forced, and drop those that would starve a label that must be
        filled. Returns 0 if some label cannot be."""
        cdef int label, need, arc, other, edge, choices
        cdef bint again = True
        while again:
            again = False
            for label in range(self.labels):
                need = self.need(label) if self.changed[label] else 0
                self.changed[label] = False
                if need == 0:
                    continue
                again, choices = True, self.choices(label)
                self.tick(self.first_word[label + 1] - self.first_word[label])
                if choices < need:
                    self.failures[label] = min(self.failures[label] + 1, 1 << 30)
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
            for edge in range(64 * self.first_word[label], 64 * self.first_word[label + 1]):
                self.cost[edge] = self.base_cost[edge]
            for arc in range(self.first_arc[label], self.first_arc[label + 1]):
                other, weight = self.arcs[arc, OTHER], self.arcs[arc, WEIGHT]
                need = self.need(other) if other > label else 0  # each pair from one side only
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
        self.spent += doubled // 2
        return 0
