cimport cython
from libc.stdint cimport int64_t, uint64_t

from labeler.matching._bits cimport lowest_bit


cdef extern from *:
    """
    #define NEVER ((int64_t)1 << 62)
    """
    const int64_t NEVER  # the cost of what cannot be

cdef enum:  # the columns of `arcs`
    OTHER, TABLE, WEIGHT, REVERSE


@cython.final
cdef class State:
    cdef int labels, words
    cdef const int[::1] first_word, label_of, region_of, resource_of, most, fewest_stated
    cdef const int[::1] first_clash, clashes, first_rival, rivals, first_arc
    cdef const int[::1] first_in_run, in_runs, may_skip, is_rooted
    cdef const int64_t[::1] base_cost, base_absent
    cdef const int64_t[:, ::1] arcs
    cdef const uint64_t[::1] tables
    cdef const uint64_t[:, ::1] quotas
    cdef uint64_t[::1] bits, free, taken
    cdef int[::1] numbers, count, fewest, room, failures
    cdef unsigned char[::1] changed, is_soft, is_bundled
    # What the bounds see: cost and absent, with costs shifted in from elsewhere; and floor, which
    # is what the taken edges have spent, less what was lent for that.
    cdef int64_t[::1] cost, absent
    cdef int64_t spent, floor, work, next_look
    cdef bint is_fresh
    cdef object check_time

    cdef inline int next_edge(self, uint64_t[::1] edges, int edge, int label) noexcept nogil:
        """The label's first edge in the set from `edge` on, or -1."""
        cdef int word = edge >> 6, end = self.first_word[label + 1]
        if word >= end:
            return -1
        cdef uint64_t rest = edges[word] >> (edge & 63)
        if rest:
            return edge + lowest_bit(rest)
        for word in range(word + 1, end):
            if edges[word]:
                return 64 * word + lowest_bit(edges[word])
        return -1

    cdef inline int first_free(self, int label) noexcept nogil:
        return self.next_edge(self.free, 64 * self.first_word[label], label)

    cdef inline int next_free(self, int edge, int label) noexcept nogil:
        return self.next_edge(self.free, edge + 1, label)

    cdef inline int first_taken(self, int label) noexcept nogil:
        return self.next_edge(self.taken, 64 * self.first_word[label], label)

    cdef inline bint is_free(self, int edge) noexcept nogil:
        return self.free[edge >> 6] >> (edge & 63) & 1

    cdef inline bint counts_against(self, int quota, int edge) noexcept nogil:
        return self.quotas[quota, edge >> 6] >> (edge & 63) & 1

    cdef inline void drop(self, int edge) noexcept nogil:
        if self.is_free(edge):
            self.free[edge >> 6] ^= <uint64_t>1 << (edge & 63)
            self.changed[self.label_of[edge]] = True

    cdef inline int need(self, int label) noexcept nogil:
        return max(0, self.fewest[label] - self.count[label])

    cdef inline bint is_open(self, int label) noexcept nogil:
        """Whether the label has no region yet, and may get one."""
        return self.count[label] == 0 and self.first_free(label) >= 0

    cdef inline const uint64_t *row(self, int arc, int edge) noexcept nogil:
        cdef int64_t other = self.arcs[arc, OTHER]
        cdef int64_t place = edge - 64 * self.first_word[self.label_of[edge]]
        place *= self.first_word[other + 1] - self.first_word[other]
        return &self.tables[self.arcs[arc, TABLE] + place]

    cdef inline int tick(self, int64_t work) except -1 nogil:
        """Now and then, let Python look at the clock and at Ctrl-C."""
        self.work += work
        return self.look() if self.work > self.next_look else 0

    cdef inline void blame(self, int label) noexcept nogil:
        self.failures[label] = min(self.failures[label] + 1, 1 << 30)

    cdef int look(self) except -1 nogil
    cdef int choices(self, int label) noexcept nogil
    cdef void close(self, int label) noexcept nogil
    cdef void require(self, int label) noexcept nogil
    cdef int agreeing(self, const uint64_t *row, uint64_t[::1] edges, int label) noexcept nogil
    cdef void keep(self, int label, const uint64_t *mask, uint64_t flip) noexcept nogil
    cdef void close_quota(self, int quota) noexcept nogil
    cdef void drop_clashes(self, int edge) noexcept nogil
    cdef void take(self, int edge) noexcept nogil
    cdef int fill_runs(self) noexcept nogil
    cdef bint has_hole(self) noexcept nogil
    cdef int propagate(self) except -1 nogil
    cdef int price(self) except -1 nogil
