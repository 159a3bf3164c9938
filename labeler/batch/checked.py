"""What `check` keeps in an output folder: a report for each scene, an index, corrected copies."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch import pictures, summary
from labeler.batch.copies import Copies, Written, copy_key
from labeler.batch.findings import REPORTS, Findings, pieces_path, record_path, report_path
from labeler.batch.provenance import for_storing, provenance
from labeler.batch.runner import Done, Results, error_record
from labeler.batch.tasks import ACCEPTED, REVIEWS, Register, Task
from labeler.checking.verdict import Verdict
from labeler.disk.output import Namer, digest, encode, remove, write
from labeler.disk.ownership import Owner, unchanged_since
from labeler.errors import LabelerError
from labeler.formats.document import Document, Paintable
from labeler.pipeline.checking import NoNames
from labeler.pipeline.copying import edited_copy
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job
from labeler.pipeline.rechecking import check_with_copy


def check_task(copies: Copies | None, job: Job, task: Task) -> Done[Verdict]:
    """With an output folder, the record gains "run"."""
    source = task.source
    document, job = job.document(source, for_names=True), job.for_scene(source)
    if job.out and (record := _finished(job, copies, task, document)):
        return Done(record | {"input": source.path})
    try:
        verdict = check_with_copy(job.scene(source, document), document, job.rules, job.time_limit)
    except NoNames as error:
        return Done(Checking.failed(source, str(error)) | {"checked": 0})
    record = verdict.to_dict(source.path, source.scene)
    record["warnings"] += job.notes(source)
    if job.out:
        _write(job, copies, task, document, verdict, record)
    return Done(record, verdict)


def _finished(
    job: Job, copies: Copies | None, task: Task, document: Document
) -> dict[str, Any] | None:
    out = job.out
    assert out
    stamp = provenance(job, task.source, document)["stamp"]
    record = output.finished_record(record_path(out, task.folder), stamp)
    if not record or not all(x(out, task.folder).is_file() for x in (report_path, pieces_path)):
        return None
    files = record["run"]["files"]
    are_intact = files is not None and all(
        (out / name).is_file() and digest([out / name]) == x for name, x in files.items()
    )
    return record if are_intact or not copies else None


def _write(
    job: Job,
    copies: Copies | None,
    task: Task,
    document: Document,
    verdict: Verdict,
    record: dict[str, Any],
) -> None:
    """A raster's copy is written here, while its outlines are at hand. The record goes first and
    comes back last, so its presence vouches for the rest."""
    out, source, edit = job.out, task.source, verdict.edit
    assert out
    path, report = record_path(out, task.folder), report_path(Path(), task.folder).as_posix()
    run, stored = provenance(job, source, document), _stored_run(path)
    before = stored if stored.get("input") == str(source.absolute) else {}
    old_report = unchanged_since(out, [report] if before else [], path)
    remove(path)
    written = Written({}, [])
    if copies and isinstance(document, Paintable):
        earlier = {x: [y] for x, y in (before.get("files") or {}).items()}
        copy = edited_copy(edit, document, source.index) if edit else None
        written = copies.write(source, document, copy, earlier)
    findings = Findings.of(verdict, for_storing(record, job, source))
    origin, inputs = (str(source.absolute), run["input_sha256"]), job.reads(source, document)
    owner = Owner(out, f"scene {task.folder}", origin, inputs, lambda: old_report, run["mode"])
    moved = written.moved + owner.write({report: encode(findings.report())})
    run |= findings.save(out, task.folder, verdict.violations, owner.mode)
    run |= {
        "files": written.files if copies else None,
        "pictures": written.pictures,
        "is_cut_short": verdict.is_cut_short,
    }
    write(path, json.dumps(findings.record | {"run": run}), owner.mode)
    record["run"] = run | {"outdates": stored.get("stamp", run["stamp"]) != run["stamp"]}
    record["warnings"] += moved


def _stored_run(record: Path) -> dict[str, Any]:
    """Return what a `record` says of the run that made it; nothing if it is missing or damaged."""
    with suppress(LabelerError, TypeError, ValueError):
        return dict(output.read_stored(record, "run")["run"])
    return {}


class Checking:
    """A `Command`. The copies that it writes, if it `fixes`, keep the folders below the paths that
    were `given`."""

    name = "check"
    copies: Copies  # once the scenes are placed

    def __init__(self, given: Sequence[Path] = (), fixes: bool = False) -> None:
        self.given, self.fixes = given, fixes

    @property
    def work(self) -> Callable[[Job, Task], Done[Verdict]]:
        copies = Copies(self.copies.root, self.copies.out) if self.fixes else None
        return partial(check_task, copies)

    @staticmethod
    def failed(source: Input, message: str) -> dict[str, Any]:
        return error_record(source, message) | {"ok": False}

    def place(self, job: Job, sources: list[Input], register: Register) -> list[Task]:
        out = register.out
        self.copies = Copies.of(self.given, sources, out)
        places = [self.copies.place(source) for source in sources] if self.fixes else []
        ours = ["summary.csv", "index.html", REPORTS, *{place.parts[0] for place in places}]
        inputs = [*job.files(), *(source.absolute for source in sources)]
        output.protect([*inputs, *_originals(register, places)], out, ours)
        return register.place(sources, Namer(_names_of_copies(places, out)))

    @staticmethod
    def withdraw(out: Path, name: str) -> list[str]:
        record, report = record_path(out, name), report_path(Path(), name).as_posix()
        earlier = partial(unchanged_since, out, [report], record)
        moved = Owner(out, f"scene {name}", earlier=earlier).withdraw()
        remove(record)
        return moved

    def gather(self, job: Job, results: Results, out: Path) -> Results:
        """A file that is no raster may hold many scenes, so it is copied after the last of them."""
        rows, brought = [], set[str]()
        spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
        for _, group in groupby(results, lambda result: result[0].source.path):
            renames, has_failed, is_outdated = {}, True, False
            for task, done in group:
                source, record, run = task.source, done.record, done.record.pop("run", {})
                if "error" not in record and not run["files"]:
                    spellings |= record["spellings"]
                    own = spellings if record["spellings"] else {}
                    renames[source.index] = {
                        r: own.get(x, x) for r, x in record["suggested"].items()
                    }
                has_failed &= "error" in record
                is_outdated |= run.get("outdates", False)
                brought.update(run.get("pictures", ()))
                row = summary.checked_row(task.folder, for_storing(record, job, source))
                rows.append(row | run.get("row", {}))
                yield task, done
            if self.fixes and renames:
                image = None if source.is_one_of_many else job.image
                document = source.document(replace(job.reading(for_names=True), image=image))
                copy = document.rewrite(renames) if any(renames.values()) else None
                written = self.copies.write(source, document, copy, {})
                brought.update(written.pictures)
                output.tell(written.moved)
            elif has_failed or (is_outdated and not self.fixes):
                output.tell(self.copies.withdraw(source))
        output.tell(pictures.announcement(out, len(brought)))
        summary.write_checks(out, rows)


def _originals(register: Register, places: list[Path]) -> list[Path]:
    """Inputs of earlier runs that lie where copies are to go, and are no copies themselves."""
    out, earlier = register.out, set(register.inputs())
    taken = (place for place in places if out / place in earlier and (out / place).exists())
    return [out / place for place in taken if not Owner(out, copy_key(place)).manifest.exists()]


def _names_of_copies(places: list[Path], out: Path) -> set[str]:
    """The inputs may be what was accepted elsewhere. Their copies and reviews here keep apart."""
    names = {place.parts[1] for place in places if ACCEPTED in place.parents}
    for name in (name for name in names if (out / REVIEWS / f"{name}.json").exists()):
        raise LabelerError(
            f"{out / ACCEPTED / name}: --fix would write over a review; choose another --out"
        )
    return {name.casefold() for name in names}
