"""The data from which a page draws a scene's regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.explain import wording
from labeler.regions.measurements import available, measure, outlines, positions
from labeler.regions.runs import Strip, from_strips
from labeler.regions.scene import Scene
from labeler.regions.units import Unit
from labeler.report import voxels
from labeler.report.embedding import picture_url
from labeler.report.margins import brief
from labeler.report.sketch import Sketch, is_volume
from labeler.report.tags import moves_on_page
from labeler.spec.model import Spec

MOST_RUN_BYTES, FEWEST_IN_COLUMN = 1_200_000, 4


def drawing(
    scene: Scene, spec: Spec, unit: Unit, sketch: Sketch, pieces: Sequence[Strip] = ()
) -> dict[str, Any]:
    """What stays the same when the scene is solved again. The shapes of a volume are its drawn
    regions, in the order of `keys`, and then the `pieces`."""
    canvas, volume = sketch.canvas, None
    if is_volume(scene) and max(outlines(scene)[0].shape) <= voxels.LONGEST_AXIS:
        frame, runs = outlines(scene)
        shapes = from_strips(runs.shape, [*(runs[region] for region in sketch.paths), *pieces])
        volume = voxels.grid(frame, canvas) | voxels.pack(shapes, MOST_RUN_BYTES)
        volume["keys"] = list(sketch.paths)
        volume["hasColumn"] = _has_column(scene, list(sketch.tags))
    return {
        "width": canvas.width,
        "height": canvas.height,
        "picture": canvas.picture and picture_url(canvas.picture, "jpeg", quality=82),
        "window": sketch.window(),
        "captions": canvas.captions,
        "points": scene.runs is None,
        "labels": list(spec.labels),
        "briefs": [brief(spec, label) for label in spec.labels],
        "colours": sketch.colours,
        "regions": regions(scene, spec, unit, sketch),
        "regionCount": len(scene),
        "volume": volume,
    }


def _has_column(scene: Scene, regions: list[int]) -> bool:
    """Return whether several regions stand one above another, so that no axial slice shows them."""
    places = positions(scene)[regions]
    if len(places) < FEWEST_IN_COLUMN:
        return False
    ways = abs(places - places[:, None])
    is_above = ways[..., 2] > 2 * np.hypot(ways[..., 0], ways[..., 1])
    return bool(is_above.sum(1).max() + 1 >= FEWEST_IN_COLUMN)


def regions(scene: Scene, spec: Spec, unit: Unit, sketch: Sketch) -> dict[int, dict[str, Any]]:
    """`own` is the name that the input gives a region, and `ownLabel` the label that this means."""
    sizes = measure(scene, "size") if "size" in available(scene) else np.full(len(scene), np.nan)
    listed, blank = {}, (None,) * len(scene)
    moves = {} if is_volume(scene) else moves_on_page(sketch)
    for region, paths in sketch.paths.items():
        own, size = (
            (scene.names or blank)[region] or (scene.classes or blank)[region],
            float(sizes[region]),
        )
        rivals = scene.rivals[(scene.rivals == region).any(1)].ravel().tolist()
        listed[region] = {
            "id": scene.ids[region],
            "own": None if own == f"value {scene.ids[region]}" else own,
            "ownLabel": spec.label_for((scene.names or blank)[region] or ""),
            "path": path_text(paths),
            "anchors": sketch.anchors[region],
            "move": moves.get(region, [0, 0]),
            "tag": sketch.tags.get(region),
            "faint": region in sketch.faint,
            "size": 0 if np.isnan(size) else size,
            "sizeText": size_text(size, unit),
            "rivals": [other for other in rivals if other != region],
        }
    return listed


def size_text(pixels: float | None, unit: Unit) -> str:
    if pixels is None or np.isnan(pixels):
        return ""
    if unit.name:
        return wording.amount(pixels, unit)
    return f"{pixels:,.0f}" if pixels % 1 == 0 else wording.number(pixels)


def path_text(paths: Sequence[Array]) -> str:
    """For SVG. A small outline keeps a decimal, to bear zooming."""
    rounded = (p.round(1) if np.ptp(p, axis=0).max() < 30 else p.round().astype(int) for p in paths)
    return "".join("M" + " ".join(map(str, path.ravel().tolist())) + "Z" for path in rounded)
