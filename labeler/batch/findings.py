"""What a check keeps of one scene in an output folder: its report, and what a review needs."""

import hashlib
import io
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from labeler.checking.edit import Edit, Move
from labeler.checking.reasons import Change, changes_of, grounds_of
from labeler.checking.revising import Decisions
from labeler.checking.verdict import (
    Verdict,
    read_confidence,
    read_repairs,
    read_violations,
    violation_record,
)
from labeler.disk.output import write
from labeler.disk.ownership import STATE
from labeler.explain.violations import Violation
from labeler.formats.document import decoding
from labeler.pipeline.checking import rules_for
from labeler.regions.scene import Scene
from labeler.regions.units import Unit
from labeler.report.pages import page_of
from labeler.report.repairs import RepairView
from labeler.report.thumbnail import thumbnail
from labeler.spec.model import Spec

REPORTS = "reports"
_KINDS = {"disputed": "rename"}  # as the index calls a fault


def record_path(out: Path, name: str) -> Path:
    return out / STATE / "checks" / f"{name}.json"


def pieces_path(out: Path, name: str) -> Path:
    return out / STATE / "checks" / f"{name}.npz"


def report_path(out: Path, name: str) -> Path:
    return out / REPORTS / f"{name}.html"


@dataclass(frozen=True, eq=False)
class Findings:
    record: dict[str, Any]
    proposed: Edit
    grounds: list[Violation]  # the rules that the input breaks, soft ones too

    @staticmethod
    def of(verdict: Verdict, record: dict[str, Any]) -> "Findings":
        return Findings(record, verdict.edit, grounds_of(verdict.edit, verdict.violations))

    @staticmethod
    def read(path: Path, record: dict[str, Any], scene: Scene, spec: Spec) -> "Findings":
        """`path` is that of the pieces."""
        with decoding(path, "file of a check"), np.load(path, allow_pickle=False) as stored:
            moves = tuple(
                Move(x.kind, x.regions[0], next(iter(x.regions[1:]), None), stored[f"arr_{i}"])
                for i, x in enumerate(read_repairs(record["repairs"]))
            )
            edit = Edit(
                scene,
                rules_for(scene, spec),
                record["run"]["names"],
                moves,
                read_confidence(record),
            )
            return Findings(record, edit, read_violations(record["run"]["grounds"]))

    def report(self) -> str:
        return self.page(self.shown(self.proposed, {}))

    def save(self, out: Path, name: str, faults: Sequence[Violation], mode: int) -> dict[str, Any]:
        """Writes the pieces. Returns what the record must hold besides."""
        edit, stream = self.proposed, io.BytesIO()
        np.savez(stream, *(move.pixels for move in edit.moves))
        write(pieces_path(out, name), stream.getvalue(), mode)
        repairs = [
            {k: v for k, v in x.items() if k != "confidence"} for x in self.record["repairs"]
        ]
        proposed = json.dumps([repairs, edit.names], sort_keys=True)
        return {
            "proposal_sha256": hashlib.sha256(proposed.encode()).hexdigest(),
            "names": edit.names,
            "grounds": list(map(violation_record, self.grounds)),
            "row": self._row(faults, changes_of(edit, edit, (), {})),
        }

    @cached_property
    def view(self) -> RepairView:
        return RepairView(self.proposed, Unit(**self.record["size_unit"]))

    def shown(self, revision: Edit, decisions: Decisions) -> dict[str, Any]:
        changes = changes_of(self.proposed, revision, self.grounds, decisions)
        left = [{"message": x, "regions": []} for x in filter(None, [self.record["reason"]])]
        return self.view.revision(revision, changes, decisions) | {"left": left}

    def page(
        self,
        shown: dict[str, Any],
        review: dict[str, Any] | None = None,
        notes: Sequence[str] = (),
        earlier: Path | None = None,
    ) -> str:
        record, faults = self.record, read_violations(self.record["violations"])
        data = {
            "drawing": self.view.drawing(),
            "ok": record["ok"],
            "outcome": None if review else record.get("outcome"),
            "checked": record["checked"],
            "faults": self.view.faults(faults),
            "faultCount": len(faults),
            "revision": shown,
            "review": review,
        }
        scene, warnings = self.proposed.scene, [*notes, *record["warnings"]]
        return page_of("check.html", scene, self.proposed.spec, data, warnings, earlier)

    def _row(self, faults: Sequence[Violation], changes: Sequence[Change]) -> dict[str, Any]:
        """For the index. `faults` there are pairs of a kind and a label."""
        given, ids = self.proposed.given, self.proposed.scene.ids
        pairs = {(x.key.kind, label) for x in changes for label in (x.old, x.new) if label}
        for fault in faults:
            kind = fault.kind or _KINDS.get(fault.rule, fault.rule)
            pairs |= {(kind, given.get(id_) or "") for id_ in fault.regions or ("",)}
        blamed = {id_ for fault in faults for id_ in fault.regions} | set(self.proposed.names)
        return {
            "faults": sorted(pairs),
            "kinds": Counter(change.key.kind for change in changes),
            "thumbnail": thumbnail(self.view.sketch, {r for r, x in enumerate(ids) if x in blamed}),
        }
