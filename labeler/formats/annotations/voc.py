"""Pascal VOC's XML: one picture a file. A region's id is its object's position from 0."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

import numpy as np

from labeler.formats.annotations import drawing
from labeler.formats.annotations.drawing import BadShape, Drawing, points
from labeler.formats.annotations.xml import Xml, text_of
from labeler.formats.document import UNNAMED, Reading, Renames, outgoing_class, stem, writable
from labeler.formats.rasters import pictures
from labeler.regions import shapes
from labeler.regions.runs import Strip, union
from labeler.regions.scene import Scene


class Voc:
    def __init__(self, path: Path, reading: Reading, xml: Xml) -> None:
        self.path, self.reading, self.xml = path, reading, xml
        self.scenes: tuple[str, ...] = (stem(path),)
        self.files: tuple[Path, ...] = (path,)
        self.objects = xml.root.findall("object")

    def pictures(self) -> list[object]:
        return [self.picture_file(0)]

    def picture_file(self, index: int) -> Path | None:
        """The file's own name goes first: the stated one is often from before a renaming."""
        stated = text_of(self.xml.root.find("filename"))
        own = (self.scenes[0] + x for x in (Path(stated).suffix or ".jpg", ".jpg", ".png"))
        return next(
            filter(None, (pictures.find_picture(self.path, x) for x in (*own, stated))), None
        )

    def load(self, index: int) -> Scene:
        sizes = (_whole(self.xml.root.find(f"size/{key}")) for key in ("height", "width"))
        frame = drawing.stated_shape(next(sizes), next(sizes), self.path)
        picture = drawing.picture_source(self.reading.image or self.picture_file(index))
        sheet = Drawing.start(self.scenes[0], self.path, frame, picture)
        first = self._first_pixel()
        for position, entry in enumerate(self.objects):
            name, kind = (text_of(entry.find(key)) for key in ("name", "class"))
            score = text_of(entry.find("score")) or text_of(entry.find("confidence")) or None
            with sheet.attempt(f"object {position}"):
                sheet.add(str(position), _strip(entry, sheet.shape, first), name, score, kind)
        return sheet.scene()

    def _first_pixel(self) -> int:
        """VOC's own files count from 1. Other tools count from 0, and some name VOC as a source."""
        root = self.xml.root
        is_own = re.search(r"VOC ?20\d\d", " ".join(map(text_of, root.iterfind("source/*"))))
        starts = (_whole(x) for key in ("xmin", "ymin") for x in root.iter(key))
        return int(bool(is_own) and "0" not in starts)

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        changes = []
        for region, name in renames.get(0, {}).items():
            entry, new = self.objects[int(region)], writable(name or UNNAMED, self.path)
            stated, more = entry.find("name"), ""
            if stated is None:
                more = f"<name>{escape(new)}</name>"
            elif text_of(stated) != new:
                changes.append(self.xml.with_text(stated, new))
            kind = outgoing_class(text_of(stated), new, self.reading.label_for)
            if kind and entry.find("class") is None:
                more = f"<class>{escape(kind)}</class>"
            changes.append(self.xml.with_more(entry, more))
        return {self.path.name: self.xml.copy(changes)}


def _whole(element: Element | None) -> str:
    return text_of(element).partition(".")[0]


def _corners(polygon: Element) -> np.ndarray:
    stated = {child.tag: text_of(child) for child in polygon}
    keys = (f"{axis}{n + 1}" for n in range(len(stated) // 2) for axis in "xy")
    return points([stated.get(key) for key in keys], 3)


def _strip(entry: Element, frame: tuple[int, ...], first: int) -> Strip:
    """Beside VOC's own boxes: Roboflow's polygons, and the turned boxes of roLabelImg and CVAT."""

    def pairs(group: str, *keys: str) -> np.ndarray:
        return points([text_of(entry.find(f"{group}/{key}")) for key in keys], 1)

    if polygons := [x for x in entry.iterfind("polygon") if x.find("x1") is not None]:
        return union([shapes.polygon(_corners(polygon), frame) for polygon in polygons])
    if entry.find("robndbox") is not None:
        centre, size, (turn, _) = pairs("robndbox", "cx", "cy", "w", "h", "angle", "angle")
        return shapes.turned_box(centre + size / 2 * [[-1], [1]], np.degrees(turn), frame)
    if entry.find("bndbox") is None:
        raise BadShape("has no box")
    extras = {text_of(x.find("name")): text_of(x.find("value")) for x in entry.iter("attribute")}
    box = pairs("bndbox", "xmin", "ymin", "xmax", "ymax") - [[first], [0]]
    return shapes.turned_box(box, drawing.number(extras.get("rotation")), frame)
