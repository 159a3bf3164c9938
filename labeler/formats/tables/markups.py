"""3D Slicer's markups: points with labels, as .mrk.json or the older .fcsv. Places become LPS."""

import json
import re
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.disk.output import encode
from labeler.disk.text import read_text
from labeler.errors import LabelerError
from labeler.formats.document import UNNAMED, Reading, Renames, decoding, given_name, stem, writable
from labeler.formats.tables import delimited
from labeler.regions.scene import Scene

# Older files number the systems.
TO_LPS = {"LPS": (1, 1, 1), "1": (1, 1, 1), "RAS": (-1, -1, 1), "0": (-1, -1, 1)}
MILLIMETRES = {"mm": 1, "um": 1e-3}
COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label"  # where an .fcsv file states none
UNPLACED = ("undefined", "missing", "0", "3")  # as a point's status


def _scene(path: Path, reading: Reading, ids: list[str], labels: list[str], places: Array) -> Scene:
    """A point's id is its position from 1, unless the file gives each another."""
    limits.check("regions", len(ids), path)
    if not (np.abs(places) < 1e15).all():
        raise LabelerError(f"{path}: a point's position is no place")

    def name(label: str) -> str | None:
        is_default = re.fullmatch(r".+-\d+", label) and not reading.label_for(label)
        return None if is_default else given_name(label)

    columns = dict(zip("xyz", places.reshape(-1, 3).T + 0.0, strict=True))
    return Scene(stem(path), str(path), tuple(ids), columns=columns, names=tuple(map(name, labels)))


def _ids(stated: list[str]) -> list[str]:
    is_sound = all(stated) and len(set(stated)) == len(stated)
    return stated if is_sound else [str(n + 1) for n in range(len(stated))]


def _position(point: dict[str, Any]) -> Array:
    if np.shape(point.get("position", ())) != (3,):
        raise ValueError(f'the point "{point.get("label", "")}" has no position of three numbers')
    return np.array(point["position"], float)


def _signs(system: str, path: Path) -> Array:
    if system not in TO_LPS:
        raise LabelerError(f'{path}: its coordinate system "{system}" is neither LPS nor RAS')
    return np.array(TO_LPS[system])


class Markups:
    def __init__(self, path: Path, reading: Reading, data: dict[str, Any]) -> None:
        self.path, self.reading, self.data = path, reading, data
        self.scenes: tuple[str, ...] = (stem(path),)
        self.files: tuple[Path, ...] = (path,)

    def _points(self, data: dict[str, Any]) -> dict[str, tuple[dict[str, Any], Array]]:
        """Return by id each point that is placed, and its place."""
        points = []
        with decoding(self.path, "file of markups"):
            for markup in data["markups"]:
                signs = _signs(markup.get("coordinateSystem", "LPS"), self.path)
                unit = markup.get("coordinateUnits", "mm")
                scale = signs * MILLIMETRES[unit if isinstance(unit, str) else unit[0]]
                points += [
                    (point, _position(point) * scale)
                    for point in markup.get("controlPoints", ())
                    if point.get("positionStatus") not in UNPLACED
                ]
        return dict(zip(_ids([str(x.get("id", "")) for x, _ in points]), points, strict=True))

    def load(self, index: int) -> Scene:
        points = self._points(self.data)
        labels = [str(point.get("label") or "") for point, _ in points.values()]
        places = np.array([place for _, place in points.values()])
        return _scene(self.path, self.reading, list(points), labels, places)

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        points = self._points(data := deepcopy(self.data))
        for id_, name in renames.get(0, {}).items():
            points[id_][0]["label"] = name or UNNAMED
        return {self.path.name: encode(json.dumps(data, ensure_ascii=False, indent=4) + "\n")}


class Fiducials:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading, self.text = path, reading, read_text(path, legacy=True)
        self.scenes: tuple[str, ...] = (stem(path),)
        self.files: tuple[Path, ...] = (path,)
        self.rows, self.lines = delimited.parse(self.text, ",", path)
        comments = (",".join(row)[1:].partition("=") for row in self.rows if _is_comment(row))
        stated = {key.strip(): value.strip(" ,") for key, _, value in comments}
        if "Markups fiducial file version" not in stated:
            raise LabelerError(f'{path}: lacks the line "# Markups fiducial file version = …"')
        self.signs = _signs(stated.get("CoordinateSystem", "RAS"), path)
        self.keys = [key.strip() for key in stated.get("columns", COLUMNS).split(",")]
        if not {"id", "x", "y", "z", "label"} <= set(self.keys):
            raise LabelerError(f"{path}: its columns lack id, x, y, z or label")
        self.label = self.keys.index("label")
        body = [i for i, row in enumerate(self.rows) if any(row) and not _is_comment(row)]
        for i in (i for i in body if len(self.rows[i]) < len(self.keys)):
            raise LabelerError(f"{path}:{self.lines[i]}: is cut short")
        # Slicer 5 adds a point's status after the columns that it names.
        body = [i for i in body if "".join(self.rows[i][len(self.keys) :][:1]) not in UNPLACED]
        stated_ids = [self.rows[i][self.keys.index("id")] for i in body]
        self.points = dict(zip(_ids(stated_ids), body, strict=True))

    def load(self, index: int) -> Scene:
        rows = [self.rows[i] for i in self.points.values()]
        with decoding(self.path, "file of markups"):
            places = np.array([[row[self.keys.index(x)] for x in "xyz"] for row in rows], float)
        labels, places = [row[self.label] for row in rows], places.reshape(-1, 3) * self.signs
        return _scene(self.path, self.reading, list(self.points), labels, places)

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        rows = list(map(list, self.rows))
        for id_, name in renames.get(0, {}).items():
            rows[self.points[id_]][self.label] = writable(name or UNNAMED, self.path)
        return {self.path.name: delimited.written(rows, ",", self.text)}


def _is_comment(row: list[str]) -> bool:
    return bool(row) and row[0].startswith("#")
