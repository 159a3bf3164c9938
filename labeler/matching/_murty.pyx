"""The steps of Murty's ranking: cheapest matchings of subproblems, from their parents' potentials.

A solution gives each left vertex an edge and each right vertex a potential. Invariant: of the
edges that a free left vertex may use, its own has the least cost less potential, and the exposed
right vertices share the highest potential. So forbidding one matched edge takes a single shortest
path, not a new assignment.

An edge's slack in a subproblem is at least its slack in the first solution, less what the
subproblem costs beyond that one. So only the few `near` edges, of little slack, are looked at.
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
    def __init__(self, starts, tails, heads, costs, int width):
        self.starts, self.tails, self.heads = starts, tails, heads
        self.height, self.width = len(starts) - 1, width
        self.first_near, self.near = starts, np.arange(len(heads), dtype=np.int32)
        self.base_costs, self.costs = costs, costs.copy()
        self.distance, self.first_step, self.last_step = np.empty((3, width + 1))
        self.owner, self.reached_by, self.heap, self.place = np.zeros((4, width + 1), np.int32)
        self.popped, self.first_arc, self.end_arc = np.zeros((3, width + 1), np.int32)
        self.arc_head = np.empty(len(heads) + width, np.int32)
        self.arc_slack, self.first_slack = np.empty(len(heads) + width), np.empty(len(heads))
        self.reach, self.first_level = -1, np.zeros(self.height)
        self.near_slack = np.full(len(heads), -INFINITY)  # until there is a first solution

    cdef int first(self, Solution *solution) except -1:
        """Fill in a cheapest matching that covers the left side."""
        cdef int x, y, edge
        self.edge_of, self.potential = solution.edge_of, solution.potential
        with nogil:
            for y in range(self.width):
                self.owner[y], self.potential[y] = -1, 0
            for x in range(self.height):
                self.reset()
                self.augment(x, ANY_EXPOSED)
                if x % 16 == 0:
                    check_interrupt()
            for x in range(self.height):
                self.first_level[x] = self.level(x)
                for edge in range(self.starts[x], self.starts[x + 1]):
                    self.first_slack[edge] = self.costs[edge] - self.potential[self.heads[edge]]
                    self.first_slack[edge] -= self.first_level[x]
        return 0

    cdef int look_as_far_as(self, double reach) except -1:
        """Make sure that `near` holds the edges with so much slack in the first solution, each
        vertex's in order of that."""
        if reach > self.reach:
            self.reach, slack = 2 * reach, np.asarray(self.first_slack)
            near = np.flatnonzero(slack <= self.reach)
            self.first_near = near.searchsorted(self.starts).astype(np.int32)
            near = near[np.lexsort((slack[near], np.asarray(self.tails)[near]))]
            self.near, self.near_slack = near.astype(np.int32), slack[near]
        return 0

    cdef void list_arcs(self, Solution *solution, double horizon) noexcept nogil:
        """The steps between right vertices with less slack than `horizon`, which are few.
        Vertex number `width` stands for all exposed ones."""
        cdef int i, j, x, y, own, edge, count = 0
        cdef double slack, level, enough, highest = -INFINITY
        for y in range(self.width + 1):
            self.first_step[y] = self.last_step[y] = horizon  # the least slack out of it, and in
        for i in range(solution.frees):
            x = solution.free[i]
            own, level = self.heads[self.edge_of[x]], self.level(x)
            self.first_arc[own], enough = count, horizon + level - self.first_level[x]
            for j in range(self.first_near[x], self.first_near[x + 1]):
                if self.near_slack[j] > enough:
                    break
                edge = self.near[j]
                y = self.heads[edge]
                slack = self.costs[edge] - self.potential[y] - level
                if slack < horizon and y != own and self.place[y] != CLOSED:
                    if self.owner[y] < 0:
                        highest, y = self.potential[y], self.width
                    self.arc_head[count], self.arc_slack[count] = y, slack
                    self.first_step[own] = min(self.first_step[own], slack)
                    self.last_step[y] = min(self.last_step[y], slack)
                    count += 1
            self.end_arc[own] = count
        self.first_arc[self.width], self.first_step[self.width] = count, 0
        for i in range(solution.frees if highest > -INFINITY else 0):
            y = self.heads[self.edge_of[solution.free[i]]]
            if highest - self.potential[y] < horizon:
                self.arc_head[count], self.arc_slack[count] = y, highest - self.potential[y]
                self.last_step[y] = min(self.last_step[y], self.arc_slack[count])
                count += 1
        self.end_arc[self.width] = count

    cdef int circuits(
        self, Solution *solution, int start, double horizon, bint nested, double *cheapest
    ) except -1 nogil:
        """The cheapest circuit through each free vertex from `start` on, or `horizon` if that is
        less; if `nested`, avoiding the vertices before it."""
        cdef int i, own
        for i in range(start, solution.frees):
            own = self.heads[self.edge_of[solution.free[i]]]
            cheapest[i] = self.circuit(own, horizon)
            if nested or cheapest[i] >= horizon:  # no cheap circuit needs it
                self.place[own] = CLOSED
            if i % 1024 == 1023:
                check_interrupt()
        return 0

    cdef double circuit(self, int start, double best) noexcept nogil:
        cdef int i, arc, head, y = start, count = 0
        cdef double distance, base = 0, last_step = self.last_step[start]
        while base + last_step < best:
            for arc in range(self.first_arc[y], self.end_arc[y]):
                distance, head = base + self.arc_slack[arc], self.arc_head[arc]
                if head == start:
                    best = min(best, distance)
                elif distance + max(self.first_step[head], last_step) < best:
                    self.offer(head, distance, arc)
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

    cdef bint replace_edge(self, Solution *solution) noexcept nogil:
        """Mend a solution whose first free vertex has lost its edge, if that can be done."""
        self.load(solution)
        cdef bint found = self.augment(solution.free[0], self.heads[self.edge_of[solution.free[0]]])
        self.allow(solution)
        return found

    cdef void load(self, Solution *solution) noexcept nogil:
        cdef int i
        self.edge_of, self.potential = solution.edge_of, solution.potential
        self.reset()
        for i in range(self.width):
            self.owner[i] = -1
        for i in range(self.height):
            self.owner[self.heads[self.edge_of[i]]] = i
            self.place[self.heads[self.edge_of[i]]] = CLOSED
        for i in range(solution.frees):
            self.place[self.heads[self.edge_of[solution.free[i]]]] = UNSEEN
        for i in range(solution.forbiddens):
            self.costs[solution.forbidden[i]] = INFINITY

    cdef void allow(self, Solution *solution) noexcept nogil:
        cdef int i
        for i in range(solution.forbiddens):
            self.costs[solution.forbidden[i]] = self.base_costs[solution.forbidden[i]]

    cdef void reset(self) noexcept nogil:
        cdef int y
        self.heap_size = 0
        for y in range(self.width + 1):
            self.distance[y], self.place[y] = INFINITY, UNSEEN

    cdef double total(self) noexcept nogil:
        cdef int x
        cdef double cost = 0
        for x in range(self.height):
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
        cdef int x = source, j, y, edge, other, entered = -1
        cdef double base = 0, distance, limit = INFINITY
        while True:
            if x >= 0:
                for j in range(self.first_near[x], self.first_near[x + 1]):
                    if base + self.first_level[x] + self.near_slack[j] > limit:
                        break
                    edge = self.near[j]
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
