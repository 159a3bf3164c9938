"""overlay.png: the best interpretation drawn on the scene."""

import io
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from labeler.explain.outcome import Outcome
from labeler.report.sketch import COLOURS, Sketch

MOST_TAGS, TAG_HEIGHT = 150, 24
Box = tuple[float, float, float, float]


@cache
def _font() -> ImageFont.FreeTypeFont:
    """matplotlib's DejaVu covers most scripts, and finding it needs no slow import."""
    package = find_spec("matplotlib")
    assert package and package.origin
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", 16)


def overlay_png(outcome: Outcome, sketch: Sketch) -> bytes:
    size, problem = (sketch.width, sketch.height), outcome.problem
    canvas = sketch.picture.convert("RGB") if sketch.picture else Image.new("RGB", size, "#14181d")
    draw = ImageDraw.Draw(canvas)
    labels = {region: label for label, region in outcome.best if region in sketch.paths}
    rivals = {r for pair in problem.rivals.tolist() if labels.keys() & pair for r in pair} - set(
        labels
    )
    for region in sorted(set(sketch.paths) - rivals, key=labels.__contains__):
        colour = COLOURS[labels[region] % len(COLOURS)] if region in labels else "#9aa3ad"
        for path in sketch.paths[region]:
            draw.line([*path.ravel().tolist(), *path[0]], colour, 3 if region in labels else 1)
    boxes: list[Box] = []
    for caption, x in filter(lambda caption: caption[0], sketch.captions):
        draw.text((x, 10), caption, "#c9d1d9", _font(), "ma")
        boxes.append(draw.textbbox((x, 10), caption, _font(), "ma"))

    # Without names, ids let the reader follow the reason.
    texts = {r: problem.labels[x] for r, x in labels.items()} or {
        r: problem.scene.ids[r] for r in sketch.paths
    }
    tags = []
    if not labels:
        boxes.append((0, 0, sketch.width, 34))
        tags.append(
            (
                boxes[-1],
                "no interpretation" if not outcome.answer.found else "nothing named",
                "white",
            )
        )
    for region, text in list(texts.items())[:MOST_TAGS]:
        text = " ".join(text.split())
        text = text if len(text) <= 32 else text[:31] + "…"
        colour = COLOURS[labels[region] % len(COLOURS)] if labels else "#9aa3ad"
        for x, y in sketch.anchors[region]:
            box = _free_place(
                x, y, _font().getlength(text) + 10, boxes, size, problem.scene.runs is None
            )
            if box:
                draw.line(
                    [x, y, min(max(x, box[0]), box[2]), min(max(y, box[1]), box[3])], colour, 2
                )
                boxes.append(box)
                tags.append((box, text, colour))
    for box, text, colour in tags:
        draw.rectangle(box, "black", colour)
        draw.text(((box[0] + box[2]) / 2, (box[1] + box[3]) / 2), text, "white", _font(), "mm")
    stream = io.BytesIO()
    canvas.save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def _free_place(
    x: float, y: float, width: float, taken: list[Box], size: tuple[int, int], beside: bool
) -> Box | None:
    across = (width / 2 + 16, -width / 2 - 16) if beside else (0, width + 4, -width - 4)
    for row in (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5):
        for shift in across[: None if beside or abs(row) > 1 else 1]:
            left = max(0, min(x + shift - width / 2, size[0] - width - 1))
            top = max(0, min(y + (row * 1.15 - 0.5) * TAG_HEIGHT, size[1] - TAG_HEIGHT - 1))
            right, bottom = left + width, top + TAG_HEIGHT
            if all(right < a or c < left or bottom < b or d < top for a, b, c, d in taken):
                return left, top, right, bottom
    return None
