"""The prune strategy: the paper's split, with an edge and without it, with the filter inside.

Invariant: the stack holds the "without" side of each open split. Every node that has just taken
an edge offers its taken edges as an interpretation, so none is missed. A node may also be split on
whether a label names any region.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from labeler.matching._bits cimport lowest_bit
from labeler.solve.search._narrowing cimport HOPELESS, NO_CHOICE, SETTLED, Bounds, leaving
from labeler.solve.search._state cimport NEVER, State

import numpy as np

cdef enum:
    ROOT_PATIENCE = 100


@cython.final
cdef class Search:
    """Place 0 of the stack keeps the root, for `restart`."""

    cdef State state
    cdef Bounds bounds
    cdef object ranking
    cdef int64_t ceiling, bonus
    cdef readonly int64_t lower  # no interpretation that is yet to be offered costs less
    cdef readonly bint is_done
    cdef bint is_full, is_hopeless
    cdef bint is_whole  # it has left out nothing that could enter the ranking
    cdef int depth
    cdef int64_t listed  # matchings that were priced since the ranking was last told
    cdef uint64_t[::1] last
    cdef uint64_t[:, ::1] saved_bits
    cdef int[:, ::1] saved_numbers
    cdef int64_t[:, ::1] saved_multipliers
    cdef int[::1] split

    def __init__(self, packed, bundles, ranking, pins):
        """With `bundles`, it uses the strong bounds too."""
        self.ranking, self.ceiling, self.bonus = ranking, packed.highest, ranking.bonus
        self.state = State(packed, ranking.check_time)
        depth = min(packed.most.sum(), self.state.first_clash.shape[0]) + 3
        depth += self.state.labels if bundles is not None else 0
        self.bounds = Bounds(self.state, packed, bundles, depth)
        self.saved_bits = np.empty((depth, self.state.bits.shape[0]), np.uint64)
        self.saved_numbers = np.empty((depth, self.state.numbers.shape[0]), np.int32)
        multipliers = self.bounds.multipliers.count if bundles is not None else 0
        self.saved_multipliers = np.empty((depth, multipliers), np.int64)
        self.split, self.last = np.empty(depth, np.int32), np.zeros(self.state.words, np.uint64)
        self.lower = -NEVER
        for edge in pins:
            self.is_hopeless |= edge < 0 or not self.state.is_free(edge)
            if not self.is_hopeless:
                self.state.take(edge)
        self.save(0)
        self.is_done, self.depth = self.is_hopeless, 1

    @property
    def work(self):
        return self.state.work

    def favourites(self):
        """Follows `settle_root`. By label, the edge that the bound rests on, or -1."""
        return np.array(self.bounds.assignment.choice)

    def root_edges(self):
        """As bits, those that may still be in an interpretation that enters the ranking."""
        free, taken = np.split(np.asarray(self.saved_bits[0]), 2)
        return free | taken

    def settle_root(self, int64_t work, int beam=0):
        """Start again from the root, narrowed as far as the ranking allows by now. Returns whether
        `work` was enough for that. With a `beam`, this search no longer proves anything."""
        self.reset()
        self.is_whole = not beam
        if beam:
            self.bounds.messages.beam, self.bounds.messages.width = beam, 0
        with nogil:
            self.is_hopeless = self.is_hopeless or self.visit(ROOT_PATIENCE, work) == NO_CHOICE
            self.is_done = self.is_hopeless
            if not self.is_done:
                self.save(0)
        if beam:
            self.bounds.messages.beam = 0
        elif not self.is_done:
            self.prove(self.bounds.bound)
        return self.state.work <= self.bounds.last_work

    def restart(self, Search source, edges, closed):
        """From the root of `source`, with those of the edges taken that still can be, and no
        others for the `closed` labels."""
        cdef int edge, label
        self.read_ranking()
        self.state.bits[:], self.state.numbers[:] = source.saved_bits[0], source.saved_numbers[0]
        self.state.changed[:], self.state.is_fresh = True, True
        self.is_done, self.depth, self.is_whole = source.is_hopeless, 1, False
        for edge in edges:
            if self.state.is_free(edge):
                self.state.take(edge)
        for label in closed:
            if not self.state.need(label):
                self.state.close(label)
        if self.bounds.is_strong:
            self.bounds.messages.clear()
            self.bounds.multipliers.values[:] = source.saved_multipliers[0]

    cdef prove(self, int64_t bound):
        self.lower = max(self.lower, bound)
        self.ranking.lower = max(self.ranking.lower, bound)

    cdef reset(self):
        self.read_ranking()
        self.restore(0)
        self.state.changed[:], self.state.is_fresh = True, True
        self.is_done, self.depth = self.is_hopeless, 1

    def run(self, int64_t work):
        """Go on offering interpretations to the ranking, until all are or `work` is done."""
        cdef int choice
        cdef int64_t end = self.state.work + work, nodes = 0
        self.read_ranking()
        with nogil:
            while not self.is_done and self.state.work < end:
                self.state.tick(100 + self.state.words + 4 * self.state.labels)
                choice = self.visit(1, NEVER // 2)
                nodes += 1
                if choice != NO_CHOICE:
                    if self.depth == 1 and self.is_whole and self.bounds.bound > self.lower:
                        with gil:
                            self.prove(self.bounds.bound)
                    self.descend(choice)
                elif self.depth > 1:
                    self.backtrack()
                else:
                    self.is_done = True
        self.ranking.effort.nodes += nodes
        self.ranking.effort.listed += self.listed
        self.listed = 0

    cdef int descend(self, int choice) except -1 nogil:
        self.save(self.depth)
        self.split[self.depth] = choice
        self.depth += 1
        if choice >= 0:
            self.state.take(choice)
        else:
            self.state.close(leaving(choice))
        return 0

    cdef int backtrack(self) except -1 nogil:
        self.depth -= 1
        cdef int choice = self.split[self.depth]
        self.restore(self.depth)
        if choice >= 0:
            self.state.drop(choice)
        else:
            self.state.require(leaving(choice))
        return 0

    cdef int save(self, int depth) except -1 nogil:
        cdef size_t bits = self.saved_bits.shape[1] * 8, numbers = self.saved_numbers.shape[1] * 4
        memcpy(&self.saved_bits[depth, 0], &self.state.bits[0], bits)
        memcpy(&self.saved_numbers[depth, 0], &self.state.numbers[0], numbers)
        if self.bounds.is_strong:
            self.bounds.messages.exchange(depth, True)
            self.saved_multipliers[depth, :] = self.bounds.multipliers.values
        return 0

    cdef int restore(self, int depth) except -1 nogil:
        cdef size_t bits = self.saved_bits.shape[1] * 8, numbers = self.saved_numbers.shape[1] * 4
        memcpy(&self.state.bits[0], &self.saved_bits[depth, 0], bits)
        memcpy(&self.state.numbers[0], &self.saved_numbers[depth, 0], numbers)
        self.state.changed[:] = False
        self.state.is_fresh = False
        if self.bounds.is_strong:
            self.bounds.messages.exchange(depth, False)
            self.bounds.multipliers.values[:] = self.saved_multipliers[depth]
        return 0

    def guess(self):
        """Follows `settle_root`. Offer the labels' best edges, less what the relations reject. In a
        large scene this gives an answer long before the search has taken as many edges.
        Returns them, since they may be most of an interpretation."""
        cdef int i, edge
        if self.is_done:
            return []
        if self.bounds.is_strong:
            self.bounds.messages.settle()
            for i in range(self.state.labels):
                edge = self.state.first_free(i) if self.bounds.messages.is_live[i] else -1
                if edge >= 0:
                    self.state.take(edge)
        for i in range(self.bounds.assignment.size):
            edge = self.bounds.assignment.holder[self.bounds.assignment.used[i]]
            if self.state.is_free(edge):
                self.state.take(edge)
        self.state.price()
        self.offer()
        edges = self.taken_edges()
        self.restore(0)
        return edges

    cdef int visit(self, int patience, int64_t work) except? -1 nogil:
        """Narrow the node as far as its bounds allow, and choose what to split it on."""
        cdef int outcome = -1
        self.bounds.start(patience, work)
        while outcome != SETTLED:
            if not self.state.propagate():
                return NO_CHOICE
            if outcome < 0 or self.state.is_fresh or not self.bounds.is_strong:
                self.state.price()
                if self.state.is_fresh:
                    self.state.is_fresh = False
                    self.listed += 1
                    self.offer()
                self.bounds.shift()
            outcome = self.bounds.narrow(self.ceiling, self.regions_wanted())
            if outcome == HOPELESS:
                if self.depth > 1 and self.bounds.is_strong:
                    outcome = self.split[self.depth - 1]
                    self.state.blame(
                        self.state.label_of[outcome] if outcome >= 0 else leaving(outcome)
                    )
                return NO_CHOICE
        if self.is_full and self.bounds.bound == self.ceiling:
            return self.break_tie()
        return self.bounds.branching_choice(self.ceiling)

    cdef int regions_wanted(self) noexcept nogil:
        """How many more regions must be named to stay under the ceiling.

        Under most-labels each named region takes `bonus` off the total, which is more than twice
        all the costs together. So a total, rounded to whole bonuses, tells how many are named.
        """
        if not self.bonus or self.ceiling > 0:
            return 0
        cdef int named_at_ceiling = (self.bonus // 2 - self.ceiling) // self.bonus
        cdef int label, named_here = 0
        for label in range(self.state.labels):
            named_here += self.state.count[label]
        return named_at_ceiling - named_here

    cdef int break_tie(self) noexcept nogil:
        """At best this node ties with the last interpretation of the list, which it must precede.

        Of two that tie, the one that has the earliest edge on which they differ comes first. So
        the node is given up if that edge is already the last one's. Otherwise it is split on its
        earliest free edge.
        """
        cdef int word
        cdef uint64_t free, taken, undecided_or_unlike, earliest
        cdef bint is_ahead = False
        for word in range(self.state.words):
            free, taken = self.state.free[word], self.state.taken[word]
            undecided_or_unlike = free | (taken ^ self.last[word])
            if undecided_or_unlike and not is_ahead:
                earliest = <uint64_t>1 << lowest_bit(undecided_or_unlike)
                if not earliest & (free | taken):
                    return NO_CHOICE
                is_ahead = True
            if free:
                return 64 * word + lowest_bit(free)
        return NO_CHOICE

    cdef int offer(self) except -1 nogil:
        cdef int label
        cdef int64_t total = self.state.spent
        for label in range(self.state.labels):
            if self.state.count[label] < self.state.fewest_stated[label]:
                return 0
            if self.state.count[label] == 0:
                total += self.state.base_absent[label]
        total += self.bounds.chains.paid()
        if total <= self.ceiling and not self.state.has_hole():
            with gil:
                self.ranking.offer(total, self.taken_edges())
                self.read_ranking()
        return 0

    cdef list taken_edges(self):
        cdef int word
        cdef uint64_t rest
        edges = []
        for word in range(self.state.words):
            rest = self.state.taken[word]
            while rest:
                edges.append(64 * word + lowest_bit(rest))
                rest &= rest - 1
        return edges

    cdef read_ranking(self):
        cdef int edge
        last = self.ranking.last() if self.ranking.ceiling <= self.ceiling else None
        self.ceiling, self.is_full = min(self.ceiling, self.ranking.ceiling), last is not None
        self.last[:] = 0
        for edge in last or ():
            self.last[edge >> 6] |= <uint64_t>1 << (edge & 63)
