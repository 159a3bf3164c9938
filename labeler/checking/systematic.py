"""The faults that recur over a batch."""

from collections import Counter
from collections.abc import Iterable
from typing import Any


class FaultTally:
    def __init__(self) -> None:
        self.scenes = self.checked = 0
        self.faults: Counter[str] = Counter()

    def add(self, record: dict[str, Any]) -> None:
        self.scenes += 1
        self.checked += record["checked"]
        self.faults.update(set(_faults(record)))

    def systematic(self) -> list[str]:
        return [
            f"{fault} in {count / self.scenes:.0%} of files ({count} of {self.scenes})"
            for fault, count in sorted(self.faults.items(), key=lambda item: (-item[1], item[0]))[
                :5
            ]
            if count >= max(2, 0.3 * self.scenes)
        ]


def _faults(record: dict[str, Any]) -> Iterable[str]:
    if not record["checked"]:
        yield "no name is known to the spec"
        return
    if record["unknown"]:
        yield "names unknown to the spec occur"
    if any(violation["rule"] == "flipped" for violation in record["violations"]):
        yield "the volume looks flipped"
        return
    if record["mirrored"]:
        yield "left and right are swapped"
        return
    moves = {(record["given"].get(region), new) for region, new in record["suggested"].items()}
    for old, new in moves:
        if old and new and (new, old) in moves:
            yield f"{min(old, new)} and {max(old, new)} are swapped"
        else:
            yield f"{old or 'an unnamed region'} should be {new or 'unnamed'}"
    rules = {violation["rule"] for violation in record["violations"]} - {"disputed", "erased"}
    yield from (f'"{rule}" is broken' for rule in rules)
