"""`mend_with`: another spec's rules, under this spec's labels."""

from dataclasses import replace
from typing import Any

from labeler.errors import LabelerError
from labeler.spec.model import Spec
from labeler.spec.reading import cached_spec, parse_spec
from labeler.spec.writing import plain


def borrow_rules(spec: Spec) -> Spec:
    """Rules about labels that `spec` lacks are left out. Its spellings and values stay.
    A spec that borrows nothing is its own."""
    if not spec.mend_with:
        return spec
    lender = cached_spec(spec.files()["mend_with",])
    if spec.memo.get("lender") is not lender:
        spec.memo.update(lender=lender, borrowed=_under_own_labels(lender, spec))
    return spec.memo["borrowed"]


def _under_own_labels(lender: Spec, spec: Spec) -> Spec:
    ours = {lender.label_for(name): name for name in spec.labels}
    if None in ours or len(ours) < len(spec.labels):
        raise LabelerError(
            f"{spec.origin.at('mend_with')}: {lender.origin.name} must have a label or an alias "
            "of its own for each label here"
        )
    data = plain(lender)
    labels = {
        name: data["labels"][theirs]
        | {"aliases": spec.labels[name].aliases, "value": spec.labels[name].value}
        | {"between": _neighbours(lender.labels[theirs or ""].between, ours)}
        for theirs, name in ours.items()
    }
    relations = filter(None, (_translated(rule, ours) for rule in data.get("relations", ())))
    kept = {key: data[key] for key in ("objective", "prices", "may_be_cut") if key in data}
    sides = {"sides": spec.sides} if spec.sides else {}
    return parse_spec(
        kept | sides | {"labels": labels, "relations": list(relations)},
        replace(lender.origin, lines={}),
    )


def _neighbours(between: tuple[str, ...], ours: dict[str | None, str]) -> list[str]:
    own = [ours[label] for label in between if label in ours]
    return own if len(own) > 1 and between[0] in ours else []


def _translated(rule: dict[str, Any], ours: dict[str | None, str]) -> dict[str, Any] | None:
    if named := {key: rule[key] for key in ("a", "b", "each", "some", "one") if key in rule}:
        is_ours = all(label in ours for label in named.values())
        return rule | {key: ours[label] for key, label in named.items()} if is_ours else None
    lists = {
        key: [ours[label] for label in rule[key] if label in ours]
        for key in ("order", "run", "may_skip")
        if key in rule
    }
    return rule | lists if len(lists.get("order") or lists.get("run", ())) > 1 else None
