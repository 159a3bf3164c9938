"""Score names against the truth: the regions' own names, or outlines from another file."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.opening import open_document
from labeler.formats.rasters import pictures
from labeler.formats.rasters.looks import foreground
from labeler.pipeline.reading import load_scene, reading_for, scene_index
from labeler.regions import contact, geometry
from labeler.regions.measurements import outlines
from labeler.regions.parts import pixels, strip_of
from labeler.regions.runs import Runs, from_mask, from_strips, union
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

ENOUGH = 0.5  # the Jaccard index at which a region counts as a true outline


class Answer(NamedTuple):
    """What became of a true region; or a name that was given to none."""

    true: str | None
    got: str | None
    region: int | None  # that got it
    is_outlined: bool = True  # well enough to count
    has_candidate: bool = True  # some region would have been

    @property
    def is_right(self) -> bool:
        return self.true == self.got and self.is_outlined


@dataclass(frozen=True, eq=False)
class Truth:
    scene: Scene  # that is being labelled
    names: list[str | None]  # of each true region, whether or not the spec has that label
    runs: Runs | None = None  # the true outlines, unless they are the scene's own regions
    covers: tuple[str, ...] = ()  # labels that count as one

    def with_only(self, labels: Collection[str]) -> "Truth":
        """Return the truth in which regions with other names are false ones."""
        return replace(self, names=[name if name in labels else None for name in self.names])

    def unknown_to(self, spec: Spec) -> list[str]:
        return [] if self.covers else [x for x in self.names if x and x not in spec.labels]

    @cached_property
    def _overlapping(self) -> list[dict[int, float]]:
        """For each true region, the Jaccard index of the scene's regions with it, highest first."""
        if self.runs is None:
            return [{region: 1} for region in range(len(self.names))]
        own = outlines(self.scene)[1]
        true, found, shared = contact.shared_pixels(self.runs, own)
        indices = shared / (geometry.sizes(self.runs)[true] + geometry.sizes(own)[found] - shared)
        table: list[dict[int, float]] = [{} for _ in self.names]
        for at in np.argsort(-indices, kind="stable").tolist():
            table[true[at]][int(found[at])] = float(indices[at])
        return table

    @cached_property
    def partners(self) -> list[list[int]]:
        """For each true region, the scene's regions that are it, the closest first."""
        return [[r for r, index in own.items() if index >= ENOUGH] for own in self._overlapping]

    def answers(self, named: dict[int, str]) -> list[Answer]:
        """Return one for each true region with a name, and then one for each other name that was
        given. No region answers for two."""
        if self.covers:
            name, is_given = "+".join(self.covers), set(self.covers) & set(named.values())
            is_outlined = not is_given or self.overlaps(named)[name] >= ENOUGH
            return [Answer(name, name if is_given else None, None, is_outlined)]
        left, found = dict(named), dict[int, Answer]()
        true = {place: name for place, name in enumerate(self.names) if name}
        # Right names come first, then wrong ones, and then right ones on a poor outline.
        for is_same, is_outlined in ((True, True), (False, True), (True, False)):
            for place in (place for place in true if place not in found):
                partners = self.partners[place]
                regions: Iterable[int] = partners
                if not is_outlined and self.runs is not None:  # a lone label may be anywhere
                    is_lone = self.names.count(true[place]) == 1
                    regions = [*self._overlapping[place], *(left if is_lone else ())]
                fits = (r for r in regions if r in left and (left[r] == true[place]) == is_same)
                if (region := next(fits, None)) is not None:
                    got = left.pop(region)
                    found[place] = Answer(true[place], got, region, is_outlined, bool(partners))
        answers = (
            found.get(place) or Answer(name, None, None, True, bool(self.partners[place]))
            for place, name in true.items()
        )
        return [*answers, *(Answer(None, name, region) for region, name in left.items())]

    def overlaps(self, named: dict[int, str]) -> dict[str, float]:
        """By label, the Jaccard index of all its pixels; in a table, of its rows."""
        if self.covers:
            return {
                "+".join(self.covers): self._jaccard(
                    [0], [r for r, x in named.items() if x in self.covers]
                )
            }
        return {
            label: self._jaccard(
                [i for i, x in enumerate(self.names) if x == label],
                sorted(r for r, x in named.items() if x == label),
            )
            for label in dict.fromkeys(filter(None, [*self.names, *named.values()]))
        }

    def _jaccard(self, true: list[int], found: list[int]) -> float:
        own = self.scene.runs
        if own is None or not (true and found) or (self.runs is None and true == found):
            return len(set(true) & set(found)) / len({*true, *found}) if true and found else 0
        first = union([(own if self.runs is None else self.runs)[i] for i in true])
        second = union([own[region] for region in found])
        a, b, either = geometry.sizes(
            from_strips(own.shape, [first, second, union([first, second])])
        )
        return float((a + b - either) / either)


def own_names(scene: Scene, spec: Spec | None) -> Truth:
    """A value that a label map's table lacks is a false region. Where there is no table, and values
    mean what each spec says, all are true: a spec must not gain by knowing fewer."""
    names: list[str | None] = []
    for id_, name in zip(scene.ids, scene.names, strict=False):
        is_bare = name == f"value {id_}" and scene.names_from != "spec"
        names.append(None if not name or is_bare else (spec and spec.label_for(name)) or name)
    return Truth(scene, names)


def _in_axis_order_of(scene: Scene, true: Scene) -> Runs:
    """Two volumes may hold one grid with their axes in another order or direction."""
    (own, _), (frame, runs) = outlines(scene), outlines(true)
    if own.affine.shape != frame.affine.shape or len(own.shape) == 2:
        return runs
    turn = np.linalg.solve(own.affine[:, :-1], frame.affine[:, :-1]).round(2)
    is_same_grid = np.array_equal(np.abs(turn) @ frame.shape, own.shape)
    if not (is_same_grid and np.isin(turn, (-1, 0, 1)).all()) or (turn == np.eye(3)).all():
        return runs
    shift = (turn.sum(1) < 0) * (np.array(own.shape) - 1)
    places = (pixels(runs[r], runs.shape) @ turn.T + shift for r in range(len(runs)))
    strips = [strip_of(x[np.lexsort(x.T[::-1])].astype(np.int32), own.shape) for x in places]
    return from_strips(own.shape, strips)


def from_file(path: Path, scene: Scene, spec: Spec | None, covers: tuple[str, ...]) -> Truth:
    shape = outlines(scene)[0].shape

    def fitted(masks: list[Array]) -> Runs:
        strips = [from_mask(pictures.resample(mask, shape, path)) for mask in masks]
        if not all(strip.size for strip in strips):
            raise LabelerError(f"{path}: a true region is empty at the size of {scene.source}")
        return from_strips(shape, strips)

    if covers:
        return Truth(
            scene, ["+".join(covers)], fitted([foreground(pictures.read_raster(path))]), covers
        )
    document = open_document(path, reading_for(spec, None, for_names=True))
    true = load_scene(
        document,
        scene_index(document.scenes, scene.name if len(document.scenes) > 1 else None, path),
        spec,
    )
    runs = _in_axis_order_of(scene, true)
    if runs.shape != shape:
        runs = fitted([runs.paint({region: 1}, np.uint8) for region in range(len(runs))])
    return Truth(scene, own_names(true, spec).names, runs)
