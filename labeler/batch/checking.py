"""Check any number of scenes, perhaps with corrected copies in an output folder."""

import json
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from labeler.audit.judging import NoNames, audit
from labeler.audit.verdict import FORMAT, Verdict
from labeler.batch import folder as output
from labeler.batch.copies import Copies
from labeler.batch.done import Done, failed
from labeler.batch.inputs import Input
from labeler.batch.job import Job
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import digest, write, write_csv
from labeler.formats.document import Document, Paintable
from labeler.formats.opening import STATE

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


def check_document(job: Job, source: Input, document: Document) -> Done[Verdict]:
    found = audit(job.scene(source, document), job.rules, job.time_limit)
    about = {"format": FORMAT, "input": source.path, "scene": source.scene}
    return Done(about | found.to_dict(), found)


def check_scene(job: Job, copies: Copies | None, source: Input) -> Done[Verdict]:
    """A raster's copy is written here, while its outlines are at hand. Under "run", the record
    then lists the files."""
    document = job.document(source, for_names=True)
    if copies:
        stamp = job.stamp(source, document)[1]
        kept = copies.out / STATE / "checked" / output.stamp(source.absolute, source.index)
        record = output.finished(kept, stamp)
        if record and _are_intact(copies.out, record["run"]["files"]):
            return Done(record)
    try:
        done = check_document(job, source, document)
    except NoNames as error:
        return Done(failed(source, str(error)) | {"ok": False, "checked": 0})
    record, found = done.record, done.live
    record["warnings"] += job.notes(source)
    if copies and found:
        files, outlines = [], found.remedy.outlines
        if isinstance(document, Paintable) and (found.new_names or outlines):
            files = copies.write(source, document, document.repainted(found.new_names, outlines))
        elif isinstance(document, Paintable):
            files = copies.write_unchanged(source, document)
        record["run"] = {"stamp": stamp, "files": {x: digest([copies.out / x]) for x in files}}
        write(kept, json.dumps(record))
    return done


def _are_intact(out: Path, files: dict[str, str]) -> bool:
    return all((out / name).is_file() and digest([out / name]) == x for name, x in files.items())


def checked(
    job: Job, sources: Iterable[Input], workers: Workers, paths: Sequence[Path] = ()
) -> Iterator[tuple[Input, Done[Verdict]]]:
    """The call is checked at once, and the work is done as the results are asked for. Copies keep
    the tree of folders below `paths`."""
    if job.out is None:
        return _done(job, None, sources, workers)
    if not (sources := list(sources)):
        return iter(())
    copies = Copies.of(paths, sources, job.out)
    entries = {copies.place(source).parts[0] for source in sources}
    inputs = [*job.files(), *(source.absolute for source in sources)]
    output.protect(inputs, job.out, ["summary.csv", *entries])
    return _into_folder(job, sources, copies, workers)


def _done(
    job: Job, copies: Copies | None, sources: Iterable[Input], workers: Workers
) -> Generator[tuple[Input, Done[Verdict]], None, None]:
    for source, done in workers.map(partial(check_scene, job, copies), sources):
        if isinstance(done, Failure):
            done = Done(failed(source, done.message) | {"ok": False})
        yield source, done


def _into_folder(
    job: Job, sources: list[Input], copies: Copies, workers: Workers
) -> Iterator[tuple[Input, Done[Verdict]]]:
    out, rows = copies.out, []
    spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
    with (
        output.claimed(out, "check"),
        closing(
            _done(job.on_disk(out), replace(copies, shared=set()), sources, workers)
        ) as results,
    ):
        for _, group in groupby(results, lambda result: result[0].path):
            renames = {}
            for source, done in group:
                record = done.record
                is_copied = bool(record.pop("run", {}).get("files"))
                if "error" not in record and not is_copied:
                    spellings |= record["spellings"]
                    own = spellings if record["spellings"] else {}
                    renames[source.index] = {
                        r: own.get(x, x) for r, x in record["suggested"].items()
                    }
                rows.append(_row(record))
                yield source, done
            if renames:
                document = source.document(job.reading(for_names=True))
                if any(renames.values()):
                    copies.write(source, document, document.rewrite(renames))
                else:
                    copies.write_unchanged(source, document)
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
