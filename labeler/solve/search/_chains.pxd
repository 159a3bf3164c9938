cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._state cimport State


@cython.final
cdef class Chains:
    cdef State state
    cdef const int[::1] first_member, members, loose
    cdef const int64_t[:, :, ::1] links
    cdef int[::1] first_option, edges, regions
    cdef int64_t[::1] own, skip
    cdef int64_t[:, ::1] paths
    cdef int64_t bound

    cdef int64_t paid(self) noexcept nogil
    cdef void list_options(self) noexcept nogil
    cdef int64_t sweep(self, int start, int stop, int step) except? -1 nogil
    cdef int solve(self) except -1 nogil
    cdef bint tighten(self, int64_t ceiling) noexcept nogil
    cdef int branching_edge(self) noexcept nogil
