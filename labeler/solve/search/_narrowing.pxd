cimport cython
from libc.stdint cimport int64_t

from labeler.solve.search._assignment cimport Assignment
from labeler.solve.search._chains cimport Chains
from labeler.solve.search._messages cimport Messages
from labeler.solve.search._penalty cimport Penalty
from labeler.solve.search._restrictions cimport Restrictions
from labeler.solve.search._state cimport State
from labeler.solve.search._multipliers cimport Multipliers

cdef enum:  # what became of a node
    HOPELESS, NARROWER, SETTLED

cdef enum:
    NO_CHOICE = -1


cdef inline int leaving(int label) noexcept nogil:
    """The choice that a label names no region. It is its own inverse."""
    return -2 - label


@cython.final
cdef class Bounds:
    cdef State state
    cdef Assignment assignment
    cdef Chains chains
    cdef Restrictions restrictions
    cdef Penalty penalty
    cdef Messages messages
    cdef Multipliers multipliers
    cdef bint is_strong, has_chains, forward
    cdef int rounds, patience
    cdef int64_t bound, earlier, outset, last_work

    cdef void start(self, int patience, int64_t work) noexcept nogil
    cdef int shift(self) except -1 nogil
    cdef int narrow(self, int64_t ceiling, int wanted) except -1 nogil
    cdef bint is_worth_more(self, int64_t ceiling) noexcept nogil
    cdef int beside_hole(self) noexcept nogil
    cdef int branching_choice(self, int64_t ceiling) noexcept nogil
