"""overlay.png: the best interpretation drawn on the scene."""

import io
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from labeler.explain.outcome import ExplainedOutcome
from labeler.regions.scene import Scene
from labeler.report.margins import MOST_LETTERS, brief
from labeler.report.sketch import Sketch
from labeler.report.tags import MOST_TAGS, Box, Placer

TAG_HEIGHT = 24
GREY = "#9aa3ad"


@cache
def _font() -> ImageFont.FreeTypeFont:
    """matplotlib's DejaVu covers most scripts, and finding it needs no slow import."""
    package = find_spec("matplotlib")
    assert package and package.origin
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", 16)


def overlay_png(outcome: ExplainedOutcome, sketch: Sketch) -> bytes:
    return png(overlay(outcome, sketch))


def overlay(outcome: ExplainedOutcome, sketch: Sketch) -> Image.Image:
    """Without names, ids let the reader follow the reason."""
    problem = outcome.problem
    labels = {region: label for label, region in outcome.best if region in sketch.paths}
    names = [brief(problem.spec, x) if sketch.canvas.columns else x for x in problem.labels]
    if labels:
        return tagged(problem.scene, sketch, labels, {r: names[x] for r, x in labels.items()})
    verdict = "nothing named" if outcome.answer.found else "no interpretation"
    return tagged(
        problem.scene, sketch, {}, {r: problem.scene.ids[r] for r in sketch.paths}, verdict
    )


def png(picture: Image.Image) -> bytes:
    stream = io.BytesIO()
    picture.save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def outline_colours(scene: Scene, sketch: Sketch, labels: dict[int, int]) -> dict[int, str]:
    """For each region that is shown, which the rivals of a named one are not."""
    rivals = {r for pair in scene.rivals.tolist() if labels.keys() & pair for r in pair}
    palette = sketch.colours
    return {
        region: palette[labels[region] % len(palette)] if region in labels else GREY
        for region in sketch.paths
        if region in labels or region not in rivals
    }


def tagged(
    scene: Scene, sketch: Sketch, labels: dict[int, int], texts: dict[int, str], banner: str = ""
) -> Image.Image:
    """By region, the `labels` choose the colours, and the `texts` are on the tags."""
    canvas = sketch.canvas
    size = canvas.width, canvas.height
    picture = canvas.picture.convert("RGB") if canvas.picture else Image.new("RGB", size, "#14181d")
    draw = ImageDraw.Draw(picture, "RGBA")
    colours = outline_colours(scene, sketch, labels)
    shown = sorted(set(colours), key=labels.__contains__)
    for region in shown:
        for path in sketch.paths[region]:
            width = 3 if region in labels and not canvas.columns else 1
            if canvas.columns and region not in sketch.faint:
                draw.polygon(path.ravel().tolist(), colours[region] + "30")
            colour = GREY + "28" if region in sketch.faint else colours[region]
            draw.line([*path.ravel().tolist(), *path[0]], colour, width)
    placer = Placer({region: sketch.paths[region] for region in shown}, size)
    boxes = placer.taken
    for caption, x, y in filter(lambda caption: caption[0], canvas.captions):
        draw.text((x, y), caption, "#c9d1d9", _font(), "mm")
        boxes.append(draw.textbbox((x, y), caption, _font(), "mm"))

    tags: list[tuple[Box, str, str]] = []
    if banner:
        boxes.append((0, 0, canvas.width, 34))
        tags.append((boxes[-1], banner, "white"))
    for region, text in list(texts.items())[:MOST_TAGS]:
        colour, text = colours[region], _shortened(text, MOST_LETTERS if canvas.columns else 32)
        if tag := sketch.tags.get(region):
            draw.line([tag.x, tag.y, *tag.target], colour + "a0")
            place = tag.x + 3 * tag.side, tag.y
            draw.text(place, text, colour, _font(), "lm" if tag.side > 0 else "rm")
        for x, y in sketch.anchors[region]:
            width = round(_font().getlength(text)) + 10
            if box := placer.place(region, (x, y), (width, TAG_HEIGHT)):
                nearest = min(max(x, box[0]), box[2]), min(max(y, box[1]), box[3])
                draw.line([x, y, *nearest], colour, 2)
                tags.append((box, text, colour))
    for box, text, colour in tags:
        draw.rectangle(box, "black", colour)
        draw.text(((box[0] + box[2]) / 2, (box[1] + box[3]) / 2), text, "white", _font(), "mm")
    return picture


def _shortened(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"
