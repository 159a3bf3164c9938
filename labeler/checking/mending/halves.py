"""A last resort for a region that is far too large for its run, yet has only one core: it may hold
an object without a core of its own. It is cut across the run, where that cuts least."""

from itertools import pairwise

import numpy as np

from labeler.arrays import Array
from labeler.checking.mending.candidates import Candidates, divided
from labeler.checking.mending.parts import Piece, Survey
from labeler.checking.prices import ODD
from labeler.regions.gaps import pixel_steps
from labeler.regions.parts import join, pixels, strip_of
from labeler.solve.problem import Pair
from labeler.solve.verifier import Breach, Hole

OVERSIZED = 1.5  # times its neighbour, with which it breaks a rule of size or leaves a hole
LEAST = 0.3  # of the region, in each half
SLICES = 50  # the places at which a flat cut is tried, if the shape has no neck that will do


def add_halves(found: Candidates, survey: Survey, breaches: list[Breach]) -> None:
    pairs = set()
    for rule, regions in breaches:
        if isinstance(rule, Hole):
            pairs |= {pair for pair in pairwise(survey.backbone) if set(pair) & set(regions)}
        if isinstance(rule, Hole) or (
            isinstance(rule, Pair) and rule.predicate.kind == "as_large_as"
        ):
            pairs.add((regions[0], regions[1]))
    for pair in sorted(pairs):
        small, large = sorted(pair, key=survey.sizes.__getitem__)
        if survey.sizes[large] > OVERSIZED * survey.sizes[small]:
            _halve(found, survey, large, small)


def _halve(found: Candidates, survey: Survey, large: int, small: int) -> None:
    body = survey.parts(large)[0]
    for number, piece in enumerate(found.pieces):
        is_uncut = piece.region == large and piece.size == body.size
        if is_uncut and (halves := _halves(survey, body, survey.parts(small)[0])):
            found.pieces[number] = halves[0]
            other = int(found.add_pieces(halves[1:])[0])
            found.flaws = {
                members | {other} if number in members else members: flaw
                for members, flaw in found.flaws.items()
            }
            found.add([number], ODD)
            found.add([other], ODD)
            break


def _halves(survey: Survey, body: Piece, neighbour: Piece) -> list[Piece]:
    def centre(piece: Piece) -> Array:
        return np.asarray(_places(survey, piece).mean(0))

    along = centre(body) - centre(neighbour)
    cells = [x for x, _ in divided(survey, [body.region], neighbour.size, False)[0] if x.is_main]
    cells.sort(key=lambda cell: centre(cell) @ along)
    return _best_cut(survey, cells) or _best_cut(survey, _slices(survey, body, along))


def _places(survey: Survey, piece: Piece) -> Array:
    return np.asarray(pixels(piece.strip, survey.runs.shape) * pixel_steps(survey.scene, False))


def _slices(survey: Survey, body: Piece, along: Array) -> list[Piece]:
    points, order = pixels(body.strip, survey.runs.shape), (_places(survey, body) @ along).argsort()
    return [
        Piece(strip_of(points[np.sort(own)], survey.runs.shape), body.region)
        for own in np.array_split(order, min(SLICES, len(points)))
    ]


def _best_cut(survey: Survey, row: list[Piece]) -> list[Piece]:
    """The row of pieces as two that are large enough and touch least; or none."""
    shares = np.cumsum([piece.size for piece in row]) / sum(piece.size for piece in row)
    places = np.flatnonzero((shares >= LEAST) & (shares <= 1 - LEAST)) + 1
    if not len(places):
        return []
    contacts = survey.contacts(row, row)
    place = min(places.tolist(), key=lambda i: contacts[:i, i:].sum())
    sides = row[:place], row[place:]
    return [Piece(join([piece.strip for piece in side]), row[0].region, True) for side in sides]
