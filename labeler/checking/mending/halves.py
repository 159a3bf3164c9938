"""A last resort for a region that is far too large for its run, yet has only one core: it may hold
an object without a core of its own. It is cut across the run, where that cuts least."""

from itertools import pairwise

import numpy as np

from labeler.checking.mending.candidates import Candidates, divided
from labeler.checking.mending.parts import Piece, Survey
from labeler.checking.prices import ODD
from labeler.regions.gaps import pixel_steps
from labeler.regions.geometry import centroids
from labeler.regions.parts import join
from labeler.solve.problem import Pair
from labeler.solve.verifier import Breach, Hole

OVERSIZED = 1.5  # times its neighbour, with which it breaks a rule of size or leaves a hole
LEAST = 0.3  # of the region, in each half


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
    """The `body`'s thick parts, in a row along the run, as two groups that are large enough and
    touch least; or none."""
    row = [x for x, _ in divided(survey, [body.region], neighbour.size, False)[0] if x.is_main]
    own, other, *centres = centroids(survey.runs_of([body, neighbour, *row]))
    along = (own - other) * pixel_steps(survey.scene, False) ** 2
    row = [row[i] for i in (np.array(centres) @ along).argsort()]
    shares = np.cumsum([piece.size for piece in row]) / body.size
    places = np.flatnonzero((shares >= LEAST) & (shares <= 1 - LEAST)) + 1
    if not len(places):
        return []
    contacts = survey.contacts(row, row)
    place = min(places.tolist(), key=lambda i: contacts[:i, i:].sum())
    sides = row[:place], row[place:]
    return [Piece(join([piece.strip for piece in side]), body.region, True) for side in sides]
