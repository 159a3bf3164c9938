"""YOLO text files of boxes or polygons. A region's id is its line's position from 0."""

import re
from pathlib import Path

import numpy as np
import yaml

from labeler import limits
from labeler.disk.output import encode
from labeler.disk.text import read_text
from labeler.disk.yaml import read_yaml
from labeler.errors import LabelerError
from labeler.formats import drawing
from labeler.formats.document import UNNAMED, Reading, Renames, stem
from labeler.formats.drawing import BadShape, Drawing, points
from labeler.regions import shapes
from labeler.regions.scene import Scene

CLASS_LISTS = ("classes.txt", "obj.names", "data.yaml", "data.yml", "dataset.yaml")
NOMINAL = (2000, 2000)  # the frame, where no picture gives one
_LINE = re.compile(r"\s*(\d{1,9})(?:\.0*)?((?:[\s,]+[-+.\deE]+)+)\s*")


def looks_like_yolo(path: Path) -> bool:
    """For text files in a folder. An empty one is a scene without regions."""
    try:
        lines = read_text(path).content.strip().splitlines()
    except LabelerError:
        return True  # so that the fault is reported
    return path.name.lower() not in CLASS_LISTS and (not lines or any(map(_LINE.fullmatch, lines)))


class Yolo:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.scenes: tuple[str, ...] = (stem(path),)
        self.lines = read_text(path).content.splitlines(keepends=True)
        self.filled = [number for number, line in enumerate(self.lines) if line.strip()]
        if self.filled and not any(map(_LINE.fullmatch, self.lines)):
            raise LabelerError(f'{path}: not YOLO; no line reads "class x y width height"')
        self.class_list = _class_list(path.absolute())
        self.classes = _read_classes(self.class_list) if self.class_list else {}
        keys = reading.table.names if reading.table else {}
        if keys and not set(keys) & set(self.classes.values()):  # the table goes by class number
            self.class_list, self.classes = None, {int(k): k for k in keys if k.isdecimal()}
        self.files: tuple[Path, ...] = (path, self.class_list) if self.class_list else (path,)

    def pictures(self) -> list[object]:
        return [str(_picture_of(self.path.absolute()))]

    def load(self, index: int) -> Scene:
        found = self.reading.image or _picture_of(self.path.absolute())
        picture = drawing.picture_source(found)
        sheet = Drawing.start(self.scenes[0], self.path, None if found else NOMINAL, picture)
        if not found:
            sheet.warnings.append(
                f"{self.path}: no picture gives its size, so it is taken as "
                f"{NOMINAL[1]}×{NOMINAL[0]} pixels; give --image if bounds are in pixels"
            )
        for position, number in enumerate(self.filled):
            with sheet.attempt(f"line {number + 1}"):
                match = _LINE.fullmatch(self.lines[number])
                if not match or re.search(r"\d,\d+\s", match[2]):
                    raise BadShape("is not a class followed by numbers with decimal points")
                numbers = match[2].replace(",", " ").split()
                numbers = _without_extras(numbers)
                score = points([numbers.pop(), 0], 1)[0, 0] if len(numbers) % 2 else None
                outline = points(numbers, 2)
                if np.abs(outline).max() > 1.5:
                    raise BadShape("has coordinates that are not shares of the picture")
                outline = outline * sheet.shape[::-1]
                if len(outline) == 2:
                    strip = shapes.box(outline[0] + outline[1] * [[-0.5], [0.5]], sheet.shape)
                else:
                    strip = shapes.polygon(outline, sheet.shape)
                sheet.add(str(position), strip, self.classes.get(int(match[1]), match[1]), score)
        return sheet.scene()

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
        lines, is_extended = list(self.lines), False
        for region, name in renames.get(0, {}).items():
            if name and name.isdecimal() and not self.classes and name not in labels:
                number = int(name)
            else:
                number = numbers[self.reading.label_for(name or UNNAMED) or UNNAMED]
                is_extended |= number not in known
            line = self.filled[int(region)]
            lines[line] = re.sub(r"[\d.]+", str(number), lines[line], count=1)
        files = {self.path.name: encode("".join(lines))}
        if is_extended:
            return files | _class_file(self.class_list, classes)
        return files | (
            {self.class_list.name: self.class_list.read_bytes()} if self.class_list else {}
        )


def _without_extras(numbers: list[str]) -> list[str]:
    """Keypoints, each with a visibility of 0, 1 or 2, and a track's id after a score, are no
    outline."""
    flags = numbers[6::3]
    if (
        flags
        and len(numbers) % 3 == 1
        and all(re.fullmatch(r"[012](\.0*)?", flag) for flag in flags)
    ):
        return numbers[:4]
    return numbers[:5] if len(numbers) == 6 and re.fullmatch(r"[1-9]\d*", numbers[5]) else numbers


def _class_list(path: Path) -> Path | None:
    for folder in path.parents[:3]:
        for name in CLASS_LISTS:
            if (folder / name).is_file():
                return folder / name
        if (folder / "labels").is_dir():  # a data set's root, whose YAML file may have any name
            for file in sorted(folder.glob("*.y*ml")):
                if re.search(rb"^names:", file.read_bytes(), re.MULTILINE):
                    return file
    return None


def _read_classes(path: Path) -> dict[int, str]:
    if path.suffix not in (".yaml", ".yml"):
        return dict(enumerate(map(str.strip, read_text(path).content.rstrip().splitlines())))
    data, origin = read_yaml(path)
    names = data.get("names") if isinstance(data, dict) else None
    if isinstance(names, list):
        return dict(enumerate(map(str, names)))
    if isinstance(names, dict) and all(re.fullmatch(r"[0-9]{1,9}", key) for key in names):
        return {int(key): str(name) for key, name in names.items()}
    raise LabelerError(f'{origin.at("names")}: "names" must list the classes, or number them')


def _class_file(path: Path | None, classes: dict[int, str]) -> dict[str, bytes]:
    if path is None or path.suffix not in (".yaml", ".yml"):
        limits.check("count", max(classes), "the YOLO class numbers")
        text = "".join(f"{classes.get(number, number)}\n" for number in range(max(classes) + 1))
        return {path.name if path else CLASS_LISTS[0]: encode(text)}
    try:
        data = yaml.safe_load(read_text(path).content)
    except (yaml.YAMLError, ValueError):
        data = read_yaml(path)[0]
    data["names"] = list(classes.values()) if isinstance(data["names"], list) else classes
    data |= {"nc": len(classes)} if "nc" in data else {}
    return {path.name: encode(yaml.safe_dump(data, sort_keys=False, allow_unicode=True))}


def _picture_of(path: Path) -> Path | None:
    """Beside the file, or under `images` where the file is under `labels`."""
    twin = Path(*("images" if part == "labels" else part for part in path.parts))
    suffixes = (".jpg", ".png", ".jpeg", ".tif", ".tiff", ".bmp")
    places = (
        p.with_suffix(s) for p in (path, twin) for end in suffixes for s in (end, end.upper())
    )
    return next((place for place in places if place.is_file()), None)
