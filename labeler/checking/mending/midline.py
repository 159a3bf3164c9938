"""Objects of the left and of the right keep to their sides of the plane that mirrors them."""

from dataclasses import dataclass

import numpy as np

from labeler.arrays import Array
from labeler.checking.mending.parts import Piece, Survey
from labeler.regions import geometry
from labeler.regions.parts import (
    beyond,
    connected_parts,
    fingerprint,
    join,
    size_of,
    surface,
    without,
)
from labeler.regions.runs import Strip

DEEP = 0.15  # of the width of one side: how far a label may reach across, unless it says
LOPSIDED = 0.1  # the same: a shape that usually misses its mirror image by more has no midline
NECK = 0.6  # of the side of a cube as large as a piece: a narrower tie to the rest is no true one
PROBES, STEPS = 1000, 20


@dataclass(frozen=True, eq=False)
class Midline:
    normal: Array  # index · normal - offset is a pixel's distance from it
    offset: float
    reach: float  # that a label may have across it


def on_sides(survey: Survey, pieces: list[Piece]) -> tuple[list[Piece], Array]:
    """The pieces of one kind, with what reaches far across their midline cut off; and the side of
    each as 1 or -1. That is 0 near the midline, and for all if none of them lies across."""
    if not (midline := _midline(survey, pieces)):
        return pieces, np.zeros(len(pieces))
    cut = [own for piece in pieces for own in _cut(survey, midline, piece, pieces)]
    ends = _ends(survey, midline, cut)
    return cut, (ends[:, 1] > midline.reach).astype(int) - (ends[:, 0] < -midline.reach)


def _ends(survey: Survey, midline: Midline, pieces: list[Piece]) -> Array:
    """[piece, (least, greatest)] of their distances from it."""
    return geometry.reaches(survey.runs_of(pieces), midline.normal) - midline.offset


def _midline(survey: Survey, pieces: list[Piece]) -> Midline | None:
    owners = np.array([piece.region for piece in pieces])
    strict = [region for region in owners if survey.rules[survey.given[region]].midline]
    if survey.is_in_run[owners].any() or not (strict or survey.side[owners].any()):
        return None
    if not {1, -1} <= set(survey.side) and survey.are_cut(pieces).any():
        return None  # the frame may hold one side alone, and cut its object in two
    axis = int(np.abs(survey.x_axis).argmax())
    ends = survey.runs_of(pieces).boxes[:, axis]
    middle, half = (ends.max() + ends.min()) / 2, np.ptp(ends) / 2
    low, high = owners[ends[:, 0] < middle - DEEP * half], owners[ends[:, 1] > middle + DEEP * half]
    if not (strict or np.isin(low, high).any()):
        return None
    if row := [region for region in survey.backbone if not survey.side[region]]:
        # A run without sides lies on the midline, so what is all beside it is of one side.
        centre = np.average(survey.runs.boxes[row, axis].mean(1), weights=survey.sizes[row])
        if abs(centre - middle) > half / 2:
            return None
    reach, steps = survey.distance((strict or owners)[0], "midline")
    strips, memo = [piece.strip for piece in pieces], survey.scene.memo
    if (key := ("mirror", *map(fingerprint, strips), *steps)) not in memo:
        memo[key] = _mirror(surface(join(strips), survey.runs.shape) * steps, survey.x_axis / steps)
    normal, offset, miss = memo[key]
    width = half * steps[axis]
    if miss > LOPSIDED * width:
        return None
    return Midline(normal * steps, offset, reach if strict else DEEP * width)


def _mirror(points: Array, normal: Array) -> tuple[Array, float, float]:
    """The plane near that `normal` which best mirrors the points onto one another, by iterated
    closest points; and by how much it usually misses."""
    from scipy.spatial import KDTree

    probes = points[np.linspace(0, len(points) - 1, PROBES).astype(int)]
    tree = KDTree(points[:: 1 + len(points) // 30_000], balanced_tree=False)
    normal = normal / np.linalg.norm(normal)
    offset = float(np.quantile(points @ normal, [0.01, 0.99]).mean())
    for _ in range(STEPS):
        miss, nearest = tree.query(probes - 2 * np.outer(probes @ normal - offset, normal))
        images = tree.data[nearest]
        centre = (probes + images).mean(0) / 2
        spread = (probes - centre).T @ (images - centre)
        normal = np.linalg.eigh(spread + spread.T)[1][:, 0]
        offset = float(centre @ normal)
    return normal, offset, float(np.median(miss))


def _cut(survey: Survey, midline: Midline, piece: Piece, pieces: list[Piece]) -> list[Piece]:
    """Unless its label states how far it may reach, what lies across is cut off only where it hangs
    on by a neck, or touches the others more widely than its own."""
    shape, rest = survey.runs.shape, piece.strip
    if (_ends(survey, midline, [piece]) * [-1, 1]).min() <= midline.reach:
        return [piece]
    across, patches = beyond(rest, shape, midline.normal, midline.offset), list[Strip]()
    across = min(across, without(rest, across), key=size_of)
    for strip in connected_parts(across, shape) if across.size else ():
        patch = Piece(strip, piece.region)
        if np.abs(_ends(survey, midline, [patch])).max() > midline.reach:
            others = [other for other in pieces if other is not piece]
            tie, *contacts = survey.contacts([patch], [Piece(without(rest, strip), 0), *others])[0]
            is_loose = tie < max(NECK * survey.full_contact(patch), sum(contacts) / 2)
            if is_loose or survey.rules[survey.given[piece.region]].midline:
                rest = without(rest, strip)
                patches.append(strip)
    return [Piece(rest, piece.region, piece.is_main), *(Piece(x, piece.region) for x in patches)]
