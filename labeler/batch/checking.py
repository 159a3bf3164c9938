"""Check any number of scenes, perhaps with reports and corrected copies in an output folder."""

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
from labeler.batch import summary
from labeler.batch.copies import Copies
from labeler.batch.done import Done, failed
from labeler.batch.inputs import Input
from labeler.batch.job import Job
from labeler.batch.tasks import ACCEPTED, REVIEWS, Task, name_for
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import Namer, digest, write
from labeler.errors import LabelerError
from labeler.formats.document import Document, Paintable
from labeler.regions.scene import Scene


def judged(job: Job, source: Input, scene: Scene) -> Done[Verdict]:
    found = audit(scene, job.rules, job.time_limit)
    about = {"format": FORMAT, "input": source.path, "scene": source.scene}
    return Done(about | found.to_dict(), found)


def check_scene(job: Job, copies: Copies | None, task: Task) -> Done[Verdict]:
    """With an output folder, the record gains "run"."""
    source = task.source
    document = job.document(source, for_names=True)
    if job.out and (record := _finished(job, copies, task, document)):
        return Done(record)
    scene = job.scene(source, document)
    try:
        done = judged(job, source, scene)
    except NoNames as error:
        return Done(failed(source, str(error)) | {"ok": False, "checked": 0})
    done.record["warnings"] += job.notes(source)
    if job.out:
        _write(job, copies, task, document, scene, done)
    return done


def _finished(
    job: Job, copies: Copies | None, task: Task, document: Document
) -> dict[str, Any] | None:
    from labeler.batch.findings import pieces_path, record_path, report_path

    out = job.out
    assert out
    record = output.finished(record_path(out, task.folder), job.stamp(task.source, document)[1])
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
    scene: Scene,
    done: Done[Verdict],
) -> None:
    """A raster's copy is written here, while its outlines are at hand. The record goes first and
    comes back last, so its presence vouches for the rest."""
    from labeler.batch.findings import Findings, record_path

    out, source, found = job.out, task.source, done.live
    assert out and found
    record_path(out, task.folder).unlink(missing_ok=True)
    files, outlines = [], found.remedy.outlines
    if copies and isinstance(document, Paintable) and (found.new_names or outlines):
        files = copies.write(source, document, document.repainted(found.new_names, outlines))
    elif copies and isinstance(document, Paintable):
        files = copies.write_unchanged(source, document)
    findings = Findings.of(scene, job.rules, found, done.record)
    done.record["run"] = {
        **job.provenance(source, document),
        **findings.save(out, task.folder, found.violations),
        "files": {name: digest([out / name]) for name in files} if copies else None,
    }
    write(record_path(out, task.folder), json.dumps(done.record))


def checked(
    job: Job, sources: Iterable[Input], workers: Workers, fixed: Sequence[Path] = ()
) -> Iterator[tuple[Task, Done[Verdict]]]:
    """The call is checked at once, and the work is done as the results are asked for. If any paths
    are to be `fixed`, the copies keep the tree of folders below those."""
    if job.out is None:
        tasks = map(Task, sources)
        return _done(job, None, list(tasks) if isinstance(sources, Sequence) else tasks, workers)
    from labeler.batch.findings import REPORTS

    if not (sources := list(sources)):
        return iter(())
    copies = Copies.of(fixed, sources, job.out) if fixed else None
    places = [copies.place(source) for source in sources] if copies else []
    ours = ["summary.csv", "index.html", REPORTS, *{place.parts[0] for place in places}]
    output.protect([*job.files(), *(source.absolute for source in sources)], job.out, ours)
    namer = Namer(_names_of_copies(places, job.out))
    placed = [Task(source, name_for(source, namer, job.out)) for source in sources]
    return _into_folder(job, placed, copies, workers)


def _names_of_copies(places: list[Path], out: Path) -> set[str]:
    """The inputs may be what was accepted elsewhere. Their copies and reviews here keep apart."""
    names = {place.parts[1] for place in places if ACCEPTED in place.parents}
    for name in (name for name in names if (out / REVIEWS / f"{name}.json").exists()):
        raise LabelerError(
            f"{out / ACCEPTED / name}: --fix would write over a review; choose another --out"
        )
    return {name.casefold() for name in names}


def _done(
    job: Job, copies: Copies | None, tasks: Iterable[Task], workers: Workers
) -> Generator[tuple[Task, Done[Verdict]], None, None]:
    for task, done in workers.map(partial(check_scene, job, copies), tasks):
        if isinstance(done, Failure):
            done = Done(failed(task.source, done.message) | {"ok": False})
        yield task, done


def _into_folder(
    job: Job, tasks: list[Task], copies: Copies | None, workers: Workers
) -> Iterator[tuple[Task, Done[Verdict]]]:
    out, rows = job.out, []
    assert out
    spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
    fresh = copies and replace(copies, shared=set())
    with (
        output.claimed(out, "check"),
        closing(_done(job.on_disk(out), fresh, tasks, workers)) as results,
    ):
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
                if any(renames.values()):
                    copies.write(source, document, document.rewrite(renames))
                else:
                    copies.write_unchanged(source, document)
        summary.write_checks(out, rows)
