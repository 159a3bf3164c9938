"""A scene's regions on a canvas: outlines, boxes, points, or two projections of a volume."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from contourpy import contour_generator
from PIL import Image, ImageDraw

from labeler.arrays import Array
from labeler.explain.outcome import ExplainedOutcome
from labeler.regions.measurements import ends, measure, outlines, positions
from labeler.regions.parts import fingerprint
from labeler.regions.scene import Scene
from labeler.report import margins
from labeler.report.canvas import SIDE, Canvas, fitted, framed, has_boxes
from labeler.report.colours import COLOURS, for_volume
from labeler.spec.labels import Label
from labeler.spec.model import Spec

MOST_REGIONS = 1000


@dataclass(frozen=True, eq=False)
class Sketch:
    canvas: Canvas
    paths: dict[int, list[Array]]  # by region; none for one that only a volume's slices show
    anchors: dict[int, list[list[float]]]  # where its name points, in each view
    names: Mapping[int, str]  # for which there is to be room
    tags: dict[int, margins.Tag] = field(default_factory=dict)  # of a volume
    faint: frozenset[int] = frozenset()
    midline: float = 0
    columns: Mapping[str, int] = field(default_factory=dict)  # by id, the margin with its name
    colours: tuple[str, ...] = COLOURS  # by label, over and over

    def window(self) -> list[float]:
        """The left, top, right and bottom of the part with the regions, and a margin."""
        size = [self.canvas.width, self.canvas.height]
        paths = [path for own in self.paths.values() for path in own]
        if not paths or self.canvas.picture is None:
            return [0, 0, *size]
        points = np.concatenate(paths)
        reach = np.ptp(points, axis=0).max()
        margin = max(0.1 * reach, SIDE / 4 - reach / 2)
        return [*(points.min(0) - margin).clip(0), *(points.max(0) + margin).clip(0, size)]


def is_volume(scene: Scene) -> bool:
    return scene.frame is not None and scene.axes == "xyz"


def sketch(outcome: ExplainedOutcome) -> Sketch:
    problem, scene = outcome.problem, outcome.problem.scene
    used = [region for _, edges in outcome.answer.found[:50] for _, region in edges]
    candidates = np.flatnonzero(problem.edges.any(0))[:MOST_REGIONS].tolist()
    names = {region: problem.labels[label] for label, region in outcome.best}
    return sketch_of(scene, problem.spec, names, others=[*used, *candidates] if used else ())


def sketch_of_ids(scene: Scene, room: int = 0) -> Sketch:
    """For a scene without a spec. A volume's margins have room for so many letters more."""
    names = {region: id_ + " " * room for region, id_ in enumerate(scene.ids[:MOST_REGIONS])}
    labels = {text: Label.model_validate({}) for text in names.values()}
    return sketch_of(scene, Spec.model_construct(labels=labels), names)


def sketch_of(
    scene: Scene,
    spec: Spec,
    names: Mapping[int, str],
    changed: Sequence[int] = (),
    others: Sequence[int] = (),
    like: Sketch | None = None,
) -> Sketch:
    """The `changed` regions, those with `names` and the `others` are drawn first. The projections
    of a volume show only those, since all else would hide them. `like` lends its canvas."""
    foremost = [*dict.fromkeys([*changed, *names, *others])][:MOST_REGIONS]
    regions = [*dict.fromkeys([*foremost, *range(min(len(scene), MOST_REGIONS))])][:MOST_REGIONS]
    if is_volume(scene):
        chosen, drawn = margins.featured(spec, names, changed), foremost or regions
        texts = {
            region: margins.brief(spec, names[region]) if region in names else ""
            for region in drawn
            if chosen is None or region in chosen
        }
        colours = like.colours if like else for_volume(scene, spec, names)
        return replace(_projections(scene, regions, drawn, texts, like), colours=colours)
    if like:
        canvas = like.canvas
    elif scene.frame and (scene.picture or not regions):
        canvas = framed(scene)
    else:
        canvas = fitted(scene.select(regions))
    anchors = _centres(scene, regions, canvas)
    if has_boxes(scene):
        x, y = ends(scene, 0)[:, [0, 1, 1, 0]], ends(scene, 1)[:, [0, 0, 1, 1]]
        corners = np.stack([x, y, np.ones_like(x)], -1) @ canvas.views[0].T
        return Sketch(canvas, {region: [corners[region]] for region in regions}, anchors, names)
    if scene.runs is None:
        turn = np.linspace(0, 2 * np.pi, 17)
        ring = 9 * np.column_stack([np.cos(turn), np.sin(turn)])
        return Sketch(canvas, {r: [ring + x for x in anchors[r]] for r in regions}, anchors, names)
    paths = {r: _outline(scene, r, canvas.views[0]) for r in regions}
    named = [region for region in names if region in paths]
    anchors |= _moved_anchors(scene, named, paths, anchors, canvas)
    return Sketch(canvas, paths, anchors, names)


def _projections(
    scene: Scene,
    regions: list[int],
    drawn: list[int],
    texts: Mapping[int, str],
    like: Sketch | None,
) -> Sketch:
    """Of the `drawn` regions, those with `texts` get a place for a name, and the rest are faint."""
    part = scene.select(drawn)
    own = {i: texts[region] for i, region in enumerate(drawn) if region in texts}
    canvas, midline = (like.canvas, like.midline) if like else margins.canvas_for(part, own)
    seen = [[_outline(part, i, view) for view in canvas.views] for i in range(len(part))]
    # A region is named in the same view before and after a repair.
    columns = dict(zip(part.ids, margins.columns_for(part, midline).tolist(), strict=True))
    columns |= like.columns if like else {}
    tags = margins.tags_for(canvas, [columns[id_] for id_ in part.ids], {i: seen[i] for i in own})
    paths = {region: [*front, *side] for region, (front, side) in zip(drawn, seen, strict=True)}
    return Sketch(
        canvas,
        {region: paths.get(region, []) for region in regions},
        {region: [] for region in regions},
        texts,
        {drawn[i]: tag for i, tag in tags.items()},
        frozenset(drawn) - set(texts),
        midline,
        columns,
    )


def _centres(scene: Scene, regions: list[int], canvas: Canvas) -> dict[int, list[list[float]]]:
    centres = np.column_stack([positions(scene), np.ones(len(scene))])
    return {r: [(view @ centres[r]).round(1).tolist() for view in canvas.views] for r in regions}


def _moved_anchors(
    scene: Scene,
    named: list[int],
    paths: dict[int, list[Array]],
    anchors: dict[int, list[list[float]]],
    canvas: Canvas,
) -> dict[int, list[list[float]]]:
    """A centroid may lie outside its region or on a smaller one. The roomiest spot then serves."""
    coarse = 4
    filled = Image.new("I", (canvas.width // coarse + 1, canvas.height // coarse + 1), -1)
    for region in sorted(named, key=lambda r: -measure(scene, "size")[r]):
        for path in paths[region][:1]:
            ImageDraw.Draw(filled).polygon((path / coarse).ravel().tolist(), region)
    owners, moved = np.asarray(filled), {}
    for region in named[:150]:
        x, y = (int(value / coarse) for value in anchors[region][0])
        if (owners[max(0, y - 2) : y + 3, x : x + 1] != region).any() and (
            owners == region
        ).sum() > 400:
            from scipy.ndimage import distance_transform_edt

            room = distance_transform_edt(np.pad(owners == region, 1))[1:-1, 1:-1]
            row, column = np.unravel_index(room.argmax(), room.shape)
            moved[region] = [[float(column * coarse), float(row * coarse)]]
    return moved


def _outline(scene: Scene, region: int, view: Array) -> list[Array]:
    """The longest lines first. A mended scene shares most of them with its input."""
    key = "outline", fingerprint(outlines(scene)[1][region]), view.tobytes()
    if key not in scene.memo:
        scene.memo[key] = _traced(scene, region, view)
    return list(scene.memo[key])


def _traced(scene: Scene, region: int, view: Array) -> list[Array]:
    frame, runs = outlines(scene)
    to_canvas = view @ np.vstack([frame.affine, np.eye(len(frame.shape) + 1)[-1]])
    box = runs.boxes[region]
    axes, origin = list(range(len(box))), box[:, 0].astype(float)
    if len(box) == 3:  # look along the axis that the view shortens most
        lengths = np.linalg.norm(frame.affine[:, :3], axis=0)
        depth = axes.pop(int((np.linalg.norm(to_canvas[:, :3], axis=0) / lengths).argmin()))
        mask, origin[depth] = runs.shadow(region, depth), box[depth].mean() - 0.5
    else:
        mask = runs.crop(region)
    linear = to_canvas[:, axes[::-1]]
    zoom = np.linalg.norm(linear, axis=0).max()
    step = max(1, min(int(1 / zoom), min(mask.shape) // 8))
    step = step if mask[::step, ::step].any() else 1
    lines: Any = contour_generator(z=np.pad(mask[::step, ::step], 1), line_type="Separate").lines(
        0.5
    )
    corner = to_canvas @ [*origin, 1]
    skip = max(1, int(3 / (zoom * step)))
    longest = sorted(lines, key=len, reverse=True)[:30]
    return [
        (line[:: min(skip, 1 + len(line) // 16)] - 1) * step @ linear.T + corner for line in longest
    ]
