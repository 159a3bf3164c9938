"""What `label` keeps in an output folder: a folder for each scene, a summary, whole copies."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch import summary
from labeler.batch.label_table import write_label_table
from labeler.batch.provenance import keep, provenance, put_on_disk
from labeler.batch.runner import Done, Results, error_record
from labeler.batch.tasks import Register, Task
from labeler.disk.output import Namer
from labeler.disk.ownership import ASIDE, Hashes, Owner, unchanged_since
from labeler.explain.outcome import Outcome
from labeler.formats.document import Document
from labeler.pipeline import copying
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job
from labeler.pipeline.labelling import label_scene

RESERVED = ("summary.csv", "index.html", "accepted", "reviews", "labels.csv", ASIDE)


def label_task(job: Job, task: Task) -> Done[Outcome]:
    source = task.source
    document = job.document(source)
    if job.out:
        folder = job.out / task.folder
        record = output.finished_record(
            folder / "result.json", provenance(job, source, document)["stamp"]
        )
        if record and all((folder / name).exists() for name in record["run"]["files"]):
            return Done(record)
    outcome = label_scene(job.scene(source, document), job)
    record = outcome.to_dict(source.path)
    record["warnings"] += job.notes(source)
    if job.out:
        _write(job, task, document, outcome, record)
    return Done(record, outcome)


def _write(
    job: Job, task: Task, document: Document, outcome: Outcome, record: dict[str, Any]
) -> None:
    """The record gains what a later run and a review need."""
    from labeler.batch.outputs import write_scene

    assert job.out
    source = task.source
    names = copying.new_names(outcome.problem, outcome.best, job.keep_unnamed)
    record["run"] = provenance(job, source, document)
    record["run"]["names"] = names if source.is_one_of_many else None
    copy = {}
    if outcome.answer.found:
        copy = copying.named_copy(document, source.index, names)
        record["warnings"] += copying.left_out(outcome.problem, names)
    earlier = partial(_written_before, job.out, task)
    origin = str(source.absolute), record["run"]["input_sha256"]
    owner = Owner(job.out, f"scene {task.folder}", origin, job.reads(source, document), earlier)
    moved = write_scene(owner, task.folder, outcome, document, copy, record)
    record["warnings"] += moved


def _written_before(out: Path, task: Task) -> Hashes:
    """By a release that listed a scene's files without their hashes."""
    record = out / task.folder / "result.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        run = json.loads(record.read_bytes())["run"]
        names = [f"{task.folder}/{name}" for name in [*run["files"], record.name]]
        is_same = run["input"] == str(task.source.absolute)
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

    def gather(self, job: Job, results: Results, out: Path) -> Results:
        rows, renames = [], {path: dict[int, Any]() for path in self.copies}
        for task, done in results:
            run = done.record.pop("run", None)
            rows.append(summary.row(task.folder, done.record))
            if task.source.is_one_of_many and done.record.get("interpretations"):
                renames[task.source.path][task.source.index] = run["names"]
            yield task, done
        for path, (source, name) in self.copies.items():
            document = source.document(job.reading())
            files = document.rewrite(renames[path]).items()
            owner = Owner(out, f"copy {name}", (str(source.absolute),), document.files)
            output.tell(owner.write({x.replace(Path(path).name, name, 1): y for x, y in files}))
        if len(rows) > 1 or (rows and rows[0]["status"] != "error"):
            write_label_table(
                out, job.rules, [row["folder"] for row in rows if row["status"] != "error"]
            )
            summary.write_summary(out, rows)


def save(job: Job, source: Input, outcome: Outcome, out: Path) -> Path:
    """Adds one scene to those in `out`, and returns its folder."""
    given, inputs = source.path, [*job.files(), *([] if source.memory else [source.absolute])]
    output.protect(inputs, out, [*RESERVED[:2], Namer(RESERVED)(source.scene)])
    with output.claim(out, "label"):
        job, register = put_on_disk(job.for_file_of(source), out), Register(out)
        if source.memory:
            file = keep(source.memory.files(), out)
            source = replace(source, path=str(file), memory=None, is_one_of_many=False)
        (task,) = register.place([source], Namer(RESERVED), keeps_all=True)
        register.save()
        record = outcome.to_dict(given)
        known = len(record["warnings"])
        _write(job, task, source.document(job.reading()), outcome, record)
        output.tell(record["warnings"][known:])
        rows = [row for row in summary.read_rows(out) if row["folder"] != task.folder]
        write_label_table(out, job.rules, [*(row["folder"] for row in rows), task.folder])
        summary.write_summary(out, [*rows, summary.row(task.folder, record)])
    return out / task.folder
