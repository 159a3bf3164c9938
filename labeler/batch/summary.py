"""summary.csv and index.html: a row for each scene, the doubtful ones first."""

import json
from pathlib import Path
from typing import Any

from labeler.batch.folder import read_stored
from labeler.disk.output import write, write_csv
from labeler.formats.opening import STATE

COLUMNS = (
    "scene",
    "status",
    "confidence",
    "named",
    "regions",
    "cost",
    "missing",
    "note",
    "input",
    "folder",
)
CHECK_COLUMNS = (
    *("scene", "ok", "violations", "changes", "forced_changes"),
    *("note", "input", "checked", "repairs"),
)
MOST_THUMBNAILS = 2000
ROWS = Path(STATE, "summary")  # the same rows as JSON, where no text needs an apostrophe


def row(folder: str, record: dict[str, Any]) -> dict[str, Any]:
    best = (record.get("interpretations") or [{}])[0]
    warnings = len(record.get("warnings", ()))
    return dict(best.get("measurements", {})) | {
        "scene": record["scene"],
        "status": record["status"],
        "confidence": record.get("lowest_confidence", 0),
        "named": len(best.get("assignment", ())),
        "regions": len(record.get("regions", ())),
        "cost": best.get("cost"),
        "missing": " ".join(best.get("missing", ())),
        "note": record.get("error")
        or record["reason"]
        or "confidence not established" * (not record["confidence_established"])
        or (f"warnings: {warnings}" if warnings else ""),
        "input": record["input"],
        "folder": folder,
    }


def read_rows(out: Path) -> list[dict[str, Any]]:
    return list(read_stored(out / ROWS, "rows")["rows"]) if (out / ROWS).exists() else []


def write_summary(out: Path, rows: list[dict[str, Any]]) -> None:
    from labeler.report.pages import index_page

    rows.sort(
        key=lambda row: (row["status"] != "error", row["status"] == "optimal", row["confidence"])
    )
    columns = dict.fromkeys([*COLUMNS, *(column for row in rows for column in row)])
    write(out / ROWS, json.dumps({"format": 1, "rows": rows}))
    write_csv(out / "summary.csv", list(columns), rows)
    write(out / "index.html", index_page(rows))


def checked_row(folder: str, record: dict[str, Any]) -> dict[str, Any]:
    violations = record.get("violations", ())
    return {
        **{key: record.get(key) for key in ("scene", "ok", "checked", "forced_changes", "input")},
        "status": "error" if "error" in record else "ok" if record["ok"] else "fails",
        "violations": len(violations),
        "changes": len(record.get("suggested", ())),
        "repairs": len(record.get("repairs", ())),
        "note": record.get("error") or (violations[0]["message"] if violations else ""),
        "folder": folder,
    }


def write_checks(out: Path, rows: list[dict[str, Any]]) -> None:
    from labeler.batch.findings import report_path
    from labeler.report.pages import index_page

    def merit(row: dict[str, Any]) -> tuple[int, ...]:
        changes = row["changes"] + row["repairs"]
        return row["status"] != "error", row["ok"], -changes, -row["violations"]

    rows.sort(key=merit)
    for late in rows[MOST_THUMBNAILS:]:
        late.pop("thumbnail", None)
    write(out / ROWS, json.dumps({"format": 1, "command": "check", "rows": rows}))
    write_csv(out / "summary.csv", CHECK_COLUMNS, rows)
    linked = [row | {"link": report_path(Path(), row["folder"]).as_posix()} for row in rows]
    write(out / "index.html", index_page(linked, "check"))
