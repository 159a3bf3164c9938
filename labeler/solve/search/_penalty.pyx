"""A bound on the cost under a restriction that the cheapest assignment breaks.

Charging a price for each restricted edge, and refunding it for all the room there is, bounds the
cost from below (Lagrange). Invariant: one assignment is over the room and one within it, and the
next price is the one at which they cost the same.
"""

cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport State

cdef enum:
    ROUNDS = 8


@cython.final
cdef class Penalty:
    def __init__(self, State state, Assignment plain, packed):
        self.state, self.plain, self.highest = state, plain, packed.highest_price
        self.penalised = Assignment(state, packed)
        self.penalised.is_sorted = False

    cdef void charge(self, int quota, int64_t price) noexcept nogil:
        cdef int edge
        for edge in range(64 * self.state.words):
            if self.state.counts_against(quota, edge):
                self.state.cost[edge] += price

    cdef int solve(self, int64_t ceiling) except -1 nogil:
        """Set `applies` and `bound`, for the restriction that is broken most. Returns whether
        the bound dropped any edges."""
        cdef int i, used, quota = -1, over = 0, within = 0, changed = 0
        cdef int64_t price = self.highest, cost, cost_over = self.plain.bound, cost_within = 0
        for i in range(self.state.room.shape[0]):
            used = self.plain.held_against(i) - self.state.room[i]
            if used > over:
                quota, over = i, used
        self.applies, self.bound = quota >= 0, self.plain.bound
        for i in range(ROUNDS if self.applies else 0):
            self.charge(quota, price)
            self.penalised.solve()
            self.penalised.bound -= price * self.state.room[quota]
            used = self.penalised.held_against(quota) - self.state.room[quota]
            self.bound = max(self.bound, self.penalised.bound)
            changed = self.bound <= ceiling and self.penalised.tighten(ceiling)
            self.charge(quota, -price)
            cost = self.penalised.bound - price * used
            if changed or self.bound > ceiling or (i == 0 and used > 0):
                break
            if i and (used == 0 or used == over or used == within):
                break
            if used > 0:
                over, cost_over = used, cost
            else:
                within, cost_within = used, cost
            price = min(self.highest, max(0, (cost_within - cost_over) // (over - within)))
        return changed
