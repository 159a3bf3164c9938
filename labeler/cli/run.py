"""labeler run."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import complain, say, table

SHOWN = (
    *("f1", "accuracy", "precision", "scenes_right", "no_answer", "jaccard"),
    *("flagged", "mended", "unchanged", "right_before", "right_after"),
    *("edges", "matchings", "listed", "nodes", "interpretations", "segment_seconds", "seconds"),
)
WIDTH, MOST_ROWS = 100, 25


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
        is_for_pasting = line.startswith("    ")
        indent = "    " * line.startswith(" ")
        say(line if is_for_pasting else textwrap.fill(line, WIDTH, subsequent_indent=indent))
    values = {(row["variant"], row["metric"]): _number(row) for row in found.metrics}
    columns = [name for name in SHOWN if any(name == metric for _, metric in values)]
    first = {row["variant"]: row for row in found.metrics}
    settings = [key for key in found.metrics[0] if all(f"{key}=" in name for name in first)]
    is_grid = settings and all(name.startswith(f"{settings[0]}=") for name in first)
    heads = settings if is_grid else ["variant"]
    rows = [
        [*(str(first[x][key]) for key in heads), *(values.get((x, name), "") for name in columns)]
        for x in found.ranking
    ]
    table([[*heads, *columns], *rows[:MOST_ROWS]], left=len(heads))
    if len(rows) > MOST_ROWS:
        say(f"and {len(rows) - MOST_ROWS} more variants")
    say("".join(f"\n  {name}: {MEANINGS[name]}" for name in columns))
    say(f"\nOpen {found.report} for the plots, the worst scenes and all figures.")
    if found.best:
        say(f"The winner, as a spec: {found.best}")
    raise typer.Exit(2 if found.errors else 0)


def _number(row: dict[str, Any]) -> str:
    from labeler.experiment.metrics import COUNTS

    return f"{row['value']:,.0f}" if row["metric"] in COUNTS else f"{row['value']:.4f}"
