"""Segment a picture from each viewpoint that the spec lists, and let its rules choose."""

from dataclasses import replace

from labeler.layouts.building import build
from labeler.regions.scene import Picture, Scene, Viewpoint
from labeler.segment import viewpoints
from labeler.segment.candidates import segment, with_second
from labeler.solve.problem import Edges
from labeler.solve.solver import search
from labeler.spec.model import Spec

SECONDS = 2.0  # for the search in each
CLEARLY_CHEAPER = 1.0  # in units of cost: about three times as likely


def best_scene(picture: Picture, spec: Spec) -> Scene:
    """A second segmenter adds its regions to those of the first that got names."""
    scene, viewpoint, edges = _best_view(picture, spec)
    if spec.segmentation and spec.segmentation.also:
        named = scene.select(sorted(region for _, region in edges)) if edges else scene
        scene = with_second(named, viewpoints.shown(picture, viewpoint), spec)
    return viewpoints.taken_back(scene, picture, viewpoint)


def _best_view(picture: Picture, spec: Spec) -> tuple[Scene, Viewpoint, Edges]:
    """The first in which every label of the first segmenter is found. Otherwise that with the most
    names, where a later one wins a tie only if it is clearly cheaper; and if none has an
    interpretation, the first."""
    assert spec.segmentation
    listed = list(viewpoints.viewpoints(picture, spec.segmentation))
    later = set(spec.segmentation.also.classes if spec.segmentation.also else ())
    wanted = sum(not later.intersection(label.classes) for label in spec.labels.values())
    best: tuple[tuple[int, float], Scene, Viewpoint, Edges] | None = None
    for viewpoint in listed:
        scene = segment(viewpoints.shown(picture, viewpoint), spec)
        if len(listed) == 1 and not spec.segmentation.also:
            return scene, viewpoint, ()
        problem = build(replace(scene, viewpoint=viewpoint), spec)
        cost, edges = next(iter(search(problem, 1, SECONDS).found), (0.0, ()))
        if len({label for label, _ in edges}) == wanted:
            return scene, viewpoint, edges
        if best is None or (edges and (len(edges), -cost - CLEARLY_CHEAPER) > best[0]):
            best = (len(edges), -cost), scene, viewpoint, edges
    assert best
    return best[1:]
