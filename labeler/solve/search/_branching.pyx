"""The prune strategy: the paper's split, with an edge and without it, with the filter inside.

Invariant: the stack holds the "without" side of each open split. Every node that has just taken
an edge offers its taken edges as an interpretation, so none is missed.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from labeler.matching._bits cimport lowest_bit
from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._chains cimport Chains
from labeler.solve.search._penalty cimport Penalty
from labeler.solve.search._restrictions cimport Restrictions
from labeler.solve.search._state cimport State

import numpy as np

cdef enum:
    DEAD = -1  # as the edge to branch on


@cython.final
cdef class Search:
    cdef State state
    cdef Assignment assignment
    cdef Chains chains
    cdef Restrictions restrictions
    cdef Penalty penalty
    cdef object ranking
    cdef int64_t ceiling, bonus
    cdef bint is_full
    cdef uint64_t[::1] last
    cdef uint64_t[:, ::1] saved_bits
    cdef int[:, ::1] saved_numbers
    cdef int[::1] split

    def __init__(self, packed, ranking, int64_t ceiling):
        self.ranking, self.ceiling, self.bonus = ranking, ceiling, ranking.bonus
        self.state = State(packed, ranking.check_time)
        self.assignment = Assignment(self.state, packed)
        self.chains = Chains(self.state, packed.chains, packed.links)
        self.restrictions = Restrictions(self.state, self.assignment)
        self.penalty = Penalty(self.state, self.assignment, packed)
        depth = min(packed.most.sum(), self.state.first_clash.shape[0]) + 1
        self.saved_bits = np.empty((depth, self.state.bits.shape[0]), np.uint64)
        self.saved_numbers = np.empty((depth, self.state.numbers.shape[0]), np.int32)
        self.split, self.last = np.empty(depth, np.int32), np.zeros(self.state.words, np.uint64)
        self.read_ranking()

    def run(self, pins, int64_t nodes):
        """Offer interpretations to the ranking. False if `nodes` nodes were not enough."""
        cdef int edge, depth = 0
        for edge in pins:
            if edge < 0 or not self.state.is_free(edge):
                return True
            self.state.take(edge)
        with nogil:
            nodes = nodes if self.guess() else -1
            while nodes > 0:
                nodes -= 1
                self.state.tick(100 + self.state.words)
                edge = self.visit()
                if edge != DEAD:
                    self.save(depth)
                    self.split[depth] = edge
                    depth += 1
                    self.state.take(edge)
                elif depth:
                    depth -= 1
                    self.restore(depth)
                    self.state.drop(self.split[depth])
                else:
                    nodes = -1
                    break
        return nodes < 0

    cdef void save(self, int depth) noexcept nogil:
        cdef size_t bits = self.saved_bits.shape[1] * 8, numbers = self.saved_numbers.shape[1] * 4
        memcpy(&self.saved_bits[depth, 0], &self.state.bits[0], bits)
        memcpy(&self.saved_numbers[depth, 0], &self.state.numbers[0], numbers)

    cdef void restore(self, int depth) noexcept nogil:
        cdef size_t bits = self.saved_bits.shape[1] * 8, numbers = self.saved_numbers.shape[1] * 4
        memcpy(&self.state.bits[0], &self.saved_bits[depth, 0], bits)
        memcpy(&self.state.numbers[0], &self.saved_numbers[depth, 0], numbers)
        self.state.changed[:] = False
        self.state.is_fresh = False

    cdef int guess(self) except -1 nogil:
        """Offer the cheapest assignment, less what the relations reject. In a large scene this
        gives an answer long before the search has taken as many edges. Returns 0 if the root
        leaves nothing to search."""
        cdef int i, edge
        if self.visit() == DEAD:
            return 0
        self.save(0)
        for i in range(self.assignment.size):
            edge = self.assignment.holder[self.assignment.used[i]]
            if self.state.is_free(edge):
                self.state.take(edge)
        self.state.price()
        self.offer()
        self.restore(0)
        return 1

    cdef int visit(self) except -2 nogil:
        """Narrow the node as far as its bounds allow, and choose the edge to split it on."""
        cdef int64_t bound
        cdef int edge
        cdef bint changed = True, has_chains = self.chains.members.shape[0]
        while changed:
            if not self.state.propagate():
                return DEAD
            self.state.price()
            if self.state.is_fresh:
                self.state.is_fresh = False
                self.offer()
            if not self.assignment.solve() or self.assignment.bound > self.ceiling:
                return DEAD
            bound, changed = self.assignment.bound, self.assignment.tighten(self.ceiling)
            if not changed:
                if not self.restrictions.can_be_met(self.regions_wanted()):
                    return DEAD
                changed = self.penalty.solve(self.ceiling)
                bound = self.penalty.bound
                if bound > self.ceiling:
                    return DEAD
            if has_chains and not changed:
                self.chains.solve()
                if self.chains.bound > self.ceiling:
                    return DEAD
                bound, changed = max(bound, self.chains.bound), self.chains.tighten(self.ceiling)
        if self.is_full and bound == self.ceiling:
            return self.break_tie()
        edge = self.chains.branching_edge() if has_chains else DEAD
        if edge == DEAD and self.penalty.applies:
            return self.penalty.penalised.branching_edge()
        return edge if edge != DEAD else self.assignment.branching_edge()

    cdef int regions_wanted(self) noexcept nogil:
        if not self.bonus or self.ceiling > 0:
            return 0
        cdef int label, wanted = (self.bonus // 2 - self.ceiling) // self.bonus
        for label in range(self.state.labels):
            wanted -= self.state.count[label]
        return wanted

    cdef int break_tie(self) noexcept nogil:
        """At best this node ties with the last of the list, so decide edges in their order."""
        cdef int word
        cdef uint64_t decisive
        cdef bint is_ahead = False
        for word in range(self.state.words):
            decisive = self.state.free[word] | (self.state.taken[word] ^ self.last[word])
            decisive &= -decisive
            if not is_ahead and decisive & ~(self.state.free[word] | self.state.taken[word]):
                return DEAD
            is_ahead = is_ahead or decisive != 0
            if self.state.free[word]:
                return 64 * word + lowest_bit(self.state.free[word])
        return DEAD

    cdef int offer(self) except -1 nogil:
        cdef int label, word
        cdef uint64_t rest
        cdef int64_t total = self.state.spent
        for label in range(self.state.labels):
            if self.state.count[label] < self.state.fewest_stated[label]:
                return 0
            if self.state.count[label] == 0:
                total += self.state.absent[label]
        total += self.chains.paid()
        if total <= self.ceiling:
            with gil:
                edges = []
                for word in range(self.state.words):
                    rest = self.state.taken[word]
                    while rest:
                        edges.append(64 * word + lowest_bit(rest))
                        rest &= rest - 1
                self.ranking.offer(total, edges)
                self.read_ranking()
        return 0

    cdef read_ranking(self):
        cdef int edge
        last = self.ranking.last() if self.ranking.ceiling <= self.ceiling else None
        self.ceiling, self.is_full = min(self.ceiling, self.ranking.ceiling), last is not None
        self.last[:] = 0
        for edge in last or ():
            self.last[edge >> 6] |= <uint64_t>1 << (edge & 63)
