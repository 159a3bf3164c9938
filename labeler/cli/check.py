"""labeler check."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from labeler.cli import options as o
from labeler.cli.terminal import complain, say, stream
from labeler.errors import LabelerError

MOST_LINES = 12


def check(
    inputs: o.Inputs,
    spec: o.SpecName,
    as_json: o.Json = False,
    fix: Annotated[bool, typer.Option("--fix", help="Write corrected copies to --out.")] = False,
    out: o.Out = None,
    kind: o.Kind = None,
    image: o.Image = None,
    time_limit: o.TimeLimit = o.TIME_LIMIT,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    limits: o.Limits = None,
) -> None:
    """Audit existing names, and suggest repairs."""
    from labeler.audit.judging import Patterns
    from labeler.batch.checking import Checking
    from labeler.batch.labelling import Job

    if fix != bool(out):
        raise LabelerError("--fix and --out DIR go together; the inputs themselves never change")
    patterns = Patterns()

    def counted() -> Iterator[dict[str, Any]]:
        for record in batch:
            if "error" not in record:
                patterns.add(record)
            yield record

    with o.limited(limits):
        job = Job(
            o.spec_path(spec),
            kind,
            o.absolute(image),
            time_limit=o.seconds(time_limit),
            out=o.absolute(out),
        )
        batch = Checking(job, inputs, o.workers(jobs, scheduler))
        good, status = stream(counted(), len(batch), as_json, _show, lambda record: record["ok"])
    if not as_json and len(batch) > 1:
        say(f"\n{good} of {len(batch)} scenes pass.")
    for fault in patterns.systematic():
        complain(fault, "Systematic") if as_json else say(f"Systematic: {fault}")
    if out and not as_json and patterns.scenes:
        say(f"Wrote corrected copies in {out}")
    raise typer.Exit(status)


def _show(record: dict[str, Any]) -> None:
    violations = record["violations"]
    say(f"{record['scene']}: {'ok' if record['ok'] else 'fails'}")
    for violation in violations[:MOST_LINES]:
        say(f"  {violation['message']}")
    if len(violations) > MOST_LINES:
        say(f"  and {len(violations) - MOST_LINES} more; --json lists them all")
    if record["unknown"]:
        names = ", ".join(
            f'"{name}" (region {region})' for region, name in record["unknown"].items()
        )
        say(f"  unknown to the spec, and left alone: {names}")
    if record["suggested"]:
        changes = (
            f"region {r}: {record['given'].get(r, 'no name')} → {new or 'no name'}"
            for r, new in record["suggested"].items()
        )
        say(f"  suggested: {'; '.join(changes)}")
    elif violations:
        say(f"  no repair: {record['reason'] or 'time ran out; raise --time-limit'}")
    if violations and record["forced_changes"] is not None:
        say(f"  changes that the bounds and counts alone force: {record['forced_changes']}")
