"""A COCO results list: a detector's scored boxes or masks, without images or categories.

A region's id is its entry's position from 0.
"""

import json
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from labeler.disk.output import encode
from labeler.errors import LabelerError
from labeler.formats.annotations.coco import Coco
from labeler.formats.annotations.drawing import BadShape, points
from labeler.formats.document import UNNAMED, Reading, Renames
from labeler.regions.scene import NameSource, Scene


class CocoResults:
    def __init__(self, path: Path, reading: Reading, entries: list[Any]) -> None:
        entries = [_with_ids(entry, position, path) for position, entry in enumerate(entries)]
        self.path, self.reading, self.entries = path, reading, entries
        self.names = {str(value): label for label, value in reading.values if value}
        if reading.table and reading.table.entries:
            self.names = reading.table.names
        listed = map(dict, reading.table.images if reading.table else ())
        stated = {str(image.get("id")): image for image in listed}
        members: dict[str, list[dict[str, Any]]] = {}
        for entry in entries:
            members.setdefault(str(entry["image_id"]), []).append(entry)
        self.guessed = {key for key in members if "width" not in stated.get(key, {})}
        images = [
            {"id": key} | ({} if reading.image else _reach(own)) | stated.get(key, {})
            for key, own in members.items()
        ]
        categories = {str(entry["category_id"]) for entry in entries}
        data = {
            "images": images,
            "categories": [{"id": key, "name": self.names.get(key, key)} for key in categories],
            "annotations": [entry | {"id": position} for position, entry in enumerate(entries)],
        }
        self.coco = Coco(path, reading, data)
        self.scenes, self.files = self.coco.scenes, self.coco.files

    def with_picture(self, image: Path) -> Self:
        own = copy(self)
        own.coco = self.coco.with_picture(image)
        return own

    def load(self, index: int) -> Scene:
        scene, key = self.coco.load(index), str(self.coco.images[index]["id"])
        has_masks = all(isinstance(e.get("segmentation"), dict) for e in self.coco.members[key])
        if scene.frame and key in self.guessed and not (self.reading.image or has_masks):
            why = (
                "states no picture size, so the frame ends with its shapes; "
                "give the data set as --names, or give --image"
            )
            warnings = *scene.warnings, f"{scene.source}: {why}"
            scene = replace(scene, frame=scene.frame.assuming(why, "extent"), warnings=warnings)
        names_from: NameSource = "regions" if self.reading.table else "spec"
        return replace(scene, names_from=names_from, drops_unnamed=True)

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """An entry cannot be without a category, so one with no name is left out."""
        changes = {int(region): name for own in renames.values() for region, name in own.items()}
        image = None if only is None else str(self.coco.images[only]["id"])
        copy = []
        for position, entry in enumerate(self.entries):
            name = changes.get(position, UNNAMED)
            if name and image in (None, str(entry["image_id"])):
                is_same = name == UNNAMED or self._label(entry) == self.reading.label_for(name)
                copy.append(entry | ({} if is_same else {"category_id": self._id(name)}))
        return {self.path.name: encode(json.dumps(copy, ensure_ascii=False) + "\n")}

    def _label(self, entry: dict[str, Any]) -> str:
        key = str(entry["category_id"])
        return self.reading.label_for(self.names.get(key, key)) or ""

    def _id(self, name: str) -> int | str:
        label = self.reading.label_for(name)
        keys = [
            key for key, listed in self.names.items() if self.reading.label_for(listed) == label
        ]
        if keys or name.isdecimal():
            used = {str(entry["category_id"]) for entry in self.entries} if keys[1:] else ()
            key = max(keys, key=lambda key: key in used, default=name)
            return int(key) if key.isdecimal() else key
        last = max((int(key) for key in self.names if key.isdecimal()), default=0)
        return last + 1 + [other for other, _ in self.reading.values].index(label or name)


def _with_ids(entry: Any, position: int, path: Path) -> dict[str, Any]:
    """A detector's arrays often make ids such as 3.0."""
    for key in ("image_id", "category_id"):
        value = entry.get(key) if isinstance(entry, dict) else None
        if isinstance(value, float) and value.is_integer():
            entry = entry | {key: int(value)}
        elif not isinstance(value, int | str):
            raise LabelerError(
                f"{path}: is a list, but entry {position} has no {key}, as COCO results do"
            )
    return dict(entry)


def _reach(entries: list[dict[str, Any]]) -> dict[str, int]:
    """The size of a picture that holds the entries."""
    width = height = 1
    for entry in entries:
        outline = entry.get("segmentation")
        try:
            if isinstance(outline, dict):
                rows, columns = points(outline.get("size"), 1)[0]
                return {"height": int(rows), "width": int(columns)}
            if isinstance(outline, list) and outline:
                corner = points([n for part in outline for n in part], 1).max(0)
            else:
                corner = points(entry.get("bbox"), 2).sum(0)
        except (BadShape, TypeError):
            continue  # it is reported when its scene is read
        width, height = max(width, int(corner[0]) + 1), max(height, int(corner[1]) + 1)
    return {"height": height, "width": width}
