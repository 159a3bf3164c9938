"""The permanent of a dense matrix, in O(2^n n), fed to the kernel in interruptible pieces."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labeler.matching._glynn import LANE_ROWS, float_terms, modular_terms


def float_permanent(matrix: NDArray[Any]) -> Any:
    """For a square real or complex matrix of more than LANE_ROWS rows."""
    # Rows of unlike scale would cancel in the signed sums. Powers of two scale without rounding.
    exponent = 0
    for axis in (1, 0, 1):
        powers = np.frexp(np.abs(matrix).sum(axis, keepdims=True))[1].clip(-1000, 1000)
        matrix, exponent = matrix * np.ldexp(1.0, -powers), exponent + int(powers.sum())
    low, rows = np.split(np.ascontiguousarray(matrix), [LANE_ROWS])
    signs = np.array([_signs(lane, len(low)) for lane in range(1 << len(low))])
    lanes = np.ascontiguousarray((signs @ low).T)
    total = sum(
        float_terms(rows, lanes, signs @ rows, start, stop)
        for signs, start, stop in _pieces(len(rows), 1 << 12)
    )
    exponent -= len(matrix) - 1
    real, imaginary = np.ldexp([total.real, total.imag], exponent)
    return complex(real, imaginary) if matrix.dtype.kind == "c" else float(real)


def exact_permanent(matrix: NDArray[Any]) -> int:
    """For integers, with no more rows than columns; by remainders, so that nothing overflows."""
    matrix = matrix.astype(object)
    height, width = matrix.shape
    size = np.abs(matrix)
    bound = min(math.prod(size.sum(1)), math.perm(width, height) * math.prod(size.max(1)))
    value, modulus, primes = 0, 1, _primes()
    while modulus <= 2 * bound:
        prime = next(primes)
        residues = (matrix % prime).astype(np.int64)
        doubled = (2 * residues % prime).astype(np.uint32, order="C")
        total = sum(
            modular_terms(doubled, (signs @ residues % prime).astype(np.uint32), prime, *span)
            for signs, *span in _pieces(height, 1 + (1 << 24) // (height * width))
        )
        residue = total * pow(2, 1 - height, prime)
        value += modulus * ((residue - value) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return value - modulus if value > bound else value


def _signs(bits: int, count: int) -> NDArray[np.int64]:
    return np.array([1 - 2 * (bits >> row & 1) for row in range(count)])


def _pieces(height: int, length: int) -> Iterator[tuple[Any, Any, Any]]:
    """Ranges of Gray-code steps, each with the signs of the rows at its start."""
    steps = 1 << (height - 1)
    for start in range(0, steps, length):
        yield _signs(start ^ start >> 1, height), start, min(start + length, steps)


def _primes() -> Iterator[int]:
    divisors = np.arange(3, 46342, 2)
    return (odd for odd in range(2**31 - 1, 2**30, -2) if (odd % divisors).all())
