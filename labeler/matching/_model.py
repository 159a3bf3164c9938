"""A weighted family of matchings, with all the side constraints that labeler's specs can state.

Each column takes one row, and the last row stands for "none". A matching weighs exp(-cost).
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class Pair(NamedTuple):
    """A cost for each two columns that take the rows `a` and `b`, and fail a truth table."""

    a: int
    b: int
    table: int  # of the model's; it is symmetric if a == b
    weight: float  # inf forbids them


@dataclass(frozen=True, eq=False)
class Model:
    costs: Array  # [row, column]; inf is no edge
    fewest: Array  # by row: how many columns take it
    most: Array
    absent: Array  # by row: the cost if none does
    pairs: tuple[Pair, ...] = ()
    tables: tuple[Array, ...] = ()  # [place of a's column, place of b's]
    places: Array = field(default_factory=lambda: np.zeros((0, 0), int))  # [row, column]
    # [pair, 2]: columns of which one at least takes none.
    rivals: Array = field(default_factory=lambda: np.zeros((0, 2), int))
    restrictions: tuple[tuple[Array, int], ...] = ()  # [row, column], and how many of those at most
    # Rows in order, and whether each is needed: then it is not empty between two that are taken.
    runs: tuple[tuple[Array, Array], ...] = ()
    rooted: tuple[int, ...] = ()  # those runs that are not empty before a taken row either


def maximum_matchings_model(costs: Array, size: int) -> Model:
    """The plain matchings with `size` edges. `costs` has no row for none yet."""
    rows, columns = costs.shape
    return Model(
        np.vstack([costs, np.zeros(columns)]),
        fewest=np.append(np.full(rows, int(size == rows)), columns - size),
        most=np.append(np.ones(rows, int), columns - size),
        absent=np.zeros(rows + 1),
    )
