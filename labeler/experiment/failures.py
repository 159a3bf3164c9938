"""What went wrong for one variant, in words."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from labeler.experiment.causes import CAUSES
from labeler.experiment.scoring import POOR
from labeler.experiment.verdict import scenes
from labeler.explain.wording import listing

MOST_CONFUSED = 8
FAILURES = {
    "infeasible": "had no interpretation",
    "unknown": "ran out of time with no interpretation",
    "feasible": "ran out of time before the best was proven",
    "incomplete": "lacked a required name or partner",
}
UNNAMED, UNFAMILIAR = "got no name at all", "looked unlike the spec's examples"
Own = Sequence[dict[str, Any]]  # the records of one variant


def failure_of(record: dict[str, Any]) -> str | None:
    is_unnamed = record["shares"].get("no_answer", [0])[0]
    if is_unnamed and record["status"] not in ("infeasible", "unknown"):
        return UNNAMED
    true = [got not in (None, POOR) for name, got in record.get("answers", ()) if name]
    if true and not any(true) and record["status"] == "optimal":
        return "had no name on a true region"
    is_unfamiliar = record["shares"].get("unfamiliar", [0])[0]
    return FAILURES.get(record["status"], UNFAMILIAR if is_unfamiliar else None)


def failures(records: Own) -> str | None:
    """Scenes that got no names count as wrong in the figures, which would otherwise hide them."""
    if not records:
        return "no scene could be scored."
    counts = Counter(filter(None, map(failure_of, records)))
    found = [f"{count:,} {words}" for words, count in counts.most_common()]
    return f"of {scenes(len(records))}, {listing(found)}." if found else None


def confusions(records: Own) -> list[str]:
    """Return the commonest mistakes, in the scenes that have an interpretation."""
    answered = (x for x in records if x["status"] not in ("infeasible", "unknown"))
    counts = Counter(mistake for record in answered for mistake in record.get("mistakes", ()))
    return [f"{mistake} ({count}×)" for mistake, count in counts.most_common(MOST_CONFUSED)]


def causes(records: Own) -> str | None:
    counts = Counter(record["cause"] for record in records if "cause" in record)
    found = [f"in {count:,}, {CAUSES[cause]}" for cause, count in counts.most_common()]
    return f"of {scenes(counts.total())} with a mistake: {'; '.join(found)}." if found else None


def mistakes(record: dict[str, Any]) -> str:
    """Return what went wrong in one scene, and why."""
    counts = Counter(record["mistakes"])
    told = [mistake + f" ({count}×)" * (count > 1) for mistake, count in counts.items()]
    if record["shares"]["no_answer"][0]:
        told = [f"it {failure_of(record)}"]
    part, whole = record["shares"]["jaccard"]
    text = ", ".join(told) or f"all names right, mean Jaccard {part / max(whole, 1):.3f}"
    return f"{CAUSES[record['cause']]}: {text}" if "cause" in record else text
