"""summary.csv and index.html: a row for each scene, the doubtful ones first."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from labeler.batch.folder import read_stored, tell
from labeler.batch.tasks import REGISTER
from labeler.disk.access import allowed_mode
from labeler.disk.output import csv_bytes, encode, safe_name, write
from labeler.disk.ownership import STATE, Hashes, Owner, sha256, unchanged_since
from labeler.errors import LabelerError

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
    *("note", "input", "checked", "repairs", "outcome"),
)
INDEX_SECONDS = 2  # that it may have taken to write the index, after the rows
MOST_THUMBNAILS = 2000
LABELS = "labels"  # the key of the owner of labels.csv
ROWS = Path(STATE, "summary")  # the same rows as JSON, where no text needs an apostrophe


def row(folder: str, record: dict[str, Any]) -> dict[str, Any]:
    best = (record.get("interpretations") or [{}])[0]
    warnings = len(record.get("warnings", ()))
    figures, units = best.get("measurements", {}), record.get("units", {})
    doubts = "; ".join(f"{name}: {why}" for name, why in record.get("doubtful", {}).items())
    return {
        **figures,
        **{f"{x}_unit": units[x] for x in figures if units.get(x) and f"{x}_unit" not in figures},
        **({"doubtful": doubts} if figures else {}),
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
        or "unfamiliar" * record["unfamiliar"]
        or (f"warnings: {warnings}" if warnings else ""),
        "input": record["input"],
        "folder": folder,
    }


def read_rows(out: Path) -> list[dict[str, Any]]:
    return list(read_stored(out / ROWS, "rows")["rows"]) if (out / ROWS).exists() else []


def thumbnail_path(out: Path, folder: str) -> Path:
    return out / STATE / "thumbnails" / folder


def with_thumbnails(out: Path, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """For the first of the labelled scenes, so that an index stays quick to open."""

    def pictured(row: dict[str, Any]) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            if row["status"] != "error" and row["folder"] == safe_name(row["folder"]):
                return row | {"thumbnail": thumbnail_path(out, row["folder"]).read_text("ascii")}
        return row

    return [*map(pictured, rows[:MOST_THUMBNAILS]), *rows[MOST_THUMBNAILS:]]


def mode_of(out: Path, records: Iterable[Path]) -> int:
    """Return the permissions for a file that tells of all scenes, whose `records` are those."""
    return allowed_mode([out / REGISTER, *records], out)


def write_summary(out: Path, rows: list[dict[str, Any]], mode: int) -> None:
    from labeler.report.pages import index_page

    def merit(row: dict[str, Any]) -> tuple[float, ...]:
        status = row["status"]
        return status != "error", status == "optimal", not row.get("doubtful"), row["confidence"]

    rows.sort(key=merit)
    _write(out, {"rows": rows}, index_page(with_thumbnails(out, rows)), mode)


def _table(stored: dict[str, Any]) -> bytes:
    rows = stored["rows"]
    columns = dict.fromkeys([*COLUMNS, *(column for row in rows for column in row)])
    return csv_bytes(CHECK_COLUMNS if stored.get("command") == "check" else list(columns), rows)


def withdraw(out: Path) -> None:
    """Remove the tables and the index of an earlier run, which this one will write anew."""
    if (out / ROWS).exists():
        mode = mode_of(out, ())
        tell([*_owner(out, mode).write({}), *Owner(out, LABELS, mode=mode).write({})])


def _owner(out: Path, mode: int) -> Owner:
    def written_before() -> Hashes:
        """By a release that kept no hashes."""
        with suppress(LabelerError):
            table = sha256(_table(read_stored(out / ROWS, "rows")))
            page = unchanged_since(out, ["index.html"], out / ROWS, INDEX_SECONDS)
            return {**page, "summary.csv": [table]}
        return {}

    return Owner(out, "summary", earlier=written_before, mode=mode)


def _write(out: Path, stored: dict[str, Any], index: str, mode: int) -> None:
    tell(_owner(out, mode).write({"summary.csv": _table(stored), "index.html": encode(index)}))
    write(out / ROWS, json.dumps({"format": 1} | stored), mode)


def checked_row(folder: str, record: dict[str, Any]) -> dict[str, Any]:
    violations = record.get("violations", ())
    return {
        **{key: record.get(key) for key in ("scene", "ok", "checked", "forced_changes", "input")},
        "status": "error" if "error" in record else "ok" if record["ok"] else "fails",
        "outcome": record.get("outcome"),
        "violations": len(violations),
        "changes": len(record.get("suggested", ())),
        "repairs": len(record.get("repairs", ())),
        "note": record.get("error")
        or (violations[0]["message"] if violations else "")
        or "unfamiliar" * record["unfamiliar"],
        "folder": folder,
    }


def write_checks(out: Path, rows: list[dict[str, Any]]) -> None:
    from labeler.batch.findings import record_path, report_path
    from labeler.report.pages import index_page

    def merit(row: dict[str, Any]) -> tuple[int, ...]:
        changes = row["changes"] + row["repairs"]
        return row["status"] != "error", row["ok"], -changes, -row["violations"]

    rows.sort(key=merit)
    for late in rows[MOST_THUMBNAILS:]:
        late.pop("thumbnail", None)
    linked = [row | {"link": report_path(Path(), row["folder"]).as_posix()} for row in rows]
    mode = mode_of(out, (record_path(out, row["folder"]) for row in rows))
    _write(out, {"command": "check", "rows": rows}, index_page(linked, "check"), mode)
