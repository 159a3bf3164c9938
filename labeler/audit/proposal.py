"""A check's remedy, taken apart into changes that a person can judge one by one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from labeler.audit.names import edges_of, given_labels, labels_by_id, unknown_regions
from labeler.audit.verdict import Remedy, Repair
from labeler.regions.measurements import outlines
from labeler.regions.parts import common, joined, without
from labeler.regions.runs import Strip, from_strips
from labeler.regions.scene import Scene
from labeler.solve.building import build
from labeler.solve.problem import Edges, Problem
from labeler.spec.model import Spec

Names = Mapping[str, str | None]  # region id to label


class Key(NamedTuple):
    """What tells a change from all others."""

    kind: str  # that of a repair, or "rename"
    regions: tuple[str, ...]
    name: str | None = None  # only of a renaming


@dataclass(frozen=True, eq=False)
class Proposal:
    scene: Scene
    spec: Spec  # the rules that judged it
    names: Names  # those that change; new ids too
    repairs: list[Repair]
    pieces: list[Strip]  # the pixels of each repair

    @staticmethod
    def of(scene: Scene, spec: Spec, remedy: Remedy) -> "Proposal":
        pieces = [_piece(scene, remedy, repair) for repair in remedy.repairs]
        return Proposal(scene, spec, remedy.names, remedy.repairs, pieces)

    @cached_property
    def given(self) -> Names:
        return labels_by_id(self.scene, self.spec) if self.scene.names else {}

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The input's, and then the new ones."""
        takers = (id_ for repair in self.repairs for id_ in repair.regions)
        return tuple(dict.fromkeys([*self.scene.ids, *takers]))

    def takers(self, rejected: Collection[Key]) -> list[str | None]:
        """By repair, the id that gets its pixels, or None if they are dropped.

        Those of a rejected one stay with their region. If nothing else is left of that, they go
        where most of it goes. A new region stands or falls with its largest part.
        """
        homes: dict[str, str | None] = {}
        is_lapsed: dict[str, bool] = {}
        takers = []
        for repair in self.repairs:  # the largest come first
            giver = repair.regions[0]
            taker = repair.regions[1] if len(repair.regions) > 1 else None
            is_rejected = Key(repair.kind, repair.regions) in rejected
            if taker and taker not in self.given:
                is_rejected |= is_lapsed.setdefault(taker, is_rejected)
            is_gone = self.names.get(giver, self.given[giver]) is None
            home = homes.setdefault(giver, taker if is_gone and not is_rejected else giver)
            takers.append((home or giver) if is_rejected else taker)
        return takers

    def redrawn(self, takers: list[str | None]) -> dict[str, Strip]:
        """The outlines that differ from the input's. An empty one is a region that is gone."""
        lost: dict[str, list[Strip]] = {}
        gained: dict[str, list[Strip]] = {}
        for repair, piece, taker in zip(self.repairs, self.pieces, takers, strict=True):
            if taker != repair.regions[0]:
                lost.setdefault(repair.regions[0], []).append(piece)
                if taker:
                    gained.setdefault(taker, []).append(piece)
        strips = {}
        for id_ in (id_ for id_ in self.ids if id_ in lost or id_ in gained):
            own = [_outline(self.scene, id_)] if id_ in self.scene.ids else []
            kept = [without(own[0], joined(lost[id_]))] if id_ in lost else own
            strips[id_] = joined([*kept, *gained.get(id_, ())])
        return strips


def changed_scene(scene: Scene, names: Names, redrawn: Mapping[str, Strip]) -> Scene:
    """With those `names` and outlines in place of its own."""
    names = {**dict(zip(scene.ids, scene.names, strict=False)), **names}
    if redrawn:
        runs = outlines(scene)[1]
        strips = {id_: runs[region] for region, id_ in enumerate(scene.ids)} | dict(redrawn)
        strips = {id_: strip for id_, strip in strips.items() if strip.size}
        runs = from_strips(runs.shape, list(strips.values()))
        scene = replace(scene, ids=tuple(strips), runs=runs, classes=())
    return replace(scene, names=tuple(map(names.get, scene.ids)))


def as_named(scene: Scene, spec: Spec) -> tuple[Problem, Edges]:
    """The spec's rules without fitted costs, and the names that the scene has."""
    problem = build(scene, spec, costs_follow=bool(spec.costs))
    reserved = tuple(unknown_regions(scene, spec))
    return replace(problem, reserved=reserved), edges_of(given_labels(scene, spec))


def _outline(scene: Scene, id_: str) -> Strip:
    return outlines(scene)[1][scene.ids.index(id_)]


def _piece(scene: Scene, remedy: Remedy, repair: Repair) -> Strip:
    giver, *taker = repair.regions
    if taker:
        return common(_outline(scene, giver), remedy.outlines[taker[0]])
    heirs = {id_ for other in remedy.repairs if other.regions[0] == giver for id_ in other.regions}
    return without(_outline(scene, giver), joined([remedy.outlines[id_] for id_ in heirs]))
