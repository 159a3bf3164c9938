"""The files of one labelled scene."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from labeler.batch import pictures
from labeler.batch.summary import thumbnail_path
from labeler.disk.output import Namer, csv_bytes, encode, json_text, with_cells, write
from labeler.disk.ownership import Owner
from labeler.explain.outcome import ExplainedOutcome, records
from labeler.formats.document import Document, Paintable
from labeler.formats.rasters import bitmap
from labeler.report.overlay import overlay_png
from labeler.report.pages import scene_page
from labeler.report.sketch import sketch
from labeler.report.thumbnail import thumbnail
from labeler.solve.problem import Edges, Problem

OURS = ("result.json", "regions.csv", "overlay.png", "report.html", "masks")
OWN_COLUMNS = ("confidence", "probabilities", "partners")
SURE = 0.9  # a confidence


def masks(problem: Problem, edges: Edges, together: bool) -> Iterator[tuple[str, bytes]]:
    """A PNG for each label that has regions or, unless `together`, for each region."""
    runs, namer = problem.scene.runs, Namer()
    assert runs is not None
    groups: dict[object, tuple[int, list[int]]] = {}
    for label, region in edges:
        groups.setdefault(label if together else region, (label, []))[1].append(region)
    for label, regions in groups.values():
        mask = runs.paint(dict.fromkeys(regions, 255), np.uint8)
        yield namer(problem.labels[label], ".png"), bitmap.encode(mask)


def _doubtful(outcome: ExplainedOutcome) -> set[int]:
    """With no interpretation, all regions are."""
    is_sure = (
        outcome.certainty >= SURE if outcome.best else np.zeros(len(outcome.problem.scene), bool)
    )
    return set(np.flatnonzero(~is_sure).tolist())


def write_scene(
    owner: Owner,
    name: str,
    outcome: ExplainedOutcome,
    document: Document,
    copy: dict[str, bytes],
    record: dict[str, Any],
    root: Path,
) -> list[str]:
    """Write a scene into the folder of that `name`, and return a message for each file that was in
    the way. `root` is that of the input's address."""
    problem, drawn, folder = outcome.problem, sketch(outcome), owner.out / name
    files = {
        "overlay.png": overlay_png(outcome, drawn),
        "report.html": encode(scene_page(outcome, drawn, record["warnings"])),
    }
    if (
        problem.scene.runs is not None
        and problem.scene.axes == "xy"
        and isinstance(document, Paintable)
    ):
        files |= {f"masks/{x}": png for x, png in masks(problem, outcome.best, together=True)}
    for own, content in pictures.point_at_picture(document, copy, folder, root).items():
        files[f"named-{own}" if own.split("/")[0].casefold() in OURS else own] = content
    rows = with_cells(records(outcome), problem.scene.cells, OWN_COLUMNS)
    if any(rule.grid or rule.numbered or rule.run for rule in problem.spec.relations):
        place = {name: i for i, name in enumerate(problem.labels)}
        rows.sort(key=lambda row: place.get(row["label"], len(place)))
    files["regions.csv"] = csv_bytes(list(rows[0]) if rows else ["id", "label", "confidence"], rows)
    index = record["run"]["index"]
    picture = pictures.picture_to_bring(document, index, folder, root) if copy else None
    brought = [picture] if picture and picture.name.casefold() not in OURS else []
    record["run"]["files"] = [*files, *(picture.name for picture in brought)]
    record["run"]["pictures"] = len(brought)
    files["result.json"] = encode(json_text(record))
    write(thumbnail_path(owner.out, name), thumbnail(drawn, _doubtful(outcome)), owner.mode)
    moved = owner.write({f"{name}/{x}": y for x, y in files.items()}, f"{name}/result.json")
    for picture in brought:
        moved += pictures.bring(picture, owner.out, f"{name}/{picture.name}")
    return moved
