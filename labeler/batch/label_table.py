"""labels.csv: a row for each scene and each well, or label with a measurement of its own."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from labeler.batch.folder import read_stored, tell
from labeler.batch.summary import LABELS
from labeler.disk.output import csv_bytes
from labeler.disk.ownership import Owner
from labeler.spec.model import Spec

NAME = "labels.csv"
FIXED = ("scene", "label", "row", "column", "regions", "class", "confidence", "size", "x", "y")


def write_label_table(out: Path, spec: Spec, folders: Sequence[str], mode: int) -> None:
    """Write it from the results in those scenes' `folders`. If the spec has no such labels, an
    earlier run's table is removed."""
    labels: dict[str, dict[str, Any]] = {
        name: {"row": row, "column": column}
        for relation in spec.relations
        for row, names in enumerate(relation.grid, 1)
        for column, name in enumerate(names, 1)
    }
    declared: dict[str, dict[str, str]] = {}  # by label and column, the measurement's name
    for name, rule in spec.measurements.items():
        if rule.column and len(rule.of) == 1:
            labels.setdefault(rule.of[0], {})
            declared.setdefault(rule.of[0], {})[rule.column] = name
    paths = (out / folder / "result.json" for folder in folders)
    rows = (
        row | {"folder": path.parent.name}
        for path in paths
        if path.is_file()
        for row in _rows(read_stored(path, "interpretations"), labels, declared)
    )
    figures = list(dict.fromkeys(column for own in declared.values() for column in own))
    units = [f"{column}_unit" for column in figures]
    columns = list(dict.fromkeys([*FIXED, *figures, *units, "input", "folder"]))
    files = {NAME: csv_bytes(columns, rows)} if labels else {}
    tell(Owner(out, LABELS, mode=mode).write(files))


def _rows(
    record: dict[str, Any], labels: dict[str, dict[str, Any]], declared: dict[str, dict[str, str]]
) -> Iterator[dict[str, Any]]:
    """An empty well has a row too. A scene without an interpretation has none."""
    units = record.get("units", {})
    for best in record["interpretations"][:1]:
        carriers: dict[str, list[dict[str, Any]]] = {}
        for region in record["regions"]:
            carriers.setdefault(best["assignment"].get(region["id"]), []).append(region)
        for label, place in labels.items():
            row = {"scene": record["scene"], "label": label, "input": record["input"]} | place
            if own := carriers.get(label):
                sizes = [region["size"] for region in own]
                row |= {
                    "regions": " ".join(region["id"] for region in own),
                    "class": " ".join(filter(None, (region.get("class") for region in own))),
                    "confidence": min(record["confidence"][region["id"]] for region in own),
                    "size": None if None in sizes else sum(sizes),
                    **{axis: sum(region[axis] for region in own) / len(own) for axis in "xy"},
                }
            for column, name in declared.get(label, {}).items():
                row |= {column: best["measurements"].get(name), f"{column}_unit": units.get(name)}
            yield row
