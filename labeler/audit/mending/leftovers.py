"""Give the pieces that the search did not use to the objects that it chose."""

from dataclasses import dataclass

import numpy as np

from labeler import deadline
from labeler.audit.mending.candidates import Candidates
from labeler.audit.mending.choosing import Choice
from labeler.audit.mending.parts import SPECK, Piece, Survey
from labeler.audit.names import NONE, kinds
from labeler.regions import contact
from labeler.regions.parts import join

ISLAND = 0.25  # of a typical object: a larger piece is never dropped
NOTABLE = 0.01  # of a typical object: a smaller piece on a border is no fault
ENCLOSED = 0.6  # of a piece's surface: so much against another kind makes it a part of that


@dataclass
class Shape:
    """An object of the mended scene."""

    label: int
    pieces: list[Piece]

    def outline(self) -> Piece:
        return Piece(join([piece.strip for piece in self.pieces]), self.origin())

    def origin(self) -> int:
        """The region that most of it comes from."""
        return max({piece.region for piece in self.pieces}, key=self.share)

    def share(self, region: int) -> int:
        return sum(piece.size for piece in self.pieces if piece.region == region)


@dataclass
class Settlement:
    shapes: list[Shape]
    is_notable: bool = False  # more than specks on a border have changed
    is_sound: bool = True  # no object is left whose name another has taken


def settled(survey: Survey, found: Candidates, choice: Choice) -> Settlement:
    shapes = [Shape(label, [found.pieces[i] for i in sorted(own)]) for label, own in choice.objects]
    used = {i for _, own in choice.objects for i in own}
    pending = [piece for i, piece in enumerate(found.pieces) if i not in used] + found.leftovers
    result = Settlement(shapes, is_notable=any(_is_changed(survey, shape) for shape in shapes))
    _keep_whole_regions(survey, result, pending)
    _keep_cut_parts(survey, result, pending)
    _join_touching(survey, result, pending)
    for region in sorted({piece.region for piece in pending}):
        _return_or_drop(survey, result, [piece for piece in pending if piece.region == region])
    return result


def is_notable(survey: Survey, region: int, size: int) -> bool:
    """Whether so many of a region's pixels are more than a speck."""
    return size > max(SPECK, NOTABLE * survey.typical(region)) or 2 * size > survey.sizes[region]


def _is_changed(survey: Survey, shape: Shape) -> bool:
    origin = shape.origin()
    foreign = (piece for piece in shape.pieces if piece.region != origin)
    return shape.label != survey.given[origin] or any(
        is_notable(survey, piece.region, piece.size) for piece in foreign
    )


def _keep_whole_regions(survey: Survey, result: Settlement, pending: list[Piece]) -> None:
    """An object that fits no rule stays as it is, unless it is a mere remnant."""
    if not survey.spec.describes_pieces:
        return
    for region in sorted({piece.region for piece in pending if piece.is_main}):
        own = [piece for piece in pending if piece.region == region and piece.is_main]
        if not survey.is_remnant[region] and not any(s.share(region) for s in result.shapes):
            label = survey.given[region]
            takers = [shape for shape in result.shapes if shape.label == label]
            result.is_sound &= not any(_is_changed(survey, shape) for shape in takers)
            result.shapes.append(Shape(label, own))
            pending[:] = [piece for piece in pending if piece not in own]


def _keep_cut_parts(survey: Survey, result: Settlement, pending: list[Piece]) -> None:
    """Objects with cores touch one another, so that says nothing of a part which the frame has
    cut from its own."""
    for piece in [piece for piece in pending if survey.rules[survey.given[piece.region]].core]:
        heir = max(result.shapes, key=lambda shape: shape.share(piece.region), default=None)
        if heir and heir.origin() == piece.region and survey.are_cut([piece]).all():
            pieces = [heir.outline(), piece]
            if survey.are_cut(pieces).all() and survey.are_joined(pieces, piece.region).all():
                heir.pieces.append(piece)
                pending.remove(piece)


def _join_touching(survey: Survey, result: Settlement, pending: list[Piece]) -> None:
    """Each joins the object of its kind that it touches most. Those that join carry others."""
    kind = kinds(survey.spec)[[shape.label for shape in result.shapes]]
    bodies = [shape.outline() for shape in result.shapes]
    owners = list(range(len(bodies)))
    while pending and bodies:
        contacts = survey.contacts(pending, bodies)
        contacts *= survey.kind[[piece.region for piece in pending], None] == kind[owners]
        joining = np.flatnonzero(contacts.any(1))
        owners = [owners[i] for i in contacts[joining].argmax(1)]
        bodies = [pending[i] for i in joining]
        for piece, owner in zip(bodies, owners, strict=True):
            shape = result.shapes[owner]
            is_moved = piece.region != shape.origin()
            result.is_notable |= is_moved and is_notable(survey, piece.region, piece.size)
            shape.pieces.append(piece)
        pending[:] = [piece for piece in pending if piece not in bodies]


def _return_or_drop(survey: Survey, result: Settlement, pieces: list[Piece]) -> None:
    """Pieces of one region that touch nothing of their kind stay with what is nearest of it."""
    region = pieces[0].region
    heirs = [shape for shape in result.shapes if shape.share(region)]
    homes: list[list[Shape]] = [[] for _ in pieces]
    if survey.is_connected(region):
        for shape in heirs:
            for i in np.flatnonzero(survey.are_joined([shape.outline(), *pieces], region)[1:]):
                homes[i].append(shape)
    for piece, near in zip(pieces, homes, strict=True):
        is_large = survey.spec.describes_pieces and piece.size >= ISLAND * survey.typical(region)
        if len(near := near or (heirs if is_large else [])) > 1:
            gaps = survey.gaps([piece, *(shape.outline() for shape in near)], region)[0]
            near = [near[int(np.argmin([gaps.gap(0, i + 1) for i in range(len(near))]))]]
        result.is_notable |= not near
        if host := near[0] if near else _host(survey, result, piece):
            host.pieces.append(piece)


def _host(survey: Survey, result: Settlement, piece: Piece) -> Shape | None:
    """The object of another kind that an island lies in, if any."""
    deadline.check()
    own = survey.runs_of([piece])
    contacts = contact.touching(own, survey.runs)[0]
    contacts[piece.region] = 0
    region = int(contacts.argmax())
    # Against a full neighbourhood, each run meets its own length, and one pixel at each end.
    full = 3 ** (len(own.shape) - 1) * (piece.size + 2 * piece.strip.shape[1])
    exposed = full - contact.touching(own, own).item()
    if contacts[region] < ENCLOSED * exposed or survey.given[region] == NONE:
        return None
    return max(result.shapes, key=lambda shape: shape.share(region))
