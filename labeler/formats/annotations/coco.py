"""COCO JSON: one scene an image. A region's id is its annotation's."""

import json
import re
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from labeler.disk.output import encode
from labeler.errors import LabelerError
from labeler.formats.annotations import drawing
from labeler.formats.annotations.drawing import BadShape, Drawing, points
from labeler.formats.document import UNNAMED, Reading, Renames, decoding, outgoing_class
from labeler.formats.rasters import pictures
from labeler.regions import shapes
from labeler.regions.runs import Strip, from_mask, union
from labeler.regions.scene import Scene

_YES = (1, "1")


class Coco:
    def __init__(self, path: Path, reading: Reading, data: dict[str, Any]) -> None:
        self.path, self.image, self.data = path, reading.image, data
        self.label_for = reading.label_for
        self.files: tuple[Path, ...] = (path,)
        self.images = self._records("images", "id")
        self.categories = self._records("categories", "id", "name")
        self.members: dict[str, list[dict[str, Any]]] = {str(i["id"]): [] for i in self.images}
        if not self.images:
            raise LabelerError(f"{path}: lists no images")
        if len(self.members) < len(self.images):
            raise LabelerError(f"{path}: two images have the same id")
        if any("segments_info" in entry for entry in self._records("annotations", "image_id")):
            raise LabelerError(
                f"{path}: is COCO panoptic, which is not read; give its PNG files as label maps"
            )
        for annotation in self._records("annotations", "id", "image_id"):
            if str(annotation["image_id"]) not in self.members:
                raise LabelerError(
                    f"{path}: annotation {annotation['id']} is on image {annotation['image_id']}, "
                    'which "images" does not list'
                )
            self.members[str(annotation["image_id"])].append(annotation)
        names = (str(image.get("file_name") or image["id"]) for image in self.images)
        self.scenes = tuple(Path(name.replace("\\", "/")).stem or name for name in names)

    def _records(self, key: str, *fields: str) -> list[dict[str, Any]]:
        records = self.data.get(key, [])
        if not isinstance(records, list):
            raise LabelerError(f'{self.path}: "{key}" must be a list')
        for position, record in enumerate(records):
            for field in fields:
                if not isinstance(record, dict) or not isinstance(record.get(field), int | str):
                    raise LabelerError(f'{self.path}: entry {position} of "{key}" has no {field}')
        return records

    def pictures(self) -> list[object]:
        return [image.get("file_name") for image in self.images]

    def with_picture(self, image: Path) -> Self:
        own = copy(self)
        own.image = image
        return own

    def picture_file(self, index: int) -> Path | None:
        return pictures.find_picture(self.path, self.images[index].get("file_name"))

    @cached_property
    def _has_only_crowds(self) -> bool:
        """Some tools set iscrowd on every mask, to say that it is run lengths."""
        return all(annotation.get("iscrowd") in _YES for annotation in self.data["annotations"])

    def _is_crowd(self, annotation: dict[str, Any]) -> bool:
        is_cvats = "occluded" in _attributes(annotation)  # which means the same by it
        return annotation.get("iscrowd") in _YES and not (is_cvats or self._has_only_crowds)

    def load(self, index: int) -> Scene:
        image, where = self.images[index], f"{self.path} ({self.scenes[index]})"
        found = self.image or self.picture_file(index)
        frame = drawing.stated_shape(image.get("height"), image.get("width"), where)
        sheet = Drawing.start(self.scenes[index], where, frame, drawing.picture_source(found))
        names = {str(category["id"]): category["name"] for category in self.categories}
        for annotation in self.members[str(image["id"])]:
            region = str(annotation["id"])
            if region in sheet.regions:
                raise LabelerError(f"{where}: two annotations have the id {region}")
            with sheet.attempt(f"annotation {region}"):
                if self._is_crowd(annotation):
                    raise BadShape("marks a crowd and not one object")
                name = names.get(str(annotation.get("category_id")))
                sheet.add(
                    region,
                    _strip(annotation, sheet),
                    name,
                    annotation.get("score"),
                    annotation.get("class"),
                )
        if sheet.regions and self._has_only_crowds:
            sheet.warnings.append(
                f"{where}: all annotations are crowds, so each is read as one object"
            )
        return sheet.scene()

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        categories = list(self.categories)
        # Roboflow lists an unused category first, which may have the name of one in use.
        used = {str(annotation.get("category_id")) for annotation in self.data["annotations"]}
        liked_last = sorted(categories, key=lambda category: str(category["id"]) not in used)[::-1]
        ids = {str(category["name"]): category["id"] for category in liked_last}
        meanings = {str(c["id"]): self.label_for(str(c["name"])) or c["name"] for c in categories}
        ids = {self.label_for(name) or name: number for name, number in ids.items()} | ids
        last = max((c["id"] for c in categories if isinstance(c["id"], int)), default=0)
        by_image = {str(self.images[index]["id"]): changes for index, changes in renames.items()}
        images, annotations = self.images, self.data["annotations"]
        if only is not None:
            images, annotations = [images[only]], self.members[str(images[only]["id"])]
        renamed = []
        for annotation in annotations:
            changes = by_image.get(str(annotation["image_id"]), {})
            if str(annotation["id"]) in changes:
                name = changes[str(annotation["id"])] or UNNAMED
                if name not in ids:
                    ids[name] = last = last + 1
                    categories.append({"id": last, "name": name, "supercategory": ""})
                if meanings.get(str(annotation.get("category_id"))) != (
                    self.label_for(name) or name
                ):
                    old = meanings.get(str(annotation.get("category_id")))
                    if kind := outgoing_class(old, name, self.label_for):
                        annotation = annotation | {"class": annotation.get("class", kind)}
                    annotation = annotation | {"category_id": ids[name]}
            renamed.append(annotation)
        data = self.data | {"images": images, "annotations": renamed, "categories": categories}
        return {self.path.name: encode(json.dumps(data, ensure_ascii=False) + "\n")}


def _strip(annotation: dict[str, Any], sheet: Drawing) -> Strip:
    outline = annotation.get("segmentation")
    if isinstance(outline, dict) and outline:
        return run_lengths(outline, sheet.shape)
    if isinstance(outline, list) and any(outline):
        parts = [np.empty((3, 0), np.int32)]
        for part in outline if isinstance(outline[0], list) else [outline]:
            with sheet.attempt(f"a polygon of annotation {annotation['id']}"):
                parts.append(shapes.polygon(points(part, 3), sheet.shape))
        return union(parts)
    corner, size = points(annotation.get("bbox"), 2)[:2]
    turn = drawing.number(_attributes(annotation).get("rotation"))  # as CVAT states it
    return shapes.turned_box(np.array([corner, corner + size]), turn, sheet.shape)


def _attributes(annotation: dict[str, Any]) -> dict[str, Any]:
    stated = annotation.get("attributes")
    return stated if isinstance(stated, dict) else {}


def run_lengths(code: dict[str, Any], shape: tuple[int, ...]) -> Strip:
    """pycocotools trusts its input, so all that it would read past is checked first."""
    from pycocotools import mask

    counts = code.get("counts")
    if code.get("size") != list(shape):
        raise BadShape("has a mask of another size than its image")
    if isinstance(counts, list):
        is_sound = all(type(n) is int and n >= 0 for n in counts) and sum(counts) == np.prod(shape)
    else:
        is_sound = isinstance(counts, str) and bool(re.fullmatch(r"(?:[P-o]{0,6}[0-O])+", counts))
    try:
        with decoding("", "mask"):
            if is_sound:
                code = mask.frPyObjects(code, *shape) if isinstance(counts, list) else code
                pixels = mask.decode(code)
                if pixels.max() <= 1 and pixels.sum() == mask.area(code):
                    return from_mask(pixels)
    except LabelerError:
        pass
    raise BadShape("has a damaged run-length mask")
