"""Ask RCM1 whether the free edges can still meet each restriction."""

cimport cython

from labeler.matching._rcm1 cimport Rcm1
from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State

import numpy as np

cdef enum:
    MOST_EDGES = 1 << 21  # beyond it the test is left out, which only weakens the pruning


@cython.final
cdef class Restrictions:
    def __init__(self, State state, Assignment assignment):
        self.state, self.assignment = state, assignment
        most = np.asarray(state.most, np.int64) * (state.room.shape[0] > 0)
        rows, edges = most.sum(), min(most @ np.diff(state.first_word) * 64, MOST_EDGES)
        self.starts, self.columns = np.zeros(rows + 1, np.int32), np.empty(edges, np.int32)
        self.restricted = np.empty(edges, np.uint8)
        self.solver = Rcm1(rows, state.first_clash.shape[0], edges)
        self.solver.starts, self.solver.columns = self.starts, self.columns
        self.solver.restricted = self.restricted

    cdef int can_be_met(self, int wanted) except -1 nogil:
        """With the labels that must be filled, and with `wanted` more edges in all."""
        cdef int quota
        for quota in range(self.state.room.shape[0]):
            # An assignment within the room is a witness already.
            if self.assignment.held_against(quota) > self.state.room[quota]:
                if not self.fits(quota, 0) or (wanted > 0 and not self.fits(quota, wanted)):
                    return 0
        return 1

    cdef int fits(self, int quota, int wanted) except -1 nogil:
        cdef int label, edge, fewest, rows = 0, count = 0
        for label in range(self.state.labels):
            for _ in range(self.assignment.units[label] if wanted else self.state.need(label)):
                edge = self.state.first_free(label)
                while edge >= 0:
                    if count == self.columns.shape[0]:
                        return 1
                    self.columns[count] = self.state.region_of[edge]
                    self.restricted[count] = self.state.counts_against(quota, edge)
                    count += 1
                    edge = self.state.next_free(edge, label)
                rows += 1
                self.starts[rows] = count
        self.state.tick(count + self.solver.width)
        fewest = self.solver.solve(rows, wanted or rows)
        return 0 <= fewest <= self.state.room[quota]
