"""What `label` keeps in an output folder: a folder for each scene, a summary, whole copies."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch import from_memory, pictures, summary
from labeler.batch.label_table import write_label_table
from labeler.batch.provenance import for_storing, input_of, provenance, remember_roots
from labeler.batch.runner import Done, Results, error_record
from labeler.batch.tasks import Register, Task
from labeler.disk.access import allowed_mode
from labeler.disk.output import Namer
from labeler.disk.ownership import ASIDE, Hashes, Owner, unchanged_since
from labeler.explain.outcome import ExplainedOutcome
from labeler.formats.document import Document
from labeler.pipeline import copying
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job
from labeler.pipeline.labelling import label_scene

RESERVED = (
    *("summary.csv", "index.html", "accepted", "reviews", "labels.csv"),
    *(ASIDE, from_memory.FOLDER),
)


def label_task(job: Job, task: Task) -> Done[ExplainedOutcome]:
    source = task.source
    document, job = job.document(source), job.for_scene(source)
    if job.out:
        folder = job.out / task.folder
        record = output.finished_record(
            folder / "result.json", provenance(job, source, document)["stamp"]
        )
        if record and all((folder / name).exists() for name in record["run"]["files"]):
            return Done(record | {"input": source.path})
    outcome = label_scene(job.scene(source, document), job)
    record = outcome.to_dict(source.path)
    record["warnings"] += job.notes(source)
    if job.out:
        _write(job, task, document, outcome, record)
    return Done(record, outcome)


def _write(
    job: Job, task: Task, document: Document, outcome: ExplainedOutcome, record: dict[str, Any]
) -> None:
    """The record gains what a later run and a review need."""
    from labeler.batch.outputs import write_scene

    assert job.out
    source = task.source
    names, notes = copying.names_for_copy(outcome, job.keep_unnamed)
    run = record["run"] = provenance(job, source, document)
    run["names"] = names if source.is_one_of_many else None
    run["is_cut_short"] = outcome.is_cut_short
    copy = {}
    if outcome.answer.found:
        copy = copying.named_copy(document, source.index, names)
        record["warnings"] += notes
    origin, inputs = (str(source.absolute), run["input_sha256"]), job.reads(source, document)
    earlier = partial(_written_before, job.out, task.folder, source.absolute)
    owner = Owner(job.out, f"scene {task.folder}", origin, inputs, earlier, run["mode"])
    stored, root = for_storing(record, job, source), source.address.root
    record["warnings"] += write_scene(owner, task.folder, outcome, document, copy, stored, root)


def _written_before(out: Path, folder: str, source: Path | None = None) -> Hashes:
    """By a release that listed a scene's files without their hashes."""
    record = out / folder / "result.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        run = json.loads(record.read_bytes())["run"]
        names = [f"{folder}/{name}" for name in [*run["files"], record.name]]
        is_same = input_of(run, out).absolute == source
        return unchanged_since(out, names, record) if is_same else dict.fromkeys(names, ())
    return {}


class Labelling:
    """A `Command`. A file of many scenes is also written back whole, under a name in `copies`."""

    name, work, failed = "label", staticmethod(label_task), staticmethod(error_record)

    def __init__(self) -> None:
        self.copies: dict[str, tuple[Input, str]] = {}

    def place(self, job: Job, sources: list[Input], register: Register) -> list[Task]:
        namer = Namer(RESERVED)
        tasks = register.place(sources, namer)
        for path, source in {x.path: x for x in sources if x.is_one_of_many}.items():
            self.copies[path] = source, namer(Path(path).stem, Path(path).suffix)
        names = [*RESERVED[:2], *(x.folder for x in tasks), *(x for _, x in self.copies.values())]
        output.protect([*job.files(), *(x.absolute for x in sources)], register.out, names)
        return tasks

    @staticmethod
    def withdraw(out: Path, name: str) -> list[str]:
        earlier = partial(_written_before, out, name)
        moved = Owner(out, f"scene {name}", earlier=earlier).withdraw()
        for emptied in (out / name / "masks", out / name):
            with suppress(OSError):
                emptied.rmdir()
        return moved

    def gather(self, job: Job, results: Results, out: Path) -> Results:
        rows, renames, brought = [], {path: dict[int, Any]() for path in self.copies}, 0
        for task, done in results:
            source, run = task.source, done.record.pop("run", {})
            rows.append(summary.row(task.folder, for_storing(done.record, job, source)))
            brought += run.get("pictures", 0)
            if source.is_one_of_many and done.record.get("interpretations"):
                renames[source.path][source.index] = run["names"]
            elif not source.is_one_of_many:  # it may have held many scenes before
                whole = Owner(out, f"copy {source.absolute.name}", (str(source.absolute),))
                output.tell(whole.withdraw())
            yield task, done
        for path, (source, name) in self.copies.items():
            document = source.document(replace(job.reading(), image=None))
            files = document.rewrite(renames[path]).items()
            origin, mode = (str(source.absolute),), allowed_mode(document.files, out)
            owner = Owner(out, f"copy {name}", origin, document.files, mode=mode)
            output.tell(owner.write({x.replace(Path(path).name, name, 1): y for x, y in files}))
        output.tell(pictures.announcement(out, brought))
        if len(rows) > 1 or rows[0]["status"] != "error" or (out / summary.ROWS).exists():
            _write_tables(out, job, rows)


def _write_tables(out: Path, job: Job, rows: list[dict[str, Any]]) -> None:
    folders = [row["folder"] for row in rows if row["status"] != "error"]
    mode = summary.mode_of(out, (out / folder / "result.json" for folder in folders))
    write_label_table(out, job.rules, folders, mode)
    summary.write_summary(out, rows, mode)


def save(job: Job, source: Input, outcome: ExplainedOutcome, out: Path) -> Path:
    """Adds one scene to those in `out`, and returns its folder."""
    inputs = [] if source.memory else [source.absolute]
    output.protect([*job.files(), *inputs], out, [*RESERVED[:2], Namer(RESERVED)(source.scene)])
    mode = allowed_mode(inputs, out)
    with output.claim(out, "label", mode):
        job = from_memory.job_on_disk(job.for_scene(source).for_file_of(source), out)
        source = from_memory.input_on_disk(source, out)
        remember_roots(job, [source])
        register = Register(out)
        (task,) = register.place([source], Namer(RESERVED), keeps_all=True)
        register.save(mode)
        record = outcome.to_dict(source.path)
        known = len(record["warnings"])
        _write(job, task, source.document(job.reading()), outcome, record)
        output.tell(
            [*record["warnings"][known:], *pictures.announcement(out, record["run"]["pictures"])]
        )
        rows = [row for row in summary.read_rows(out) if row["folder"] != task.folder]
        _write_tables(out, job, [*rows, summary.row(task.folder, for_storing(record, job, source))])
    return out / task.folder
