"""Candidates: the ways in which pieces may form objects. Two that share a piece are rivals."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.mending.cells import cells_of
from labeler.checking.mending.midline import on_sides
from labeler.checking.mending.parts import Piece, Survey, groups_of
from labeler.checking.mending.samples import Samples, sampled
from labeler.checking.names import NONE
from labeler.checking.prices import BROKEN, ODD, SURGERY, TWO_IN_ONE
from labeler.regions import geometry
from labeler.regions.cropping import cut_ends
from labeler.regions.gaps import pixel_steps
from labeler.regions.measurements import outlines
from labeler.regions.parts import join, strip_of

SMALL = 0.15  # of a typical object: a lesser part is a leftover, and no object of its own
WHOLE = 0.9  # of a region
THIN = 0.3  # of a neighbour
SLAB = 1.3  # as a `cropping.cut_sections`; in a stack of MR slices, vertebrae have up to 1.2
GRAZE = 1.0  # times a piece's size over its length; side by side, real seams have 4 and more
OVERSIZED = 1.5  # times a large object of its kind: what hangs together may then be two
SLIVER = 0.1  # of a region: one that differs from its cell by less is not yet fully odd
MOST_PIECES = 12  # of a region, under a spec that says nothing of pieces


@dataclass
class Candidates:
    pieces: list[Piece] = field(default_factory=list)
    flaws: dict[frozenset[int], float] = field(default_factory=dict)  # by the set of pieces
    leftovers: list[Piece] = field(default_factory=list)
    two_in_one: dict[int, frozenset[int]] = field(default_factory=dict)  # a region's pieces
    fragments: set[frozenset[int]] = field(default_factory=set)  # regions that lead no cell

    def add_pieces(self, pieces: Sequence[Piece]) -> Array:
        self.pieces += pieces
        return np.arange(len(self.pieces) - len(pieces), len(self.pieces))

    def add(self, members: Collection[int], flaw: float = 0) -> None:
        if key := frozenset(map(int, members)):
            self.flaws[key] = min(flaw, self.flaws.get(key, np.inf))


def candidates_of(survey: Survey, suspects: Collection[int]) -> Candidates:
    """The `suspects` are taken apart even though their labels say nothing of pieces."""
    found, done = Candidates(), {int(r) for r in np.flatnonzero(survey.given == NONE)}
    for kind in np.unique(survey.kind[survey.kind != NONE]):
        regions = [
            r for r in np.flatnonzero(survey.kind == kind).tolist() if survey.is_connected(r)
        ]
        cored = [r for r in regions if survey.rules[survey.given[r]].core]
        slices = _thin_slices(survey, cored)
        _by_cores(found, survey, [region for region in cored if region not in slices])
        for region in slices:
            joined, *strays = survey.clusters(survey.parts(region), region)
            found.add(found.add_pieces([Piece(join([x.strip for x in joined]), region, True)]))
            found.leftovers += chain(*strays)
        _by_parts(found, survey, [r for r in regions if r not in cored], cored)
        done.update(regions)
    _by_trial(found, survey, sorted(set(suspects) - done))
    for region in sorted(set(range(len(survey.scene))) - done - set(suspects)):
        found.add(found.add_pieces([survey.whole(region)]))
    return found


def _thin_slices(survey: Survey, regions: list[int]) -> list[int]:
    """Those of which so little is in the frame that their cores say nothing."""
    is_cut, sizes = survey.is_cut_short[regions], survey.sizes[regions]
    if not _are_cores_in_view(survey, [r for r in regions if not survey.is_remnant[r]]):
        return regions
    middles = survey.runs.boxes[regions].mean(2) * pixel_steps(survey.scene, False)
    nearby = np.linalg.norm(middles[:, None] - middles, axis=-1).argsort(1)[:, :3]
    return [
        r
        for r, is_thin in zip(regions, is_cut & (sizes < THIN * sizes[nearby].max(1)), strict=True)
        if is_thin
    ]


def _are_cores_in_view(survey: Survey, objects: list[int]) -> bool:
    """They are if the frame takes only tips of most objects, or both their flanks, as a stack of MR
    slices does. Otherwise it may hold just what hangs on the cores."""
    if not objects:
        return False
    is_stack = np.asarray(cut_ends(survey.scene)[objects, 0].all(1))
    is_stack &= survey.cut_sections[objects] < SLAB
    return bool(np.mean(is_stack | ~survey.is_cut_short[objects]) > 1 / 3)


def _unions(touch: Array) -> Iterator[Array]:
    """Each alone, each two that touch, and all that hang together."""
    yield from np.arange(len(touch))[:, None]
    yield from np.argwhere(np.triu(touch, 1))
    yield from groups_of(touch)


def _end_to_end(survey: Survey, pieces: list[Piece]) -> Array:
    """[piece, piece]: whether two long ones lie so, and not side by side."""
    boxes = survey.runs_of(pieces).boxes * pixel_steps(survey.scene, False)[:, None]
    middles, lengths = boxes.mean(2), np.linalg.norm(np.ptp(boxes, axis=2), axis=1)
    apart = np.linalg.norm(middles[:, None] - middles, axis=-1)
    return np.asarray(apart > (lengths[:, None] + lengths) / 4)


def _look_like_two(survey: Survey, bodies: list[Piece], region: int) -> bool:
    """For `bodies` that do not touch, of the `region`'s kind. In a run they do, unless they may be
    one object that leaves the frame and comes back. Elsewhere two must be large and in the frame,
    and their kind more than a left and a right."""
    is_cut = survey.are_cut(bodies)
    if survey.is_in_run[region]:
        return not (is_cut.all() and _end_to_end(survey, bodies)[0, 1:].all())
    kind = survey.rules[survey.given[region]].kind
    is_large = np.array([body.size for body in bodies]) > SMALL * survey.typical(region)
    has_others = bool(kind) and sum(rule.kind == kind for rule in survey.rules) > 2
    return has_others and (is_large & ~is_cut).sum() > 1


def _may_be_seams(survey: Survey, pieces: list[Piece], contacts: Array) -> Array:
    """[piece, piece]: whether a contact may run through one object, and not between two.

    In a run, two whole regions that lie side by side may only graze each other.
    Elsewhere a piece belongs to another region only if it is nearer to that than to its own.
    """
    owner, runs = np.array([piece.region for piece in pieces]), survey.runs_of(pieces)
    if survey.is_in_run[owner].any():
        sections = geometry.sizes(runs) / np.linalg.norm(np.ptp(runs.boxes, axis=2), axis=1)
        widths = contacts / 3 ** (len(runs.shape) - 1)
        is_whole = np.array([x.is_main and 2 * x.size > survey.typical(x.region) for x in pieces])
        is_graze = widths < GRAZE * np.minimum.outer(sections, sections)
        is_graze &= ~_end_to_end(survey, pieces)
        return np.asarray(~(is_graze & np.outer(is_whole, is_whole)))
    return survey.are_nearer(pieces, [survey.parts(region)[0] for region in owner])


def _by_parts(found: Candidates, survey: Survey, regions: list[int], others: list[int]) -> None:
    """For objects without a core, which do not touch one another unless they are whole."""
    if not regions:
        return
    least = SMALL / 2 * survey.typical(regions[0])
    parts = [part for region in regions for part in survey.parts(region)]
    pieces, side = on_sides(survey, [part for part in parts if part.is_main or part.size >= least])
    found.leftovers += [part for part in parts if not (part.is_main or part.size >= least)]
    numbers, owner = found.add_pieces(pieces), np.array([piece.region for piece in pieces])
    is_main = np.array([piece.is_main for piece in pieces])
    # Two whole objects are only tried as one if they belong to a run.
    loose = np.flatnonzero(~is_main | survey.is_in_run[owner])
    touch = np.zeros((len(pieces), len(pieces) + len(others)), bool)
    if len(pieces) + len(others) > 1:
        around = [*pieces, *map(survey.whole, others)]
        contacts = np.zeros(touch.shape)
        contacts[loose] = survey.contacts([pieces[i] for i in loose], around)
        touch = contacts > 0
        is_abroad = side * side[is_main][np.searchsorted(regions, owner)] < 0
        touch[:, : len(pieces)] &= is_abroad[:, None] | _may_be_seams(
            survey, pieces, contacts[:, : len(pieces)]
        )
    touch[np.arange(len(pieces)), np.arange(len(pieces))] = False
    touch[:, : len(pieces)] &= np.outer(side, side) >= 0
    # Objects with cores touch their neighbours, so that says nothing of a part the frame cuts off.
    touch[survey.are_cut(pieces) | survey.is_cut_short[owner], len(pieces) :] = False
    is_lodged = ~is_main & touch.any(1)
    touch = touch[:, : len(pieces)] | touch[:, : len(pieces)].T

    def add(members: Array) -> None:
        deadline.check()
        lumps = [members[group] for group in groups_of(touch[np.ix_(members, members)])]
        flaw = BROKEN * sum(
            is_lodged[lump[0]] and len(lump) == 1 for lump in lumps if len(lumps) > 1
        )
        if len(lumps) > 1:
            bodies = [Piece(join([pieces[i].strip for i in lump]), 0) for lump in lumps]
            flaw += BROKEN * (~survey.are_joined(bodies, owner[members[0]])).sum()
            # Among objects with cores, one without is known to be unlike them.
            flaw += ODD * (not others and _look_like_two(survey, bodies, regions[0]))
        flaw += ODD * (np.ptp(side[members]) > 1)
        # In a run, what touches is mostly one object. Elsewhere objects lie against each other.
        is_seamed = np.delete(touch[members], members, axis=1).any()
        is_mixed = len(set(owner[members])) > 1
        found.add(numbers[members], flaw + ODD / 2 * (is_seamed if is_in_run else is_mixed))

    sizes, is_in_run = np.array([piece.size for piece in pieces]), survey.is_in_run[owner].all()
    groups = groups_of(touch)
    is_settled = np.zeros(len(pieces), bool)  # it hangs together with others in one plain object
    for group in groups if is_in_run else ():
        is_single = sizes[group].sum() < OVERSIZED * np.quantile(survey.sizes[regions], 0.75)
        is_settled[group] = is_single and len(group) > 1
    unions = (*groups, *(x for x in _unions(touch) if not is_settled[x].any()))
    for members in {tuple(x): x for x in unions}.values():
        add(members)
        free = np.flatnonzero(
            np.isin(owner, owner[members[is_main[members]]]) & ~is_main & ~is_lodged
        )
        add(np.union1d(members, free))
    for region in regions:
        if not is_settled[owner == region].any():
            add(np.flatnonzero(owner == region))
    if not is_in_run and not all(
        survey.are_joined([pieces[i] for i in np.flatnonzero(owner == r)], r).all() for r in regions
    ):
        # Where a region falls apart, what lies within the gap may be one object, whatever its ids.
        for own in (pieces, *([x for x in pieces if x.region == r] for r in regions)):
            for cluster in survey.clusters(own, own[0].region):
                add(np.array([pieces.index(piece) for piece in cluster]))


def _cut(
    survey: Survey, samples: Samples, parts: list[Piece], cell: Array
) -> list[tuple[Piece, int]]:
    """Each part divided among the cells that its samples fall to."""
    pieces = []
    for number, part in enumerate(parts):
        deadline.check()
        own = np.unique(cell[samples.part == number]).tolist()
        if len(own) < 2:
            pieces.append((part, own[0] if own else NONE))
            continue
        points, nearest = samples.nearest(part.strip, number)
        for one in own:
            strip = strip_of(points[cell[nearest] == one], survey.runs.shape)
            pieces.append((Piece(strip, part.region, part.is_main), one))
    return pieces


def divided(
    survey: Survey, regions: list[int], size: float, has_core: bool
) -> tuple[list[tuple[Piece, int]], Array]:
    """The regions' parts, cut where they belong to different cores, each with its cell or NONE;
    and by region, whether it is so fused to others or cut by the frame that this is a guess."""
    parts = [part for region in regions for part in survey.parts(region)]
    owner = np.searchsorted(regions, [part.region for part in parts])
    steps = pixel_steps(survey.scene, bool(survey.scene.frame and survey.scene.frame.spacing))
    samples = sampled([part.strip for part in parts], owner, outlines(survey.scene)[0], steps, size)
    if not len(samples.keys):
        return [(part, NONE) for part in parts], np.ones(len(regions), bool)
    is_cut = survey.is_cut_short[regions]
    is_run = has_core and bool(survey.is_in_run[regions].all())
    deadline.check()
    cell, is_fused = cells_of(samples, is_cut, has_core, is_run)
    is_partial = is_cut & (survey.sizes[regions] < WHOLE * size)
    return _cut(survey, samples, parts, cell), is_fused | is_partial


def _may_be_neighbours(survey: Survey, is_chosen: Array) -> bool:
    """Whether several regions are chosen, and no other has a name between theirs."""
    places = np.flatnonzero(is_chosen[survey.backbone])
    return bool(is_chosen.sum() > 1 and (np.diff(places) == 1).all())


def _by_cores(found: Candidates, survey: Survey, regions: list[int]) -> None:
    """For objects with one core each. A region that differs from its cell is odd, but may stay."""
    if not regions:
        return
    typical = survey.typical(regions[0])
    kept, (cut, is_guess) = [], divided(survey, regions, typical, True)
    for piece, place in cut:
        if piece.size < SMALL * typical and not piece.is_main:
            found.leftovers.append(piece)
        else:
            kept.append((piece, place if place != NONE else NONE - 1 - piece.region))
    pieces = [piece for piece, _ in kept]
    cell = np.unique([cell for _, cell in kept], return_inverse=True)[1]
    numbers, owner = found.add_pieces(pieces), np.array([piece.region for piece in pieces])
    sizes = np.array([piece.size for piece in pieces])
    bulk, leaders = np.bincount(cell, sizes), set()
    for one in range(len(bulk)):
        # Two whole regions with one core between them may be one object, or one may be damaged.
        shares = np.bincount(owner[cell == one], sizes[cell == one], len(survey.sizes))
        is_whole = (shares > WHOLE * survey.sizes) & (shares > bulk[one] / 4)
        found.add(numbers[cell == one], 2 * ODD * _may_be_neighbours(survey, is_whole))
        leaders.add(shares.argmax())
    for region, oddness in zip(regions, ODD * ~is_guess, strict=True):
        own = np.flatnonzero(owner == region)
        shared = np.bincount(cell[own], sizes[own], len(bulk))
        misfit = 1 - (shared / (bulk + shared.sum() - shared)).max()
        as_given = frozenset(numbers[own].tolist())
        if as_given not in found.flaws:
            is_joined = survey.are_joined([pieces[i] for i in own], region)
            found.add(as_given, oddness * min(1, misfit / SLIVER) + BROKEN * (~is_joined).any())
        if region not in leaders:
            found.fragments.add(as_given)
        is_object = (shared > WHOLE * bulk) & (shared > shared.sum() / 4)
        if is_object.sum() > 1 and survey.is_in_run[region] and oddness:
            found.two_in_one[region], found.flaws[as_given] = (
                as_given,
                max(TWO_IN_ONE, found.flaws[as_given]),
            )


def _by_trial(found: Candidates, survey: Survey, regions: list[int]) -> None:
    """For regions of which the spec only says that they break a rule: any likely cut or union."""
    if not regions:
        return
    cut = divided(survey, regions, survey.sizes[regions].min(), False)[0]
    kept: list[tuple[Piece, int]] = []
    for region in regions:
        own = sorted((x for x in cut if x[0].region == region), key=lambda x: -x[0].size)
        if crumbs := [piece.strip for piece, _ in own[MOST_PIECES:]]:
            own[MOST_PIECES:] = [(Piece(join(crumbs), region), NONE)]
        kept += own
    pieces, cell = [piece for piece, _ in kept], np.array([cell for _, cell in kept])
    numbers, owner = found.add_pieces(pieces), np.array([piece.region for piece in pieces])
    touch = survey.contacts(pieces, pieces) > 0
    for members in (*_unions(touch), *groups_of(touch & (owner[:, None] == owner))):
        found.add(numbers[members], SURGERY)
    for one in np.unique(cell[cell != NONE]):
        found.add(numbers[cell == one], SURGERY)
    for region in regions:
        found.add(numbers[owner == region])
