"""The matchings of a small subgraph, by backtracking on bit sets.

Most matchings differ from the one before in a few vertices, where this beats circuits. Invariant:
bit i is the partner of level i's vertex, so the first matching found is the current one, which is
skipped. The subgraph's size is bounded, and so is the delay.
"""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from labeler.matching._bits cimport lowest_bit

import numpy as np


@cython.final
cdef class Leaf:
    def __init__(self, Subgraph graph, int height, int width):
        self.mate, self.height, self.width = graph.mate, height, width
        self.bit_of = np.full(height + width, -1, np.int32)

    cdef bint open(self, Subgraph graph) noexcept nogil:
        """Take over a trimmed subgraph, unless it is too large."""
        cdef int i, j, x, y, edge, size = graph.size, bits = size
        cdef uint64_t later = 0
        if size > LEAF:
            return False
        for i in range(size):  # scarce vertices go first
            x, j = graph.order[i], i
            while j and graph.degree(self.levels[j - 1].vertex) > graph.degree(x):
                self.levels[j].vertex = self.levels[j - 1].vertex
                j -= 1
            self.levels[j].vertex = x
        for i in range(size):
            self.right[i] = self.mate[self.levels[i].vertex]
            self.bit_of[self.right[i]] = i
        for i in range(size - 1, -1, -1):
            x = self.levels[i].vertex
            self.levels[i].neighbours = 0
            for edge in range(graph.starts[x], graph.ends[x]):
                y = graph.heads[edge]
                if self.bit_of[y] < 0:
                    if bits == 64:
                        size = 0
                        break
                    self.bit_of[y], self.right[bits] = bits, y
                    bits += 1
                self.levels[i].neighbours |= <uint64_t>1 << self.bit_of[y]
            self.levels[i].last_chance = self.levels[i].neighbours & ~later
            later |= self.levels[i].neighbours
        for i in range(bits):
            self.bit_of[self.right[i]] = -1
        for i in range(size):
            self.mate[self.right[i]] = -1
            if bits > size:
                self.levels[i].last_chance = 0
        self.size, self.depth, self.at_first = size, 0, True
        self.levels[0].used, self.levels[0].untried = 0, self.levels[0].neighbours
        return size == graph.size

    cdef Py_ssize_t fill(self, int[:, ::1] block, Py_ssize_t count) noexcept nogil:
        """Write matchings from row `count` on, until the block is full or `size` has become 0."""
        cdef int i, y, depth = self.depth, size = self.size, width = self.width
        cdef uint64_t untried = self.levels[depth].untried, used, urgent
        cdef Level *level = &self.levels[depth]
        cdef int *row
        while count < block.shape[0]:
            if not untried:
                if depth == 0:
                    for i in range(size):
                        self.mate[self.right[i]] = self.levels[i].vertex
                    self.size = 0
                    break
                depth, level = depth - 1, level - 1
                untried = level.untried
                continue
            y = self.right[lowest_bit(untried)]
            used = level.used | (untried & -untried)
            untried &= untried - 1
            self.rows[depth] = max(level.vertex, y) - width
            self.columns[depth] = min(level.vertex, y)
            if depth + 1 < size:
                level.untried = untried
                depth, level = depth + 1, level + 1
                level.used, urgent = used, level.last_chance & ~used
                untried = urgent if urgent else level.neighbours & ~used
                untried = 0 if urgent & (urgent - 1) else untried
            elif self.at_first:
                self.at_first = False
            else:
                row = &block[count, 0]
                memcpy(row, &self.mate[width], self.height * sizeof(int))
                for i in range(size):
                    row[self.rows[i]] = self.columns[i]
                count += 1
        self.depth, level.untried = depth, untried
        return count
