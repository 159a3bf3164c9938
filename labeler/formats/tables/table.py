"""CSV and TSV: one row a region, and a `scene` column to hold many scenes."""

import re
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.disk.output import cell
from labeler.disk.text import Text
from labeler.errors import LabelerError
from labeler.formats.document import Reading, Renames, given_name, stem, writable
from labeler.formats.tables import delimited, numbers
from labeler.formats.tables.columns import (
    CORNERS,
    TEXT,
    column_keys,
    completed,
    has_corners,
    is_header,
    scene_keys,
    scene_name,
)
from labeler.regions.scene import Scene
from labeler.spec.bounds import SCORE_COLUMNS

_QUOTABLE = "".join(map(chr, range(1, 160))) + "\u2028\u2029"  # a cell holds all but a null


class Table:
    def __init__(
        self, path: Path, reading: Reading, text: Text, is_in_memory: bool = False
    ) -> None:
        """In memory there is no file, and `path` only names the table."""
        self.path, self.is_in_memory = path, is_in_memory
        self.files: tuple[Path, ...] = (path,)
        if not (header := delimited.find_header(text, is_header)):
            raise LabelerError(f'{path}: no header row has the columns "x" and "y"')
        self.text, (self.delimiter, self.top) = text, header
        self._refuse_large_scenes()
        self.rows, self.lines = delimited.parse(text, self.delimiter, path)
        self.keys = column_keys(self.rows[self.top])
        if {"frame_idx", "node"} <= set(self.keys) and "scene" not in self.keys:
            raise LabelerError(
                f"{path}: has a row for each keypoint of many frames, which is not read; export a "
                'row for each frame, as sleap_io does with format="sleap"'
            )
        while not self.keys[-1]:
            self.keys.pop()
        for key, count in Counter(filter(None, self.keys)).items():
            if count > 1:
                raise LabelerError(f'{self._at(self.top)}: two columns are called "{key}"')
        body = [i for i in range(self.top + 1, len(self.rows)) if "".join(self.rows[i]).strip()]
        needed = max(n for n, key in enumerate(self.keys) if key != "label") + 1
        for i in body:
            row = self.rows[i]
            if len(row) < needed or "".join(row[len(self.rows[self.top]) :]).strip():
                raise LabelerError(
                    f"{self._at(i)}: has {len(row)} cells, but the header {len(self.keys)}"
                )
        groups: dict[tuple[str, ...], list[int]] = {}
        stated = (self._column(key, body) for key in scene_keys(self.keys))
        for i, *names in zip(body, *stated, strict=True):
            if not all(names):
                raise LabelerError(f"{self._at(i)}: the scene is blank")
            groups.setdefault(tuple(names), []).append(i)
        is_own = "scene" in (title.strip().casefold() for title in self.rows[self.top])
        names = ["-".join(own) if is_own else scene_name(own, stem(path)) for own in groups]
        self.scenes = tuple(names) or (stem(path),)
        self.members = list(groups.values()) or [[]]
        self.decimal = self._decimal_mark(body)
        self.name_key = "label"
        if reading.for_names and not any(self._column("label", body)):  # a detector's own table
            is_named = any(map(reading.label_for, set(self._column("class", body)) - {""}))
            self.name_key = "class" if is_named else "label"

    def _refuse_large_scenes(self) -> None:
        """Before any row is kept."""
        lines, most = max(map(self.text.content.count, "\r\n")), limits.get("regions")
        if lines <= most:
            return
        rows = islice(delimited.each_row(self.text, self.delimiter, self.path), self.top, None)
        keys, sizes = column_keys(next(rows)[0]), Counter[str]()
        places = list(map(keys.index, scene_keys(keys)))
        for row, _ in rows:
            sizes[scene := "\0".join(row[at] for at in places if at < len(row))] += any(row)
            if sizes[scene] > most:
                limits.check("regions", max(most + 1, lines - self.top - 1), self.path)

    def _at(self, row: int) -> str:
        if not self.is_in_memory:
            return f"{self.path}:{self.lines[row]}"
        return f"{self.path}, row {row - 1}" if row else str(self.path)

    @property
    def name_column(self) -> str:
        """Where the names stand in the header, or would."""
        header = self.rows[self.top]
        if self.name_key in self.keys:
            return header[self.keys.index(self.name_key)]
        return "label" if column_keys([*header, "label"])[-1] == "label" else "name"

    def _decimal_mark(self, body: list[int]) -> str | None:
        numeric = [key for key in self.keys if key and key not in TEXT]
        sample = body[:: 1 + len(body) // 2000]
        marks = numbers.decimal_marks(text for key in numeric for text in self._column(key, sample))
        if marks:
            return marks.pop() if len(marks) == 1 else None
        has_commas = any(
            "," in text for key in ("x", "y", *CORNERS) for text in self._column(key, sample)
        )
        return {",": ".", ";": "," if has_commas else None}.get(
            self.delimiter, None if has_commas else "."
        )

    def _column(self, key: str, members: list[int]) -> list[str]:
        at = self.keys.index(key) if key in self.keys else len(self.keys) + (1 << 30)
        texts = (self.rows[i][at].strip() if at < len(self.rows[i]) else "" for i in members)
        return [text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text for text in texts]

    def _ids(self, index: int) -> list[str]:
        members = self.members[index]
        if "id" not in self.keys:
            return [str(position) for position in range(len(members))]
        ids, seen = self._column("id", members), {""}
        for i, region in zip(members, ids, strict=True):
            if region in seen:
                fault = f'the id "{region}" is used twice in one scene' if region else "has no id"
                raise LabelerError(f"{self._at(i)}: {fault}")
            if i == members[-1] and region.casefold() in ("total", "sum", "mean", "average"):
                raise LabelerError(f'{self._at(i)}: "{region}" is no region; remove that row')
            seen.add(region)
        return ids

    def _numbers(self, key: str, members: list[int]) -> Array:
        values = np.empty(len(members))
        for n, text in enumerate(self._column(key, members)):
            try:
                is_percent = key in SCORE_COLUMNS and text.endswith("%")
                values[n] = numbers.parse(text[:-1] if is_percent else text, self.decimal)
                values[n] /= 100 if is_percent else 1
                if key in ("x", "y", "z", *CORNERS) and not abs(values[n]) < 1e15:
                    raise ValueError("is not a position")
            except ValueError as error:
                where = self._at(members[n])
                raise LabelerError(f'{where}: "{text[:40]}" in column {key} {error}') from None
        return values

    def load(self, index: int) -> Scene:
        members, warnings, columns = self.members[index], list(self.text.warnings), {}
        texts: dict[str, Array] = {}
        limits.check("regions", len(members), self.path)
        if "id" not in self.keys and not has_corners(self.keys):
            warnings.append(f'{self.path}: has no "id" column, so the rows are numbered from 0')
        for key in (key for key in self.keys if key and key not in TEXT):
            try:
                columns[key] = self._numbers(key, members)
            except LabelerError as error:
                if key in ("x", "y", "z", "size") or (key in CORNERS and has_corners(self.keys)):
                    raise
                texts[key] = np.array([x or None for x in self._column(key, members)], object)
                has_numbers = any(re.fullmatch(r"[-+\d.,]+", x) for x in self._column(key, members))
                if has_numbers or key in SCORE_COLUMNS:
                    warnings.append(f"{error}, so the column counts as text")
        stated, columns = columns, completed(columns, self.rows[self.top])
        cells = {
            key: numbers.as_written(self._column(key, members), values, self.decimal)
            for key, values in stated.items()
            if columns.get(key) is values
        }
        source = f"{self.path} ({self.scenes[index]})" if "scene" in self.keys else str(self.path)
        classes = self._column("class", members) if self.name_key == "label" else ()
        return Scene(
            self.scenes[index],
            source,
            tuple(self._ids(index)),
            columns=columns,
            cells=cells,
            texts=texts,
            classes=tuple(text or None for text in classes),
            names=tuple(map(given_name, self._column(self.name_key, members))),
            warnings=tuple(warnings),
        )

    def _class_numbers(self) -> dict[str, str]:
        """Return by class its `class_id`, where the names are classes that have one too."""
        if self.name_key != "class" or "class_id" not in self.keys:
            return {}
        body = [i for members in self.members for i in members]
        return dict(zip(self._column("class", body), self._column("class_id", body), strict=True))

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        chosen = (
            range(len(self.rows)) if only is None else [*range(self.top + 1), *self.members[only]]
        )
        rows = {i: list(self.rows[i]) for i in chosen}
        key = self.name_key
        at = self.keys.index(key) if key in self.keys else len(rows[self.top])
        if key not in self.keys:
            rows[self.top].append(self.name_column)
        numbers = self._class_numbers()
        for index, changes in renames.items():
            members = self.members[index]
            names = self._column(key, members)
            for i, region, old in zip(members, self._ids(index), names, strict=True):
                rows[i] += [""] * (at + 1 - len(rows[i]))
                if (new := given_name(changes.get(region)) or "") != old and region in changes:
                    rows[i][at] = cell(writable(new, self.path, _QUOTABLE))
                    if numbers:
                        rows[i][self.keys.index("class_id")] = numbers.get(new, "")
        return {self.path.name: delimited.written(rows.values(), self.delimiter, self.text)}
