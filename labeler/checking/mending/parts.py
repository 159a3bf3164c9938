"""Each region's connected parts: which belong together, and what the others touch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.names import NONE, given_labels, kinds, labels_in_runs, main_run, usual_size
from labeler.regions import contact, cropping, relations
from labeler.regions.gaps import Gaps, pixel_steps
from labeler.regions.geometry import centroids
from labeler.regions.measurements import measure, outlines
from labeler.regions.parts import fingerprint, part_numbers, size_of, split
from labeler.regions.runs import Runs, Strip, from_strips
from labeler.regions.scene import Scene
from labeler.regions.units import PHYSICAL, in_scene_units
from labeler.solve.building import blame
from labeler.spec.bounds import Amount
from labeler.spec.model import Spec
from labeler.spec.sides import sides_of

SPECK = 10  # pixels
REMNANT = 0.1  # of a typical object: a smaller region may be no object at all
DUST = 0.03  # the same in any run, against an object of the main run
LONE = 5e-5  # the same outside a run, against the most that its label allows
TETHER = 4  # times its own width: how far a small part may lie from an object outside a run
NEXT = 2  # places in a run: a name may be one off, and still be that of the next object
# Times its gap: how far apart an object may leave the frame and come back, without a core or with.
OUT_OF_VIEW = {False: 10, True: 3}
WIDE = 0.4  # as a `cropping.cut_sections`: through less, the frame takes only a tip
MOST_PARTS = 200  # of a region; smaller ones count as one


@dataclass(frozen=True, eq=False)
class Piece:
    strip: Strip
    region: int  # that the input gives it to
    is_main: bool = False  # it is, or was cut from, the largest part of that region

    @cached_property
    def size(self) -> int:
        return size_of(self.strip)


def groups_of(touch: Array) -> list[Array]:
    """Return the rows that hang together by a table of which two `touch`."""
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(touch, directed=False)
    return [np.flatnonzero(group == i) for i in range(count)]


def places_apart(spec: Spec) -> Array:
    """[label, label]: how far apart in a run, where a rare label takes no place; else infinity."""
    place = {name: i for i, name in enumerate(spec.labels)}
    apart = np.where(np.eye(len(place), dtype=bool), 0, np.inf)
    for run in {relation.run for relation in spec.relations if relation.run}:
        among = np.ix_(*[[place[name] for name in run]] * 2)
        steps = np.cumsum([not spec.labels[name].price for name in run])
        apart[among] = np.minimum(apart[among], np.abs(steps[:, None] - steps).clip(1))
    return apart


class Survey:
    """A scene whose regions are about to be taken apart."""

    def __init__(self, scene: Scene, spec: Spec) -> None:
        self.scene, self.spec, self.runs = scene, spec, outlines(scene)[1]
        self.given = given_labels(scene, spec)
        self.kind = np.append(kinds(spec), NONE)[self.given]
        self.sizes, self.rules = measure(scene, "size"), list(spec.labels.values())
        self.view = cropping.field_of_view(scene)
        in_runs = labels_in_runs(spec)
        self.is_in_run = np.array([*(label in in_runs for label in spec.labels), False])[self.given]
        self.side = np.array([*sides_of(spec), 0])[self.given]
        self.x_axis = outlines(scene)[0].affine[0, :-1]  # by array axis
        self._parts: dict[int, list[Piece]] = {}
        self._typical: dict[int, float] = {}

    def whole(self, region: int) -> Piece:
        return Piece(self.runs[region], region, True)

    def part_numbers(self, region: int) -> Array:
        deadline.check()
        if (key := ("parts", fingerprint(self.runs[region]))) not in self.scene.memo:
            self.scene.memo[key] = part_numbers(self.runs[region], self.runs.shape)
        return np.asarray(self.scene.memo[key])

    def parts(self, region: int) -> list[Piece]:
        """Largest first."""
        if region not in self._parts:
            strips = split(self.runs[region], self.part_numbers(region).clip(max=MOST_PARTS))
            self._parts[region] = [Piece(s, region, i == 0) for i, s in enumerate(strips)]
        return self._parts[region]

    def is_connected(self, region: int) -> bool:
        """Whether the spec says that it must be."""
        return self.given[region] != NONE and bool(self.rules[self.given[region]].connected)

    def may_hold(self, region: int) -> float:
        """Return how many objects it may be: all of its label's, if no other region has that."""
        is_alone = self.is_connected(region) and (self.given == self.given[region]).sum() == 1
        return (self.rules[self.given[region]].count[1] or np.inf) if is_alone else 1

    def typical(self, region: int) -> float:
        """The size of an object of its kind: the median, less the ones that are mere remnants."""
        if (kind := self.kind[region]) not in self._typical:
            own = np.flatnonzero(self.kind == kind).tolist()
            sizes = np.array([self._body_size(region) for region in own])
            self._typical[kind] = float(np.median(sizes[sizes >= 0.05 * sizes.max()]))
        return self._typical[kind]

    def _body_size(self, region: int) -> float:
        """A region in several large parts may be so many objects."""
        main = self.parts(region)[0].size if self.is_connected(region) else self.sizes[region]
        return float(main if 2 * main < self.sizes[region] else self.sizes[region])

    def runs_of(self, pieces: Sequence[Piece]) -> Runs:
        return from_strips(self.runs.shape, [piece.strip for piece in pieces])

    def are_nearer(self, pieces: Sequence[Piece], others: Sequence[Piece]) -> Array:
        """[piece, other]: whether it is nearer to that than to its own region's largest part.
        Between the left and the right, only the distance to the side counts."""
        homes = [self.parts(piece.region)[0] for piece in pieces]
        linear = outlines(self.scene)[0].affine[:, :-1].T
        own, home, other = (centroids(self.runs_of(x)) @ linear for x in (pieces, homes, others))
        sides = [self.side[[piece.region for piece in x]] for x in (pieces, others)]
        axes = np.where((np.outer(*sides) < 0)[..., None], np.arange(len(linear)) == 0, 1)
        ways = np.array([own[:, None] - other, np.repeat((own - home)[:, None], len(other), 1)])
        return np.asarray(np.less_equal(*np.linalg.norm(ways * axes, axis=-1)))

    def are_cut(self, pieces: Sequence[Piece]) -> Array:
        is_cut = cropping.reaches(self.runs_of(pieces).boxes, self.view).any((1, 2))
        return np.asarray(is_cut & self.spec.may_be_cut)

    @cached_property
    def cut_sections(self) -> Array:
        steps = pixel_steps(self.scene, False)
        return cropping.cut_sections(self.runs, self.view, steps) * self.spec.may_be_cut

    @property
    def is_cut_short(self) -> Array:
        """By region: whether the frame takes more of it than a tip."""
        return self.cut_sections > WIDE

    @cached_property
    def backbone_labels(self) -> Array:
        """The labels of the run that holds most of the scene, in order."""
        labels = list(self.spec.labels)
        return np.array([labels.index(name) for name in main_run(self.scene, self.spec)], int)

    @cached_property
    def backbone(self) -> list[int]:
        """The regions that have those labels, in order."""
        return [r for x in self.backbone_labels for r in np.flatnonzero(self.given == x).tolist()]

    @cached_property
    def is_remnant(self) -> Array:
        """By region: whether it is too small to be an object. In a run, a small one is an object
        only if it carries the run on from one that is."""
        least, named = np.zeros(len(self.scene)), np.flatnonzero(self.given != NONE).tolist()
        least[named] = [REMNANT * self.typical(region) for region in named]
        if self.backbone:  # a kind may be nothing but specks
            least = least.clip(self.is_in_run * DUST * self.typical(self.backbone[0]))
        is_remnant: Array = (self.sizes < least) | self._is_lone_speck
        while real := [r for r in named if is_remnant[r] and self._is_real(r, ~is_remnant)]:
            is_remnant[real] = False
        return is_remnant

    @cached_property
    def _is_lone_speck(self) -> Array:
        """By region: a few pixels inside the frame, with the name of something far larger."""
        least = np.zeros(len(self.rules) + 1)
        for label, rule in enumerate(self.rules):
            if (bound := rule.bounds.get("size")) and bound.high and label in self.given:
                with blame(self.spec, "labels", list(self.spec.labels)[label], "size"):
                    least[label] = LONE * in_scene_units(self.scene, "size", *bound.high)
        is_small = self.sizes < np.minimum(least[self.given], DUST * usual_size(self.sizes))
        return np.asarray(is_small & ~cropping.is_cut(self.scene) & ~self.is_in_run)

    def specks(self) -> list[int]:
        """The remnants that are no evidence of anything: those with a name in a run that lie near
        no object next to it there, and the lone ones."""
        in_runs = np.flatnonzero(self.is_remnant & self.is_in_run).tolist()
        far = [r for r in in_runs if not self._neighbours(r, ~self.is_remnant)]
        return [*far, *np.flatnonzero(self.is_remnant & self._is_lone_speck).tolist()]

    @cached_property
    def _is_next(self) -> Array:
        """[region, region]: of one kind and, in a run, about next to each other by their names."""
        is_close = places_apart(self.spec)[np.ix_(self.given, self.given)] <= NEXT
        return np.asarray((self.kind[:, None] == self.kind) & (is_close | ~self.is_in_run[:, None]))

    def _neighbours(self, region: int, is_object: Array) -> list[Piece]:
        """Those within its label's gap; twice that, if it is the end of a run in the frame."""
        main = self.parts(region)[0]
        others = [self.whole(r) for r in np.flatnonzero(self._is_next[region] & is_object).tolist()]
        gaps, limit = self.gaps([main, *others], region)
        limit *= 2 if self.is_in_run[region] and self.are_cut([main]).all() else 1
        is_near = gaps.within(np.array([0]), 1 + np.arange(len(others)), limit)[0]
        return list(compress(others, is_near))

    def _is_real(self, region: int, is_object: Array) -> bool:
        """Next to others of its kind, a small region may be a thin slice at the edge of the frame;
        or, if it needs no core and stands free, just small."""
        if not (others := self._neighbours(region, is_object)):
            return False
        main = self.parts(region)[0]
        may_be_small = main.size > SPECK and not self.rules[self.given[region]].core
        return bool(
            self.are_cut([main]).all() or (may_be_small and not self.contacts([main], others).any())
        )

    def contacts(self, first: Sequence[Piece], second: Sequence[Piece]) -> Array:
        """[first, second]: about how widely they touch."""
        deadline.check()
        return contact.touching(self.runs_of(first), self.runs_of(second))

    def full_contact(self, piece: Piece) -> float:
        """What `contacts` would give for one side of a cube as large as the piece."""
        dimensions = len(self.runs.shape)
        return float((3 * piece.size ** (1 / dimensions)) ** (dimensions - 1))

    def gaps(self, pieces: Sequence[Piece], region: int) -> tuple[Gaps, float]:
        """Between the pieces; and the widest that the region's label allows, in the same unit."""
        limit, steps = self.distance(region, "connected")
        touching = 1.01 * float(np.linalg.norm(steps))
        return Gaps(self.runs_of(pieces), steps, self.scene.memo), max(limit, touching)

    def distance(self, region: int, key: str) -> tuple[float, Array]:
        """That its label states under a key, or 0; and a pixel's lengths in the same unit."""
        stated = getattr(self.rules[self.given[region]], key)
        amount, unit = stated if isinstance(stated, Amount) else (0, "")
        with blame(self.spec, "labels", list(self.spec.labels)[self.given[region]], key):
            predicate = relations.Predicate("meets", False, amount, unit)
            limit = relations.distance_limit(self.scene, predicate)
            return limit, pixel_steps(self.scene, unit in PHYSICAL)

    def are_joined(self, pieces: Sequence[Piece], region: int, is_tethered: bool = False) -> Array:
        """Whether each piece hangs together with the first, across gaps and beyond a side of
        the frame.

        A speck is allowed three times the gap, but carries nothing. If `is_tethered`, no piece
        inside the frame may lie further off than a few times its own width.
        """
        is_joined: Array = np.arange(len(pieces)) == 0
        if len(pieces) == 1:
            return is_joined
        gaps, limit = self.gaps(pieces, region)
        sides = cropping.reaches(self.runs_of(pieces).boxes, self.view) & self.spec.may_be_cut
        out_of_view = OUT_OF_VIEW[bool(self.rules[self.given[region]].core)]
        is_speck = np.array([piece.size <= SPECK for piece in pieces])
        widths = (np.array([x.size for x in pieces]) * gaps.steps.prod()) ** (1 / len(gaps.steps))
        tether = np.where(is_tethered & ~sides.any((1, 2)), TETHER * widths / limit, np.inf)
        reached = [0]
        while reached:
            deadline.check()
            piece = reached.pop()
            leave_together = (sides & sides[piece]).any((1, 2))
            allowance = np.select([is_speck, leave_together], [3, out_of_view], 1).clip(max=tether)
            for times in np.unique(allowance[~is_joined]):
                open_ = np.flatnonzero(~is_joined & (allowance == times))
                near = open_[gaps.within(np.array([piece]), open_, times * limit)[0]]
                is_joined[near] = True
                reached += near[~is_speck[near]].tolist()
        return is_joined

    def stray_size(self, region: int) -> int:
        """Of the parts that lie further from the rest than the region's label allows."""
        if not self.is_connected(region):
            return 0
        sizes = [sum(x.size for x in own) for own in self.clusters(self.parts(region), region)[1:]]
        objects = [size for size in sizes if size > REMNANT * self.typical(region)]
        return sum(sizes) - sum(objects[: int(min(len(objects), self.may_hold(region) - 1))])

    def clusters(self, pieces: Sequence[Piece], region: int) -> list[list[Piece]]:
        """Return the `pieces` in groups that hang together by the gap of that region's label."""
        groups = []
        while pieces:
            is_joined = self.are_joined(pieces, region)
            groups.append(list(compress(pieces, is_joined)))
            pieces = list(compress(pieces, ~is_joined))
            if all(piece.size <= SPECK for piece in pieces):
                return groups + [[piece] for piece in pieces]
        return groups
