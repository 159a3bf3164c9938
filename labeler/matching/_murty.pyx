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
    cdef double[::1] costs, distance, potential, arc_slack, last_step
    cdef int[::1] edge_of, owner, reached_by, heap, place, popped
    cdef int[::1] first_arc, end_arc, arc_head
    cdef int heap_size, width

    def __init__(self, starts, tails, heads, costs, int width):
        self.starts, self.tails, self.heads, self.width = starts, tails, heads, width
        self.base_costs, self.costs = costs, costs.copy()
        self.distance, self.last_step = np.empty((2, width + 1))
        self.owner, self.reached_by, self.heap, self.place = np.zeros((4, width + 1), np.int32)
        self.popped, self.first_arc, self.end_arc = np.zeros((3, width + 1), np.int32)
        self.arc_head, self.arc_slack = np.empty(len(heads), np.int32), np.empty(len(heads))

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

    def split(self, edges, potentials, free, const int[::1] forbidden, double horizon):
        """Order the free vertices, and say what each child costs beyond its parent, or `horizon`
        if that is less. Child i keeps the edges of the first i vertices and gives up the next.

        Vertices on cheap circuits go last, which makes the likeliest children the smallest.
        """
        self.load(edges, potentials, free, forbidden)
        self.list_arcs(free, horizon)
        self.allow(forbidden)
        free = free[self.circuits(free, horizon / 2, False).argsort()[::-1]]
        return free, self.circuits(free, horizon, True)

    cdef void list_arcs(self, const int[::1] free, double horizon) noexcept nogil:
        """The steps between right vertices with less slack than `horizon`, which are few.
        Vertex number `width` stands for all exposed ones."""
        cdef int i, x, y, own, edge, count = 0
        cdef double slack, level, highest = -INFINITY
        self.last_step[:] = horizon  # the least slack on the way into each vertex
        for i in range(free.shape[0]):
            x = free[i]
            own, level = self.heads[self.edge_of[x]], self.level(x)
            self.first_arc[own] = count
            for edge in range(self.starts[x], self.starts[x + 1]):
                y = self.heads[edge]
                slack = self.costs[edge] - self.potential[y] - level
                if slack < horizon and y != own and self.place[y] != CLOSED:
                    if self.owner[y] < 0:
                        highest, y = self.potential[y], self.width
                    self.arc_head[count], self.arc_slack[count] = y, slack
                    self.last_step[y] = min(self.last_step[y], slack)
                    count += 1
            self.end_arc[own] = count
        self.first_arc[self.width] = count
        for i in range(free.shape[0] if highest > -INFINITY else 0):
            y = self.heads[self.edge_of[free[i]]]
            if highest - self.potential[y] < horizon:
                self.arc_head[count], self.arc_slack[count] = y, highest - self.potential[y]
                self.last_step[y] = min(self.last_step[y], self.arc_slack[count])
                count += 1
        self.end_arc[self.width] = count

    cdef circuits(self, const int[::1] free, double horizon, bint nested):
        """The cheapest circuit through each free vertex; if `nested`, avoiding those before it."""
        result = np.empty(free.shape[0])
        cdef double[::1] cheapest = result
        cdef int i
        with nogil:
            for i in range(free.shape[0]):
                cheapest[i] = self.circuit(self.heads[self.edge_of[free[i]]], horizon)
                if nested:
                    self.place[self.heads[self.edge_of[free[i]]]] = CLOSED
                if i % 256 == 255:
                    check_interrupt()
        return result

    cdef double circuit(self, int start, double best) noexcept nogil:
        cdef int i, arc, y = start, count = 0
        cdef double distance, base = 0, last_step = self.last_step[start]
        while base + last_step < best:
            for arc in range(self.first_arc[y], self.end_arc[y]):
                distance = base + self.arc_slack[arc]
                if self.arc_head[arc] == start:
                    best = min(best, distance)
                elif distance + last_step < best:
                    self.offer(self.arc_head[arc], distance, arc)
            if self.heap_size == 0:
                break
            y = self.popped[count] = self.pop_nearest()
            base = self.distance[y]
            count += 1
        for i in range(count + self.heap_size):
            y = self.popped[i] if i < count else self.heap[i - count]
            self.distance[y], self.place[y] = INFINITY, UNSEEN
        self.heap_size = 0
        return best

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
        for y in range(self.width + 1):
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
