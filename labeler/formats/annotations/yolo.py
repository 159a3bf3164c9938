"""YOLO text files of boxes or polygons. A region's id is its line's position from 0."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from labeler.disk.output import encode
from labeler.disk.text import read_text
from labeler.errors import LabelerError
from labeler.formats.annotations import drawing, yolo_sets
from labeler.formats.annotations.drawing import BadShape, Drawing, points
from labeler.formats.annotations.yolo_lines import (
    LARGEST_SHARE,
    LINE,
    Meaning,
    Rows,
    meaning_of,
    numbers_of,
)
from labeler.formats.document import UNNAMED, Reading, Renames, outgoing_class, stem
from labeler.regions import shapes
from labeler.regions.runs import Strip
from labeler.regions.scene import Scene

NOMINAL = (2000, 2000)  # the frame, where no picture gives one
CLASSES = ".classes"  # after a copy's name: the classes that its boxes had before they were named
OTHERS_READ = 30  # files, to settle what a line means


class Yolo:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.scenes: tuple[str, ...] = (stem(path),)
        self.lines = read_text(path).content.splitlines(keepends=True)
        self.filled = [number for number, line in enumerate(self.lines) if line.strip()]
        if self.filled and not any(map(LINE.fullmatch, self.lines)):
            raise LabelerError(f'{path}: not YOLO; no line reads "class x y width height"')
        self.class_list = yolo_sets.class_list_of(path.absolute())
        self.files: tuple[Path, ...] = (path, self.class_list) if self.class_list else (path,)
        self.classes, self.keypoint_numbers = (
            yolo_sets.read_description(self.class_list)
            if self.class_list
            else yolo_sets.Description({})
        )
        keys = reading.table.names if reading.table else {}
        if keys and not set(keys) & set(self.classes.values()):  # the table goes by class number
            self.class_list, self.classes = None, {int(k): k for k in keys if k.isdecimal()}
            self.files = (path,)
        if self.class_list:
            yolo_sets.refuse_rival_lists(path.absolute(), self.class_list, self.classes)
        self.kinds = [""] * len(self.filled)
        if (earlier := path.with_name(path.name + CLASSES)).is_file():
            self.files, self.kinds = (*self.files, earlier), read_text(earlier).content.splitlines()
            if len(self.kinds) != len(self.filled):
                raise LabelerError(f"{earlier}: must have a line for each box in {path.name}")

    def pictures(self) -> list[object]:
        return [str(self.picture_file(0))]

    def picture_file(self, index: int) -> Path | None:
        return yolo_sets.picture_of(self.path)

    def _others(self) -> list[Rows]:
        files = (file for file in sorted(self.path.parent.glob("*.txt")) if file != self.path)
        found: list[Rows] = []
        for file in islice(files, OTHERS_READ):
            with suppress(LabelerError):
                found.append(
                    list(filter(None, map(numbers_of, read_text(file).content.splitlines())))
                )
        return [rows for rows in found if rows]

    def _class_of(self, line: str) -> str:
        number = re.findall(r"\d+", line)[0]
        return self.classes.get(int(number), number)

    def load(self, index: int) -> Scene:
        found = self.reading.image or self.picture_file(index)
        picture = drawing.picture_source(found)
        sheet = Drawing.start(self.scenes[0], self.path, None if found else NOMINAL, picture)
        if not found:
            sheet.warnings.append(
                f"{self.path}: no picture gives its size, so it is taken as "
                f"{NOMINAL[1]}×{NOMINAL[0]} pixels"
            )
        rows = [numbers_of(self.lines[number]) for number in self.filled]
        meaning = meaning_of(list(filter(None, rows)), self.keypoint_numbers, self._others)
        if meaning.doubt:
            sheet.warnings.append(f"{self.path}: {meaning.doubt}")
        for position, (number, row) in enumerate(zip(self.filled, rows, strict=True)):
            with sheet.attempt(f"line {number + 1}"):
                strip, score = _shape(row, meaning, sheet.shape)
                name = self._class_of(self.lines[number])
                sheet.add(str(position), strip, name, score, self.kinds[position])
        scene, why = sheet.scene(), "has no picture to give its size; give --image, or use %"
        assert scene.frame
        return scene if found else replace(scene, frame=scene.frame.assuming(why, "pixels"))

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """Labels that the class list lacks are added to it, the same way for every file."""
        labels = [*(label for label, _ in self.reading.values), UNNAMED]
        # Without a list, a class is called by its number.
        classes = dict(self.classes) or {
            int(x): x for x in labels if re.fullmatch(r"0|[1-9]\d{0,3}", x)
        }
        numbers = {self.reading.label_for(name) or name: n for n, name in reversed(classes.items())}
        known = set(classes)
        keys = self.reading.table.names if self.reading.table else {}
        spelled = {self.reading.label_for(key): key for key in keys}
        for label in labels:
            if label not in numbers:
                numbers[label] = max(classes, default=-1) + 1
                classes[numbers[label]] = spelled.get(label, label)
        lines, kinds, is_extended = list(self.lines), list(self.kinds), False
        for region, name in renames.get(0, {}).items():
            line = self.filled[int(region)]
            old = self.reading.label_for(self._class_of(lines[line]))
            if name and old and old == self.reading.label_for(name):
                continue
            if name and name.isdecimal() and not self.classes and name not in labels:
                number = int(name)
            else:
                number = numbers[self.reading.label_for(name or UNNAMED) or UNNAMED]
                is_extended |= number not in known
            kind = outgoing_class(self._class_of(lines[line]), name, self.reading.label_for)
            kinds[int(region)] = kinds[int(region)] or " ".join((kind or "").split())
            lines[line] = re.sub(r"[\d.]+", str(number), lines[line], count=1)
        files = {self.path.name: encode("".join(lines))}
        if any(kinds):
            files[self.path.name + CLASSES] = encode("".join(f"{kind}\n" for kind in kinds))
        if is_extended:
            return files | yolo_sets.class_file(self.class_list, classes)
        return files | (
            {self.class_list.name: self.class_list.read_bytes()} if self.class_list else {}
        )


def _shape(
    row: list[float] | None, meaning: Meaning, frame: tuple[int, ...]
) -> tuple[Strip, float | None]:
    """Also its score."""
    if row is None:
        raise BadShape("is not a class followed by numbers with decimal points")
    if not meaning.fits(row):
        raise BadShape("has not as many numbers as the data set's kpt_shape asks for")
    coordinates, score = meaning.split(row)
    outline = points(coordinates, 2)
    if np.abs(outline).max() > LARGEST_SHARE:
        raise BadShape("has coordinates that are not shares of the picture")
    outline = outline * frame[::-1]
    if len(outline) > 2:
        return shapes.polygon(outline, frame), score
    return shapes.box(outline[0] + outline[1] * [[-0.5], [0.5]], frame), score
