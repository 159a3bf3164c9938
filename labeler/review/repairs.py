"""A checked scene under review: a person accepts or rejects each repair."""

import json
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from labeler.batch import findings
from labeler.batch import folder as output
from labeler.checking import levels
from labeler.checking.edit import Edit, Key, Names
from labeler.checking.names import as_named
from labeler.checking.reasons import changes_of
from labeler.checking.revising import Decisions, Revision, revise
from labeler.errors import LabelerError
from labeler.explain import wording
from labeler.explain.violations import Violation, violations
from labeler.pipeline.copying import edited_copy
from labeler.regions.parts import size_of
from labeler.regions.units import BARE
from labeler.review.ledger import Ledger, Step, is_untouched
from labeler.review.session import Body
from labeler.review.subject import Subject

LOOKED_BACK = 4  # steps, for the shift that an opposite one undoes
_UNSOLVED = "No names were found that meet the rules under these decisions."


class RepairSession:
    command, template = "check", "check.html"
    record_path = staticmethod(findings.record_path)
    report_path = staticmethod(findings.report_path)

    def __init__(self, out: Path, name: str) -> None:
        self.out, self.name = out, name
        record = output.read_stored(self.record_path(out, name), "run", "repairs", "given")
        self.subject = subject = Subject(out, record["run"], self.command)
        pieces = findings.pieces_path(out, name)
        if record.get("status") in ("feasible", "unknown") and is_untouched(out, name):
            # An earlier release stored the search's unfinished guess.
            record = record | {"repairs": [], "run": record["run"] | {"names": {}}}
        self.findings = findings.Findings.read(pieces, record, subject.scene, subject.spec)
        self.proposed = proposed = self.findings.proposed
        labels = {*proposed.names.values(), *record["given"].values()} - {None}
        is_known = all(proposed.given.get(id_) == x for id_, x in record["given"].items())
        if not (is_known and labels <= set(proposed.spec.labels)):
            raise LabelerError(
                f"{subject.path}: its names or the spec's have changed; run labeler check again"
            )
        self._solved = lru_cache(maxsize=32)(self._solve)
        self.actions = {
            "decide": self.decide,
            "shift": self.shift,
            "undo": self.undo,
            "accept": self.accept,
        }

    def page(self) -> str:
        ledger, earlier = self.ledger(), self.report_path(self.out, self.name)
        notes = [*self.subject.notes, *ledger.notes]
        return self.findings.page(self._shown(ledger), ledger.state(), notes, earlier)

    def decide(self, body: Body) -> Body:
        """The step is saved before the search, which may be slow."""
        ledger = self.ledger()
        decisions = self._last(ledger)
        changes = changes_of(self.proposed, self._revision(decisions).edit, (), decisions)
        keys = (x.key for x in changes if json.loads(json.dumps(x.key)) == body.get("key"))
        if (key := next(keys, None)) is None or not isinstance(body.get("accepted"), bool):
            raise LabelerError("there is no such repair now; load the page again")
        # A region has one name, so a decision on it takes the place of any earlier one.
        others = {old: x for old, x in decisions.items() if old[:2] != key[:2]}
        if decisions.get(key) != body["accepted"]:
            ledger.keep([*ledger.steps, _step(others | {key: body["accepted"]})])
        return self._answer(ledger)

    def shift(self, body: Body) -> Body:
        """Renames a whole run, as if the person had accepted each of those names."""
        ledger = self.ledger()
        decisions = self._last(ledger)
        edit = self._revision(decisions).edit
        named = (x for x in levels.columns(edit) if x.title == body.get("column"))
        if (column := next(named, None)) is None or body.get("step") not in (-1, 1):
            raise LabelerError("there is no such run now; load the page again")
        step = int(body["step"])
        earlier = [{}, *map(self._read, ledger.steps[-1 - LOOKED_BACK : -1])][::-1][:LOOKED_BACK]
        # A run that ends at a rare label does not shift back by itself, so the shift is undone.
        undone = (x for x in earlier if self._leads_to(x, column, -step, decisions))
        before = next(undone, None)
        shifted = self._shifted(decisions, column, step) if before is None else before
        ledger.keep([*ledger.steps, _step(shifted)])
        return self._answer(ledger)

    def _shifted(self, decisions: Decisions, column: levels.Column, step: int) -> Decisions:
        names = levels.moved(self._revision(decisions).edit, column, step)
        others = {
            k: x for k, x in decisions.items() if k.kind != "rename" or k.regions[0] not in names
        }
        return others | {Key("rename", (r,), x): True for r, x in names.items()}

    def _leads_to(
        self, before: Decisions, column: levels.Column, step: int, now: Decisions
    ) -> bool:
        """Whether that shift turns the decisions `before` into those of `now`."""
        if any(key.kind != "rename" for key, _ in before.items() ^ now.items()):
            return False
        with suppress(LabelerError):
            return self._shifted(before, column, step) == now
        return False

    def undo(self, body: Body) -> Body:
        ledger = self.ledger()
        withdrawn = ledger.undo()
        return self._answer(ledger) | {"withdrawn": withdrawn}

    def accept(self, body: Body) -> Body:
        """With that, the repairs that are still open are accepted too."""
        ledger = self.ledger()
        decisions = self._last(ledger)
        edit = self._revision(decisions).edit
        changes = changes_of(self.proposed, edit, (), decisions)
        rest = {x.key: True for x in changes if x.key not in decisions}
        outcome = {
            "assignment": {id_: label for id_, label in edit.labels.items() if label},
            "violations": [fault.message for fault in _faults(edit)],
        }
        files = edited_copy(edit, self.subject.document, self.subject.run["index"])
        ledger.accept(_step(decisions | rest), files, outcome)
        return self._answer(ledger) | ledger.saved()

    def ledger(self) -> Ledger:
        return Ledger(self.out, self.name, self.subject, ("decisions",), self._read)

    def _last(self, ledger: Ledger) -> dict[Key, bool]:
        return self._read(ledger.steps[-1]) if ledger.steps else {}

    def _read(self, step: Step) -> dict[Key, bool]:
        decisions = {
            Key(x["kind"], tuple(x["regions"]), x["name"]): bool(x["accepted"])
            for x in step["decisions"]
        }
        known = {None, *self.proposed.spec.labels}
        if any(x.name not in known or x.regions[0] not in self.proposed.ids for x in decisions):
            raise LabelerError("it names a label or a region that the scene lacks")
        return decisions

    def _revision(self, decisions: Decisions) -> Revision:
        """To accept what is on show changes nothing, so the last rejection usually settles it."""
        made = tuple(decisions.items())
        last = max((i + 1 for i, (_, is_accepted) in enumerate(made) if not is_accepted), default=0)
        revision = self._solved(made[:last])
        renamings = (key for key, _ in made[last:] if key.kind == "rename")
        is_met = all(revision.edit.labels.get(key.regions[0]) == key.name for key in renamings)
        return revision if is_met else self._solved(made)

    def _solve(self, made: tuple[tuple[Key, bool], ...]) -> Revision:
        return (
            revise(self.proposed, dict(made), self._agreed(made))
            if made
            else Revision(self.proposed)
        )

    def _agreed(self, made: tuple[tuple[Key, bool], ...]) -> Names:
        """To accept that pixels go to L2 is to accept that their taker is L2, as it was shown."""
        takers = {move.key: move.taker for move in self.proposed.moves}
        return {
            taker: self._revision(dict(made[:step])).edit.labels.get(taker)
            for step, (key, is_accepted) in enumerate(made)
            if is_accepted and (taker := takers.get(key))
        }

    def _shown(self, ledger: Ledger) -> dict[str, Any]:
        decisions = self._last(ledger)
        revision = self._revision(decisions)
        shown = self.findings.shown(revision.edit, decisions)
        if revision.edit is not self.proposed or self.subject.notes:
            unsolved = [] if revision.is_solved else [Violation("", (), _UNSOLVED)]
            shown["left"] = self.findings.view.faults([*unsolved, *_faults(revision.edit)])
        return shown

    def _answer(self, ledger: Ledger) -> Body:
        return {"revision": self._shown(ledger), "review": ledger.state()}


def _step(decisions: Decisions) -> Step:
    listed = [
        {"kind": key.kind, "regions": list(key.regions), "name": key.name, "accepted": is_accepted}
        for key, is_accepted in decisions.items()
    ]
    return {"decisions": listed}


def _faults(edit: Edit) -> list[Violation]:
    """Return the rules that the saved file would break, and the faults of outline that it keeps."""
    kept = (
        Violation(
            move.kind,
            (move.giver,),
            f"region {move.giver} ({edit.labels.get(move.giver)}) keeps "
            f"{wording.size(size_of(move.pixels), BARE)} that the check finds to be no part of it",
        )
        for move in edit.moves
        if move.taker == move.giver
    )
    return [*violations(*as_named(edit.result, edit.spec)), *kept]
