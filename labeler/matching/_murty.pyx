"""The steps of Murty's ranking: cheapest matchings of subproblems, from their parents' potentials.

A solution gives each left vertex an edge and each right vertex a potential. Invariant: of the
edges that a free left vertex may use, its own has the least cost less potential, and the exposed
right vertices share the highest potential. So forbidding one matched edge takes a single shortest
path, not a new assignment.
"""

cimport cython
from libc.math cimport INFINITY

from labeler.matching._interrupt cimport check_interrupt

import numpy as np

cdef enum:
    ANY_EXPOSED = -1  # as a target
    THROUGH_EXPOSED = -1  # as the edge by which a vertex was reached
    UNSEEN = -1  # as a place in the heap
    CLOSED = -2


@cython.final
cdef class Assigner:
    cdef const int[::1] starts, heads, tails
    cdef const double[::1] base_costs
    cdef double[::1] costs, distance, potential
    cdef int[::1] edge_of, owner, reached_by, heap, place
    cdef int heap_size, width

    def __init__(self, starts, tails, heads, costs, int width):
        self.starts, self.tails, self.heads, self.width = starts, tails, heads, width
        self.base_costs, self.costs = costs, costs.copy()
        self.distance = np.empty(width)
        self.owner, self.reached_by, self.heap, self.place = np.zeros((4, width + 1), np.int32)

    def first(self):
        """The cost, edges and potentials of a cheapest matching that covers the left side."""
        cdef int x, height = self.starts.shape[0] - 1
        edges, potentials = np.full(height, -1, np.int32), np.zeros(self.width)
        self.edge_of, self.potential = edges, potentials
        self.owner[:] = -1
        with nogil:
            for x in range(height):
                self.reset()
                self.augment(x, ANY_EXPOSED)
                if x % 16 == 0:
                    check_interrupt()
        return self.total(), edges, potentials

    def bounds(self, edges, potentials, const int[::1] free, const int[::1] forbidden):
        """For each free vertex, at least what it costs to give up its edge."""
        result = np.full(free.shape[0], np.inf)
        cdef double[::1] leaving = result, entering = self.distance
        cdef int i, x, y, edge, own
        cdef double slack, level, highest = -INFINITY
        self.load(edges, potentials, free, forbidden)
        with nogil:
            for y in range(self.width):
                if self.owner[y] < 0:
                    highest = max(highest, self.potential[y])
            for y in range(self.width):
                entering[y] = INFINITY if highest == -INFINITY else highest - self.potential[y]
            for i in range(free.shape[0]):
                x = free[i]
                own, level = self.edge_of[x], self.level(x)
                for edge in range(self.starts[x], self.starts[x + 1]):
                    y = self.heads[edge]
                    if edge != own and self.place[y] != CLOSED:
                        slack = self.costs[edge] - self.potential[y] - level
                        leaving[i], entering[y] = min(leaving[i], slack), min(entering[y], slack)
            for i in range(free.shape[0]):
                leaving[i] += entering[self.heads[self.edge_of[free[i]]]]
        self.allow(forbidden)
        return result

    def without(self, edges, potentials, const int[::1] free, const int[::1] forbidden):
        """The solution once free[0] has lost its edge, the last of `forbidden`; or None."""
        cdef bint found
        edges, potentials = edges.copy(), potentials.copy()
        self.load(edges, potentials, free, forbidden)
        with nogil:
            found = self.augment(free[0], self.heads[self.edge_of[free[0]]])
        self.allow(forbidden)
        return (self.total(), edges, potentials) if found else None

    cdef load(self, edges, potentials, const int[::1] free, const int[::1] forbidden):
        cdef int i
        self.edge_of, self.potential = edges, potentials
        self.reset()
        self.owner[:] = -1
        for i in range(self.edge_of.shape[0]):
            self.owner[self.heads[self.edge_of[i]]] = i
            self.place[self.heads[self.edge_of[i]]] = CLOSED
        for i in range(free.shape[0]):
            self.place[self.heads[self.edge_of[free[i]]]] = UNSEEN
        for i in range(forbidden.shape[0]):
            self.costs[forbidden[i]] = INFINITY

    cdef void allow(self, const int[::1] forbidden) noexcept nogil:
        cdef int i
        for i in range(forbidden.shape[0]):
            self.costs[forbidden[i]] = self.base_costs[forbidden[i]]

    cdef void reset(self) noexcept nogil:
        cdef int y
        self.heap_size = 0
        for y in range(self.width):
            self.distance[y], self.place[y] = INFINITY, UNSEEN

    cdef double total(self) noexcept nogil:
        cdef int x
        cdef double cost = 0
        for x in range(self.edge_of.shape[0]):
            cost += self.base_costs[self.edge_of[x]]
        return cost

    cdef inline double level(self, int x) noexcept nogil:
        return self.base_costs[self.edge_of[x]] - self.potential[self.heads[self.edge_of[x]]]

    cdef inline void offer(self, int y, double distance, int edge) noexcept nogil:
        cdef int at = self.place[y]
        if distance >= self.distance[y] or at == CLOSED:
            return
        self.distance[y], self.reached_by[y] = distance, edge
        if at == UNSEEN:
            at = self.heap_size
            self.heap_size += 1
        while at and self.distance[self.heap[(at - 1) // 2]] > distance:
            self.heap[at] = self.heap[(at - 1) // 2]
            self.place[self.heap[at]] = at
            at = (at - 1) // 2
        self.heap[at], self.place[y] = y, at

    cdef inline int pop_nearest(self) noexcept nogil:
        self.heap_size -= 1
        cdef int nearest = self.heap[0], y = self.heap[self.heap_size], at = 0, child = 1
        while child < self.heap_size:
            if child + 1 < self.heap_size:
                child += self.distance[self.heap[child + 1]] < self.distance[self.heap[child]]
            if self.distance[self.heap[child]] >= self.distance[y]:
                break
            self.heap[at], self.place[self.heap[child]] = self.heap[child], at
            at, child = child, 2 * child + 1
        self.heap[at], self.place[y] = y, at
        self.place[nearest] = CLOSED
        return nearest

    cdef bint augment(self, int source, int target) noexcept nogil:
        """Dijkstra's shortest path from `source`. On the way to a given target, it may enter an
        exposed vertex once and go on from any other vertex, which then becomes exposed."""
        cdef int x = source, y, edge, other, entered = -1
        cdef double base = 0, distance, limit = INFINITY
        while True:
            if x >= 0:
                for edge in range(self.starts[x], self.starts[x + 1]):
                    y = self.heads[edge]
                    distance = base + self.costs[edge] - self.potential[y]
                    if distance < limit:
                        self.offer(y, distance, edge)
                        if y == target or (target == ANY_EXPOSED and self.owner[y] < 0):
                            limit = distance
            if self.heap_size == 0:
                return False
            y = self.pop_nearest()
            x = self.owner[y]
            if y == target or (x < 0 and target == ANY_EXPOSED):
                break
            if x >= 0:
                base = self.distance[y] - self.level(x)
            elif entered < 0:
                entered, base = y, self.distance[y] + self.potential[y]
                for other in range(self.width):
                    self.offer(other, base - self.potential[other], THROUGH_EXPOSED)
        distance = self.distance[y]
        for other in range(self.width):
            self.potential[other] -= max(0, distance - self.distance[other])
        while True:
            if self.reached_by[y] == THROUGH_EXPOSED:
                y = entered
            edge = self.reached_by[y]
            x = self.tails[edge]
            self.owner[y] = x
            if x != source:
                y = self.heads[self.edge_of[x]]
            self.edge_of[x] = edge
            if x == source:
                return True
