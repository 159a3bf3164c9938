"""All maximum matchings (sections 4 and 5), by alternating circuits and transpositions.

Invariant: the current matching has been written out, and the subgraph is trimmed, so each of its
edges is in some matching. A branch takes a vertex x. For each unmatched edge of x it exchanges a
circuit through that edge, writes the new matching, lists the others with that edge, and exchanges
the circuit back. Then it lists those in which x keeps its partner.
"""

cimport cython
from libc.string cimport memcpy

from labeler.matching._leaf cimport LEAF, Leaf
from labeler.matching._subgraph cimport Subgraph

import numpy as np

cdef enum:
    WORK_PER_CALL = 4000000  # edges visited before control goes back to Python, for Ctrl-C


cdef struct Branch:
    int vertex
    int edge  # the next one to try
    int size  # this and `cuts` restore the subgraph, less `vertex`
    int cuts
    Py_ssize_t exchanged
    bint has_rest  # might `vertex` keep its partner in another matching?


@cython.final
cdef class Enumerator:
    cdef Subgraph graph
    cdef int[::1] mate, heads
    cdef int height, width, depth
    cdef bint started, is_new
    cdef Branch[::1] branches
    cdef int[:, ::1] exchanges  # (vertex, former partner) along the circuits of open branches
    cdef Py_ssize_t exchanged
    cdef int[::1] queue, parent
    cdef Leaf leaf

    def __init__(self, oriented):
        self.graph = Subgraph(oriented)
        self.mate, self.heads = self.graph.mate, self.graph.heads
        self.height, self.width = oriented.shape
        self.leaf = Leaf(self.graph, self.height, self.width)
        fields = [(name, np.intc) for name in ("vertex", "edge", "size", "cuts")]
        layout = np.dtype([*fields, ("exchanged", np.intp), ("has_rest", np.intc)], align=True)
        self.branches = np.zeros(len(oriented.left) + 1, layout)
        self.exchanges = np.empty((2 * len(oriented.left) + 2, 2), np.int32)
        self.queue, self.parent = np.full((2, len(oriented.mate) + 1), -1, np.int32)

    def fill(self, int[:, ::1] block):
        """Write the next matchings to `block`. Returns how many; 0 when there are no more."""
        cdef Py_ssize_t count = 0
        self.graph.work = 0
        with nogil:
            while count < block.shape[0] and (count == 0 or self.graph.work < WORK_PER_CALL):
                if self.leaf.size:
                    count = self.leaf.fill(block, count)
                elif self.is_new:
                    self.is_new = False
                    self.open_branch()
                elif self.depth:
                    if self.exchanged + self.graph.order.shape[0] >= self.exchanges.shape[0]:
                        with gil:
                            self.exchanges = np.concatenate([self.exchanges, self.exchanges])
                    if self.advance():
                        self.write(&block[count, 0])
                        count += 1
                elif not self.started:
                    self.started = self.is_new = True
                    if self.height:
                        self.write(&block[count, 0])
                    count += 1
                else:
                    break
        return count

    cdef inline void write(self, int *row) noexcept nogil:
        memcpy(row, &self.mate[self.width], self.height * sizeof(int))

    cdef void open_branch(self) noexcept nogil:
        cdef int i, x
        self.graph.trim()
        if self.leaf.open(self.graph):
            return
        # Branching on the scarcest vertex leaves the richest subgraph for the leaves.
        x = self.graph.order[0]
        for i in range(1, self.graph.size):
            if self.graph.degree(self.graph.order[i]) < self.graph.degree(x):
                x = self.graph.order[i]
        self.graph.fix(x)
        cdef Branch *branch = &self.branches[self.depth]
        self.depth += 1
        branch[0] = Branch(
            x, self.graph.starts[x], self.graph.size, self.graph.cuts, self.exchanged, True
        )
        if self.graph.size > 4 * LEAF:
            # Looking ahead, as the paper does, keeps a long run of returns within O(e).
            self.graph.trim()
            branch.has_rest = self.graph.size > 0

    cdef bint advance(self) noexcept nogil:
        """Move the innermost branch on. True if that made a new matching."""
        cdef Branch *branch = &self.branches[self.depth - 1]
        cdef int x = branch.vertex
        self.graph.restore(branch.size, branch.cuts)
        while self.exchanged > branch.exchanged:
            self.exchanged -= 1
            self.move(self.exchanges[self.exchanged, 0], self.exchanges[self.exchanged, 1])
        if branch.edge < self.graph.ends[x] and self.heads[branch.edge] == self.mate[x]:
            branch.edge += 1
        if branch.edge == self.graph.ends[x]:
            self.depth -= 1
            self.is_new = branch.has_rest
            return False
        self.exchange(x, self.heads[branch.edge])
        branch.edge += 1
        self.is_new = True
        return True

    cdef inline void move(self, int x, int y) noexcept nogil:
        if self.mate[self.mate[x]] == x:
            self.mate[self.mate[x]] = -1
        self.mate[x], self.mate[y] = y, x

    cdef void exchange(self, int x, int y) noexcept nogil:
        """Match x with y, along a shortest alternating circuit or chain of transpositions."""
        cdef int i, edge, other, former, last = x, head = 0, tail = 0
        if self.mate[y] >= 0:
            self.queue[0], self.parent[self.mate[y]] = self.mate[y], x
            tail = 1
            y = -1
        while y < 0:
            last = self.queue[head]
            head += 1
            for edge in range(self.graph.starts[last], self.graph.ends[last]):
                other = self.mate[self.heads[edge]]
                if other < 0 or other == x:
                    y = self.heads[edge]
                    break
                if self.parent[other] < 0:
                    self.parent[other] = last
                    self.queue[tail] = other
                    tail += 1
        while last >= 0:
            former = self.mate[last]
            self.exchanges[self.exchanged, 0], self.exchanges[self.exchanged, 1] = last, former
            self.exchanged += 1
            self.move(last, y)
            last, y = self.parent[last], former
        for i in range(tail):
            self.parent[self.queue[i]] = -1
