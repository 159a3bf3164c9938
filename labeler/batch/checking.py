"""`labeler check` over any number of scenes."""

import json
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from labeler.audit.judging import NoNames, audit
from labeler.audit.verdict import FORMAT
from labeler.batch import folder as output
from labeler.batch.copies import Copies
from labeler.batch.inputs import Input, cached_spec
from labeler.batch.labelling import Job, failed
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import digest, write, write_csv
from labeler.formats.document import Paintable
from labeler.formats.opening import STATE
from labeler.loading import load_scene
from labeler.solve.solver import check_options

COLUMNS = (
    "scene",
    "ok",
    "violations",
    "changes",
    "forced_changes",
    "note",
    "input",
    "checked",
    "repairs",
)


def check_scene(job: Job, copies: Copies | None, source: Input) -> dict[str, Any]:
    """A raster's copy is written here, while its outlines are at hand. Under "run", the record
    then lists the files."""
    document, spec = source.document(job.reading(for_names=True)), cached_spec(job.spec)
    if copies:
        stamp = job.stamp(source, document)[1]
        kept = copies.out / STATE / "checked" / output.stamp(source.absolute, source.index)
        record = output.finished(kept, stamp)
        if record and _are_intact(copies.out, record["run"]["files"]):
            return record
    record = {"format": FORMAT, "input": source.path, "scene": source.scene}
    try:
        found = audit(load_scene(document, source.index, spec), spec, job.time_limit)
    except NoNames as error:
        return failed(source, Failure(str(error))) | {"ok": False, "checked": 0}
    record |= found.to_dict()
    record["warnings"] += job.notes(source)
    if copies:
        files, remedy = [], found.remedy
        if isinstance(document, Paintable) and (remedy.names or remedy.outlines):
            names = {id_: found.spellings.get(x or "", x) for id_, x in remedy.names.items()}
            files = copies.write(source, document, document.repainted(names, remedy.outlines))
        elif isinstance(document, Paintable):
            files = copies.write_unchanged(source, document)
        record["run"] = {"stamp": stamp, "files": {x: digest([copies.out / x]) for x in files}}
        write(kept, json.dumps(record))
    return record


def _are_intact(out: Path, files: dict[str, str]) -> bool:
    return all((out / name).is_file() and digest([out / name]) == x for name, x in files.items())


class Checking:
    """Checks the call when made; iterating does the work, and yields a record for each scene."""

    def __init__(self, job: Job, paths: list[Path], workers: Workers) -> None:
        check_options(1, job.strategy, job.time_limit)
        self.job, self.workers = job, workers
        self.sources = job.sources(paths, for_names=True)
        self.copies = Copies.of(paths, self.sources, job.out) if job.out else None
        if self.copies:
            inputs = [*job.files(), *(source.absolute for source in self.sources)]
            entries = {self.copies.place(source).parts[0] for source in self.sources}
            output.protect(inputs, self.copies.out, ["summary.csv", *entries])

    def __len__(self) -> int:
        return len(self.sources)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        out, rows = self.job.out, []
        spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
        with output.claimed(out, "check") if out else nullcontext():
            copies = replace(self.copies, shared=set()) if self.copies else None
            results = self.workers.map(partial(check_scene, self.job, copies), self.sources)
            for _, group in groupby(results, lambda result: result[0].path):
                renames = {}
                for source, result in group:
                    record: dict[str, Any] = (
                        failed(source, result) | {"ok": False}
                        if isinstance(result, Failure)
                        else result
                    )
                    is_copied = bool(record.pop("run", {}).get("files"))
                    if "error" not in record and not is_copied:
                        spellings |= record["spellings"]
                        own = spellings if record["spellings"] else {}
                        renames[source.index] = {
                            r: own.get(x, x) for r, x in record["suggested"].items()
                        }
                    rows += [_row(record)] if out else []
                    yield record
                if self.copies and renames:
                    document = source.document(self.job.reading(for_names=True))
                    if any(renames.values()):
                        self.copies.write(source, document, document.rewrite(renames))
                    else:
                        self.copies.write_unchanged(source, document)
            if out:
                rows.sort(key=lambda row: (row["ok"], -row["changes"] - row["repairs"]))
                write_csv(out / "summary.csv", COLUMNS, rows)


def _row(record: dict[str, Any]) -> dict[str, Any]:
    violations = record.get("violations", ())
    return {
        **{key: record.get(key) for key in ("scene", "ok", "checked", "forced_changes", "input")},
        "violations": len(violations),
        "changes": len(record.get("suggested", ())),
        "repairs": len(record.get("repairs", ())),
        "note": record.get("error") or (violations[0]["message"] if violations else ""),
    }
