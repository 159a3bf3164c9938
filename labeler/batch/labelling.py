"""`labeler label` over any number of scenes."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from labeler import __version__
from labeler.audit.respect import labelling_problem
from labeler.batch import folder as output
from labeler.batch import naming, summary
from labeler.batch.inputs import (
    Input,
    cached_spec,
    cached_table,
    content_hash,
    list_inputs,
    spec_hash,
)
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import Namer, write
from labeler.errors import LabelerError
from labeler.explain.outcome import FORMAT, Outcome
from labeler.formats.document import Document, Reading
from labeler.loading import load_scene, reading_for
from labeler.solve.solver import check_options, solve

RESERVED = ("summary.csv", "index.html", "accepted", "reviews")


@dataclass(frozen=True)
class Job:
    """What is the same for all scenes. Paths are absolute."""

    spec: Path
    kind: str | None = None
    image: Path | None = None
    top: int | None = 10
    strategy: str = "prune"
    pins: tuple[tuple[str, str], ...] = ()
    forbids: tuple[tuple[str, str], ...] = ()
    time_limit: float | None = None
    out: Path | None = None
    names: str | None = None  # a table's path, or a built-in name
    keep_unnamed: bool = False

    def reading(self, for_names: bool = False) -> Reading:
        spec, table = cached_spec(self.spec), cached_table(self.names, self.spec)
        return reading_for(spec, self.kind, self.image, for_names=for_names, table=table)

    def files(self) -> list[Path]:
        """All that the job reads besides its inputs."""
        table = [Path(self.names)] if self.names and Path(self.names).is_absolute() else []
        return [self.spec, *filter(None, [self.image]), *table]

    def notes(self, source: Input) -> list[str]:
        """Warnings about how an input was taken."""
        if self.kind or not source.absolute.is_dir():
            return []
        return [f"{source}: holds a mask for each structure, so it is read --as masks"]

    def sources(self, paths: list[Path], for_names: bool = False) -> list[Input]:
        found = list_inputs(paths, self.reading(for_names), self.out)
        if self.image and len(found) > 1:
            raise LabelerError(f"--image goes with one scene, but there are {len(found)}")
        return found

    def stamp(self, source: Input, document: Document) -> tuple[str, str]:
        """Of the input alone, and of all that a result depends on."""
        content = content_hash([*document.files, self.image])
        options = vars(self) | {"out": None}
        return content, output.stamp(
            content,
            source.absolute,
            source.index,
            spec_hash(self.spec),
            options,
            cached_table(self.names, self.spec),
        )


@dataclass(frozen=True, slots=True)
class Task:
    source: Input
    folder: str

    def __str__(self) -> str:
        return str(self.source)


def failed(source: Input, failure: Failure) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "input": source.path,
        "scene": source.scene,
        "status": "error",
        "error": failure.message,
    }


def label_scene(job: Job, task: Task) -> dict[str, Any]:
    source, spec = task.source, cached_spec(job.spec)
    document = source.document(job.reading())
    if job.out:
        content, stamp = job.stamp(source, document)
        folder = job.out / task.folder
        record = output.finished(folder / "result.json", stamp)
        if record and all((folder / name).exists() for name in record["run"]["files"]):
            return record
    problem = labelling_problem(load_scene(document, source.index, spec), spec)
    problem = problem.constrained(job.pins, job.forbids).reconsidered()
    outcome = Outcome(problem, solve(problem, job.top, job.strategy, job.time_limit))
    record = outcome.to_dict(source.path)
    record["warnings"] += job.notes(source)
    if job.out:
        from labeler.batch.outputs import write_scene

        options = {
            k: str(v) if isinstance(v, Path) else v for k, v in vars(job).items() if k != "out"
        }
        record["run"] = {
            "stamp": stamp,
            "version": __version__,
            "input": str(source.absolute),
            "index": source.index,
            "input_sha256": content,
            "spec_sha256": spec_hash(job.spec),
            "options": options,
        }
        names = naming.new_names(problem, outcome.best, job.keep_unnamed)
        copy = {}
        if outcome.answer.found:
            copy = naming.copy_of(document, source.index, names)
            record["warnings"] += naming.left_out(document, problem, names)
        record["run"]["names"] = names if source.is_one_of_many else None
        write_scene(folder, outcome, document, copy, record, _earlier_files(folder))
    return record


def _earlier_files(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return list(map(str, json.loads((folder / "result.json").read_bytes())["run"]["files"]))
    return []


class Labelling:
    """Checks the call when made; iterating does the work, and yields a record for each scene."""

    def __init__(self, job: Job, paths: list[Path], workers: Workers) -> None:
        check_options(job.top, job.strategy, job.time_limit)
        self.job, self.workers = job, workers
        sources = job.sources(paths)
        namer = Namer(RESERVED)
        self.tasks = [Task(source, self._folder(source, namer)) for source in sources]
        # A file of many scenes is also written back whole.
        shared = {source.path: source for source in sources if source.is_one_of_many}
        self.copies = {
            path: (source, namer(Path(path).stem, Path(path).suffix))
            for path, source in shared.items()
        }
        if job.out:
            names = [
                *RESERVED[:2],
                *(task.folder for task in self.tasks),
                *(n for _, n in self.copies.values()),
            ]
            needed = [*job.files(), *(source.absolute for source in sources)]
            output.protect(needed, job.out, names)

    def _folder(self, source: Input, namer: Namer) -> str:
        """A name under which another input was reviewed stays that input's."""
        while True:
            name = namer(source.scene)
            review = self.job.out / "reviews" / f"{name}.json" if self.job.out else None
            if review is None or not review.exists():
                return name
            other = Path(output.read_stored(review, "input")["input"])
            if other == source.absolute or not other.exists():
                return name

    def __len__(self) -> int:
        return len(self.tasks)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        job, out = self.job, self.job.out
        if out is None:
            yield from (record for _, record in self._records())
            return
        if len(self.tasks) == 1:  # so that a wrong call leaves no folder behind
            self.tasks[0].source.document(job.reading())
        with output.claimed(out, "label"):
            rows, renames = [], {path: dict[int, Any]() for path in self.copies}
            for task, record in self._records():
                run = record.pop("run", None)
                rows.append(summary.row(task.folder, record))
                if task.source.is_one_of_many and record.get("interpretations"):
                    renames[task.source.path][task.source.index] = run["names"]
                yield record
            for path, (source, name) in self.copies.items():
                (content,) = source.document(job.reading()).rewrite(renames[path]).values()
                write(out / name, content)
            if len(rows) > 1 or rows[0]["status"] != "error":
                summary.write_summary(out, rows)

    def _records(self) -> Iterator[tuple[Task, dict[str, Any]]]:
        for task, result in self.workers.map(partial(label_scene, self.job), self.tasks):
            yield task, failed(task.source, result) if isinstance(result, Failure) else result
