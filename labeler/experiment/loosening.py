"""The rules that the truth breaks in an experiment, each with an entry that it would meet."""

import math
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from labeler.experiment.needs import Need
from labeler.experiment.specs import VariantSpec
from labeler.spec.bounds import parse_amount
from labeler.spec.changing import in_full
from labeler.spec.model import Spec
from labeler.spec.reading import parse_spec
from labeler.spec.writing import flow, plain

LEAST_WEIGHT = 0.1


class Loosening:
    """`records` are those of one variant. Where its folds had a spec each, `spec` is the first."""

    def __init__(self, spec: VariantSpec, records: Sequence[dict[str, Any]]) -> None:
        self.spec, self.total = spec, len(records)
        self.needs: dict[str, list[Need]] = defaultdict(list)  # by rule
        self.scenes: dict[str, set[int]] = defaultdict(set)
        for number, record in enumerate(records):
            for need in (Need(*own) for own in record.get("needs", ())):
                self.needs[need.rule].append(need)
                self.scenes[need.rule].add(number)
        self.labels = plain(spec.spec)["labels"] if self.needs else {}
        self.entries: dict[tuple[str, str], Any] = {}  # as they would be, by section and entry
        for rule, needs in self.needs.items():
            for need in needs:
                self._meet(need, len(self.scenes[rule]))

    def rows(self) -> list[dict[str, Any]]:
        """Return each rule with the number of scenes that break it, the commonest first. `holds`
        is its label's or its own entry, with all that the truth needs of that."""
        rows = (
            {"rule": rule, "scenes": len(self.scenes[rule]), "of": self.total}
            | {"section": needs[0].section, "holds": self._text(needs[0])}
            for rule, needs in self.needs.items()
        )
        return sorted(rows, key=lambda row: (-row["scenes"], row["rule"]))

    def loosened(self) -> Spec:
        """Return the spec with all those entries pasted in."""
        data = self.spec.written | {"restrictions": plain(self.spec.spec).get("restrictions")}
        data["labels"] = {
            x: self.entries.get(("labels", flow(x)), y) for x, y in self.labels.items()
        }
        for section, full in (("relations", in_full), ("restrictions", dict)):
            entries = (
                self.entries.get((section, flow(full(x))), x) for x in data.get(section) or ()
            )
            data[section] = [entry for entry in entries if entry is not None]
        if ("rivals", flow(None)) in self.entries:
            del data["rivals"]
        return parse_spec({key: x for key, x in data.items() if x != []}, self.spec.origin)

    def _meet(self, need: Need, scenes: int) -> None:
        place = need.section, flow(need.entry)
        stated = self.labels.get(need.entry, {}) if need.section == "labels" else need.entry
        entry, key = self.entries.setdefault(place, deepcopy(stated)), need.key
        if entry is None or need.way == "dropped":
            self.entries[place] = None
        elif need.way == "ordered":  # what is left of a numbering or an even run
            chain = entry.get("numbered") or entry.get("run") or entry["order"]
            by = entry.get("by", "reading_order" if "numbered" in entry else None)
            weight = entry.get("weight", round(math.log(self.total + 1), 1))
            amounts = {x: entry[x] for x in ("within", "beyond", "share", "factor") if x in entry}
            self.entries[place] = by and {"order": chain, "by": by, "weight": weight} | amounts
        elif need.way == "softened":  # by the log-odds that it holds
            odds = (self.total - scenes + 1) / (scenes + 1)
            entry[key] = max(LEAST_WEIGHT, round(math.log(odds), 1))
        elif need.way == "set":
            entry[key] = need.value
        elif need.way == "with":
            known = entry.get(key) or []
            entry[key] = list(
                dict.fromkeys([*(known if isinstance(known, list) else [known]), *need.value])
            )
        elif need.section != "labels":
            entry[key] = _reaching(entry.get(key, need.value), need)
        elif (ends := entry.get(key, 1 if key == "count" else None)) is not None:
            entry[key] = ends = list(ends) if isinstance(ends, list) else [ends, ends]
            ends[need.way == "up to"] = _reaching(ends[need.way == "up to"], need)

    def _text(self, need: Need) -> str:
        entry = self.entries[need.section, flow(need.entry)]
        if entry is None:
            return "leave it out" if need.section else "change the segmentation"
        text = flow({key: value for key, value in entry.items() if value is not None})
        return f"{flow(need.entry)}: {text}" if need.section == "labels" else f"- {text}"


def _reaching(end: Any, need: Need) -> Any:
    """Return an amount, in its own unit, moved as far as is needed. An open end stays open."""
    if end is None:
        return None
    amount = parse_amount(end)
    value = (max if need.way == "up to" else min)(amount.value, float(need.value))
    return amount._replace(value=value).plain()
