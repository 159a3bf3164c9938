"""A change to one scene: new names, and pixels that pass from one region to another."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from labeler.checking.names import labels_by_id, spellings
from labeler.regions.measurements import outlines
from labeler.regions.parts import join, size_of, without
from labeler.regions.runs import Strip, from_strips
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

Kind: TypeAlias = Literal["island", "join", "split", "move"]
Names: TypeAlias = Mapping[str, str | None]  # region id to label, or to None for no name


@dataclass(frozen=True)
class Repair:
    """A change of outline. `regions` is the one that gives pixels, and the one that takes them."""

    kind: Kind
    regions: tuple[str, ...]
    size: int  # in pixels
    name: str | None  # that those pixels get
    confidence: float | None = field(default=None, compare=False)  # None if time ran out for it


class Key(NamedTuple):
    """What tells one of an edit's changes from all others, so that a person can decide on it."""

    kind: str  # that of a move, or "rename"
    regions: tuple[str, ...]
    name: str | None = None  # only of a renaming


class Move(NamedTuple):
    kind: Kind
    giver: str
    taker: str | None  # perhaps a new id; None drops the pixels
    pixels: Strip

    @property
    def key(self) -> Key:
        return Key(self.kind, (self.giver, self.taker) if self.taker else (self.giver,))


@dataclass(frozen=True, eq=False)
class Edit:
    scene: Scene
    spec: Spec  # whose labels the names are
    names: Names = field(default_factory=dict)  # only those that change; of new regions too
    moves: tuple[Move, ...] = ()  # the largest first
    confidence: Mapping[Key, float] = field(default_factory=dict)  # of each change, where known

    def __bool__(self) -> bool:
        return bool(self.names or self.moves)

    @cached_property
    def given(self) -> Names:
        return labels_by_id(self.scene, self.spec) if self.scene.names else {}

    @cached_property
    def labels(self) -> Names:
        """Of all regions, afterwards."""
        return {**self.given, **self.names}

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The scene's, and then the new ones."""
        takers = (move.taker for move in self.moves if move.taker)
        return tuple(dict.fromkeys([*self.scene.ids, *takers]))

    @cached_property
    def outlines(self) -> dict[str, Strip]:
        """Those that differ from the scene's. An empty one is a region that is gone."""
        moves, strips = [move for move in self.moves if move.giver != move.taker], {}
        for id_ in self.ids:
            lost = [move.pixels for move in moves if move.giver == id_]
            gained = [move.pixels for move in moves if move.taker == id_]
            if lost or gained:
                own = [self._outline(id_)] if id_ in self.scene.ids else []
                strips[id_] = join([*([without(own[0], join(lost))] if lost else own), *gained])
        return strips

    @cached_property
    def result(self) -> Scene:
        """The scene with those `outlines` and `names`."""
        scene = self.scene
        names = {**dict(zip(scene.ids, scene.names, strict=False)), **self.written_names}
        if self.outlines:
            strips = {id_: self._outline(id_) for id_ in scene.ids} | self.outlines
            strips = {id_: strip for id_, strip in strips.items() if strip.size}
            runs = from_strips(outlines(scene)[1].shape, list(strips.values()))
            scene = replace(scene, ids=tuple(strips), runs=runs, classes=())
        return replace(scene, names=tuple(map(names.get, scene.ids)))

    @cached_property
    def spellings(self) -> dict[str, str]:
        """By label, where the scene writes it another way."""
        return spellings(self.scene, self.spec, self.names.values())

    @property
    def written_names(self) -> Names:
        """The `names`, as the scene would spell them."""
        return {id_: self.spellings.get(label or "", label) for id_, label in self.names.items()}

    @cached_property
    def repairs(self) -> list[Repair]:
        return [
            Repair(
                x.kind,
                x.key.regions,
                size_of(x.pixels),
                self.labels.get(x.taker or ""),
                self.confidence.get(x.key),
            )
            for x in self.moves
        ]

    @cached_property
    def suggested(self) -> dict[str, str | None]:
        """For the scene's regions that change their label: the one most of their pixels get."""
        labels = {id_: self.labels.get(id_) for id_ in self.scene.ids}
        for giver in {move.giver for move in self.moves}:
            shares = {x.taker: size_of(x.pixels) for x in self.moves if x.giver == giver}
            shares[giver] = size_of(self._outline(giver)) - sum(shares.values())
            labels[giver] = self.labels.get(max(shares, key=shares.__getitem__) or "")
        return {id_: label for id_, label in labels.items() if label != self.given.get(id_)}

    @property
    def erased(self) -> list[str]:
        """The regions of which a copy keeps nothing."""
        passed_on = {move.giver for move in self.moves if move.taker}
        dropped = {move.giver for move in self.moves} - passed_on
        unnamed = (id_ for id_, label in self.names.items() if not label and id_ not in passed_on)
        return [id_ for id_ in unnamed if self.scene.drops_unnamed or id_ in dropped]

    def with_labels(self, labels: Names) -> "Edit":
        """With these `labels` in place of those that it gives the same regions."""
        after = {**self.labels, **labels}
        return replace(self, names={id_: x for id_, x in after.items() if x != self.given.get(id_)})

    def without_moves(self, rejected: Collection[Key]) -> "Edit":
        """Each move keeps its place in the list, but may get another taker.

        The pixels of a rejected one stay with their region. If nothing else is left of that, they
        go where most of it goes. A new region stands or falls with its largest part.
        """
        homes: dict[str, str | None] = {}
        has_fallen: dict[str, bool] = {}
        moves = []
        for move in self.moves:
            is_rejected = move.key in rejected
            if move.taker and move.taker not in self.given:
                is_rejected |= has_fallen.setdefault(move.taker, is_rejected)
            is_gone = self.labels[move.giver] is None and not is_rejected
            home = homes.setdefault(move.giver, move.taker if is_gone else move.giver)
            moves.append(move._replace(taker=home or move.giver) if is_rejected else move)
        edit = replace(self, moves=tuple(moves))
        labels = {}
        for id_ in {id_ for move in self.moves for id_ in move.key.regions}:
            is_there = edit.outlines[id_].size if id_ in edit.outlines else id_ in self.given
            labels[id_] = (self.labels[id_] or self.given[id_]) if is_there else None
        return edit.with_labels(labels)

    def _outline(self, id_: str) -> Strip:
        return outlines(self.scene)[1][self.scene.ids.index(id_)]
