cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._state cimport State


@cython.final
cdef class Assignment:
    cdef State state
    cdef const int[::1] by_cost
    cdef int64_t bound
    cdef int64_t[::1] potential, distance
    cdef int64_t[::1] rent  # by resource: what the labels that compete for it drive its price to
    cdef int[::1] holder, used, units, spare, skipped, reached_by, reached
    cdef int[::1] choice  # by label: an edge that it holds, or -1
    cdef unsigned char[::1] settled
    cdef int size
    cdef bint is_sorted  # whether `by_cost` holds for the labels without soft relations

    cdef inline int64_t slack(self, int edge, int label) noexcept nogil:
        """The least that taking a free edge adds to the bound."""
        cdef int held = self.holder[self.state.resource_of[edge]]
        cdef int64_t slack = self.state.cost[edge] - self.potential[label]
        if held >= 0:
            slack -= self.state.cost[held] - self.potential[self.state.label_of[held]]
        return slack

    cdef int64_t skip_cost(self, int label) noexcept nogil
    cdef void hold(self, int edge) noexcept nogil
    cdef int held_against(self, int quota) noexcept nogil
    cdef int solve(self) except -1 nogil
    cdef int start_greedily(self, int label) noexcept nogil
    cdef int augment(self, int source, int units) except -1 nogil
    cdef bint tighten(self, int64_t ceiling) noexcept nogil
    cdef int branching_edge(self) noexcept nogil
