"""labeler label, and labeler demo."""

from collections.abc import Iterator
from importlib.util import find_spec
from operator import length_hint
from pathlib import Path
from typing import Annotated, Any

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import say, stream, table
from labeler.errors import LabelerError

MOST_ROWS = 200


def label(
    inputs: o.Inputs,
    spec: o.SpecName,
    out: o.Out = None,
    as_json: o.Json = False,
    top: Annotated[
        str, typer.Option(metavar="K|all", help="How many interpretations to list.")
    ] = "10",
    kind: o.Kind = None,
    image: o.Image = None,
    strategy: Annotated[str, typer.Option(metavar="prune|filter", help="How to search.")] = "prune",
    pins: o.Pins = None,
    forbids: o.Forbids = None,
    time_limit: o.TimeLimit = o.TIME_LIMIT,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    limits: o.Limits = None,
    names: o.Names = None,
    keep_unnamed: Annotated[
        bool,
        typer.Option("--keep-unnamed", help="Keep regions without a name in a label map's copy."),
    ] = False,
) -> None:
    """Rank the consistent ways to name each input's regions."""
    if top != "all" and not top.isdecimal():
        raise LabelerError(f'--top takes a number from 1 up, or all, not "{top}"')
    results = labeler.label_all(
        o.distinct(inputs),
        spec,
        None if top == "all" else int(top),
        strategy,
        jobs=jobs,
        scheduler=scheduler,
        errors="keep",
        out=out,
        keep_unnamed=keep_unnamed,
        kind=kind,
        image=image,
        names=names,
        pins=o.pairs(pins),
        forbids=o.pairs(forbids),
        time_limit=time_limit,
        limits=o.ceilings(limits),
    )
    total, folder, complete = length_hint(results), None, 0

    def records() -> Iterator[dict[str, Any]]:
        nonlocal folder, complete
        for result in results:
            folder = result.folder
            complete += result.status in ("optimal", "feasible")
            yield result.to_dict()

    show = _show_scene if total == 1 else _show_line
    good, status = stream(records(), total, as_json, show, _is_trusted)
    if not as_json and total > 1:
        index = f" See {out}/index.html" if out else ""
        doubtful = f" Of those, {complete - good} unproven or unfamiliar." * (complete > good)
        say(f"\n{complete} of {total} scenes have a complete interpretation.{doubtful}{index}")
    elif not as_json and out and folder:
        say(f"\nWrote overlay.png, report.html and more in {out / folder.name}")
    raise typer.Exit(status)


def demo(out: o.Out = None) -> None:
    """Label a real chest radiograph."""
    package = find_spec("data_store")
    sample = (
        Path(package.origin).parent / "data/RG1_UNCR.dcm" if package and package.origin else None
    )
    if sample is None or not sample.exists():
        raise LabelerError(
            'the demo\'s radiograph is in the "demo" extra: pip install pydicom-data'
        )
    if out is None:
        say("Add --out DIR for the overlay and the report.\n")
    label([sample], "chest-ribs", out, top="5")


def _is_trusted(record: dict[str, Any]) -> bool:
    return record["status"] == "optimal" and not record["unfamiliar"]


def _number(value: float | None) -> str:
    return (
        ""
        if value is None
        else f"{value:.0f}"
        if value % 1 == 0 and abs(value) < 1e15
        else f"{value:.1f}"
    )


def _figure(value: float | None, unit: str) -> str:
    """Return a declared measurement to four digits, or whole if it is larger."""
    if value is None:
        return "unknown"
    return f"{value:{'.4g' if abs(value) < 1000 else '.0f'}} {unit}".rstrip()


def _show_line(record: dict[str, Any]) -> None:
    if not record["interpretations"]:
        say(f"{record['scene']}: no interpretation: {record['reason']}")
        return
    named = len(record["interpretations"][0]["assignment"])
    confidence = "confidence not established"
    if record["confidence_established"]:
        confidence = f"lowest confidence {record['lowest_confidence']:.2f}"
    say(
        f"{record['scene']}: {record['status']}, {named} of {len(record['regions'])} regions "
        f"named, {confidence}{_gap(record)}"
        + (f"; doubtful: {', '.join(record['doubtful'])}" if record.get("doubtful") else "")
    )


def _gap(record: dict[str, Any]) -> str:
    """What the scene lacks, or what a search that was cut short has not ruled out."""
    if record["status"] == "optimal":
        return ""
    if record["status"] == "incomplete":
        return f"; {record['reason']}"
    best, bound = record["interpretations"][0], record["lower_bound"]
    text = f"; lower bound {bound:.2f}, gap {max(0, best['cost'] - bound):.2f}"
    is_short = (record["most_named"] or 0) > len(best["assignment"])
    return text + f"; up to {record['most_named']} regions may be nameable" * is_short


def _show_scene(record: dict[str, Any]) -> None:
    from labeler.explain import partnering
    from labeler.explain.wording import amount, pose_in_words, renamings, view_in_words
    from labeler.regions.units import Unit

    if not record["interpretations"]:
        _show_line(record)
        return
    best, *others = record["interpretations"]
    regions = {region["id"]: region for region in record["regions"]}
    caveat = " (the search was cut short; better ones may exist)" * (record["status"] == "feasible")
    say(
        f"{record['scene']}: {record['status']}{caveat}, {len(best['assignment'])} of "
        f"{len(regions)} regions named, cost {best['cost']:.2f}{_gap(record)}\n"
    )
    if pose := record.get("pose"):
        say(f"Pose: {pose_in_words(pose)}. The status holds for this pose.\n")
    if view := record.get("view"):
        say(f"View: {view_in_words(view)}. Places and masks are in the input's own frame.\n")
    columns = [
        c for c in ("size", "x", "y", "z") if any(r.get(c) is not None for r in regions.values())
    ]
    texts = ["class"] * any("class" in region for region in regions.values())
    unit = Unit(**record["size_unit"])

    def cell(value: float, column: str) -> str:
        return amount(value, unit) if column == "size" and unit.name else _number(value)

    rows = [
        [
            name,
            region,
            *(regions[region][key] or "" for key in texts),
            *(cell(regions[region][c], c) for c in columns),
            f"{record['confidence'][region]:.2f}" if record["confidence_established"] else "?",
        ]
        for region, name in best["assignment"].items()
    ]
    table([["label", "region", *texts, *columns, "confidence"], *rows[:MOST_ROWS]], 2 + len(texts))
    if len(rows) > MOST_ROWS:
        say(f"  and {len(rows) - MOST_ROWS} more; --json and --out have them all")
    if record["units"].get("x") == "mm" and "size" in columns and not unit.name:
        say(f"\nPlaces are in mm, and sizes in {record['units']['size'] or 'the unit given'}.")
    if not record["confidence_established"]:
        say(
            "\nConfidence is not established: time ran out before the close competitors were known."
        )
    if best["missing"]:
        say(f"\nAbsent: {', '.join(best['missing'])}")
    doubts = [f"{name} is doubtful: {why}" for name, why in record.get("doubtful", {}).items()]
    figures = [
        f"{name}: {_figure(value, record['units'][name])}"
        for name, value in best["measurements"].items()
    ]
    for lines in filter(None, (partnering.in_words(record.get("partners", [])), figures, doubts)):
        say("\n" + "\n".join(lines[:MOST_ROWS]))
    if readings := record.get("readings"):
        say("\nOther readings, in which regions have other names (region: best → here):")
    for reading in readings or ():
        change = renamings(best["assignment"], reading["assignment"])
        say(f"  probability {reading['probability']:.2g}, cost {reading['cost']:.2f}  {change}")
    if others:
        say("\nRunners-up, and how they differ (label: its region in the best → here):")
    for rank, other in enumerate(others, 2):
        say(
            f"  {rank:>2}. cost {other['cost']:.2f}  "
            f"{_difference(best['assignment'], other['assignment'])}"
        )


def _difference(before: dict[str, str], after: dict[str, str]) -> str:
    from labeler.explain.wording import changes

    listed = changes(before, after)
    return "; ".join(listed[:6]) + f"; and {len(listed) - 6} more" * (len(listed) > 6)
