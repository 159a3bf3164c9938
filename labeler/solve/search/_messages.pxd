cimport cython
from libc.stdint cimport int64_t, uint64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State


cdef struct Offer:
    int64_t cost
    int edge


@cython.final
cdef class Messages:
    cdef State state
    cdef Assignment assignment
    cdef const int[::1] order, place, first, other, reverse, first_arc, arcs, hard, start
    cdef int64_t[::1] values, fresh, trail, marks
    cdef uint64_t[:, ::1] waiting
    cdef unsigned char[::1] is_live, offer_space
    cdef int[::1] own_edges, pull
    cdef int64_t bound, cap
    cdef double width  # of the beam, as an excess of cost
    cdef int beam  # if not 0, a label keeps only so many edges, and the bound is no bound

    cdef inline int64_t *sent(self, int bundle, int label) noexcept nogil:
        """A bundle's messages to its own label, by edge."""
        return &self.values[self.start[bundle]] - 64 * self.state.first_word[label]

    cdef inline int64_t *sent_for_none(self, int bundle) noexcept nogil:
        return &self.values[self.start[bundle + 1] - 1]

    cdef inline int64_t with_rent(self, int edge) noexcept nogil:
        return self.state.cost[edge] + self.assignment.rent[self.state.resource_of[edge]]

    cdef int list_edges(self, int label) noexcept nogil
    cdef void mark_live(self) noexcept nogil
    cdef int apply(self) except -1 nogil
    cdef int sweep(self, bint forward, int64_t ceiling) except -1 nogil
    cdef int visit(self, int label, bint forward, int64_t ceiling) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef int64_t cut_off(self, int count) noexcept nogil
    cdef int settle(self) except -1 nogil
    cdef int64_t least(self, int label, int count) noexcept nogil
    cdef int gather(self, int label, int bundle, int count) except -1 nogil
    cdef void spread(self, int label, int bundle, Offer offer, int64_t limit) noexcept nogil
    cdef int64_t residue(self, int bundle, int edge, int other_edge) noexcept nogil
    cdef int64_t tension(self, int label) noexcept nogil
    cdef int64_t exchange(self, int depth, bint is_saving) except -1 nogil
