"""`labeler check` over any number of scenes."""

import json
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from labeler.audit.judging import FORMAT, audit
from labeler.batch import folder as output
from labeler.batch.copies import Copies
from labeler.batch.inputs import Input, cached_spec
from labeler.batch.labelling import Job, failed
from labeler.batch.workers import Failure, Workers
from labeler.disk.output import write, write_csv
from labeler.formats.opening import STATE
from labeler.learn.problems import problem_for
from labeler.loading import load_scene
from labeler.solve.solver import check_options

COLUMNS = ("scene", "ok", "violations", "changes", "forced_changes", "note", "input")


def check_scene(job: Job, source: Input) -> dict[str, Any]:
    document, spec = source.document(job.reading(for_names=True)), cached_spec(job.spec)
    if job.out:
        stamp = job.stamp(source, document)[1]
        kept = job.out / STATE / "checked" / output.stamp(source.absolute, source.index)
        if record := output.finished(kept, stamp):
            return {key: value for key, value in record.items() if key != "run"}
    problem = problem_for(load_scene(document, source.index, spec), spec)
    record = {"format": FORMAT, "input": source.path, "scene": source.scene}
    record |= audit(problem, job.time_limit).to_dict()
    record["warnings"] = [*problem.scene.warnings, *problem.warnings]
    if job.out:
        write(kept, json.dumps(record | {"run": {"stamp": stamp}}))
    return record


class Checking:
    """Checks the call when made; iterating does the work, and yields a record for each scene."""

    def __init__(self, job: Job, paths: list[Path], workers: Workers) -> None:
        check_options(1, job.strategy, job.time_limit)
        self.job, self.workers = job, workers
        self.sources = job.sources(paths, for_names=True)
        self.copies = Copies(paths, self.sources, job.out) if job.out else None
        if self.copies:
            inputs = [job.spec, *(source.absolute for source in self.sources)]
            output.protect(inputs, self.copies.out, ["summary.csv", *self.copies.entries])

    def __len__(self) -> int:
        return len(self.sources)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        out, rows = self.job.out, []
        spellings: dict[str | None, str] = {}  # new names are written as the inputs write them
        with output.claimed(out, "check") if out else nullcontext():
            results = self.workers.map(partial(check_scene, self.job), self.sources)
            for _, group in groupby(results, lambda result: result[0].path):
                renames = {}
                for source, result in group:
                    record: dict[str, Any]
                    if isinstance(result, Failure):
                        record = failed(source, result) | {"ok": False}
                    else:
                        record = result
                        spellings |= record["spellings"]
                        own = spellings if record["spellings"] else {}
                        renames[source.index] = {
                            r: own.get(x, x) for r, x in record["suggested"].items()
                        }
                    rows += [_row(record)] if out else []
                    yield record
                if self.copies and renames:
                    document = source.document(self.job.reading(for_names=True))
                    self.copies.write(source, document, renames)
            if out:
                rows.sort(key=lambda row: (row["ok"], -row["changes"]))
                write_csv(out / "summary.csv", COLUMNS, rows)


def _row(record: dict[str, Any]) -> dict[str, Any]:
    violations = record.get("violations", ())
    return {
        **{key: record.get(key) for key in ("scene", "ok", "forced_changes", "input")},
        "violations": len(violations),
        "changes": len(record.get("suggested", ())),
        "note": record.get("error") or (violations[0]["message"] if violations else ""),
    }
