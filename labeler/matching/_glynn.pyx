"""Glynn's formula in Gray-code order.

2^(n-1) times the permanent is the sum, over all ways to sign the rows but the last, of the product
of the signs times the product of the signed column sums. Invariant: `sums` holds the column sums
for the signs given by the Gray code of the step. Each call adds up one range of steps.
"""

from libc.stdint cimport uint32_t, uint64_t

from labeler.matching._bits cimport lowest_bit

import numpy as np

ctypedef fused number:
    double
    double complex

cdef enum:
    LANES = 16

LANE_ROWS = 4


def float_terms(number[:, ::1] rows, number[:, ::1] lanes, number[::1] sums, start, stop):
    """Terms for signed `rows`. lanes[j, k] is column j's sum of LANE_ROWS further rows, under
    the signs that the bits of k give. Lanes are independent, which lets the compiler vectorise.
    """
    cdef uint64_t step = start, end = stop
    cdef Py_ssize_t j, k, row
    cdef number[LANES] products
    cdef number[LANES] totals
    cdef number base
    cdef double change
    with nogil:
        for k in range(LANES):
            totals[k] = 0
        while True:
            for k in range(LANES):
                products[k] = -1.0 if step & 1 else 1.0
            for j in range(sums.shape[0]):
                base = sums[j]
                for k in range(LANES):
                    products[k] = products[k] * (base + lanes[j, k])
            for k in range(LANES):
                totals[k] = totals[k] + products[k]
            step += 1
            if step == end:
                break
            row = lowest_bit(step)
            change = 2.0 if step >> (row + 1) & 1 else -2.0
            for j in range(sums.shape[0]):
                sums[j] = sums[j] + change * rows[row, j]
    return sum([(-1) ** int(k).bit_count() * totals[k] for k in range(LANES)])


cdef inline uint32_t add(uint32_t a, uint32_t b, uint32_t prime) noexcept nogil:
    return a + b - prime if a + b >= prime else a + b


cdef inline uint32_t multiply(
    uint32_t a, uint32_t b, uint32_t prime, uint32_t inverse
) noexcept nogil:
    """Montgomery's product, a b / 2^32."""
    cdef uint64_t full = <uint64_t>a * b
    cdef uint32_t factor = <uint32_t>full * inverse
    return add((full + <uint64_t>factor * prime) >> 32, 0, prime)


def modular_terms(const uint32_t[:, ::1] doubled, uint32_t[::1] sums, modulus, start, stop):
    """Terms modulo a prime below 2^31, given twice the matrix.

    With more columns than rows, the product of the sums becomes their elementary symmetric
    polynomial, so that every choice of columns counts.
    """
    cdef uint64_t step = start, end = stop
    cdef uint32_t prime = modulus, inverse = -pow(modulus, -1, 1 << 32) % (1 << 32)
    cdef uint32_t total = 0, product
    cdef Py_ssize_t i, j, row, height = doubled.shape[0], width = doubled.shape[1]
    cdef uint32_t[::1] symmetric = np.zeros(height + 1, np.uint32)
    with nogil:
        while True:
            if height == width:
                product = 1
                for j in range(width):
                    product = multiply(product, sums[j], prime, inverse)
            else:
                symmetric[:] = 0
                symmetric[0] = 1
                for j in range(width):
                    for i in range(min(j + 1, height), max(0, height - width + j), -1):
                        product = multiply(symmetric[i - 1], sums[j], prime, inverse)
                        symmetric[i] = add(symmetric[i], product, prime)
                product = symmetric[height]
            total = add(total, prime - product if step & 1 else product, prime)
            step += 1
            if step == end:
                break
            row = lowest_bit(step)
            if step >> (row + 1) & 1:
                for j in range(width):
                    sums[j] = add(sums[j], doubled[row, j], prime)
            else:
                for j in range(width):
                    sums[j] = add(sums[j], prime - doubled[row, j], prime)
    return int(total) * pow(1 << 32, int(height), modulus) % modulus
