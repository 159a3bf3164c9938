cimport cython


@cython.final
cdef class Subgraph:
    cdef const int[::1] starts
    cdef int[::1] ends, heads, mate, order, position
    cdef int size, cuts
    cdef long long work
    cdef int[::1] cut_vertex, cut_end
    cdef int[::1] low, path, cursor, pending
    cdef unsigned char[::1] is_root

    cdef inline int degree(self, int vertex) noexcept nogil:
        return self.ends[vertex] - self.starts[vertex]

    cdef void fix(self, int vertex) noexcept nogil
    cdef void restore(self, int size, int cuts) noexcept nogil
    cdef void find_components(self) noexcept nogil
    cdef void trim(self) noexcept nogil
