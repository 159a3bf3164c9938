cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State


@cython.final
cdef class Penalty:
    cdef State state
    cdef Assignment plain, penalised
    cdef int64_t highest, bound
    cdef bint applies

    cdef void charge(self, int quota, int64_t price) noexcept nogil
    cdef int solve(self, int64_t ceiling) except -1 nogil
