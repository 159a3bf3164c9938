"""RCM1 (section 3): a matching of a given size with the fewest restricted edges.

Invariant: no edge has negative slack, matched edges have none, all exposed rows share one
potential and all exposed columns another. So the matching is extreme: cheapest for its size.
A round finds distances with a vector of buckets, in O(e), and then augments along every
shortest path that it can find, not just one. Each O(e) pass but a round's last adds an edge.
"""

cimport cython
from libc.limits cimport INT_MAX

from labeler.matching._interrupt cimport check_interrupt

import numpy as np


@cython.final
cdef class Rcm1:
    """Working memory for graphs up to a given size."""

    def __init__(self, int height, int width, int edges):
        self.width = width
        self.edge_of, self.row_potential, self.exposed, self.path, self.cursor, self.bucket = (
            np.zeros((6, height + 1), np.int32)
        )
        self.owner, self.column_potential, self.distance, self.settled, self.seen = (
            np.zeros((5, width + 1), np.int32)
        )
        self.next_in_bucket = np.empty(edges, np.int32)

    def run(self, starts, columns, restricted, int wanted):
        """The fewest restricted edges among `wanted` matched ones.

        Where no matching is that large, the answer is -1 and a maximum matching is left behind.
        """
        self.starts, self.columns, self.restricted = starts, columns, restricted
        cdef int height = len(starts) - 1, fewest
        with nogil:
            fewest = self.solve(height, wanted)
        return fewest

    def matched_edges(self):
        return np.array(self.edge_of[:self.height])

    cdef int solve(self, int height, int wanted) except -2 nogil:
        cdef int row, column, i, kept, before, fewest = 0
        self.height = self.exposed_count = height
        self.size = self.stamp = 0
        for row in range(height):
            self.edge_of[row] = -1
            self.row_potential[row] = 0
            self.exposed[row] = row
        for column in range(self.width):
            self.owner[column] = -1
            self.column_potential[column] = self.seen[column] = 0
        while self.size < wanted:
            before = self.size
            kept = 0
            self.stamp += 1
            for i in range(self.exposed_count):
                row = self.exposed[i]
                if self.size < wanted and self.augment(row, self.stamp & 1):
                    self.size += 1
                else:
                    self.exposed[kept] = row
                    kept += 1
            self.exposed_count = kept
            if self.size == before and not self.raise_potentials():
                return -1
            if self.starts[height] > 4096:
                check_interrupt()
        for row in range(height):
            if self.edge_of[row] >= 0:
                fewest += self.restricted[self.edge_of[row]]
        return fewest

    cdef inline int slack(self, int row, int edge) noexcept nogil:
        return (
            self.restricted[edge] + self.row_potential[row]
            - self.column_potential[self.columns[edge]]
        )

    cdef inline void scan(self, int row, int base) noexcept nogil:
        cdef int edge, distance
        for edge in range(self.starts[row], self.starts[row + 1]):
            distance = base + self.slack(row, edge)
            # By the corollary to Theorem 4, no shortest path is longer than the number of rows.
            if distance < self.distance[self.columns[edge]] and distance <= self.height:
                self.distance[self.columns[edge]] = distance
                self.next_in_bucket[edge] = self.bucket[distance]
                self.bucket[distance] = edge

    cdef bint raise_potentials(self) noexcept nogil:
        """Take the slack out of the shortest augmenting paths. False if there is no such path."""
        cdef int i, edge, column, level = 0, count = 0
        for column in range(self.width):
            self.distance[column] = INT_MAX
        for i in range(self.height + 1):
            self.bucket[i] = -1
        for i in range(self.exposed_count):
            self.scan(self.exposed[i], 0)
        while True:
            edge = self.bucket[level]
            if edge < 0:
                level += 1
                if level > self.height:
                    return False
                continue
            self.bucket[level] = self.next_in_bucket[edge]
            column = self.columns[edge]
            if self.distance[column] < level:
                continue
            if self.owner[column] < 0:
                break
            self.settled[count] = column
            count += 1
            self.scan(self.owner[column], level)
        # Distances are cut off at the path's length, so unreached vertices stay finite.
        for i in range(count):
            column = self.settled[i]
            self.column_potential[column] -= level - self.distance[column]
            self.row_potential[self.owner[column]] -= level - self.distance[column]
        for i in range(self.exposed_count):
            self.row_potential[self.exposed[i]] -= level
        return True

    cdef inline int tight_edge_to_exposed(self, int row) noexcept nogil:
        cdef int edge
        for edge in range(self.starts[row], self.starts[row + 1]):
            if self.owner[self.columns[edge]] < 0 and self.slack(row, edge) == 0:
                return edge
        return -1

    cdef bint augment(self, int root, bint backward) noexcept nogil:
        """Search depth first along tight edges, past the columns that this pass has seen."""
        cdef int depth = 0, row = root, column, step = -1 if backward else 1, stop
        cdef int edge = self.tight_edge_to_exposed(row)
        cdef int at = self.starts[row + 1] - 1 if backward else self.starts[row]
        while edge < 0:
            stop = self.starts[row] - 1 if backward else self.starts[row + 1]
            while at != stop and (
                self.slack(row, at) != 0 or self.seen[self.columns[at]] == self.stamp
            ):
                at += step
            if at == stop:
                if depth == 0:
                    return False
                depth -= 1
                row, at = self.path[depth], self.cursor[depth] + step
                continue
            column = self.columns[at]
            self.seen[column] = self.stamp
            if self.owner[column] < 0:
                edge = at
            elif self.owner[column] != row:
                self.path[depth], self.cursor[depth] = row, at
                depth += 1
                row = self.owner[column]
                edge = self.tight_edge_to_exposed(row)
                at = self.starts[row + 1] - 1 if backward else self.starts[row]
        self.path[depth], self.cursor[depth] = row, edge
        while depth >= 0:
            row, edge = self.path[depth], self.cursor[depth]
            self.edge_of[row] = edge
            self.owner[self.columns[edge]] = row
            self.seen[self.columns[edge]] = self.stamp
            depth -= 1
        return True
