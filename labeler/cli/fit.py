"""labeler fit."""

from pathlib import Path
from typing import Annotated

import typer

from labeler.cli import options as o
from labeler.cli.terminal import busy, complain, say, with_progress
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
) -> None:
    """Learn a spec from labelled scenes."""
    from labeler.batch.inputs import list_inputs
    from labeler.learn import fitting
    from labeler.loading import load_scene, reading_for
    from labeler.spec.reading import load_spec, locate

    if out.is_dir() or out.suffix.lower() not in (".yaml", ".yml"):
        raise LabelerError(f"{out}: --out must name a YAML file, such as fitted.yaml")
    if blanks not in (None, "false", "unknown"):
        raise LabelerError(f'--blanks takes false or unknown, not "{blanks}"')
    with o.limited(limits):
        spec = load_spec(base) if base else None
        if base and locate(base).resolve() == out.resolve():
            raise LabelerError(f"{out}: --out would write over the base spec; choose another name")
        reading = reading_for(spec, kind, for_names=True)
        sources = list_inputs(inputs, reading)
        loaded = (load_scene(source.document(reading), source.index, spec) for source in sources)
        scenes = list(with_progress(loaded, len(sources), "reading"))
        for warning in (warning for scene in scenes for warning in scene.warnings):
            complain(warning, "warning")
        with busy("fitting") as tell:
            result = fitting.fit(scenes, spec, seed, blanks == "unknown" if blanks else None, tell)
        costs = fitting.save(result, out)
    if result.ignored:
        why = "are no label of the base spec" if base else "occur only once"
        complain(
            f"these names {why}, and count as false regions: {', '.join(result.ignored)}", "warning"
        )
    say(
        f"Fitted {len(result.spec.labels)} labels and {len(result.spec.relations)} relations on "
        f"{result.examples} examples."
    )
    say("\n".join([*result.summary, f"Wrote {out} and {costs}"]))
