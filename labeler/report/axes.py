"""A scene and its names on a matplotlib axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.regions.scene import Scene
from labeler.report.margins import brief
from labeler.report.overlay import outline_colours, tagged
from labeler.report.sketch import Sketch, sketch_of
from labeler.report.tags import MOST_TAGS, Placer
from labeler.spec.model import Spec

POINTS, LETTER, LINE = 8, 0.62, 1.5  # a tag's font; and a letter's width and height, in that


def draw_on(ax: Any, scene: Scene, spec: Spec, names: Mapping[int, str]) -> Any:
    """`names` are by region."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    sketch, places = sketch_of(scene, spec, names), {name: i for i, name in enumerate(spec.labels)}
    labels = {region: places[name] for region, name in names.items() if region in sketch.paths}
    if scene.axes == "xyz":
        ax.imshow(tagged(scene, sketch, labels, {r: brief(spec, names[r]) for r in labels}))
        ax.set_axis_off()
        return ax
    size = np.array([sketch.canvas.width, sketch.canvas.height])
    (left, top), (right, bottom) = _in_scene(scene, sketch, np.array([[0, 0], size]))
    if sketch.canvas.picture:
        ax.imshow(
            sketch.canvas.picture, "gray", extent=(left, right, bottom, top), vmin=0, vmax=255
        )
    else:  # the limits stay automatic, for what the caller adds
        ax.update_datalim([(left, top), (right, bottom)])
        ax.margins(0.02)
        ax.yaxis.set_inverted(True)
        ax.set_autoscale_on(True)
    ax.set_aspect("equal")
    colours = outline_colours(scene, sketch, labels)
    shown = {region: sketch.paths[region] for region in colours}
    for region, path in ((region, path) for region, own in shown.items() for path in own):
        x, y = _in_scene(scene, sketch, np.vstack([path, path[:1]])).T
        ax.plot(x, y, color=colours[region], linewidth=1.5 if region in labels else 0.6)

    ax.autoscale_view()
    ax.apply_aspect()
    font = POINTS * size[0] / (72 * ax.bbox.width / ax.figure.dpi)  # on the canvas
    placer = Placer(shown, (size[0], size[1]))
    for region in list(labels)[:MOST_TAGS]:
        text, (anchor,) = brief(spec, names[region]), sketch.anchors[region]
        if box := placer.place(region, anchor, (font * (LETTER * len(text) + 0.5), font * LINE)):
            ends = _in_scene(scene, sketch, np.array([anchor, np.reshape(box, (2, 2)).mean(0)]))
            ax.plot(*ends.T, color=colours[region], linewidth=0.6)
            frame = {"boxstyle": "square,pad=0.15", "fc": colours[region], "lw": 0.4}
            style = {"color": "black", "size": POINTS, "ha": "center", "va": "center"}
            ax.text(*ends[1], text, bbox=frame, parse_math=False, **style)
    return ax


def _in_scene(scene: Scene, sketch: Sketch, points: Array) -> Array:
    """From the canvas to a table's x and y, or to a picture's columns and rows."""
    view = np.vstack([sketch.canvas.views[0], [0, 0, 1]])
    if scene.frame:
        view = (view @ np.vstack([scene.frame.affine, [0, 0, 1]]))[:, [1, 0, 2]]
    return np.asarray((np.c_[points, np.ones(len(points))] @ np.linalg.inv(view).T)[:, :2])
