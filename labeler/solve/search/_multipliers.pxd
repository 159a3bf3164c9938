cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State


@cython.final
cdef class Multipliers:
    cdef State state
    cdef Assignment assignment
    cdef const int[::1] first, regions
    cdef int64_t[::1] values, step
    cdef int[::1] trend, used
    cdef int count
    cdef int64_t highest

    cdef bint is_used(self, int edge) noexcept nogil
    cdef void charge(self, int clique, int64_t amount) noexcept nogil
    cdef void apply(self) noexcept nogil
    cdef int count_used(self) noexcept nogil
    cdef void adjust(self, int64_t gap) noexcept nogil
    cdef int crowded_edge(self) noexcept nogil
