"""What a check finds in one scene."""

from dataclasses import asdict, dataclass, field
from typing import Any

from labeler.checking.edit import Edit, Key, Names, Repair
from labeler.explain.violations import Violation
from labeler.regions.units import BARE, Unit
from labeler.solve.solver import UNPROVEN

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Verdict:
    edit: Edit  # the repair; it may change nothing
    violations: list[Violation] = field(default_factory=list)
    status: str = "optimal"  # of the search for the repair
    reason: str | None = None  # why something is not mended
    warnings: list[str] = field(default_factory=list)
    is_refused: bool = False  # by the gate, for the cause in the first violation
    excused: tuple[Violation, ...] = ()  # rules that the input breaks, and may
    forced_changes: int | None = None  # None if no number of changes meets the bounds and counts
    is_mirrored: bool = False
    is_unfamiliar: bool = False
    is_hurried: bool = False  # the repair is proven, but time ran out for its tidying or confidence
    size_unit: Unit = BARE
    partners: list[dict[str, Any]] = field(default_factory=list)
    readings: tuple[Names, ...] = ()  # where a repair is refused for lying between those
    is_copy_sound: bool = False  # a check of the mended copy has been made, and it passes

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def outcome(self) -> str:
        if self.ok:
            return "ok"
        return "unchanged" if not self.edit else "mended" if self.is_copy_sound else "partly mended"

    @property
    def is_cut_short(self) -> bool:
        """Whether more time might have given another verdict."""
        return self.status in UNPROVEN or self.is_hurried

    def to_dict(self, path: str, name: str) -> dict[str, Any]:
        """The stored record of the scene of that `name`. Its keys are those of docs/checking.md."""
        edit, scene = self.edit, self.edit.scene
        given = {id_: label for id_, label in edit.given.items() if label}
        named = zip(scene.ids, scene.names, strict=False)
        return {
            "format": FORMAT,
            "input": path,
            "scene": name,
            "ok": self.ok,
            "outcome": self.outcome,
            "checked": len(given),
            "violations": list(map(violation_record, self.violations)),
            "given": given,
            "suggested": edit.suggested,
            "confidence": {
                id_: edit.confidence.get(Key("rename", (id_,), name))
                for id_, name in edit.suggested.items()
            },
            "repairs": [asdict(x) | {"regions": list(x.regions)} for x in edit.repairs],
            "readings": [{"suggested": dict(names)} for names in self.readings],
            "erased": edit.erased,
            "partners": self.partners,
            "size_unit": self.size_unit._asdict(),
            "unknown": {id_: name for id_, name in named if name and id_ not in given},
            "spellings": edit.spellings,
            "forced_changes": self.forced_changes,
            "mirrored": self.is_mirrored,
            "unfamiliar": self.is_unfamiliar,
            "status": self.status,
            "reason": self.reason,
            "warnings": self.warnings,
        }


def violation_record(violation: Violation) -> dict[str, Any]:
    return {
        "rule": violation.rule,
        "regions": list(violation.regions),
        "message": violation.message,
    }


def read_violations(records: list[dict[str, Any]]) -> list[Violation]:
    return [Violation(x["rule"], tuple(x["regions"]), x["message"]) for x in records]


def read_confidence(record: dict[str, Any]) -> dict[Key, float]:
    shares = {Key(x.kind, x.regions): x.confidence for x in read_repairs(record["repairs"])}
    for id_, share in record.get("confidence", {}).items():
        shares[Key("rename", (id_,), record["suggested"][id_])] = share
    return {key: share for key, share in shares.items() if share is not None}


def read_repairs(records: list[dict[str, Any]]) -> list[Repair]:
    return [
        Repair(x["kind"], tuple(x["regions"]), x["size"], x["name"], x.get("confidence"))
        for x in records
    ]
