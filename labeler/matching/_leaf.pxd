cimport cython
from libc.stdint cimport uint64_t

from labeler.matching._subgraph cimport Subgraph

cdef enum:
    LEAF = 16  # left vertices at most


cdef struct Level:
    int vertex
    uint64_t neighbours
    uint64_t last_chance  # right vertices that must be covered, and that no later level reaches
    uint64_t used  # by the levels before
    uint64_t untried


@cython.final
cdef class Leaf:
    cdef int[::1] mate, bit_of
    cdef int height, width, size, depth
    cdef bint at_first
    cdef Level[LEAF] levels
    cdef int[64] right
    cdef int[LEAF] rows
    cdef int[LEAF] columns

    cdef bint open(self, Subgraph graph) noexcept nogil
    cdef Py_ssize_t fill(self, int[:, ::1] block, Py_ssize_t count) noexcept nogil
