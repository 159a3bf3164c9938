"""LabelMe JSON. A region's id is the position of its first shape."""

import base64
import json
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from labeler.disk.output import encode
from labeler.errors import LabelerError
from labeler.formats.annotations import drawing
from labeler.formats.annotations.drawing import BadShape, Drawing, points
from labeler.formats.document import (
    UNNAMED,
    Reading,
    Renames,
    decoding,
    given_name,
    outgoing_class,
    stem,
)
from labeler.formats.raster import Raster
from labeler.formats.rasters import pictures
from labeler.formats.rasters.looks import foreground
from labeler.regions import shapes
from labeler.regions.runs import Strip, from_mask, union
from labeler.regions.scene import Scene


class LabelMe:
    def __init__(self, path: Path, reading: Reading, data: dict[str, Any]) -> None:
        self.path, self.image, self.data = path, reading.image, data
        self.label_for = reading.label_for
        self.scenes: tuple[str, ...] = (stem(path),)
        self.files: tuple[Path, ...] = (path,)
        if not isinstance(data["shapes"], list):
            raise LabelerError(f'{path}: "shapes" must be a list')
        keys = [_object_key(shape) for shape in data["shapes"]]
        first: dict[object, int] = {}
        self.ids = [str(first.setdefault(key, i) if key else i) for i, key in enumerate(keys)]

    def pictures(self) -> list[object]:
        return [self.data.get("imagePath")]

    def picture_file(self, index: int) -> Path | None:
        is_embedded = bool(self.data.get("imageData"))
        return None if is_embedded else pictures.find_picture(self.path, self.data.get("imagePath"))

    def load(self, index: int) -> Scene:
        data, path = self.data, self.path
        picture = drawing.picture_source(self.image or self.picture_file(index))
        if data.get("imageData") and not self.image:
            embedded = partial(_embedded, data["imageData"], f"{path}: imageData")
            picture = drawing.PictureSource(embedded, path)
        frame = drawing.stated_shape(data.get("imageHeight"), data.get("imageWidth"), path)
        sheet = Drawing.start(self.scenes[0], path, frame, picture)
        for position, (region, shape) in enumerate(zip(self.ids, data["shapes"], strict=True)):
            with sheet.attempt(f"shape {position}"):
                if not isinstance(shape, dict):
                    raise BadShape("is not an object")
                sheet.add(
                    region,
                    _strip(shape, sheet.shape),
                    shape.get("label"),
                    shape.get("score"),
                    shape.get("class"),
                )
        return sheet.scene()

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        changes = renames.get(0, {})
        groups = [s.get("group_id") for s in self.data["shapes"] if isinstance(s, dict)]
        spare = count(1 + max((group for group in groups if isinstance(group, int)), default=0))
        owners = {
            _object_key(s): r
            for r, s in zip(self.ids, self.data["shapes"], strict=True)
            if r not in changes
        }
        moved: dict[str, int] = {}
        renamed = []
        for region, shape in zip(self.ids, self.data["shapes"], strict=True):
            if region in changes:
                if kind := outgoing_class(shape.get("label"), changes[region], self.label_for):
                    shape = shape | {"class": shape.get("class", kind)}
                shape = shape | {"label": changes[region] or UNNAMED}
                key = _object_key(shape)
                if key and owners.setdefault(key, region) != region:  # it would merge with that one
                    shape["group_id"] = moved.setdefault(region, next(spare))
            renamed.append(shape)
        text = json.dumps(self.data | {"shapes": renamed}, ensure_ascii=False)
        return {self.path.name: encode(text + "\n")}


def pointed_at(content: bytes, way: str) -> bytes:
    """Return a LabelMe file with another path to its picture."""
    data = json.loads(content) | {"imagePath": way}
    return encode(json.dumps(data, ensure_ascii=False) + "\n")


def _object_key(shape: Any) -> tuple[str, str] | None:
    """Shapes that share a name and a group are parts of one object."""
    if isinstance(shape, dict) and shape.get("group_id") is not None:
        name = given_name(shape.get("label"))
        return (name, str(shape["group_id"])) if name else None
    return None


def _embedded(text: Any, where: str) -> Raster:
    from labeler.formats.rasters import bitmap

    with decoding(where, "picture"):
        return bitmap.decode(base64.b64decode(text), where)


def _strip(shape: dict[str, Any], frame: tuple[int, ...]) -> Strip:
    coordinates = shape.get("points")
    match str(shape.get("shape_type") or "polygon").strip().lower():
        case "polygon" | "rotation" | "oriented_rectangle":
            return shapes.polygon(points(coordinates, 3), frame)
        case "rectangle":
            return shapes.box(points(coordinates, 2), frame)
        case "circle":
            centre, rim = points(coordinates, 2)[:2]
            return shapes.ellipse(centre, float(np.linalg.norm(rim - centre)), 0, frame)
        case "line" | "linestrip":
            return shapes.path(points(coordinates, 2), frame)
        case "point" | "points":
            return union([shapes.path(point[None], frame) for point in points(coordinates, 1)])
        case "mask":
            left, top = points(coordinates, 1).min(0).astype(int)
            try:
                line, start, stop = from_mask(foreground(_embedded(shape.get("mask"), "mask")))
            except LabelerError:
                raise BadShape("has an unreadable mask") from None
            return shapes.clip(line + top, start + left, stop + left, frame)
        case unknown:
            raise BadShape(f'has the unknown type "{unknown}"')
