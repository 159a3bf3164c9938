"""Contours that were traced from a mask, as rt-utils does, still show the pixels of its scan."""

from collections.abc import Sequence

import numpy as np

from labeler.arrays import Array
from labeler.formats.rasters.dicom.slices import stack_of

FINEST, USUAL = 0.2, 1.5  # of a pixel, in millimetres; a larger one must show in several steps


def _steps(loops: Sequence[Array]) -> Array:
    """Return each side of each of the flat `loops`, as a complex number."""
    sides = np.concatenate([np.roll(loop, -1, axis=0) - loop for loop in loops]) @ [1, 1j]
    return np.asarray(sides[abs(sides) > FINEST / 2])


def turn_of(loops: Sequence[Array]) -> float:
    """Return by how much the scan's rows are turned, in radians. Traced sides run along them, or
    aslant by an eighth of a turn."""
    sides = _steps(loops)
    mean = np.average((sides / abs(sides)) ** 8, weights=abs(sides)) if len(sides) else 0
    if abs(mean) < 0.999:
        return 0
    points, angle = np.concatenate(loops) @ [1, 1j], round(float(np.angle(mean)) / 8, 7)
    turns = angle, angle - np.copysign(np.pi / 4, angle)
    return float(max(turns, key=lambda turn: pixel_of((points * np.exp(-1j * turn)).real)))


def lattice_of(places: Array) -> float:
    """Return the step of which all the `places` are whole multiples apart, or else 0."""
    stack = stack_of(np.unique(places.round(3))[:, None], np.ones(1), [])
    return float(stack.step[0]) if stack and stack.step[0] >= FINEST else 0


def pixel_of(places: Array) -> float:
    """The same, unless the step may be the side of a box."""
    step, gaps = lattice_of(places), np.diff(np.unique(places.round(2)))
    return step if step <= USUAL or np.isclose(gaps, step, atol=0.05).sum() > 2 else 0


def run_along_edges(loops: Sequence[Array]) -> bool:
    """Whether they go around the pixels, in steps. Through their centres, they would cut each inner
    corner aslant."""
    sides = [_steps([loop]) for loop in loops]
    if any((np.minimum(abs(x.real), abs(x.imag)) > FINEST / 2).any() for x in sides):
        return False
    return any((abs(np.angle(x / np.roll(x, 1))) > 1).sum() > 4 for x in sides)
