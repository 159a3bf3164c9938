"""A random walk over matchings along alternating paths and circuits (Metropolis-Hastings).

A move lifts a column from its row. That column draws another row and may lift one of its columns,
which goes on likewise. The last one lifted either draws a row too, which ends a path, or goes to
the row that the first one left, which closes a circuit.

Invariant: between moves the matching meets all constraints. Within one, `broken` counts the hard
pairs that it breaks and `change` is what it has added to the cost.
"""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef enum:
    LONGEST = 16  # columns in a move
    STEP = 8  # the work of lifting and placing a column, against that of looking at a pair

cdef struct Arc:  # a pair, as one of its rows sees it
    int other
    int64_t start, own_stride, other_stride  # of its truth table
    double weight

ARC = np.dtype(
    [("other", "i4"), ("start", "i8"), ("own_stride", "i8"), ("other_stride", "i8"),
     ("weight", "f8")],
    align=True,
)
EVEN_SHARE = 0.2  # of the draws, whatever the rows cost, so that dear ones are tried too


def _starts(keys, count):
    return np.searchsorted(keys, np.arange(count + 1)).astype(np.int32)


@cython.final
cdef class Walk:
    cdef int none, columns, broken
    cdef double change
    cdef int64_t work
    cdef uint64_t random_state
    cdef double[:, ::1] costs, chance, visits
    cdef double[::1] absent, cumulative
    cdef int[::1] fewest, most, count, row_of, position, first_choice, choices
    cdef int[::1] first_arc, first_rival, rivals, spare, first_in_run, run_rows, is_needed
    cdef int[::1] is_rooted
    cdef int[:, ::1] members, places
    cdef int64_t[::1] since
    cdef Arc[::1] arcs
    cdef unsigned char[::1] tables
    cdef unsigned char[:, :, ::1] is_counted  # [row, column, restriction]
    cdef object limits

    def __init__(self, model, seed):
        costs = np.array(model.costs, float, order="C")
        height, self.columns = costs.shape
        self.none, self.costs, self.absent = height - 1, costs, np.array(model.absent, float)
        self.fewest, self.most = np.array([model.fewest, model.most], np.int32)
        self.members = np.zeros(costs.shape, np.int32)
        self.random_state = seed
        self.lay_out_draws(costs)
        self.lay_out_pairs(model)

        rivals = np.concatenate([model.rivals, model.rivals[:, ::-1]])
        rivals = rivals[rivals[:, 0].argsort()]
        self.first_rival = _starts(rivals[:, 0], self.columns)
        self.rivals = np.append(rivals[:, 1], 0).astype(np.int32)
        masks = [edges for edges, _ in model.restrictions] or [np.zeros(costs.shape)]
        self.is_counted = np.ascontiguousarray(np.stack(masks, 2), np.uint8)
        self.limits = np.array([limit for _, limit in model.restrictions] or [0], np.int32)
        self.first_in_run = np.cumsum([0] + [len(run[0]) for run in model.runs], dtype=np.int32)
        self.run_rows = np.concatenate([run[0] for run in model.runs] + [[0]]).astype(np.int32)
        self.is_rooted = np.isin(range(len(model.runs) + 1), model.rooted).astype(np.int32)
        self.is_needed = np.concatenate([run[1] for run in model.runs] + [[0]]).astype(np.int32)

    cdef lay_out_draws(self, costs):
        is_edge, liking = np.isfinite(costs), np.exp((costs.min(0) - costs) / 2)
        chance = EVEN_SHARE * is_edge / is_edge.sum(0) + (1 - EVEN_SHARE) * liking / liking.sum(0)
        columns, rows = np.nonzero(is_edge.T)
        self.chance, self.cumulative = chance, chance.cumsum(0)[rows, columns]
        self.first_choice, self.choices = _starts(columns, self.columns), rows.astype(np.int32)

    cdef lay_out_pairs(self, model):
        starts = np.cumsum([0] + [table.size for table in model.tables]).tolist()
        owners, arcs = [], []
        for a, b, table, weight in model.pairs:
            width = model.tables[table].shape[1]
            owners.append(a)
            arcs.append((b, starts[table], width, 1, weight))
            if a != b:
                owners.append(b)
                arcs.append((a, starts[table], 1, width, weight))
        order = np.argsort(owners, kind="stable")
        self.first_arc = _starts(np.array(owners, int)[order], self.none + 1)
        self.arcs = np.array([arcs[i] for i in order] + [(0, 0, 0, 0, 0)], ARC)
        cells = [table.ravel() for table in model.tables]
        self.tables = np.concatenate(cells + [[False]]).astype(np.uint8)
        self.places = np.array(model.places if arcs else [[0]], np.int32, order="C")

    def start(self, rows):
        """From the matching in which each column takes its entry of `rows`."""
        cdef int column
        self.count, self.spare = np.zeros(self.none + 1, np.int32), self.limits.copy()
        self.row_of, self.position = np.full((2, self.columns), self.none, np.int32)
        for column in range(self.columns):
            self.insert(column, rows[column])

    def rows(self):
        return np.array(self.row_of)

    def run(self, int64_t work):
        """Walk on. Returns [row, column]: the share of the moves after which they went together."""
        cdef int column
        cdef int64_t moves = 0
        self.visits = np.zeros((self.none + 1, self.columns))
        self.since, self.work = np.zeros(self.columns, np.int64), 0
        with nogil:
            while self.work < work or not moves:
                self.move(moves)
                moves += 1
            for column in range(self.columns):
                self.visits[self.row_of[column], column] += moves - self.since[column]
        return np.asarray(self.visits) / moves

    cdef void move(self, int64_t now) noexcept nogil:
        cdef int[LONGEST] moved, left  # each column, and the row that it left
        cdef int i, row, length = 1, column = <int>(self.uniform() * self.columns)
        cdef bint is_last, is_allowed, is_circuit = self.uniform() < 0.5
        cdef int wanted = 1 + is_circuit
        cdef double odds = 1  # of proposing the way back, against those of proposing this move
        while wanted < LONGEST and self.uniform() < 0.4:
            wanted += 1
        self.change, self.broken = 0, 0
        moved[0], left[0] = column, self.lift(column)
        while True:
            is_last = length == wanted
            row = left[0] if is_last and is_circuit else self.draw(column)
            if not (is_circuit and length == 1):
                odds *= self.chance[left[length - 1], column]
            if not (is_circuit and is_last):
                odds /= self.chance[row, column]
            if self.chance[row, column] == 0 or not (is_last or self.count[row]):
                self.broken += 1 << 30  # there is no such move
                self.insert(column, left[length - 1])
                break
            if is_last:
                self.place(column, row)
                break
            moved[length] = self.members[row, <int>(self.uniform() * self.count[row])]
            left[length] = self.lift(moved[length])
            self.place(column, row)
            column = moved[length]
            length += 1

        is_allowed = not self.broken and self.counts_hold(left[0], row)
        if is_allowed and self.uniform() < odds * exp(-self.change):
            for i in range(length):
                self.visits[left[i], moved[i]] += now - self.since[moved[i]]
                self.since[moved[i]] = now
            return
        for i in range(length - 1, -1, -1):
            self.remove(moved[i])
            self.insert(moved[i], left[i])

    cdef bint counts_hold(self, int giver, int taker) noexcept nogil:
        """A move changes the counts of these two rows only."""
        cdef int i
        for i in range(self.spare.shape[0]):
            if self.spare[i] < 0:
                return False
        if giver == taker:
            return True
        if self.count[giver] < self.fewest[giver] or self.count[taker] > self.most[taker]:
            return False
        return not self.has_hole()

    cdef bint has_hole(self) noexcept nogil:
        cdef int run, i
        cdef bint has_begun, has_gap
        for run in range(self.first_in_run.shape[0] - 1):
            has_begun, has_gap = self.is_rooted[run], False
            for i in range(self.first_in_run[run], self.first_in_run[run + 1]):
                if self.count[self.run_rows[i]]:
                    if has_gap:
                        return True
                    has_begun = True
                elif has_begun and self.is_needed[i]:
                    has_gap = True
        self.work += self.run_rows.shape[0]
        return False

    cdef int lift(self, int column) noexcept nogil:
        """Returns the row that it left."""
        cdef int row = self.row_of[column]
        self.remove(column)
        self.charge(column, row, -1)
        return row

    cdef void place(self, int column, int row) noexcept nogil:
        self.charge(column, row, 1)
        self.insert(column, row)

    cdef void charge(self, int column, int row, int sign) noexcept nogil:
        """Add or take back the cost of a lifted column in a row, beside all others as they are."""
        cdef int i, j, other
        cdef int64_t cell
        cdef Arc *arc
        cdef double cost = self.costs[row, column] - (0 if self.count[row] else self.absent[row])
        for i in range(self.first_arc[row], self.first_arc[row + 1]):
            arc = &self.arcs[i]
            cell = arc.start + arc.own_stride * self.places[row, column]
            self.work += 1 + self.count[arc.other]
            for j in range(self.count[arc.other]):
                other = self.members[arc.other, j]
                if self.tables[cell + arc.other_stride * self.places[arc.other, other]]:
                    continue
                if arc.weight == INFINITY:
                    self.broken += sign
                else:
                    cost += arc.weight
        if row != self.none:
            for i in range(self.first_rival[column], self.first_rival[column + 1]):
                self.broken += sign * (self.row_of[self.rivals[i]] != self.none)
        self.change += sign * cost
        self.work += STEP

    cdef void insert(self, int column, int row) noexcept nogil:
        cdef int i
        self.row_of[column], self.position[column] = row, self.count[row]
        self.members[row, self.count[row]] = column
        self.count[row] += 1
        for i in range(self.spare.shape[0]):
            self.spare[i] -= self.is_counted[row, column, i]

    cdef void remove(self, int column) noexcept nogil:
        cdef int i, row = self.row_of[column]
        self.count[row] -= 1
        cdef int last = self.members[row, self.count[row]]
        self.members[row, self.position[column]] = last
        self.position[last], self.row_of[column] = self.position[column], self.none
        for i in range(self.spare.shape[0]):
            self.spare[i] += self.is_counted[row, column, i]

    cdef int draw(self, int column) noexcept nogil:
        """One of its rows, by `chance`."""
        cdef int middle, low = self.first_choice[column], high = self.first_choice[column + 1] - 1
        cdef double point = self.uniform()
        while low < high:
            middle = (low + high) // 2
            if self.cumulative[middle] <= point:
                low = middle + 1
            else:
                high = middle
        return self.choices[low]

    cdef inline double uniform(self) noexcept nogil:
        """From 0 up to 1, by SplitMix64 (Steele, Lea and Flood, 2014)."""
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t bits = self.random_state
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
        return ((bits ^ (bits >> 31)) >> 11) * (1.0 / 9007199254740992.0)
