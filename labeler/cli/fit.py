"""labeler fit."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import complain, say
from labeler.errors import LabelerError


def fit(
    inputs: o.Inputs,
    out: Annotated[
        Path, typer.Option(metavar="SPEC.yaml", help="The spec to write; its costs go beside it.")
    ],
    base: Annotated[
        str | None,
        typer.Option("--spec", metavar="BASE", help="Keep this spec's labels and rules."),
    ] = None,
    kind: o.Kind = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="For the random variations in training.")
    ] = 0,
    limits: o.Limits = None,
    blanks: Annotated[
        str | None,
        typer.Option(
            metavar="false|unknown",
            help="What a region without a name is. By default the examples show it.",
        ),
    ] = None,
    names: o.Names = None,
) -> None:
    """Learn a spec from labelled scenes."""
    from labeler.api.fitting import FitWarning
    from labeler.disk.ownership import refuse_inputs
    from labeler.spec.files import all_files
    from labeler.spec.reading import locate
    from labeler.spec.saving import check_target

    check_target(out)
    if base and locate(base).resolve() == out.resolve():
        raise LabelerError(f"{out}: --out would write over the base spec; choose another name")
    if base:
        refuse_inputs(out.parent, [f"{out.stem}.costs.npz"], all_files(labeler.load_spec(base)))
    with warnings.catch_warnings(action="always", category=FitWarning):
        warnings.showwarning = lambda message, *_, **__: complain(str(message), "warning")
        spec = labeler.fit(
            o.distinct(inputs),
            base,
            names=names,
            kind=kind,
            blanks=blanks,
            seed=seed,
            limits=o.ceilings(limits),
        )
    written = labeler.save_spec(spec, out)
    say(f"{spec.summary}\nWrote {' and '.join(map(str, written))}")
