"""labels.csv: a row for each scene and each well, or label with a measurement of its own."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from labeler.batch.folder import read_stored, tell
from labeler.disk.output import csv_bytes
from labeler.disk.ownership import Owner
from labeler.spec.model import Spec

NAME = "labels.csv"
FIXED = ("scene", "label", "row", "column", "regions", "class", "confidence", "size", "x", "y")


def write_label_table(out: Path, spec: Spec, folders: Sequence[str]) -> None:
    """From the results in those scenes' `folders`; nothing if the spec has no such labels."""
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
    if labels:
        paths = (out / folder / "result.json" for folder in folders)
        records = (read_stored(path, "interpretations") for path in paths if path.is_file())
        rows = (row for record in records for row in _rows(record, labels, declared))
        columns = dict.fromkeys([*FIXED, *(column for own in declared.values() for column in own)])
        tell(Owner(out, "labels").write({NAME: csv_bytes(list(columns), rows)}))


def _rows(
    record: dict[str, Any], labels: dict[str, dict[str, Any]], declared: dict[str, dict[str, str]]
) -> Iterator[dict[str, Any]]:
    """An empty well has a row too. A scene without an interpretation has none."""
    for best in record["interpretations"][:1]:
        carriers: dict[str, list[dict[str, Any]]] = {}
        for region in record["regions"]:
            carriers.setdefault(best["assignment"].get(region["id"]), []).append(region)
        for label, place in labels.items():
            row = {"scene": record["scene"], "label": label} | place
            if own := carriers.get(label):
                sizes = [region["size"] for region in own]
                row |= {
                    "regions": " ".join(region["id"] for region in own),
                    "class": " ".join(filter(None, (region.get("class") for region in own))),
                    "confidence": min(record["confidence"][region["id"]] for region in own),
                    "size": None if None in sizes else sum(sizes),
                    **{axis: sum(region[axis] for region in own) / len(own) for axis in "xy"},
                }
            figures = declared.get(label, {}).items()
            yield row | {column: best["measurements"].get(name) for column, name in figures}
