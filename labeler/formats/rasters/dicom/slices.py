"""Find the even stack that some slices belong to, where others may have been left out."""

from typing import NamedTuple

import numpy as np

from labeler.arrays import Array

SAME = 0.02  # in millimetres: places are often rounded to a hundredth
ASTRAY = 0.1  # no slice is further from its place in an even stack, in steps between slices


class Stack(NamedTuple):
    indices: Array  # of each given place
    first: Array
    step: Array  # from one slice to the next; a tilted gantry leans it


def distinct(heights: Array, tolerance: float = SAME) -> tuple[Array, Array]:
    """The different ones in ascending order, and which of those each is."""
    order = np.argsort(heights)
    which = np.empty(len(heights), int)
    which[order] = np.append(0, np.cumsum(np.diff(heights[order]) > tolerance))
    return np.bincount(which, heights) / np.bincount(which), which


def stack_of(places: Array, normal: Array, stated: list[float]) -> Stack | None:
    """The places count for more than the `stated` spacings, which only say how many slices a gap
    may hide. None if the places fit no even stack. The first of those is that between the slices,
    and any other their thickness."""
    heights, which = distinct(places @ normal)
    stated = [abs(spacing) for spacing in stated if spacing]
    if len(heights) == 1:
        is_one = np.allclose(places, places[0], atol=10 * SAME)
        return Stack(which, places[0], normal * next(iter(stated), 1)) if is_one else None
    gaps = np.diff(heights)
    least = gaps[gaps < 1.25 * gaps.min()]
    # So many equal gaps are no chance; but if both stated lengths agree, slices were left out.
    is_sparse = len(stated) > 1 and np.isclose(stated[0], stated[1], 0.02)
    is_plain = len(least) > 2 and not is_sparse
    for spacing in [least.mean(), *stated] if is_plain else [*stated, least.mean()]:
        steps = np.round(gaps / spacing)
        indices = np.append(0, steps.cumsum())[which]
        if steps.min() < 1 or (abs(gaps / spacing - steps) > 2 * ASTRAY).any():
            continue
        step, first = np.polyfit(indices, places, 1)
        astray = np.linalg.norm(places - first - np.outer(indices, step), axis=1).max()
        is_fit = abs(step @ normal / spacing - 1) < SAME * (1 + 1 / np.ptp(heights))
        if is_fit and astray < ASTRAY * spacing + SAME:
            return Stack(indices.astype(int), first, step)
    return None
