"""What a check finds in one scene."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias

from labeler.explain.violations import Violation
from labeler.regions.runs import Strip
from labeler.regions.units import BARE, Unit

FORMAT = 1
Kind: TypeAlias = Literal["island", "join", "split", "move"]


@dataclass(frozen=True)
class Repair:
    """A change of outline. `regions` is the one that gives pixels, and the one that takes them."""

    kind: Kind
    regions: tuple[str, ...]
    size: int  # in pixels
    name: str | None  # that those pixels get


@dataclass(frozen=True, eq=False)
class Remedy:
    """What to change, and what else the search for it brought to light."""

    suggested: dict[str, str | None] = field(default_factory=dict)  # None takes a name away
    repairs: list[Repair] = field(default_factory=list)
    # For a copy: by id, new ids too, the names and outlines that change.
    names: Mapping[str, str | None] = field(default_factory=dict)
    outlines: Mapping[str, Strip] = field(default_factory=dict)
    violations: list[Violation] = field(default_factory=list)
    status: str = "optimal"  # of the search
    reason: str | None = None  # why something is not mended
    erased: list[str] = field(default_factory=list)  # the regions of which a copy keeps nothing
    is_refused: bool = False  # by the gate, for the reason in the first violation
    warnings: list[str] = field(default_factory=list)

    @property
    def changes_anything(self) -> bool:
        return bool(self.names or self.outlines)


@dataclass(frozen=True, eq=False)
class Verdict:
    violations: list[Violation]
    given: dict[str, str]
    unknown: dict[str, str]
    spellings: dict[str, str]  # by label, where the input writes it another way
    remedy: Remedy
    forced_changes: int | None  # None if no number of changes meets the bounds and counts
    mirrored: bool
    warnings: list[str]
    size_unit: Unit = BARE

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def suggested(self) -> dict[str, str | None]:
        return self.remedy.suggested

    @property
    def new_names(self) -> dict[str, str | None]:
        """For a copy: the names that change, as the input spells them."""
        return {id_: self.spellings.get(x or "", x) for id_, x in self.remedy.names.items()}

    def to_dict(self) -> dict[str, Any]:
        def listed(entries: list[Any]) -> list[dict[str, Any]]:
            plain = ({x.name: getattr(e, x.name) for x in fields(e) if x.compare} for e in entries)
            return [entry | {"regions": list(entry["regions"])} for entry in plain]

        return {
            "ok": self.ok,
            "checked": len(self.given),
            "violations": listed(self.violations),
            "given": self.given,
            "suggested": self.suggested,
            "repairs": listed(self.remedy.repairs),
            "erased": self.remedy.erased,
            "size_unit": self.size_unit._asdict(),
            "unknown": self.unknown,
            "spellings": self.spellings,
            "forced_changes": self.forced_changes,
            "mirrored": self.mirrored,
            "status": self.remedy.status,
            "reason": self.remedy.reason,
            "warnings": self.warnings,
        }
