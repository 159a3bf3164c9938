"""Give the pieces that the search did not use to the objects that it chose."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from labeler.checking.mending.candidates import Candidates
from labeler.checking.mending.choosing import Choice
from labeler.checking.mending.dust import hosts
from labeler.checking.mending.parts import DUST, REMNANT, SPECK, Piece, Survey, groups_of
from labeler.checking.names import NONE, kinds
from labeler.regions.cropping import is_cut
from labeler.regions.parts import join
from labeler.spec.sides import twins

ISLAND = 0.25  # of a typical object: a larger piece is never dropped
NOTABLE = 0.01  # of a typical object: a smaller piece on a border is no fault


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
    notable: set[int] = field(default_factory=set)  # regions, of which more than specks change
    is_sound: bool = True  # no object is left whose name another has taken


def settled(survey: Survey, found: Candidates, choice: Choice) -> Settlement:
    shapes = [Shape(label, [found.pieces[i] for i in sorted(own)]) for label, own in choice.objects]
    used = {i for _, own in choice.objects for i in own}
    pending = [piece for i, piece in enumerate(found.pieces) if i not in used] + found.leftovers
    result = Settlement(
        shapes, {x.region for own in shapes if _is_changed(survey, own) for x in own.pieces}
    )
    _keep_whole_regions(survey, result, pending)
    _keep_cut_parts(survey, result, pending)
    _join_touching(survey, result, pending)
    by_region = groupby(sorted(pending, key=lambda piece: piece.region), lambda x: x.region)
    if islands := [x for _, own in by_region for x in _return_home(survey, result, list(own))]:
        _lodge(survey, result, islands)
    return result


def only_notable(survey: Survey, result: Settlement) -> list[Shape]:
    """Return the shapes, with every kind as it was in which only specks on a border would change.
    Return none if that is all of them."""
    named = np.flatnonzero(survey.given != NONE).tolist()
    notable = [r for r in named if r in result.notable or survey.stray_size(r) > SPECK]
    is_changed = np.isin(survey.kind, survey.kind[notable])
    kept = {r: Shape(survey.given[r], [survey.whole(r)]) for r in named if not is_changed[r]}
    changed = [Shape(shape.label, []) for shape in result.shapes]
    for shape, new in zip(result.shapes, changed, strict=True):
        kept.get(shape.origin(), new).pieces += [x for x in shape.pieces if is_changed[x.region]]
    return [shape for shape in (*changed, *kept.values()) if shape.pieces and notable]


def is_notable(survey: Survey, region: int, size: int) -> bool:
    """Whether so many of a region's pixels are more than a speck."""
    is_most = 2 * size > survey.sizes[region] and not survey.are_cut([survey.whole(region)]).all()
    return is_most or size > max(SPECK, NOTABLE * survey.typical(region))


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
        touched = [owners[i] for i in contacts[joining].argmax(1)]
        owners = [
            _nearer(survey, result, pending[i], x) for i, x in zip(joining, touched, strict=True)
        ]
        bodies = [pending[i] for i in joining]
        for piece, owner in zip(bodies, owners, strict=True):
            shape = result.shapes[owner]
            if piece.region != shape.origin() and is_notable(survey, piece.region, piece.size):
                result.notable.add(piece.region)
            shape.pieces.append(piece)
        pending[:] = [pending[i] for i in np.flatnonzero(~contacts.any(1))]


def _nearer(survey: Survey, result: Settlement, piece: Piece, touched: int) -> int:
    """The shape that the piece has `touched`; or, outside a run, its own if that is nearer. So the
    ends of two objects that meet in the middle stay on their sides."""
    own = [i for i, shape in enumerate(result.shapes) if shape.share(piece.region)]
    if not own or own[0] == touched or survey.is_in_run[piece.region]:
        return touched
    return touched if survey.are_nearer([piece], [result.shapes[touched].outline()]) else own[0]


def _return_home(survey: Survey, result: Settlement, pieces: list[Piece]) -> Iterator[Piece]:
    """Pieces of one region that touch nothing of their kind stay with what is nearest of it.
    Yields those that are too far from it. A speck that is only too far for its size is no fault."""
    region = pieces[0].region
    heirs = [shape for shape in result.shapes if shape.share(region)]
    homes: list[list[Shape]] = [[] for _ in pieces]
    is_within_gap = np.zeros(len(pieces), bool)
    for shape in heirs if survey.is_connected(region) else ():
        bodies = [shape.outline(), *pieces]
        is_within_gap |= survey.are_joined(bodies, region)[1:]
        for i in np.flatnonzero(
            survey.are_joined(bodies, region, not survey.is_in_run[region])[1:]
        ):
            homes[i].append(shape)
    homeless = [piece for piece, near in zip(pieces, homes, strict=True) if not near]
    groups = survey.clusters(homeless, region) if survey.is_connected(region) else [homeless]
    least = _least_object(survey, region)
    large = [x for group in groups if sum(piece.size for piece in group) >= least for x in group]
    for piece, near, is_close in zip(pieces, homes, is_within_gap, strict=True):
        is_large = piece in large
        if len(near := near or (heirs if is_large else [])) > 1:
            gaps = survey.gaps([piece, *(shape.outline() for shape in near)], region)[0]
            near = [near[int(np.argmin([gaps.gap(0, i + 1) for i in range(len(near))]))]]
        if near:
            near[0].pieces.append(piece)
        else:
            result.notable.update([region] * bool(piece.size > SPECK or not is_close))
            yield piece


def _least_object(survey: Survey, region: int) -> float:
    """Return the size from which a piece may be an object: one of the region's kind, or the twin
    that another lacks."""
    if not survey.spec.describes_pieces:
        return np.inf
    names = [[*survey.spec.labels, ""][label] for label in survey.given]
    sided, is_whole = twins(survey.spec), ~is_cut(survey.scene) & ~survey.is_in_run
    lone = [r for r, x in enumerate(names) if is_whole[r] and sided.get(x, x) not in names]
    share = REMNANT if survey.may_hold(region) > 1 else ISLAND
    akin = [x / 2 for x in survey.sizes[lone] if x > DUST * survey.typical(region)]
    return float(min([share * survey.typical(region), *akin]))


def _lodge(survey: Survey, result: Settlement, islands: list[Piece]) -> None:
    """Each joins the object of another kind that it lies in, if any. The others are dropped, unless
    they lie against one another and are together as large as an object."""
    owners, sizes = np.array([(piece.region, piece.size) for piece in islands]).T
    homes, own = hosts(survey, survey.runs_of(islands), owners), np.flatnonzero(sizes > SPECK)
    if survey.spec.describes_pieces and len(large := [islands[i] for i in own]) > 1:
        for group in (own[x] for x in groups_of(survey.contacts(large, large))):
            if sizes[group].sum() >= ISLAND * survey.typical(owners[group[0]]):
                homes[group] = owners[group]
    for piece, host in zip(islands, homes, strict=True):
        if heirs := [shape for shape in result.shapes if shape.share(host)]:
            max(heirs, key=lambda shape: shape.share(host)).pieces.append(piece)
