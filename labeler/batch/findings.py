"""What a check keeps of one scene in an output folder: its report, and what a review needs."""

import hashlib
import io
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from labeler.audit.judging import rules_for
from labeler.audit.proposal import Proposal
from labeler.audit.reasons import Change, changes_of, grounds_of
from labeler.audit.revising import Decisions, Revision, as_proposed
from labeler.audit.verdict import Repair, Verdict
from labeler.disk.output import write
from labeler.disk.ownership import STATE
from labeler.explain.violations import Violation
from labeler.formats.document import decoding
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
    proposal: Proposal
    grounds: list[Violation]

    @staticmethod
    def of(scene: Scene, spec: Spec, verdict: Verdict, record: dict[str, Any]) -> "Findings":
        proposal = Proposal.of(scene, rules_for(scene, spec), verdict.remedy)
        return Findings(record, proposal, grounds_of(proposal, verdict.violations))

    @staticmethod
    def read(path: Path, record: dict[str, Any], scene: Scene, spec: Spec) -> "Findings":
        """`path` is that of the pieces."""
        with decoding(path, "file of a check"), np.load(path, allow_pickle=False) as stored:
            repairs = _restored(Repair, record["repairs"])
            pieces = [stored[f"arr_{i}"] for i in range(len(repairs))]
            run = record["run"]
            proposal = Proposal(scene, rules_for(scene, spec), run["names"], repairs, pieces)
            return Findings(record, proposal, _restored(Violation, run["grounds"]))

    @cached_property
    def proposed(self) -> Revision:
        return as_proposed(self.proposal)

    def report(self) -> str:
        return self.page(self.shown(self.proposed, {}))

    def save(self, out: Path, name: str, faults: Sequence[Violation]) -> dict[str, Any]:
        """Writes the pieces. Returns what the record must hold besides."""
        revision, stream = self.proposed, io.BytesIO()
        np.savez(stream, *self.proposal.pieces)
        write(pieces_path(out, name), stream.getvalue())
        proposed = json.dumps([self.record["repairs"], self.proposal.names], sort_keys=True)
        return {
            "proposal_sha256": hashlib.sha256(proposed.encode()).hexdigest(),
            "names": self.proposal.names,
            "grounds": list(map(asdict, self.grounds)),
            "row": self._row(faults, changes_of(revision, (), {})),
        }

    @cached_property
    def view(self) -> RepairView:
        return RepairView(self.proposal, Unit(**self.record["size_unit"]))

    def shown(self, revision: Revision, decisions: Decisions) -> dict[str, Any]:
        changes = changes_of(revision, self.grounds, decisions)
        left = [{"message": x, "regions": []} for x in filter(None, [self.record["reason"]])]
        return self.view.revision(revision, changes, decisions) | {"left": left}

    def page(
        self,
        shown: dict[str, Any],
        review: dict[str, Any] | None = None,
        notes: Sequence[str] = (),
        earlier: Path | None = None,
    ) -> str:
        record, faults = self.record, _restored(Violation, self.record["violations"])
        data = {
            "drawing": self.view.drawing(),
            "ok": record["ok"],
            "checked": record["checked"],
            "faults": self.view.faults(faults),
            "faultCount": len(faults),
            "revision": shown,
            "review": review,
        }
        scene, warnings = self.proposal.scene, [*notes, *record["warnings"]]
        return page_of("check.html", scene, self.proposal.spec, data, warnings, earlier)

    def _row(self, faults: Sequence[Violation], changes: Sequence[Change]) -> dict[str, Any]:
        """For the index. `faults` there are pairs of a kind and a label."""
        given, ids = self.proposal.given, self.proposal.scene.ids
        pairs = {(x.key.kind, label) for x in changes for label in (x.old, x.new) if label}
        for fault in faults:
            kind = fault.kind or _KINDS.get(fault.rule, fault.rule)
            pairs |= {(kind, given.get(id_) or "") for id_ in fault.regions or ("",)}
        blamed = {id_ for fault in faults for id_ in fault.regions} | set(self.proposal.names)
        return {
            "faults": sorted(pairs),
            "kinds": Counter(change.key.kind for change in changes),
            "thumbnail": thumbnail(self.view.sketch, {r for r, x in enumerate(ids) if x in blamed}),
        }


def _restored(kind: Any, entries: list[dict[str, Any]]) -> list[Any]:
    return [kind(**entry | {"regions": tuple(entry["regions"])}) for entry in entries]
