"""Pose tables, as SLEAP and DeepLabCut write them: a row for each frame, columns for each keypoint.

One animal in one frame is a scene. A region's id is the name over its columns, so to rename a
keypoint is to move its cells.
"""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labeler.disk.text import Text
from labeler.errors import LabelerError
from labeler.formats.document import UNNAMED, Reading, Renames
from labeler.formats.tables import delimited, numbers
from labeler.formats.tables.delimited import Row
from labeler.regions.scene import Scene

Keypoints = dict[str, dict[str, int]]  # by name and field: the column
_FIELD = re.compile(r"(.+)\.(x|y|z|score|likelihood|visible|complete)", re.IGNORECASE)
_MINUS_ONE = re.compile(r"-1([.,]0*)?")
LANDMARKS = "single"  # DeepLabCut's individual for the points that belong to no animal
_FRAME = ("frame_idx", "frame", "frame_index")


class Pose(NamedTuple):
    row: int
    animal: str


def _folded(row: Row) -> Row:
    return [cell.strip().casefold() for cell in row]


def _apart(title: str) -> tuple[str, str]:
    """What may be an animal, and the keypoint."""
    first, _, rest = title.partition(".")
    return (first, rest) if rest else ("", first)


def is_header(row: Row) -> bool:
    """DeepLabCut's last header row, or SLEAP's only one."""
    keys = _folded(row)
    if keys[:1] == ["coords"]:
        return {"x", "y"} <= set(keys)
    placed = [key for key in keys if key.endswith(".x") and key[:-1] + "y" in keys]
    return bool(placed and set(keys) & set(_FRAME))


class Poses:
    def __init__(self, path: Path, reading: Reading, text: Text, header: tuple[str, int]) -> None:
        self.path, self.reading, self.text = path, reading, text
        self.files: tuple[Path, ...] = (path,)
        self.delimiter, self.top = header
        self.rows, self.lines = delimited.parse(text, self.delimiter, path)
        self.keys = _folded(self.rows[self.top])
        self.animals = self._animals()
        body = [i for i in range(self.top + 1, len(self.rows)) if "".join(self.rows[i]).strip()]
        for i in (i for i in body if len(self.rows[i]) != len(self.keys)):
            cells = f"has {len(self.rows[i])} cells, but the header {len(self.keys)}"
            raise LabelerError(f"{path}:{self.lines[i]}: {cells}")
        places = [x["x"] for own in self.animals.values() for x in own.values()]
        sample = (self.rows[i][at] for i in body[:: 1 + len(body) // 200] for at in places)
        self.decimal = "," if any("," in cell for cell in sample) and self.delimiter != "," else "."
        every = (Pose(row, animal) for row in body for animal in self.animals)
        self.poses = [pose for pose in every if self._seen(pose)]
        if not self.poses:
            raise LabelerError(f"{path}: no frame has a keypoint")
        titles, used = [], Counter[str]()
        for title in map(self._title, self.poses):
            used[title] += 1
            titles.append(title if used[title] == 1 else f"{title} ({used[title]})")
        self.scenes = tuple(titles)

    def _columns(self) -> list[tuple[int, str, str, str]]:
        """Each with its animal, its keypoint and its field."""
        if self.keys[0] != "coords":
            found = ((at, _FIELD.fullmatch(x.strip())) for at, x in enumerate(self.rows[self.top]))
            fields = [(at, *_apart(match[1]), match[2]) for at, match in found if match]
            placed = [(animal, name) for _, animal, name, field in fields if field in "xX"]
            # A full stop may be part of a keypoint's name too; but animals share their keypoints.
            counts = Counter(name for _, name in placed)
            is_shared = all(x for x, _ in placed) and set(counts.values()) == {len(dict(placed))}
            if is_shared and "track" not in self.keys:  # which gives each its own rows
                return fields
            return [(at, "", f"{x}.{name}" if x else name, field) for at, x, name, field in fields]
        above = {
            x[0].strip().casefold(): x for x in self.rows[: self.top] if len(x) == len(self.keys)
        }
        if "bodyparts" not in above:
            raise LabelerError(f'{self.path}: no row "bodyparts" names the columns above "coords"')
        animals = above.get("individuals", [""] * len(self.keys))
        listed = zip(range(len(self.keys)), animals, above["bodyparts"], self.keys, strict=True)
        return [(at, x.strip(), name.strip(), key) for at, x, name, key in listed if at and key]

    def _animals(self) -> dict[str, Keypoints]:
        animals: dict[str, Keypoints] = {}
        for at, animal, name, field in self._columns():
            fields = animals.setdefault(animal, {}).setdefault(name, {})
            if fields.setdefault(field.casefold().replace("likelihood", "score"), at) != at:
                raise LabelerError(f'{self.path}: two columns hold the {field} of "{name}"')
        return {
            animal: {name: fields for name, fields in own.items() if {"x", "y"} <= fields.keys()}
            for animal, own in animals.items()
            if animal != LANDMARKS or len(animals) == 1
        }

    def pictures(self) -> list[object]:
        """DeepLabCut's labelled data names each frame's file."""
        at = self.keys.index("x") - 1 if self.keys[0] == "coords" else None
        return [] if at is None else [self.rows[pose.row][at] for pose in self.poses]

    def _seen(self, pose: Pose) -> Keypoints:
        """DeepLabCut gives the place -1, -1 to what it did not find."""
        row, own = self.rows[pose.row], self.animals[pose.animal].items()
        return {
            name: at
            for name, at in own
            if row[at["x"]].strip().casefold() not in numbers.BLANKS
            and not (_MINUS_ONE.fullmatch(row[at["x"]]) and _MINUS_ONE.fullmatch(row[at["y"]]))
        }

    def _title(self, pose: Pose) -> str:
        row = self.rows[pose.row]
        if self.keys[0] == "coords":
            frame, track = row[self.keys.index("x") - 1], ""
        else:
            frame = next(row[self.keys.index(key)] for key in _FRAME if key in self.keys)
            track = row[self.keys.index("track")] if "track" in self.keys else ""
        frame = f"frame {frame}" if frame.isdecimal() else Path(frame.replace("\\", "/")).stem
        return " ".join(filter(None, [frame, track, pose.animal])) or f"row {pose.row}"

    def _number(self, row: int, column: int | None, is_place: bool) -> float:
        cell = "" if column is None else self.rows[row][column]
        try:
            value = numbers.parse(cell, self.decimal)
            if is_place and not abs(value) < 1e15:
                raise ValueError("is not a position")
        except ValueError as error:
            where = f"{self.path}:{self.lines[row]}"
            raise LabelerError(
                f'{where}: "{cell[:40]}" in column {(column or 0) + 1} {error}'
            ) from None
        return value

    def load(self, index: int) -> Scene:
        seen, row = self._seen(self.poses[index]), self.poses[index].row
        fields = [x for x in ("x", "y", "z", "score") if any(x in own for own in seen.values())]
        columns = {
            x: np.array([self._number(row, own.get(x), x != "score") for own in seen.values()])
            for x in fields
        }
        return Scene(
            self.scenes[index],
            f"{self.path} ({self.scenes[index]})",
            tuple(seen),
            columns=columns,
            cells={
                x: numbers.as_written([""] * len(seen), own, None) for x, own in columns.items()
            },
            names=tuple(seen),
            warnings=self.text.warnings,
            drops_unnamed=True,
        )

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        chosen = (
            range(len(self.rows)) if only is None else [*range(self.top + 1), self.poses[only].row]
        )
        rows = {i: list(self.rows[i]) for i in chosen}
        for index, changes in renames.items():
            old, keypoints = (
                self.rows[self.poses[index].row],
                self.animals[self.poses[index].animal],
            )
            moves, new = self._moves(index, changes), rows[self.poses[index].row]
            for name in moves:
                for at in keypoints[name].values():
                    new[at] = ""
            for name, target in moves.items():
                for field, at in keypoints[target].items() if target else ():
                    new[at] = old[keypoints[name][field]] if field in keypoints[name] else ""
        return {self.path.name: delimited.written(rows.values(), self.delimiter, self.text)}

    def _moves(self, index: int, changes: Mapping[str, str | None]) -> dict[str, str | None]:
        """For each keypoint that changes, the one whose columns it gets."""
        meant = {self.reading.label_for(x) or x: x for x in self.animals[self.poses[index].animal]}
        moves: dict[str, str | None] = {}
        taken = self._seen(self.poses[index]).keys() - changes.keys()
        for region, name in changes.items():
            wanted = region if name == UNNAMED else name
            target = wanted and meant.get(self.reading.label_for(wanted) or wanted)
            if wanted and (not target or target in taken):
                fault = "has room for one keypoint" if target else "has no columns"
                raise LabelerError(
                    f'{self.path} ({self.scenes[index]}): {fault} of the name "{wanted}"'
                )
            taken.add(target or "")
            if target != region:
                moves[region] = target
        return moves
