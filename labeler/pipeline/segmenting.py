"""Segment a picture from each viewpoint that the spec lists, and let its rules choose."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.layouts.building import build
from labeler.regions.scene import Picture, Scene, Viewpoint
from labeler.segment import viewpoints
from labeler.segment.candidates import Finder, segment, with_second
from labeler.solve.hypotheses import best_within_patience
from labeler.solve.problem import Edges
from labeler.spec.model import Spec

NAME_WORTH = 100.0  # in units of cost: a view with more names wins, whatever they cost
CLEARLY_CHEAPER = 1.0  # in units of cost: about three times as likely
SAME_PLACE = 0.1  # of the picture's size: labels that two views put no further apart agree


class View(NamedTuple):
    """What a segmenter found from one viewpoint, and its best interpretation."""

    scene: Scene
    viewpoint: Viewpoint
    edges: Edges = ()
    score: float = -np.inf  # so much for each name, less the cost


def best_scene(picture: Picture, spec: Spec, find: Finder | None = None) -> Scene:
    """A second segmenter adds its regions to those of the first that got names."""
    (scene, viewpoint, edges, _), doubt = _best_view(picture, spec, find)
    if spec.segmentation and spec.segmentation.also:
        named = scene.select(sorted(region for _, region in edges)) if edges else scene
        scene = with_second(named, viewpoints.shown(picture, viewpoint), spec, find)
    return replace(viewpoints.taken_back(scene, picture, viewpoint), rival_view=doubt)


def _best_view(picture: Picture, spec: Spec, find: Finder | None) -> tuple[View, float]:
    """Return the view with the best score, and the share of its rivals that put labels elsewhere.

    The first view gets a head start, as most pictures are upright. One in which every label of the
    first segmenter is found cannot be beaten by more names, so no later one is tried.
    """
    assert spec.segmentation
    listed = list(viewpoints.viewpoints(picture, spec.segmentation))
    later = set(spec.segmentation.also.classes if spec.segmentation.also else ())
    wanted = sum(not later.intersection(label.classes) for label in spec.labels.values())
    views: list[View] = []
    for viewpoint in listed:
        view = View(segment(viewpoints.shown(picture, viewpoint), spec, find), viewpoint)
        if len(listed) == 1 and not spec.segmentation.also:
            return view, 0.0
        if found := best_within_patience(build(replace(view.scene, viewpoint=viewpoint), spec)):
            cost, edges = found
            score = NAME_WORTH * len(edges) - cost - CLEARLY_CHEAPER * bool(views)
            view = view._replace(edges=edges, score=score)
        if len({label for label, _ in view.edges}) == wanted:
            return view, 0.0
        views.append(view)
    best = max(views, key=lambda view: view.score)
    if not best.edges:
        return best, 0.0
    weights = np.exp([view.score - best.score for view in views])
    own = _places(best, picture)
    is_rival = [_are_apart(own, _places(view, picture), picture) for view in views]
    return best, float(weights @ is_rival / weights.sum())


def _places(view: View, picture: Picture) -> dict[int, Array]:
    """Return by label where a view puts it, in the picture's own rows and columns."""
    runs = viewpoints.taken_back(view.scene, picture, view.viewpoint).runs
    assert runs is not None
    return {label: runs.boxes[region].mean(-1) for label, region in view.edges}


def _are_apart(one: dict[int, Array], other: dict[int, Array], picture: Picture) -> bool:
    limit = SAME_PLACE * max(picture.frame.shape)
    return any(np.linalg.norm(one[x] - other[x]) > limit for x in one.keys() & other.keys())
