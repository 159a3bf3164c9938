"""Score names against the truth: the regions' own names, or outlines from another file."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.opening import open_document
from labeler.formats.rasters import pictures
from labeler.formats.rasters.masks import foreground
from labeler.pipeline.reading import load_scene, reading_for, scene_index
from labeler.regions import contact, geometry
from labeler.regions.measurements import outlines
from labeler.regions.parts import pixels, strip_of
from labeler.regions.runs import Runs, from_mask, from_strips, union
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

ENOUGH = 0.5  # the Jaccard index at which a region counts as a true outline


@dataclass(frozen=True, eq=False)
class Truth:
    scene: Scene  # that is being labelled
    names: list[str | None]  # of each true region
    runs: Runs | None = None  # the true outlines, unless they are the scene's own regions
    covers: tuple[str, ...] = ()  # labels that count as one

    @cached_property
    def partners(self) -> list[list[int]]:
        """For each true region, the scene's regions that are it."""
        if self.runs is None:
            return [[region] for region in range(len(self.names))]
        own = outlines(self.scene)[1]
        true, found, shared = contact.shared_pixels(self.runs, own)
        is_same = shared >= ENOUGH * (
            geometry.sizes(self.runs)[true] + geometry.sizes(own)[found] - shared
        )
        return [found[is_same & (true == i)].tolist() for i in range(len(self.names))]

    def answers(self, named: dict[int, str]) -> list[tuple[str, str | None, int | None]]:
        """For each true region with a label: that label, the one that it got, and which region
        did."""
        if self.covers:
            name = "+".join(self.covers)
            return [(name, name if self.overlaps(named)[name] >= ENOUGH else None, None)]
        answers: list[tuple[str, str | None, int | None]] = []
        for true, regions in zip(self.names, self.partners, strict=True):
            if true:
                region = max(
                    (r for r in regions if r in named), key=lambda r: named[r] == true, default=None
                )
                got = None if region is None else named[region]
                if region is None and self.runs is not None:  # the label went to a wrong outline
                    region = next((r for r, label in named.items() if label == true), None)
                answers.append((true, got, region))
        return answers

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


def own_names(scene: Scene, spec: Spec) -> Truth:
    return Truth(scene, [spec.label_for(name) if name else None for name in scene.names])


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


def from_file(path: Path, scene: Scene, spec: Spec, covers: tuple[str, ...]) -> Truth:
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
