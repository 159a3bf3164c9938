"""Shift the costs of relations onto the edges, so that the assignment bound sees them.

This is sequential message passing (Kolmogorov 2015), or soft arc consistency with fractions. A
bundle of relations sends each of its two labels a message: a cost for each edge, and one for
naming no region. Invariant: for any choice of the two labels, the bundle's own cost is at least
the two messages together. So adding all messages to the edges, and then forgetting the relations,
gives a bound. A label hands its cost on through later bundles by lowering their messages.

Only bundles between two live labels count: `State.price` charges the others exactly.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from labeler.matching._bits cimport lowest_bit
from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._state cimport NEVER, WEIGHT, State

import numpy as np

cdef enum:
    SUBSETS = 8  # of a bundle's soft relations

cdef double KEPT = 0.8  # of a label's cost, against 1 for each bundle ahead: for the assignment


cdef inline void sort_offers(Offer *offers, int count) noexcept nogil:
    """Shell's sort; most lists are short."""
    cdef int i, j, gap = 1
    cdef Offer moved
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            moved, j = offers[i], i
            while j >= gap and offers[j - gap].cost > moved.cost:
                offers[j] = offers[j - gap]
                j -= gap
            offers[j] = moved
        gap //= 3


@cython.final
cdef class Messages:
    def __init__(self, State state, Assignment assignment, bundles, int depth):
        self.state, self.assignment = state, assignment
        self.order, self.place = bundles.order, bundles.order.argsort().astype(np.int32)
        self.first, self.other, self.reverse = bundles.first, bundles.other, bundles.reverse
        self.first_arc, self.arcs, self.hard = bundles.first_arc, bundles.arcs, bundles.hard
        self.start, self.values = bundles.start, np.zeros(bundles.start.max() + 1, np.int64)
        self.cap = (1 << 59) // max(1, len(bundles.other))  # so that no sum overflows
        words = np.diff(state.first_word).max()
        self.fresh, self.own_edges = np.zeros(64 * words, np.int64), np.zeros(64 * words, np.int32)
        self.offer_space = np.zeros(64 * words * sizeof(Offer), np.uint8)
        self.waiting = np.zeros((SUBSETS, words), np.uint64)
        self.pull = np.zeros(state.labels, np.int32)
        self.is_live = np.zeros(state.labels, np.uint8)
        self.trail, self.marks = np.empty(1, np.int64), np.zeros(depth + 1, np.int64)
        state.is_bundled = bundles.is_bundled
        np.asarray(state.is_soft)[np.diff(bundles.first) > 0] = True

    cdef int list_edges(self, int label) noexcept nogil:
        """Put the label's free edges in `own_edges`, and count them."""
        cdef int word, count = 0
        cdef uint64_t rest
        for word in range(self.state.first_word[label], self.state.first_word[label + 1]):
            rest = self.state.free[word]
            while rest:
                self.own_edges[count] = 64 * word + lowest_bit(rest)
                count += 1
                rest &= rest - 1
        return count

    cdef void mark_live(self) noexcept nogil:
        cdef int label
        for label in range(self.state.labels):
            self.is_live[label] = self.first[label] < self.first[label + 1]
            self.is_live[label] &= self.state.is_open(label)

    cdef int apply(self) except -1 nogil:
        """Add the messages to costs that were just priced."""
        cdef int label, bundle, i, count
        cdef int64_t *sent
        self.mark_live()
        for label in range(self.state.labels):
            count = self.list_edges(label) if self.is_live[label] else 0
            for bundle in range(self.first[label], self.first[label + 1] if count else 0):
                if self.is_live[self.other[bundle]]:
                    sent = self.sent(bundle, label)
                    for i in range(count):
                        self.state.cost[self.own_edges[i]] += sent[self.own_edges[i]]
                    self.state.absent[label] += self.sent_for_none(bundle)[0]
                    self.state.tick(count)
        return 0

    cdef int sweep(self, bint forward, int64_t ceiling) except -1 nogil:
        """Pass messages from the first label to the last, or back, at the assignment's rents.
        Drops the edges that would pass `ceiling`. Returns 0 if the bound does."""
        cdef int i, label
        self.bound = self.assignment.bound
        for i in range(self.state.labels):
            label = self.order[i if forward else self.state.labels - 1 - i]
            if self.is_live[label] and not self.visit(label, forward, ceiling):
                self.state.blame(label)
                return 0
        return 1

    cdef void clear(self) noexcept nogil:
        """Messages of 0 keep the invariant, whatever edges there are."""
        cdef int label, bundle
        self.mark_live()
        for label in range(self.state.labels):
            if self.is_live[label]:
                for bundle in range(self.first[label], self.first[label + 1]):
                    self.values[self.start[bundle]:self.start[bundle + 1]] = 0

    cdef int64_t cut_off(self, int count) noexcept nogil:
        """The cost, with the rent, of the last of `own_edges` that is within the beam."""
        cdef Offer *offers = <Offer *>&self.offer_space[0]
        cdef int i
        for i in range(count):
            offers[i].cost = self.with_rent(self.own_edges[i])
        sort_offers(offers, count)
        return offers[self.beam - 1].cost

    cdef int settle(self) except -1 nogil:
        """A guess: leave each live label its best edge only, given those settled before it.

        The next label is the one with most settled neighbours, so the settled part grows as one.
        """
        cdef int i, label, other, bundle, count, edge, best
        cdef int64_t least
        self.pull[:] = 0
        while True:
            label = -1
            for other in range(self.state.labels):
                if self.is_live[other] and self.pull[other] >= 0:
                    label = other if label < 0 or self.pull[other] > self.pull[label] else label
            if label < 0:
                return 0
            self.pull[label], count, best = -1, self.list_edges(label), -1
            for bundle in range(self.first[label], self.first[label + 1]):
                other = self.other[bundle]
                if self.is_live[other]:
                    count = self.gather(label, bundle, count)
                    self.pull[other] += self.pull[other] >= 0
            least = self.least(label, count)
            for i in range(count):
                edge = self.own_edges[i]
                if best < 0 and self.with_rent(edge) == least:
                    best = edge
                else:
                    self.state.drop(edge)
            if best < 0:
                self.is_live[label] = False
                continue
            self.state.require(label)
            self.state.drop_clashes(best)

    cdef int64_t least(self, int label, int count) noexcept nogil:
        """The cost of the label's cheapest choice, with the rent."""
        cdef int i
        cdef int64_t least = NEVER if self.state.need(label) else self.state.absent[label]
        for i in range(count):
            least = min(least, self.with_rent(self.own_edges[i]))
        return least

    cdef int visit(self, int label, bint forward, int64_t ceiling) except -1 nogil:
        """Gather from the labels behind, and hand most of that on to those ahead."""
        cdef int i, bundle, other, edge, behind = 0, ahead = 0, kept = 0
        cdef int count = self.list_edges(label)
        cdef int64_t least, excess, widest, share, before = self.least(label, count)
        cdef int64_t *sent
        cdef double fraction
        for bundle in range(self.first[label], self.first[label + 1]):
            if self.is_live[self.other[bundle]]:
                if (self.place[self.other[bundle]] < self.place[label]) == forward:
                    count = self.gather(label, bundle, count)
                    behind += 1
                else:
                    ahead += 1
        least = self.least(label, count)
        if least == NEVER:
            return 0
        self.bound += least - before
        if self.bound > ceiling:
            return 0
        widest = ceiling - self.bound
        if 0 < self.beam < count:
            # A label that is undecided keeps more than the beam: all within the usual excess.
            excess = self.cut_off(count) - least
            self.width += (excess - self.width) / 50 if self.width else excess
            widest = min(widest, max(excess, <int64_t>self.width))
        fraction = 1 / (max(behind, ahead) + KEPT)
        for i in range(count):
            edge = self.own_edges[i]
            excess = self.with_rent(edge) - least
            if excess > widest and (edge != self.assignment.choice[label] or not self.beam):
                self.state.drop(edge)
            else:
                self.own_edges[kept], self.fresh[kept] = edge, <int64_t>(excess * fraction)
                kept += 1
        excess = 0 if self.state.need(label) else self.state.absent[label] - least
        if self.bound + excess > ceiling:
            self.state.require(label)
        for bundle in range(self.first[label], self.first[label + 1]):
            other = self.other[bundle]
            if self.is_live[other] and (self.place[other] < self.place[label]) != forward:
                sent = self.sent(bundle, label)
                for i in range(kept):
                    edge = self.own_edges[i]
                    share = min(self.fresh[i], sent[edge] + self.cap)
                    sent[edge] -= share
                    self.state.cost[edge] -= share
                share = min(<int64_t>(excess * fraction), self.sent_for_none(bundle)[0] + self.cap)
                self.sent_for_none(bundle)[0] -= share
                self.state.absent[label] -= share
        return 1

    cdef int gather(self, int label, int bundle, int count) except -1 nogil:
        """Raise a bundle's messages to its own label as far as the invariant allows, and drop the
        edges that no choice of the other label suits. Returns how many edges are left."""
        cdef int i, edge, subset, offered = 0, kept = 0, other = self.other[bundle]
        cdef int top = self.state.first_word[label], words = self.state.first_word[label + 1] - top
        cdef int soft = self.first_arc[bundle + 1] - self.first_arc[bundle] - self.hard[bundle]
        cdef int64_t *theirs = self.sent(self.reverse[bundle], other)
        cdef int64_t *ours = self.sent(bundle, label)
        cdef int64_t *fresh = &self.fresh[0] - 64 * top
        cdef Offer *offers = <Offer *>&self.offer_space[0]
        cdef int64_t cheapest = NEVER, limit = NEVER, value
        cdef uint64_t pending

        # The other label offers each of its choices, at the cost that it has handed over.
        edge = self.state.first_free(other)
        while edge >= 0:
            offers[offered].cost, offers[offered].edge = -theirs[edge], edge
            cheapest = min(cheapest, -theirs[edge])
            offered += 1
            edge = self.state.next_free(edge, other)
        if not self.state.need(other):
            limit = -self.sent_for_none(self.reverse[bundle])[0]
        if offered and not self.hard[bundle]:  # at worst, all relations break
            value = cheapest
            for i in range(self.first_arc[bundle], self.first_arc[bundle + 1]):
                value += self.state.arcs[self.arcs[i], WEIGHT]
            limit = min(limit, value)
        self.state.tick(offered + count)
        for i in range(offered):
            offers[kept] = offers[i]
            kept += offers[i].cost < limit
        offered = kept
        sort_offers(offers, offered)

        for i in range(count):
            fresh[self.own_edges[i]] = limit
        for subset in range(1 << soft):
            for i in range(words):
                self.waiting[subset, i] = self.state.free[top + i]
        for i in range(offered):
            self.spread(label, bundle, offers[i], limit)
            pending = 0
            for edge in range(words):
                pending |= self.waiting[(1 << soft) - 1, edge]
            if not pending:
                break
        self.state.tick(offered * words << soft)

        kept = 0
        for i in range(count):
            edge = self.own_edges[i]
            if fresh[edge] == NEVER:
                self.state.drop(edge)
                continue
            value = min(fresh[edge], self.cap)
            self.state.cost[edge] += value - ours[edge]
            ours[edge], self.own_edges[kept] = value, edge
            kept += 1
        value = min(cheapest, limit, self.cap)
        self.state.absent[label] += value - self.sent_for_none(bundle)[0]
        self.sent_for_none(bundle)[0] = value
        return kept

    cdef void spread(self, int label, int bundle, Offer offer, int64_t limit) noexcept nogil:
        """Take an offer to the edges that have had none yet under which some subset of the soft
        relations holds. Offers come cheapest first, so the first is the best for that subset."""
        cdef int first = self.first_arc[bundle], hard = self.hard[bundle]
        cdef int soft = self.first_arc[bundle + 1] - first - hard, i, word, subset, place
        cdef uint64_t suited[SUBSETS]
        cdef int64_t costs[SUBSETS]
        cdef int64_t weight
        cdef uint64_t row, rest
        for word in range(self.state.first_word[label + 1] - self.state.first_word[label]):
            suited[0], costs[0] = self.waiting[(1 << soft) - 1, word], offer.cost
            for i in range(hard):
                suited[0] &= self.state.row(self.arcs[first + i], offer.edge)[word]
            if not suited[0]:
                continue
            for i in range(soft):
                row = self.state.row(self.arcs[first + hard + i], offer.edge)[word]
                weight = self.state.arcs[self.arcs[first + hard + i], WEIGHT]
                for subset in range(1 << i):
                    suited[subset | 1 << i] = suited[subset] & row
                    costs[subset | 1 << i] = costs[subset]
                    costs[subset] += weight
            for subset in range(1 << soft):
                rest = suited[subset] & self.waiting[subset, word]
                self.waiting[subset, word] ^= rest
                while rest and costs[subset] < limit:
                    place = 64 * word + lowest_bit(rest)
                    self.fresh[place] = min(self.fresh[place], costs[subset])
                    rest &= rest - 1

    cdef int64_t residue(self, int bundle, int edge, int other_edge) noexcept nogil:
        """What a bundle costs for two choices, beyond its messages. An edge of -1 is none."""
        cdef int i, place, back = self.reverse[bundle], label = self.other[back]
        cdef int64_t weight, total = 0
        total -= self.sent(bundle, label)[edge] if edge >= 0 else self.sent_for_none(bundle)[0]
        if other_edge < 0:
            return total - self.sent_for_none(back)[0]
        total -= self.sent(back, self.other[bundle])[other_edge]
        place = edge - 64 * self.state.first_word[label]
        for i in range(self.first_arc[bundle], self.first_arc[bundle + 1] if edge >= 0 else 0):
            if not self.state.row(self.arcs[i], other_edge)[place >> 6] >> (place & 63) & 1:
                weight = self.state.arcs[self.arcs[i], WEIGHT]
                if weight < 0:
                    return self.cap
                total += weight
        return total

    cdef int64_t tension(self, int label) noexcept nogil:
        """What the assignment's choice for a label costs in relations, unseen by the bound."""
        cdef int bundle, other, choice = self.assignment.choice[label]
        cdef int64_t total = 0
        for bundle in range(self.first[label], self.first[label + 1] if self.is_live[label] else 0):
            other = self.other[bundle]
            if self.is_live[other]:
                total += self.residue(bundle, choice, self.assignment.choice[other])
        return total

    cdef int64_t exchange(self, int depth, bint is_saving) except -1 nogil:
        """Save the messages that count, or bring them back once the state is as it was then."""
        cdef int label, bundle, i, count
        cdef int64_t at = self.marks[depth]
        cdef int64_t *sent
        if is_saving and at + self.values.shape[0] > self.trail.shape[0]:
            with gil:
                longer = np.empty(at + at // 2 + 2 * self.values.shape[0], np.int64)
                longer[:at] = np.asarray(self.trail)[:at]
                self.trail = longer
        self.mark_live()
        for label in range(self.state.labels):
            count = self.list_edges(label) if self.is_live[label] else 0
            for bundle in range(self.first[label], self.first[label + 1] if count else 0):
                if not self.is_live[self.other[bundle]]:
                    continue
                sent = self.sent(bundle, label)
                if is_saving:
                    for i in range(count):
                        self.trail[at + i] = sent[self.own_edges[i]]
                    self.trail[at + count] = self.sent_for_none(bundle)[0]
                else:
                    for i in range(count):
                        sent[self.own_edges[i]] = self.trail[at + i]
                    self.sent_for_none(bundle)[0] = self.trail[at + count]
                at += count + 1
        self.marks[depth + 1] = at
        return 0
