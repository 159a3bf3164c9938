"""labeler run."""

from pathlib import Path
from typing import Annotated

import typer

from labeler.cli import options as o
from labeler.cli.terminal import complain, say, table

SHOWN = (
    "accuracy",
    "scenes_right",
    "top_k",
    "jaccard",
    "flagged",
    "mended",
    "unchanged",
    "seconds",
)


def run(
    config: Annotated[Path, typer.Argument(metavar="EXPERIMENT.yaml")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write, or to go on.")],
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    limits: o.Limits = None,
) -> None:
    """Run an experiment, and score its variants against the truth."""
    from labeler.api.streams import workers_for
    from labeler.experiment.running import run_experiment

    with o.limited(limits):
        metrics, errors = run_experiment(config, out.absolute(), workers_for(jobs, scheduler, True))
    for error in errors:
        complain(error)
    if not metrics:
        raise typer.Exit(2)
    columns = [name for name in SHOWN if any(name in figures for figures in metrics.values())]
    rows = [
        [variant, *(f"{figures[name].value:.4f}" if name in figures else "" for name in columns)]
        for variant, figures in metrics.items()
    ]
    table([["variant", *columns], *rows], left=1)
    say(f"\nWrote metrics.csv, scenes.csv and report.html in {out}")
    raise typer.Exit(2 if errors else 0)
