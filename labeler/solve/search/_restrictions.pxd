cimport cython

from labeler.matching._rcm1 cimport Rcm1
from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State


@cython.final
cdef class Restrictions:
    cdef State state
    cdef Assignment assignment
    cdef Rcm1 solver
    cdef int[::1] starts, columns
    cdef unsigned char[::1] restricted

    cdef int can_be_met(self, int wanted) except -1 nogil
    cdef int fits(self, int quota, int wanted) except -1 nogil
