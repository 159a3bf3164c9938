"""labeler measure."""

from typing import Annotated, Any

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import say, stream, table

MOST_ROWS, MOST_MISSES = 200, 4
TEXTS = ("id", "name", "class")
ONLY_IN_FILES = ("major_axis", "minor_axis", "extent", "level")  # so that a row fits a line


def measure(
    inputs: o.Inputs,
    spec: Annotated[
        str | None,
        typer.Option("--spec", metavar="SPEC", help="Show which of its bounds each region meets."),
    ] = None,
    as_json: o.Json = False,
    out: o.Out = None,
    kind: o.Kind = None,
    image: o.Image = None,
    limits: o.Limits = None,
    names: o.Names = None,
) -> None:
    """List the regions and their measurements. No spec is needed."""
    from labeler.api.measuring import measure_all, reading_of

    with o.limited(limits):
        rules = labeler.load_spec(spec) if spec else None
        records = measure_all(o.distinct(inputs), rules, reading_of(rules, kind, image, names), out)
        raise typer.Exit(stream(records, len(inputs), as_json, _show, lambda record: True)[1])


def _show(record: dict[str, Any]) -> None:
    from labeler.explain.wording import listing, number

    regions = record["regions"]
    say(f"{record['scene']}: {len(regions)} region{'s' * (len(regions) != 1)}")
    if record["segmentation"]:
        say(f"It is a raw picture, so it was cut up with\n  segmentation: {record['segmentation']}")
        say("If it is a label map, add --as labels. labeler new shows other segmenters.")
    shown, hidden = regions[:MOST_ROWS], (*ONLY_IN_FILES, "fits", "misses")
    keys = [
        k for k in next(iter(shown), ()) if k not in hidden and any(x[k] is not None for x in shown)
    ]

    def cell(value: Any) -> str:
        return number(value) if isinstance(value, float) else str(value or "")

    if shown:
        say()
        table(
            [keys, *([cell(x[k]) for k in keys] for x in shown)], left=len(set(keys) & set(TEXTS))
        )
    if len(regions) > len(shown):
        say(f"  and {len(regions) - len(shown)} more; --json and --out have them all")
    for region in (region for region in shown if "fits" in region):
        say(f"\nregion {region['id']} fits {listing(region['fits']) or 'no label'}")
        misses = list(region["misses"].items())
        for label, how in misses[:MOST_MISSES]:
            say(f"  not {label}: {how}")
        if len(misses) > MOST_MISSES:
            say(f"  nor {len(misses) - MOST_MISSES} more; --json and --out say why")
    if "written" in record:
        say(f"\nWrote {' and '.join(record['written'])}")
    say()
