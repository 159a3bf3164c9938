cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State


@cython.final
cdef class Tolls:
    cdef State state
    cdef Assignment assignment
    cdef const int[::1] first, regions
    cdef int64_t[::1] toll, step
    cdef int[::1] trend, held
    cdef int count
    cdef int64_t highest

    cdef bint is_held(self, int edge) noexcept nogil
    cdef void charge(self, int clique, int64_t amount) noexcept nogil
    cdef void apply(self) noexcept nogil
    cdef int count_held(self) noexcept nogil
    cdef void adjust(self, int64_t gap) noexcept nogil
    cdef int crowded_edge(self) noexcept nogil
