"""labeler explain."""

from pathlib import Path
from typing import Annotated

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import complain, say


def explain(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A file, or a folder of masks.")],
    spec: o.SpecName,
    question: Annotated[
        str | None,
        typer.Argument(
            metavar="[LABEL=ID]",
            help="Why, or why not, this name? Or LABEL alone; or ID alone: what could it be?",
        ),
    ] = None,
    scene: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of the file's scenes.")
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="ID", help="What could this region be?")
    ] = None,
    kind: o.Kind = None,
    image: o.Image = None,
    pins: o.Pins = None,
    forbids: o.Forbids = None,
    time_limit: o.TimeLimit = o.TIME_LIMIT,
    limits: o.Limits = None,
    names: o.Names = None,
) -> None:
    """Say why this name, why not that one, or why nothing fits."""
    name, id_ = o.pairs([question])[0] if question and "=" in question else (question, region)
    with o.limited(limits):
        result = labeler.label(
            source,
            spec,
            kind=kind,
            image=image,
            scene=scene,
            pins=o.pairs(pins),
            forbids=o.pairs(forbids),
            time_limit=time_limit,
            names=names,
        )
        for warning in result.warnings:
            complain(warning, "warning")
        if id_ is None and name in result.probabilities and name not in result.legend.values():
            name, id_ = None, name
        say(result.explain(name, id_, time_limit=time_limit))
    raise typer.Exit(0 if result.status == "optimal" and not result.unfamiliar else 1)
