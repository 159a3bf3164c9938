"""The part of a graph that is still undecided, shrunk in place and restored in O(e) space.

Invariant: `mate` covers every left vertex. order[:size] are the free left vertices; the others
are fixed to their partners. The edges of x are heads[starts[x]:ends[x]], and those cut from it
lie just behind, so that moving ends[x] back restores them.
"""

cimport cython
from libc.limits cimport INT_MAX

import numpy as np

cdef enum:
    # The number of a vertex that stands for all exposed ones. It reaches every free vertex,
    # so a chain of transpositions is a circuit through it.
    EXPOSED = 1


@cython.final
cdef class Subgraph:
    def __init__(self, graph):
        self.starts = graph.starts
        self.ends = graph.starts[1:].copy()
        self.heads, self.mate, self.order = graph.heads.copy(), graph.mate.copy(), graph.left.copy()
        self.size = len(graph.left)
        position = np.zeros(len(graph.mate), np.int32)
        position[graph.left] = np.arange(self.size)
        self.position = position
        self.cut_vertex, self.cut_end = np.empty((2, len(graph.heads) + 1), np.int32)
        self.low, self.path, self.cursor, self.pending = np.zeros((4, len(position) + 1), np.int32)
        self.is_root = np.zeros(len(position), np.uint8)

    cdef void fix(self, int vertex) noexcept nogil:
        self.size -= 1
        cdef int last = self.order[self.size], place = self.position[vertex]
        self.order[place], self.position[last] = last, place
        self.order[self.size], self.position[vertex] = vertex, self.size

    cdef void restore(self, int size, int cuts) noexcept nogil:
        self.size = size
        while self.cuts > cuts:
            self.cuts -= 1
            self.ends[self.cut_vertex[self.cuts]] = self.cut_end[self.cuts]

    cdef void find_components(self) noexcept nogil:
        """Give the vertices of each strong component of the paper's digraph D one value of `low`.

        This is Tarjan's algorithm in Pearce's form, with an explicit stack.
        """
        cdef int i, x, edge, other, reached, depth, waiting = 0
        cdef int number = EXPOSED, component = INT_MAX
        for i in range(self.size):
            self.low[self.order[i]] = 0
        for i in range(self.size):
            x = self.order[i]
            if self.low[x]:
                continue
            depth, edge = 0, self.starts[x]
            number += 1
            self.low[x], self.is_root[x] = number, True
            while True:
                if edge < self.ends[x]:
                    other = self.mate[self.heads[edge]]
                    edge += 1
                    if other >= 0 and self.position[other] >= self.size:
                        continue
                    reached = EXPOSED if other < 0 else self.low[other]
                    if reached == 0:
                        self.path[depth], self.cursor[depth] = x, edge - 1
                        depth += 1
                        number += 1
                        x, edge = other, self.starts[other]
                        self.low[x], self.is_root[x] = number, True
                    elif reached < self.low[x]:
                        self.low[x], self.is_root[x] = reached, False
                    continue
                if self.is_root[x]:
                    while waiting and self.low[self.pending[waiting - 1]] >= self.low[x]:
                        waiting -= 1
                        self.low[self.pending[waiting]] = component
                    self.low[x] = component
                    component -= 1
                else:
                    self.pending[waiting] = x
                    waiting += 1
                if depth == 0:
                    break
                depth -= 1
                x, edge = self.path[depth], self.cursor[depth]
        for i in range(waiting):
            self.low[self.pending[i]] = EXPOSED

    cdef void trim(self) noexcept nogil:
        """Cut the edges that lie on no circuit, and fix the vertices that are left no choice."""
        cdef int i, x, edge, end, other
        self.find_components()
        for i in range(self.size - 1, -1, -1):
            x = self.order[i]
            edge, end = self.starts[x], self.ends[x]
            self.work += end - edge
            while edge < end:
                other = self.mate[self.heads[edge]]
                if other < 0 or (
                    self.position[other] < self.size and self.low[other] == self.low[x]
                ):
                    edge += 1
                else:
                    end -= 1
                    self.heads[edge], self.heads[end] = self.heads[end], self.heads[edge]
            if end - self.starts[x] == 1:
                self.fix(x)
            elif end < self.ends[x]:
                self.cut_vertex[self.cuts], self.cut_end[self.cuts] = x, self.ends[x]
                self.cuts += 1
                self.ends[x] = end
