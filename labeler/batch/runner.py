"""Run a command on any number of scenes, perhaps into an output folder."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

from labeler.batch import folder as output
from labeler.batch import summary
from labeler.batch.from_memory import job_on_disk
from labeler.batch.provenance import remember_roots
from labeler.batch.tasks import Register, Task
from labeler.batch.workers import Failure, Workers
from labeler.disk.access import allowed_mode
from labeler.disk.ownership import STATE
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job

Live = TypeVar("Live")


@dataclass(frozen=True, eq=False)
class Done(Generic[Live]):
    record: dict[str, Any]
    live: Live | None = None  # the objects behind the record, unless another process made it

    def __reduce__(self) -> tuple[Any, ...]:
        return Done, (self.record,)


Results: TypeAlias = Iterator[tuple[Task, Done[Any]]]


class Command(Protocol):
    """What `label` and `check` each do in their own way."""

    name: str

    @property
    def work(self) -> Callable[[Job, Task], Done[Any]]:
        """Does one scene and writes its own files, perhaps in another process."""

    def failed(self, source: Input, message: str) -> dict[str, Any]:
        """The record of a scene whose work ended in an error."""

    def place(self, job: Job, sources: list[Input], register: Register) -> list[Task]:
        """Gives each scene its name in the folder. Raises if a file would be written over."""

    def withdraw(self, out: Path, name: str) -> list[str]:
        """Moves aside what an earlier run wrote of the scene of that `name`, and says so."""

    def gather(self, job: Job, results: Results, out: Path) -> Results:
        """Passes the results on, and writes what belongs to several of them."""


def run(command: Command, job: Job, sources: Iterable[Input], workers: Workers) -> Results:
    """The call is checked at once, and the work is done as the results are asked for."""
    if job.out is None:
        tasks = map(Task, sources)
        return _work(command, job, list(tasks) if isinstance(sources, Sequence) else tasks, workers)
    if not (sources := list(sources)):
        return iter(())
    remember_roots(job, sources)
    register = Register(job.out)
    return _into_folder(command, job, command.place(job, sources, register), register, workers)


def _work(
    command: Command,
    job: Job,
    tasks: Iterable[Task],
    workers: Workers,
    when_ready: Callable[[], None] = lambda: None,
) -> Generator[tuple[Task, Done[Any]], None, None]:
    for task, done in workers.map(partial(command.work, job), tasks, when_ready=when_ready):
        yield (
            task,
            Done(command.failed(task.source, done.message)) if isinstance(done, Failure) else done,
        )


def _into_folder(
    command: Command, job: Job, tasks: list[Task], register: Register, workers: Workers
) -> Results:
    out, first = register.out, tasks[0].source
    has_results = (out / STATE).is_dir() and first.absolute.exists()
    if len(tasks) == 1 and command.name == "label" and not has_results:
        first.document(job.reading())  # so that a wrong call leaves no folder behind

    def clear() -> None:
        """Whatever stops this run, nothing of an earlier one is left to pass for its own."""
        summary.withdraw(out)
        output.tell(text for name in register.outdated for text in command.withdraw(out, name))

    def without_outdated(results: Results) -> Results:
        for task, done in results:
            if "error" in done.record:
                output.tell(command.withdraw(out, task.folder))
            yield task, done

    mode = allowed_mode((task.source.absolute for task in tasks), out)
    with output.claim(out, command.name, mode) as lease:
        register.save(mode)
        remember_roots(job := job_on_disk(job, out), [])
        with closing(_work(command, job, tasks, replace(workers, lease=lease), clear)) as results:
            yield from command.gather(job, without_outdated(results), out)


def error_record(source: Input, message: str) -> dict[str, Any]:
    return {
        "format": output.FORMAT,
        "input": source.path,
        "scene": source.scene,
        "status": "error",
        "error": message,
    }
