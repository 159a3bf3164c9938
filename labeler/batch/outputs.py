"""The files of one labelled scene."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from labeler.batch import pictures
from labeler.disk.output import Namer, encode, is_within, json_text, write, write_csv
from labeler.explain.outcome import Outcome, records
from labeler.formats import bitmap
from labeler.formats.document import Document, Paintable
from labeler.report.overlay import overlay_png
from labeler.report.pages import scene_page
from labeler.report.sketch import sketch
from labeler.solve.problem import Edges, Problem

OURS = ("result.json", "regions.csv", "overlay.png", "report.html", "masks")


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


def write_scene(
    folder: Path,
    outcome: Outcome,
    document: Document,
    copy: dict[str, bytes],
    record: dict[str, Any],
    stale: list[str],
) -> None:
    """result.json goes first and comes back last, so its presence vouches for the rest."""
    for name in ["result.json", *stale]:
        if is_within(folder / name, folder):
            (folder / name).unlink(missing_ok=True)
    problem, drawn = outcome.problem, sketch(outcome)
    files = {
        "overlay.png": overlay_png(outcome, drawn),
        "report.html": encode(scene_page(outcome, drawn)),
    }
    if (
        problem.scene.runs is not None
        and problem.scene.axes == "xy"
        and isinstance(document, Paintable)
    ):
        files |= {f"masks/{name}": png for name, png in masks(problem, outcome.best, together=True)}
    for name, content in pictures.pointed(document, copy, folder).items():
        files[f"named-{name}" if name.split("/")[0].casefold() in OURS else name] = content
    for name, content in files.items():
        write(folder / name, content)
    rows = records(outcome)
    write_csv(
        folder / "regions.csv", list(rows[0]) if rows else ["id", "label", "confidence"], rows
    )
    record["run"]["files"] = [*files, "regions.csv"]
    picture = pictures.to_bring(document, record["run"]["index"]) if copy else None
    if picture and picture.name.casefold() not in OURS:
        pictures.bring(picture, folder / picture.name)
        record["run"]["files"].append(picture.name)
    write(folder / "result.json", json_text(record))
