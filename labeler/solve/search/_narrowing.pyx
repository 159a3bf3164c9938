"""All the bounds on a node's cost, and the order in which they are asked.

The plain ones are quick. The strong ones, messages and multipliers, improve round by round, for as
long as they close the gap to the ceiling fast enough.
"""

cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._state cimport NEVER, State

cdef double GAIN = 0.3  # of the gap: what a few rounds must close for more to follow


@cython.final
cdef class Bounds:
    def __init__(self, State state, packed, bundles, int depth):
        self.state, self.assignment = state, Assignment(state, packed)
        self.chains = Chains(state, packed.chains, packed.links)
        self.restrictions = Restrictions(state, self.assignment)
        self.penalty = Penalty(state, self.assignment, packed)
        self.has_chains, self.is_strong = self.chains.members.shape[0], bundles is not None
        self.outset = NEVER
        if self.is_strong:
            self.messages = Messages(state, self.assignment, bundles, depth)
            self.multipliers = Multipliers(state, self.assignment, bundles, packed.highest_price)

    cdef void start(self, int patience, int64_t work) noexcept nogil:
        """A node with more `patience` gets more rounds for the same gain, up to some `work`."""
        self.rounds, self.patience, self.bound, self.earlier = 0, patience, -NEVER, -NEVER
        self.last_work = self.state.work + work

    cdef int shift(self) except -1 nogil:
        """Follows `State.price`."""
        if self.is_strong:
            self.messages.apply()
            self.multipliers.apply()
        return 0

    cdef int narrow(self, int64_t ceiling, int wanted) except -1 nogil:
        """Raise `bound`, and drop what would pass `ceiling`. `wanted` more edges must be taken."""
        cdef bint changed
        if not self.assignment.solve() or self.assignment.bound > ceiling:
            return HOPELESS
        self.bound = max(self.bound, self.assignment.bound)
        changed = self.assignment.tighten(ceiling)
        if self.is_strong and self.is_worth_more(ceiling):
            self.rounds += 1
            self.forward = not self.forward
            if not self.messages.sweep(self.forward, ceiling):
                return HOPELESS
            self.multipliers.adjust(ceiling - self.bound)
            return NARROWER
        if not changed:
            if not self.restrictions.can_be_met(wanted):
                return HOPELESS
            changed = self.penalty.solve(ceiling)
            self.bound = max(self.bound, self.penalty.bound)
        if self.has_chains and not changed and self.bound <= ceiling:
            self.chains.solve()
            self.bound = max(self.bound, self.chains.bound)
            changed = self.bound <= ceiling and self.chains.tighten(ceiling)
        return HOPELESS if self.bound > ceiling else NARROWER if changed else SETTLED

    cdef bint is_worth_more(self, int64_t ceiling) noexcept nogil:
        """Judged after each few rounds, by what they gained."""
        cdef int label, stride = 2 if self.patience == 1 else 10
        cdef bint is_tense = False
        cdef int64_t gap
        if self.rounds < 0 or (self.rounds % 2 == 0 and self.state.work > self.last_work):
            return False
        for label in range(self.state.labels):
            if self.messages.tension(label) > 0:
                is_tense = True
                break
        if not is_tense and not self.multipliers.count:
            return False
        if self.rounds % stride == 0:
            self.outset = min(self.outset, self.bound)
            gap = ceiling - self.bound
            if self.patience > 1:  # before there is a good answer, the gap says nothing
                gap = min(gap, 3 * (self.bound - self.outset))
            if self.rounds and (
                self.rounds >= 40 * self.patience
                or self.bound - self.earlier <= GAIN / self.patience * gap
            ):
                self.rounds = -1
                return False
            self.earlier = self.bound
        return True

    cdef int beside_hole(self) noexcept nogil:
        """A label that the assignment fills though it need not, in the shortest stretch of a run
        that has holes; or -1. Without it the stretch shrinks, and with it the hole must close."""
        cdef int run, i, label, stop, stretches, length, member, shortest, best
        cdef bint is_fixed
        for run in range(self.state.first_in_run.shape[0] - 1):
            stop = self.state.first_in_run[run + 1]
            stretches, length, is_fixed, best, shortest = 0, 0, False, -1, stop + 1
            for i in range(self.state.first_in_run[run], stop + 1):
                label = self.state.in_runs[i] if i < stop else -1
                if label >= 0 and (self.state.count[label] or self.assignment.choice[label] >= 0):
                    is_fixed = is_fixed or self.state.count[label] or self.state.fewest[label]
                    length, member = length + 1, label
                elif length and (label < 0 or not self.state.may_skip[i]):
                    if not is_fixed and length < shortest:
                        best, shortest = member, length
                    stretches, length, is_fixed = stretches + 1, 0, False
            if stretches > 1 and best >= 0:
                return best
        return -1

    cdef int branching_choice(self, int64_t ceiling) noexcept nogil:
        """An edge to split the node on; or leaving(label); or NO_CHOICE.

        The strong bounds split where the assignment breaks most, and the search has failed most.
        """
        cdef int label, best = -1, edge = self.chains.branching_edge() if self.has_chains else -1
        cdef double urgency, highest = 0, tension
        if edge >= 0:
            return edge
        if self.penalty.applies:
            return self.penalty.penalised.branching_edge()
        if not self.is_strong:
            return self.assignment.branching_edge()
        label = self.beside_hole()
        if label >= 0:
            return leaving(label)
        edge = self.multipliers.crowded_edge()
        if edge >= 0:
            return edge
        for label in range(self.state.labels):
            tension = self.messages.tension(label) if self.state.is_open(label) else 0
            if tension > 0:
                urgency = min(tension, <double>(ceiling - self.bound) + 1)
                urgency *= self.messages.first[label + 1] - self.messages.first[label]
                urgency *= self.state.failures[label] / <double>(self.state.choices(label) + 1)
                if urgency > highest:
                    best, highest = label, urgency
        if best < 0:
            return self.assignment.branching_edge()
        return self.assignment.choice[best] if self.assignment.choice[best] >= 0 else leaving(best)
