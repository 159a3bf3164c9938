"""Segment a picture from each viewpoint that the spec lists, and let its rules choose."""

from labeler.regions.scene import Picture, Scene
from labeler.segment import viewpoints
from labeler.segment.candidates import segment
from labeler.solve.building import build
from labeler.solve.solver import search
from labeler.spec.model import Spec

SECONDS = 2.0  # for the search in each
CLEARLY_CHEAPER = 1.0  # in units of cost: about three times as likely


def best_scene(picture: Picture, spec: Spec) -> Scene:
    """The first in which every label is found. Otherwise that with the most names, where a later
    one wins a tie only if it is clearly cheaper; and if none has an interpretation, the first."""
    assert spec.segmentation
    listed = list(viewpoints.viewpoints(picture, spec.segmentation))
    best: tuple[tuple[int, float], Scene] | None = None
    for viewpoint in listed:
        scene = segment(viewpoints.shown(picture, viewpoint), spec)
        scene = viewpoints.taken_back(scene, picture, viewpoint)
        if len(listed) == 1:
            return scene
        cost, edges = next(iter(search(build(scene, spec), 1, SECONDS).found), (0.0, ()))
        if len({label for label, _ in edges}) == len(spec.labels):
            return scene
        if best is None or (edges and (len(edges), -cost - CLEARLY_CHEAPER) > best[0]):
            best = (len(edges), -cost), scene
    assert best
    return best[1]
