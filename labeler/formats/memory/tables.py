"""Tables that are held in memory. They are read as CSV text, and so just as their files are."""

import csv
import io
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from labeler.disk.output import cell, encode
from labeler.disk.text import Text
from labeler.errors import LabelerError
from labeler.formats.annotations.detections import table_of
from labeler.formats.document import Document, Reading
from labeler.formats.names import Translated
from labeler.formats.tables.columns import column_keys, is_header, scene_keys
from labeler.formats.tables.table import Table


@dataclass(frozen=True, eq=False)
class MemoryTable:
    """The rows of one scene."""

    name: str
    given: Any  # a pandas DataFrame, or else a dict of arrays
    text: str

    def table(self, reading: Reading) -> Table:
        return table_of(Path(self.name), reading, Text(self.text, "utf-8", ()), is_in_memory=True)

    def document(self, reading: Reading) -> Document:
        if reading.kind:
            raise LabelerError(f'{self.name}: the kind "{reading.kind}" is not for tables')
        return Translated(self.table, reading) if reading.table else self.table(reading)

    def with_names(self, column: str, changes: Mapping[int, str | None]) -> Any:
        """A copy of what was given, with new names in some rows."""
        copy = self.given.copy()
        key = next((key for key in copy if str(key) == column), column)
        rows = len(copy[next(iter(copy))])
        names = list(copy[key]) if key in copy else [None] * rows
        is_numeric = any(isinstance(x, int | float | np.number) and x == x for x in names)
        for row, name in changes.items():
            names[row] = int(name) if is_numeric and name and name.isdecimal() else name
        copy[key] = names
        return copy

    def files(self) -> dict[str, bytes]:
        return {self.name + ".csv": encode(self.text)}


def tables_in_memory(source: Any, name: str) -> dict[str, MemoryTable]:
    """By scene."""
    given: Any = _frame(source) if _is_pandas(source) else _arrays(source, name)
    columns = [(str(key), _cells(values)) for key, values in given.items() if _are_cells(values)]
    header, cells = [key for key, _ in columns], [cells for _, cells in columns]
    keys = column_keys(header)
    if not is_header(header):
        raise LabelerError(
            f'{name}: a table needs the columns "x" and "y", or the centroid of regionprops_table, '
            f"but has {', '.join(header[:12]) or 'none'}; give a label map as a NumPy array"
        )
    scenes: dict[str, list[int]] = {}
    for row, own in enumerate(zip(*(cells[keys.index(x)] for x in scene_keys(keys)), strict=True)):
        scenes.setdefault("-".join(own), []).append(row)
    tables = {}
    for scene, rows in (scenes or {name: list(range(len(cells[0])))}).items():
        part = _some(given, rows)
        lines = [header, *([column[row] for column in cells] for row in rows)]
        if "id" not in keys:
            is_indexed = _is_pandas(part) and part.index.is_unique
            ids = ["id", *(map(_text, part.index) if is_indexed else map(str, range(len(rows))))]
            lines = [[id_, *line] for id_, line in zip(ids, lines, strict=True)]
        stream = io.StringIO()
        csv.writer(stream).writerows(lines)
        tables[scene] = MemoryTable(name, part, stream.getvalue())
    return tables


def _is_pandas(source: Any) -> bool:
    return hasattr(source, "iloc")


def _some(table: Any, rows: list[int]) -> Any:
    return table.iloc[rows] if _is_pandas(table) else {key: x[rows] for key, x in table.items()}


def _frame(frame: Any) -> Any:
    """An index that has a name is a column like the others."""
    is_named = all(name is not None and name not in frame.columns for name in frame.index.names)
    return frame.reset_index() if is_named else frame


def _arrays(source: Any, name: str) -> dict[Any, Any]:
    """From a mapping, a structured array, or a table of Arrow or Polars."""
    if isinstance(source, Mapping | np.ndarray):
        keys = list(source if isinstance(source, Mapping) else source.dtype.names or ())
    else:
        keys = list(getattr(source, "column_names", None) or source.columns)
    columns = {}
    for key in keys:
        with suppress(ValueError):  # ragged
            columns[key] = np.asarray(source[key])
        if key not in columns or columns[key].ndim != 1:
            raise LabelerError(f'{name}: "{key}" is no column; each must have one value a region')
        if len(columns[key]) != len(columns[keys[0]]):
            raise LabelerError(f'{name}: the columns "{keys[0]}" and "{key}" differ in length')
    return columns


def _are_cells(values: Any) -> bool:
    """They are not if each is an array, such as a region's own picture."""
    return not isinstance(next(iter(values), None), np.ndarray | tuple | list)


def _cells(values: Any) -> list[str]:
    return list(map(_text, values.tolist()))


def _text(value: Any) -> str:
    """Blank for what is missing."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return str(cell(value)) if value.startswith(("=", "@")) else value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, int | float) and value == value:
        return str(int(value)) if value % 1 == 0 else repr(value)
    return "" if value is None or str(value) in ("nan", "<NA>", "NaT") else str(value)
