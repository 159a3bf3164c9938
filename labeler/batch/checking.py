"""Check any number of scenes, perhaps with reports and corrected copies in an output folder."""

import json
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from labeler.audit.judging import NoNames, audit
from labeler.audit.verdict import FORMAT, Verdict
from labeler.batch import folder as output
from labeler.batch import summary
from labeler.batch.copies import Copies, Written, copy_key
from labeler.batch.done import Done, failed
from labeler.batch.inputs import Input
from labeler.batch.job import Job
from labeler.batch.tasks import ACCEPTED, REVIEWS, Register, Task
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import Namer, digest, encode, write
from labeler.disk.ownership import Owner, unchanged_since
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
    from labeler.batch.findings import Findings, record_path, report_path

    out, source, found = job.out, task.source, done.live
    assert out and found
    path, report = record_path(out, task.folder), report_path(Path(), task.folder).as_posix()
    run, before = job.provenance(source, document), _earlier_run(path, source)
    old_report = unchanged_since(out, [report] if before else [], path)
    path.unlink(missing_ok=True)
    written = Written({}, [])
    if copies and isinstance(document, Paintable):
        remedy, earlier = found.remedy, {x: [y] for x, y in (before.get("files") or {}).items()}
        copy = (
            document.repainted(found.new_names, remedy.outlines)
            if remedy.changes_anything
            else None
        )
        written = copies.write(source, document, copy, earlier)
    findings = Findings.of(scene, job.rules, found, done.record)
    origin, inputs = (run["input"], run["input_sha256"]), job.reads(source, document)
    owner = Owner(out, f"scene {task.folder}", origin, inputs, lambda: old_report)
    moved = written.moved + owner.write({report: encode(findings.report())})
    run |= findings.save(out, task.folder, found.violations)
    done.record["run"] = run | {"files": written.files if copies else None}
    write(path, json.dumps(done.record))
    done.record["warnings"] += moved


def _earlier_run(record: Path, source: Input) -> dict[str, Any]:
    """What a `record` says of the run that made it, if that was of the same input."""
    with suppress(LabelerError, KeyError, TypeError):
        run: dict[str, Any] = output.read_stored(record, "run")["run"]
        return run if run["input"] == str(source.absolute) else {}
    return {}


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
    register = Register(job.out)
    inputs = [*job.files(), *(source.absolute for source in sources)]
    output.protect([*inputs, *_originals(register, places)], job.out, ours)
    placed = register.place(sources, Namer(_names_of_copies(places, job.out)))
    return _into_folder(job, register, placed, copies, workers)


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


def _done(
    job: Job, copies: Copies | None, tasks: Iterable[Task], workers: Workers
) -> Generator[tuple[Task, Done[Verdict]], None, None]:
    for task, done in workers.map(partial(check_scene, job, copies), tasks):
        if isinstance(done, Failure):
            done = Done(failed(task.source, done.message) | {"ok": False})
        yield task, done


def _into_folder(
    job: Job, register: Register, tasks: list[Task], copies: Copies | None, workers: Workers
) -> Iterator[tuple[Task, Done[Verdict]]]:
    out, rows = job.out, []
    assert out
    spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
    fresh = copies and replace(copies, shared=set())
    with (
        output.claimed(out, "check"),
        closing(_done(job.on_disk(out), fresh, tasks, workers)) as results,
    ):
        register.save()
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
