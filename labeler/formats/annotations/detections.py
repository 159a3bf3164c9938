"""Lists of detections, as Segment Anything, supervision and Ultralytics write them.

Each entry has a mask, a polygon or a box. A region's id is its entry's position from 0.
"""

import json
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from labeler import limits
from labeler.disk.output import encode
from labeler.disk.text import Text
from labeler.errors import LabelerError
from labeler.formats.annotations import drawing
from labeler.formats.annotations.coco import run_lengths
from labeler.formats.annotations.drawing import BadShape, Drawing, points
from labeler.formats.document import UNNAMED, Reading, Renames, given_name, stem
from labeler.formats.tables import delimited
from labeler.formats.tables.columns import (
    CORNERS,
    PICTURES,
    column_keys,
    has_corners,
    scene_keys,
    scene_name,
)
from labeler.formats.tables.table import Table
from labeler.regions import shapes
from labeler.regions.runs import Strip
from labeler.regions.scene import PROPOSAL_SCORES, Scene
from labeler.spec.bounds import MEASUREMENTS

Entry = dict[str, Any]
KINDS = ("class_name", "name", "class_id", "class")  # its class, the most telling first
TURNED = "xyxyxyxy"  # supervision's field for the corners of a turned box
TRACKS = ("tracker_id", "track_id")
_NOT_COLUMNS = {*CORNERS, *KINDS, *PICTURES, *TRACKS, "label", "area", "id", *MEASUREMENTS}


def is_detection(entry: Any) -> bool:
    if not isinstance(entry, dict) or "image_id" in entry:
        return False
    return "segmentation" in entry or "x_min" in entry or isinstance(entry.get("box"), dict)


class Detections:
    def __init__(self, path: Path, reading: Reading, entries: list[Any]) -> None:
        self.path, self.reading, self.entries = path, reading, entries
        self.files: tuple[Path, ...] = (path,)
        limits.check("rows", len(entries), path)
        for position in (i for i, entry in enumerate(entries) if not is_detection(entry)):
            raise LabelerError(f"{path}: entry {position} has neither a mask nor a box")
        keys, members = scene_keys(set(entries[0]) - {"x"}) if entries else [], defaultdict(list)
        for position, entry in enumerate(entries):
            members[tuple(str(entry.get(key)) for key in keys)].append(position)
        self.scenes = tuple(scene_name(own, stem(path)) for own in members) or (stem(path),)
        self.members: list[list[int]] = list(members.values()) or [[]]
        self.are_classes_names = reading.for_names and not any("label" in x for x in entries)

    def load(self, index: int) -> Scene:
        is_one = len(self.scenes) == 1
        where = str(self.path) if is_one else f"{self.path} ({self.scenes[index]})"
        entries = {str(position): self.entries[position] for position in self.members[index]}
        scene = scene_of(self.scenes[index], where, entries, self.reading)
        return replace(scene, classes=()) if self.are_classes_names else scene

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """A check corrects the classes, if those were the names. Otherwise a name is a `label`."""
        changes = {int(region): name for own in renames.values() for region, name in own.items()}
        numbers = {_kind(x): x.get("class_id", x.get("class")) for x in self.entries}
        copy = []
        for position in range(len(self.entries)) if only is None else self.members[only]:
            entry, name = self.entries[position], changes.get(position) or UNNAMED
            if position in changes and self.are_classes_names:
                new = dict(zip(KINDS, (name, name, *[numbers.get(name)] * 2), strict=True))
                entry = entry | {key: new[key] for key in KINDS if key in entry}
            if position in changes and _name(entry) != name:
                entry = entry | {"label": name}
            copy.append(entry)
        return {self.path.name: encode(json.dumps(copy, ensure_ascii=False) + "\n")}


class Boxes(Table):
    """A table whose rows have the corners of boxes, as supervision's CSVSink writes it."""

    def __init__(
        self, path: Path, reading: Reading, text: Text, is_in_memory: bool = False
    ) -> None:
        super().__init__(path, reading, text, is_in_memory)
        self.reading = reading

    def load(self, index: int) -> Scene:
        rows = super().load(index)
        corners = np.column_stack([rows.columns[key] for key in CORNERS]).tolist()
        boxes = (dict(zip(CORNERS, own, strict=True)) for own in corners)
        entries: dict[str, Entry] = dict(zip(rows.ids, boxes, strict=True))
        for entry, printed in zip(entries.values(), rows.texts.get(TURNED, ()), strict=False):
            entry[TURNED] = re.findall(r"[-+\d.eE]+", printed or "") or None
        drawn = scene_of(rows.name, rows.source, entries, self.reading)
        places = {id_: row for row, id_ in enumerate(rows.ids)}
        rows = rows.select([places[id_] for id_ in drawn.ids])
        stated = ((key, x) for key, x in rows.columns.items() if key not in _NOT_COLUMNS)
        columns = {key: values for key, values in stated if not np.isnan(values).all()}
        if "confidence" in columns:
            columns.setdefault("score", columns["confidence"])
        return replace(
            rows,
            frame=drawn.frame,
            runs=drawn.runs,
            picture=drawn.picture,
            columns=columns,
            cells={key: x for key, x in rows.cells.items() if key in columns},
            names=rows.names if "label" in self.keys else rows.classes or rows.names,
            warnings=rows.warnings + drawn.warnings,
        )


def table_of(path: Path, reading: Reading, text: Text, is_in_memory: bool = False) -> Table:
    """Return a table of boxes, or else one of points."""
    is_boxes = delimited.find_header(text, lambda row: has_corners(column_keys(row)))
    return (Boxes if is_boxes else Table)(path, reading, text, is_in_memory)


def scene_of(name: str, where: str, entries: dict[str, Entry], reading: Reading) -> Scene:
    """`entries` are by id."""
    limits.check("regions", len(entries), where)
    stated = next(filter(None, (_picture_size(entry, where) for entry in entries.values())), None)
    is_open = not (stated or reading.image)
    frame = _reach(list(entries.values()), where) if is_open else stated
    sheet = Drawing.start(name, where, frame, drawing.picture_source(reading.image))
    for id_, entry in entries.items():
        with sheet.attempt(f"entry {id_}"):
            score = entry.get("confidence", entry.get("score"))
            strip = _strip(entry, sheet.shape)
            sheet.add(id_, strip, _name(entry), None if score == "" else score, _kind(entry))
    scene = sheet.scene()
    assert scene.frame
    why = "states no picture size, so the frame ends with its shapes; give --image"
    columns = _columns([entries[id_] for id_ in scene.ids]) | dict(scene.columns)
    return replace(
        scene,
        frame=scene.frame.assuming(why, "extent") if is_open else scene.frame,
        columns=columns,
        are_proposals=not columns.keys().isdisjoint(PROPOSAL_SCORES),
    )


def _kind(entry: Entry) -> str | None:
    return next((str(entry[key]) for key in KINDS if entry.get(key) not in (None, "")), None)


def _name(entry: Entry) -> str | None:
    return given_name(entry["label"]) if "label" in entry else _kind(entry)


def _columns(entries: list[Entry]) -> dict[str, Any]:
    """Return each field that holds numbers."""
    columns: dict[str, Any] = defaultdict(lambda: np.full(len(entries), np.nan))
    for row, entry in enumerate(entries):
        for key, value in entry.items():
            name = "track" if key in TRACKS else str(key).casefold()
            if type(value) in (int, float) and abs(value) < 1e300 and name not in _NOT_COLUMNS:
                columns[name][row] = value
    return dict(columns)


def _picture_size(entry: Entry, where: str) -> tuple[int, int] | None:
    mask = entry.get("segmentation")
    size = mask.get("size") if isinstance(mask, dict) else entry.get("picture_size")
    is_sound = isinstance(size, list) and len(size) == 2
    return drawing.stated_shape(size[0], size[1], where) if size and is_sound else None


def _outline(entry: Entry) -> Any:
    """Return the corners of its polygon, or two of its box."""
    polygon, box = entry.get("segments"), entry.get("box")
    if isinstance(polygon, dict) and isinstance(polygon.get("x"), list) and len(polygon["x"]) > 2:
        heights = polygon["y"] if isinstance(polygon.get("y"), list) else ()
        return points(list(zip_longest(polygon["x"], heights)), 3)
    if isinstance(box, dict):
        return points([box.get(f"{x}{n + 1}") for n in range(len(box) // 2) for x in "xy"], 2)
    if isinstance(turned := entry.get(TURNED), list):
        return points(turned, 4)
    return points([entry.get(key) for key in CORNERS], 2)


def _strip(entry: Entry, shape: tuple[int, ...]) -> Strip:
    if isinstance(mask := entry.get("segmentation"), dict):
        return run_lengths(mask, shape)
    if "segmentation" in entry:
        raise BadShape("has a mask that is not in run lengths")
    corners = _outline(entry)
    if corners.max() <= 1 < min(shape):
        raise BadShape("is placed in shares of the picture, and not in pixels")
    return (shapes.box if len(corners) == 2 else shapes.polygon)(corners, shape)


def _reach(entries: list[Entry], where: str) -> tuple[int, int] | None:
    """Return the size of a picture that holds the entries."""
    corner = np.zeros(2)
    for entry in entries:
        with suppress(BadShape):  # it is reported when it is drawn
            corner = np.maximum(corner, _outline(entry).max(0))
    if 0 < corner.max() <= 1:
        raise LabelerError(f"{where}: its places are shares of the picture; export it in pixels")
    return drawing.stated_shape(corner[1] + 1, corner[0] + 1, where)
