"""The queue of Murty's ranking.

Child i of a subproblem keeps the edges of free[:i] and forbids that of free[i]. Children wait under
their cost, one entry for each parent, and are solved only when they reach the front. Those costs
are known up to a horizon, which moves on when the front gets there, and affects speed alone.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from labeler.matching._murty cimport Assigner, Solution

from heapq import heappop, heappush

import numpy as np


cdef enum:
    MOST_LOOKS = 6  # ahead, each twice as far, before the horizon is given up


cdef struct Keyed:
    double key
    int vertex


cdef int by_key_falling(const void *a, const void *b) noexcept nogil:
    return ((<Keyed *>a).key < (<Keyed *>b).key) - ((<Keyed *>a).key > (<Keyed *>b).key)


@cython.final
cdef class Subproblem:
    """The matchings that keep its edges outside the free vertices, and avoid the forbidden."""

    cdef Solution solution
    cdef double *extra  # by child: its cost beyond this one's; infinite once it is solved
    cdef double cost, horizon
    cdef int looks  # 0 until its own matching is given out

    def __cinit__(self, int height, int width, int frees, int forbiddens):
        cdef size_t reals = width + frees, whole = height + frees + forbiddens
        self.extra = <double *>PyMem_Malloc(reals * sizeof(double) + whole * sizeof(int))
        if self.extra == NULL:
            raise MemoryError
        self.solution.potential = self.extra + frees
        self.solution.edge_of = <int *>(self.extra + reals)
        self.solution.free = self.solution.edge_of + height
        self.solution.forbidden = self.solution.free + frees
        self.solution.frees, self.solution.forbiddens = frees, forbiddens

    def __dealloc__(self):
        PyMem_Free(self.extra)

    cdef int cheapest_child(self) noexcept:
        """-1 if all are solved."""
        cdef int i, best = -1
        for i in range(self.solution.frees):
            if self.extra[i] < (self.extra[best] if best >= 0 else INFINITY):
                best = i
        return best


@cython.final
cdef class Murty:
    cdef Assigner assigner
    cdef const int[::1] rows, columns
    cdef int[::1] matching
    cdef object shown
    cdef double[::1] circuits
    cdef unsigned char[::1] keyed
    cdef double least, step  # the first solution's cost; a slack that few edges are under

    def __init__(self, Assigner assigner, rows, columns, int height):
        """`rows` and `columns` are each edge's, in the matchings of so many rows to give out."""
        self.assigner, self.rows, self.columns = assigner, rows, columns
        self.matching = self.shown = np.empty(height, np.int32)
        self.circuits = np.empty(assigner.height + 1)
        self.keyed = np.empty((assigner.height + 1) * sizeof(Keyed), np.uint8)

    def __iter__(self):
        cdef Subproblem child, node = self.root()
        cdef long ticket = 0  # among equals the solved go first, so ties cost no extra solves
        cdef double floor = -INFINITY
        cdef int i
        queue = [(node.cost, ticket, node)]
        while queue:
            node, ticket = heappop(queue)[2], ticket + 1
            if not node.looks:
                floor = max(floor, node.cost)  # rounding must not put equal costs out of order
                yield floor, self.matching_of(node)
                self.split(node)
            elif node.extra[node.cheapest_child()] >= node.horizon:
                self.look_further(node)
            else:
                child = self.solved_child(node, node.cheapest_child())
                if child is not None:
                    heappush(queue, (child.cost, -ticket, child))
            i = node.cheapest_child()
            if i >= 0:
                heappush(queue, (node.cost + node.extra[i], ticket, node))

    cdef Subproblem root(self):
        cdef int x, height = self.assigner.height
        cdef Subproblem root = Subproblem(height, self.assigner.width, height, 0)
        for x in range(height):
            root.solution.free[x] = x
        self.assigner.first(&root.solution)
        self.least = root.cost = self.assigner.total()
        # Slacks no larger than the rounding of the costs count as none.
        slack = np.asarray(self.assigner.first_slack)
        slack = slack[slack > 1e-9 * np.abs(self.assigner.base_costs).max(initial=0)]
        self.step = INFINITY
        if len(slack) > height:
            self.step = np.partition(slack, height // 2)[height // 2]
        return root

    cdef matching_of(self, Subproblem node):
        cdef int x, edge
        for x in range(self.matching.shape[0]):
            self.matching[x] = -1
        for x in range(self.assigner.height):
            edge = node.solution.edge_of[x]
            self.matching[self.rows[edge]] = self.columns[edge]
        return self.shown.copy()

    cdef int list_arcs(self, Subproblem node) except -1:
        self.assigner.look_as_far_as(1.01 * (node.cost - self.least + node.horizon))
        self.assigner.load(&node.solution)
        self.assigner.list_arcs(&node.solution, node.horizon)
        self.assigner.allow(&node.solution)
        node.looks += 1
        return 0

    cdef int split(self, Subproblem node) except -1:
        """Vertices on cheap circuits go last, which makes the likeliest children the smallest."""
        cdef Keyed *keyed = <Keyed *>&self.keyed[0]
        cdef int *free = node.solution.free
        cdef int i, dear = 0, cheap = 0
        cdef double gap = node.cost - self.least
        node.horizon = max(gap / 4, self.step - gap)
        self.list_arcs(node)
        self.assigner.circuits(&node.solution, 0, node.horizon, False, node.extra)
        for i in range(node.solution.frees):
            if node.extra[i] < node.horizon:
                keyed[cheap].key, keyed[cheap].vertex = node.extra[i], free[i]
                cheap += 1
            else:
                free[dear], node.extra[dear] = free[i], node.horizon
                dear += 1
        qsort(keyed, cheap, sizeof(Keyed), by_key_falling)
        for i in range(cheap):
            free[dear + i] = keyed[i].vertex
        return self.assigner.circuits(&node.solution, dear, node.horizon, True, node.extra)

    cdef int look_further(self, Subproblem node) except -1:
        cdef int i
        node.horizon = 2 * node.horizon if node.looks < MOST_LOOKS else INFINITY
        self.list_arcs(node)
        self.assigner.circuits(&node.solution, 0, node.horizon, True, &self.circuits[0])
        for i in range(node.solution.frees):
            if node.extra[i] < INFINITY:
                node.extra[i] = self.circuits[i]
        return 0

    cdef Subproblem solved_child(self, Subproblem node, int i):
        cdef int height = self.assigner.height, width = self.assigner.width
        cdef Solution *old = &node.solution
        cdef Subproblem child = Subproblem(height, width, old.frees - i, old.forbiddens + 1)
        cdef Solution *new = &child.solution
        memcpy(new.edge_of, old.edge_of, height * sizeof(int))
        memcpy(new.potential, old.potential, width * sizeof(double))
        memcpy(new.free, old.free + i, new.frees * sizeof(int))
        memcpy(new.forbidden, old.forbidden, old.forbiddens * sizeof(int))
        new.forbidden[old.forbiddens] = old.edge_of[old.free[i]]
        node.extra[i] = INFINITY
        if not self.assigner.replace_edge(new):
            return None
        child.cost = self.assigner.total()
        return child
