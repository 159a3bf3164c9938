"""What `check` keeps in an output folder: a report for each scene, an index, corrected copies."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from labeler.audit.verdict import Verdict
from labeler.batch import folder as output
from labeler.batch import summary
from labeler.batch.copies import Copies, Written, copy_key
from labeler.batch.findings import REPORTS, Findings, pieces_path, record_path, report_path
from labeler.batch.provenance import provenance
from labeler.batch.runner import Done, Results, error_record
from labeler.batch.tasks import ACCEPTED, REVIEWS, Register, Task
from labeler.disk.output import Namer, digest, encode, write
from labeler.disk.ownership import Owner, unchanged_since
from labeler.errors import LabelerError
from labeler.formats.document import Document, Paintable
from labeler.pipeline.checking import NoNames, check_scene
from labeler.pipeline.copying import edited_copy
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job


def check_task(copies: Copies | None, job: Job, task: Task) -> Done[Verdict]:
    """With an output folder, the record gains "run"."""
    source = task.source
    document = job.document(source, for_names=True)
    if job.out and (record := _finished(job, copies, task, document)):
        return Done(record)
    try:
        verdict = check_scene(job.scene(source, document), job.rules, job.time_limit)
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
    run, before = provenance(job, source, document), _earlier_run(path, source)
    old_report = unchanged_since(out, [report] if before else [], path)
    path.unlink(missing_ok=True)
    written = Written({}, [])
    if copies and isinstance(document, Paintable):
        earlier = {x: [y] for x, y in (before.get("files") or {}).items()}
        copy = edited_copy(edit, document, source.index) if edit else None
        written = copies.write(source, document, copy, earlier)
    findings = Findings.of(verdict, record)
    origin, inputs = (run["input"], run["input_sha256"]), job.reads(source, document)
    owner = Owner(out, f"scene {task.folder}", origin, inputs, lambda: old_report)
    moved = written.moved + owner.write({report: encode(findings.report())})
    run |= findings.save(out, task.folder, verdict.violations)
    record["run"] = run | {"files": written.files if copies else None}
    write(path, json.dumps(record))
    record["warnings"] += moved


def _earlier_run(record: Path, source: Input) -> dict[str, Any]:
    """What a `record` says of the run that made it, if that was of the same input."""
    with suppress(LabelerError, KeyError, TypeError):
        run: dict[str, Any] = output.read_stored(record, "run")["run"]
        return run if run["input"] == str(source.absolute) else {}
    return {}


class Checking:
    """A `Command`. If any paths are to be `fixed`, the copies keep the folders below them."""

    name = "check"

    def __init__(self, fixed: Sequence[Path] = ()) -> None:
        self.fixed = fixed
        self.copies: Copies | None = None

    @property
    def work(self) -> Callable[[Job, Task], Done[Verdict]]:
        return partial(check_task, self.copies and Copies(self.copies.root, self.copies.out))

    @staticmethod
    def failed(source: Input, message: str) -> dict[str, Any]:
        return error_record(source, message) | {"ok": False}

    def place(self, job: Job, sources: list[Input], register: Register) -> list[Task]:
        out = register.out
        self.copies = Copies.of(self.fixed, sources, out) if self.fixed else None
        places = [self.copies.place(source) for source in sources] if self.copies else []
        ours = ["summary.csv", "index.html", REPORTS, *{place.parts[0] for place in places}]
        inputs = [*job.files(), *(source.absolute for source in sources)]
        output.protect([*inputs, *_originals(register, places)], out, ours)
        return register.place(sources, Namer(_names_of_copies(places, out)))

    def gather(self, job: Job, results: Results, out: Path) -> Results:
        """A file that is no raster may hold many scenes, so it is copied after the last of them."""
        rows, copies = [], self.copies
        spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
        for _, group in groupby(results, lambda result: result[0].source.path):
            renames = {}
            for task, done in group:
                source, record, run = task.source, done.record, done.record.pop("run", {})
                if "error" not in record and not run["files"]:
                    spellings |= record["spellings"]
                    own = spellings if record["spellings"] else {}
                    renames[source.index] = {
                        r: own.get(x, x) for r, x in record["suggested"].items()
                    }
                rows.append(summary.checked_row(task.folder, record) | run.get("row", {}))
                yield task, done
            if copies and renames:
                document = source.document(job.reading(for_names=True))
                copy = document.rewrite(renames) if any(renames.values()) else None
                output.tell(copies.write(source, document, copy, {}).moved)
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
