"""labeler run."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import complain, say, table

SHOWN = (
    *("accuracy", "scenes_right", "no_answer", "jaccard", "flagged", "mended", "unchanged"),
    *("right_before", "right_after", "seconds"),
)
WIDTH = 100


def run(
    config: Annotated[Path, typer.Argument(metavar="EXPERIMENT.yaml")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write, or to go on.")],
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    limits: o.Limits = None,
) -> None:
    """Run an experiment, and score its variants against the truth."""
    from labeler.experiment.metrics import MEANINGS

    found = labeler.run(config, out, jobs=jobs, scheduler=scheduler, limits=o.ceilings(limits))
    for error in found.errors:
        complain(error)
    if not found.metrics:
        raise typer.Exit(2)
    for line in f"{found}\n".split("\n"):
        say(textwrap.fill(line, WIDTH, subsequent_indent="    " * line.startswith(" ")))
    values = {(row["variant"], row["metric"]): f"{row['value']:.4f}" for row in found.metrics}
    columns = [name for name in SHOWN if any(name == metric for _, metric in values)]
    variants = dict.fromkeys(variant for variant, _ in values)
    rows = [[x, *(values.get((x, name), "") for name in columns)] for x in variants]
    table([["variant", *columns], *rows], left=1)
    say("".join(f"\n  {name}: {MEANINGS[name]}" for name in columns))
    say(f"\nOpen {found.report} for the worst scenes and all figures.")
    raise typer.Exit(2 if found.errors else 0)
