"""Label any number of scenes, perhaps into an output folder."""

import json
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch import naming, summary
from labeler.batch.done import Done, failed
from labeler.batch.inputs import Input
from labeler.batch.job import Job, keep
from labeler.batch.tasks import Register, Task
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import Namer
from labeler.disk.ownership import ASIDE, Hashes, Owner, unchanged_since
from labeler.explain.outcome import Outcome
from labeler.formats.document import Document

RESERVED = ("summary.csv", "index.html", "accepted", "reviews", ASIDE)


def label_scene(job: Job, task: Task) -> Done[Outcome]:
    source = task.source
    document = job.document(source)
    if job.out:
        folder = job.out / task.folder
        record = output.finished(folder / "result.json", job.stamp(source, document)[1])
        if record and all((folder / name).exists() for name in record["run"]["files"]):
            return Done(record)
    outcome = job.label(source, document)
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
    names = naming.new_names(outcome.problem, outcome.best, job.keep_unnamed)
    record["run"] = job.provenance(source, document)
    record["run"]["names"] = names if source.is_one_of_many else None
    copy = {}
    if outcome.answer.found:
        copy = naming.copy_of(document, source.index, names)
        record["warnings"] += naming.left_out(outcome.problem, names)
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


def labelled(
    job: Job, sources: Iterable[Input], workers: Workers
) -> Iterator[tuple[Task, Done[Outcome]]]:
    """The call is checked at once, and the work is done as the results are asked for."""
    if job.out is None:
        tasks = map(Task, sources)
        return _done(job, list(tasks) if isinstance(sources, Sequence) else tasks, workers)
    sources, namer, register = list(sources), Namer(RESERVED), Register(job.out)
    placed = register.place(sources, namer)
    # A file of many scenes is also written back whole.
    shared = {source.path: source for source in sources if source.is_one_of_many}
    copies = {
        path: (source, namer(Path(path).stem, Path(path).suffix)) for path, source in shared.items()
    }
    names = [*RESERVED[:2], *(task.folder for task in placed), *(n for _, n in copies.values())]
    output.protect([*job.files(), *(source.absolute for source in sources)], job.out, names)
    return _into_folder(job, register, placed, copies, workers)


def _done(
    job: Job, tasks: Iterable[Task], workers: Workers
) -> Generator[tuple[Task, Done[Outcome]], None, None]:
    for task, done in workers.map(partial(label_scene, job), tasks):
        yield task, Done(failed(task.source, done.message)) if isinstance(done, Failure) else done


def _into_folder(
    job: Job,
    register: Register,
    tasks: list[Task],
    copies: dict[str, tuple[Input, str]],
    workers: Workers,
) -> Iterator[tuple[Task, Done[Outcome]]]:
    out = job.out
    assert out
    if len(tasks) == 1:  # so that a wrong call leaves no folder behind
        tasks[0].source.document(job.reading())
    with output.claimed(out, "label"), closing(_done(job.on_disk(out), tasks, workers)) as results:
        register.save()
        rows, renames = [], {path: dict[int, Any]() for path in copies}
        for task, done in results:
            run = done.record.pop("run", None)
            rows.append(summary.row(task.folder, done.record))
            if task.source.is_one_of_many and done.record.get("interpretations"):
                renames[task.source.path][task.source.index] = run["names"]
            yield task, done
        for path, (source, name) in copies.items():
            document = source.document(job.reading())
            files = document.rewrite(renames[path]).items()
            owner = Owner(out, f"copy {name}", (str(source.absolute),), document.files)
            output.tell(owner.write({x.replace(Path(path).name, name, 1): y for x, y in files}))
        if len(rows) > 1 or (rows and rows[0]["status"] != "error"):
            summary.write_summary(out, rows)


def save(job: Job, source: Input, outcome: Outcome, out: Path) -> Path:
    """Adds one scene to those in `out`, and returns its folder."""
    given, inputs = source.path, [*job.files(), *([] if source.memory else [source.absolute])]
    output.protect(inputs, out, [*RESERVED[:2], Namer(RESERVED)(source.scene)])
    with output.claimed(out, "label"):
        job, register = job.on_disk(out, source), Register(out)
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
        summary.write_summary(out, [*rows, summary.row(task.folder, record)])
    return out / task.folder
