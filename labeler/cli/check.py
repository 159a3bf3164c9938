"""labeler check."""

from collections import Counter
from collections.abc import Iterator
from operator import length_hint
from pathlib import Path
from typing import Annotated, Any

import typer

import labeler
from labeler.cli import options as o
from labeler.cli.terminal import complain, say, stream

MOST_LINES, MOST_NAMES = 12, 6
OUTCOMES = {
    "ok": "",
    "mended": "; mended: its copy would pass",
    "partly mended": "; partly mended: its copy would still fail",
    "unchanged": "; unchanged",
}
CAUSES = ("erased", "pieces", "disputed")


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
    names: o.Names = None,
) -> None:
    """Check existing names and outlines, and suggest repairs."""
    from labeler.checking.systematic import FaultTally

    audits = labeler.check_all(
        o.distinct(inputs),
        spec,
        jobs=jobs,
        scheduler=scheduler,
        errors="keep",
        out=out,
        fix=fix,
        names=names,
        kind=kind,
        image=image,
        time_limit=time_limit,
        limits=o.ceilings(limits),
    )
    total, patterns, changed = length_hint(audits), FaultTally(), Counter[bool]()
    outcomes = Counter[str]()

    def counted() -> Iterator[dict[str, Any]]:
        for record in (audit.to_dict() for audit in audits):
            if "error" not in record:
                patterns.add(record)
                outcomes[record["outcome"]] += 1
                changed[bool(record["suggested"] or record["repairs"])] += 1
            yield record

    good, status = stream(counted(), total, as_json, _show, _passes)
    if not as_json and total > 1:
        say(f"\n{good} of {total} scenes pass; {_names(patterns.checked)}.")
        if others := [f"{outcomes[x]} {x}" for x in OUTCOMES if outcomes[x] and x != "ok"]:
            say(f"Of the others: {', '.join(others)}.")
    for fault in patterns.systematic():
        complain(fault, "Systematic") if as_json else say(f"Systematic: {fault}")
    if out and not as_json and patterns.scenes:
        copies = _copies(changed[True], changed[False], out) if fix else ""
        say(f"{copies}See {out / 'index.html'}, or review it with: labeler inspect {out}")
    raise typer.Exit(status)


def _passes(record: dict[str, Any]) -> bool:
    return record["ok"] and not record["unfamiliar"]


def _copies(changed: int, left_alone: int, out: Path) -> str:
    start = "Wrote corrected copies" if changed else "Wrote unchanged copies"
    counts = f"{changed} scene{'s' * (changed != 1)} changed, {left_alone} left alone"
    return f"{start} in {out}: {counts}. "


def _names(count: int) -> str:
    return f"{count:,} name{'s' * (count != 1)} checked"


def _some(words: list[str], most: int, separator: str) -> str:
    more = [f"and {len(words) - most} more"] if len(words) > most else []
    return separator.join(words[:most] + more)


def _show(record: dict[str, Any]) -> None:
    from labeler.checking.reasons import SURE
    from labeler.explain import partnering, wording
    from labeler.regions.units import Unit

    violations, repairs = record["violations"], record["repairs"]
    verdict = "ok" if _passes(record) else "unfamiliar" if record["ok"] else "fails"
    say(f"{record['scene']}: {verdict} ({_names(record['checked'])}){OUTCOMES[record['outcome']]}")
    # Where the outlines explain the fault, the rules that it breaks say nothing more.
    causes = [violation for violation in violations if violation["rule"] in CAUSES]
    shown = (causes if repairs and causes else violations)[:MOST_LINES]
    for violation in shown:
        say(f"  {violation['message']}")
    if len(violations) > len(shown):
        say(f"  and {len(violations) - len(shown)} more; --json lists them all")
    if not record["checked"]:
        return
    others = [x for x in record.get("partners", ()) if x["partner"] or not x["required"]]
    if others:
        say(f"  partners: {_some(partnering.in_words(others), MOST_LINES, '; ')}")
    if record["unknown"]:
        names = [f'"{name}" (region {region})' for region, name in record["unknown"].items()]
        say(f"  unknown to the spec, and left alone: {_some(names, MOST_NAMES, ', ')}")
    if record["suggested"]:
        changes = [
            f"region {r}: {record['given'].get(r, 'no name')} → "
            f"{new or ('erased' if r in record['erased'] else 'no name')}"
            for r, new in record["suggested"].items()
        ]
        title = "suggested, for the larger part of each region" if repairs else "suggested"
        say(f"  {title}: {_some(changes, MOST_LINES, '; ')}")
    if repairs:
        kinds = Counter(repair["kind"] for repair in repairs)
        listed = ", ".join(f"{count} {kind}{'s' * (count > 1)}" for kind, count in kinds.items())
        moved = wording.size(sum(x["size"] for x in repairs), Unit(**record["size_unit"]))
        say(f"  new outlines: {listed}; {moved}")
    shares = [*record.get("confidence", {}).values(), *(x.get("confidence") for x in repairs)]
    if doubtful := sum((share or 0) < SURE for share in shares):
        say(f"  doubtful: {doubtful} of {len(shares)} changes; a review shows those first")
    if record["suggested"] or repairs:
        if record["reason"]:
            say(f"  still wrong: {record['reason']}")
    elif violations:
        say(f"  no repair: {record['reason'] or 'no change of names helps'}")
    if violations and record["forced_changes"] and not repairs:
        say(f"  changes that the bounds and counts alone force: {record['forced_changes']}")
