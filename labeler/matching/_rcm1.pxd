cimport cython


@cython.final
cdef class Rcm1:
    cdef const int[::1] starts, columns
    cdef const unsigned char[::1] restricted
    cdef int height, width, size, stamp
    cdef int[::1] edge_of, owner, row_potential, column_potential
    cdef int[::1] distance, bucket, next_in_bucket, settled
    cdef int[::1] exposed, seen, path, cursor
    cdef int exposed_count

    cdef int solve(self, int height, int wanted) except -2 nogil
    cdef inline int slack(self, int row, int edge) noexcept nogil
    cdef inline void scan(self, int row, int base) noexcept nogil
    cdef bint raise_potentials(self) noexcept nogil
    cdef inline int tight_edge_to_exposed(self, int row) noexcept nogil
    cdef bint augment(self, int root, bint backward) noexcept nogil
