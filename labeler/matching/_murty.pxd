cimport cython


cdef struct Solution:
    int *edge_of  # by left vertex
    double *potential  # by right vertex
    int *free  # the left vertices whose edges may change
    int *forbidden  # edges
    int frees, forbiddens


@cython.final
cdef class Assigner:
    cdef const int[::1] starts, heads, tails, first_near, near
    cdef const double[::1] base_costs
    cdef double[::1] costs, distance, arc_slack, first_step, last_step
    cdef double[::1] first_slack, near_slack, first_level
    cdef int[::1] owner, reached_by, heap, place, popped, first_arc, end_arc, arc_head
    cdef int *edge_of
    cdef double *potential
    cdef int heap_size, height, width
    cdef double reach

    cdef int first(self, Solution *solution) except -1
    cdef int look_as_far_as(self, double reach) except -1
    cdef void load(self, Solution *solution) noexcept nogil
    cdef void allow(self, Solution *solution) noexcept nogil
    cdef void list_arcs(self, Solution *solution, double horizon) noexcept nogil
    cdef int circuits(
        self, Solution *solution, int start, double horizon, bint nested, double *cheapest
    ) except -1 nogil
    cdef double circuit(self, int start, double best) noexcept nogil
    cdef bint replace_edge(self, Solution *solution) noexcept nogil
    cdef void reset(self) noexcept nogil
    cdef double total(self) noexcept nogil
    cdef inline double level(self, int x) noexcept nogil
    cdef inline void offer(self, int y, double distance, int edge) noexcept nogil
    cdef inline int pop_nearest(self) noexcept nogil
    cdef bint augment(self, int source, int target) noexcept nogil
