"""A checked scene under review: a person accepts or rejects each repair."""

import json
import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

from labeler.batch import findings
from labeler.batch import folder as output
from labeler.checking import levels
from labeler.checking.edit import Edit
from labeler.checking.reasons import Change, changes_of
from labeler.checking.revising import Decisions, revise
from labeler.errors import LabelerError
from labeler.explain.violations import Violation
from labeler.pipeline.copying import edited_copy
from labeler.pipeline.rechecking import faults_of_copy
from labeler.review import decisions
from labeler.review.decisions import Decision, Made
from labeler.review.ledger import Ledger, is_untouched
from labeler.review.session import Body
from labeler.review.subject import Subject


class RepairSession:
    """The page and the saved file both come from `_edit`, which depends on the decisions alone."""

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
        self.offers = decisions.Offers(proposed)
        self._revised = lru_cache(maxsize=32)(self._revise)
        self._checked, self._checking = lru_cache(maxsize=32)(self._check), threading.Lock()
        self.questions = {"left": self.left}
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
        made, is_accepted = _last(ledger), body.get("accepted")
        asked = (x for x in self._changes(made) if json.loads(json.dumps(x.key)) == body.get("key"))
        if (change := next(asked, None)) is None or not isinstance(is_accepted, bool):
            raise LabelerError("there is no such repair now; load the page again")
        if _verdicts(made).get(change.key) != is_accepted:
            made = decisions.with_decision(made, _decision(change, is_accepted))
            ledger.keep([*ledger.steps, self.offers.to_step(made)])
        return self._answer(ledger)

    def shift(self, body: Body) -> Body:
        """Rename a whole run, as if the person had accepted each of those names."""
        ledger = self.ledger()
        edit = self._edit(_last(ledger))
        named = (x for x in levels.columns(edit) if x.title == body.get("column"))
        if (column := next(named, None)) is None or body.get("step") not in (-1, 1):
            raise LabelerError("there is no such run now; load the page again")
        run, way = column.runs[0][0], int(body["step"])
        # A run may end at a rare label, so a shift cannot be reversed, but only taken back.
        if shift := decisions.last_shift(ledger.steps, run, way):
            before, after = (self._edit(made).labels for made in shift)
            moved = {id_ for id_ in self.proposed.ids if before.get(id_) != after.get(id_)}
            made = decisions.restored(_last(ledger), shift[0], moved)
        else:
            names = levels.moved(edit, column, way)
            made = decisions.with_names(_last(ledger), names, levels.followers(edit, column))
        ledger.keep([*ledger.steps, self.offers.to_step(made) | {"shift": [run, way]}])
        return self._answer(ledger)

    def undo(self, body: Body) -> Body:
        ledger = self.ledger()
        withdrawn = ledger.undo()
        return self._answer(ledger) | {"withdrawn": withdrawn}

    def accept(self, body: Body) -> Body:
        """With that, the repairs that are still open are accepted too."""
        ledger = self.ledger()
        made = _last(ledger)
        edit, decided = self._edit(made), _verdicts(made)
        rest = (_decision(x, True) for x in self._changes(made) if x.key not in decided)
        outcome = {
            "assignment": {id_: label for id_, label in edit.labels.items() if label},
            "violations": [fault.message for fault in self._faults(edit)],
        }
        files = edited_copy(edit, self.subject.document, self.subject.run["index"])
        ledger.accept(self.offers.to_step((*made, *rest)), files, outcome)
        return self._answer(ledger) | ledger.saved()

    def left(self, body: Body) -> Body:
        """Answer what a check would say of the file, if it were saved now."""
        return {"left": self.findings.view.faults(self._faults(self._edit(_last(self.ledger()))))}

    def ledger(self) -> Ledger:
        return Ledger(self.out, self.name, self.subject, decisions.KEYS, self.offers.carry)

    def _edit(self, made: Made) -> Edit:
        """To accept what is on show changes nothing, so the search takes the decisions only up to
        the last one that disagreed with it."""
        edit = self.proposed
        last = max((i + 1 for i, x in enumerate(made) if not x.is_accepted), default=0)
        edit = self._revised(made[:last]) if last else edit
        is_met = all(_agrees(edit, self.proposed, x) for x in made[last:])
        return edit if is_met else self._revised(made)

    def _revise(self, made: Made) -> Edit:
        return revise(self.proposed, _verdicts(made), decisions.agreed_names(made))

    def _changes(self, made: Made) -> list[Change]:
        return changes_of(self.proposed, self._edit(made), (), _verdicts(made))

    def _faults(self, edit: Edit) -> list[Violation]:
        with self._checking:  # a check may take seconds, and the page and `accept` both want it
            return self._checked(edit)

    def _check(self, edit: Edit) -> list[Violation]:
        subject = self.subject
        return faults_of_copy(edit, subject.document, subject.spec, subject.options["time_limit"])

    def _shown(self, ledger: Ledger) -> dict[str, Any]:
        made = _last(ledger)
        return self.findings.shown(self._edit(made), _verdicts(made))

    def _answer(self, ledger: Ledger) -> Body:
        return {"revision": self._shown(ledger), "review": ledger.state()}


def _last(ledger: Ledger) -> Made:
    return decisions.from_step(ledger.steps[-1]) if ledger.steps else ()


def _verdicts(made: Made) -> Decisions:
    return {x.key: x.is_accepted for x in made}


def _decision(change: Change, is_accepted: bool) -> Decision:
    is_taken = is_accepted and len(change.key.regions) > 1
    return Decision(change.key, is_accepted, change.new if is_taken else None)


def _agrees(edit: Edit, proposed: Edit, accepted: Decision) -> bool:
    """Return whether the `edit` does what was `accepted`."""
    key = accepted.key
    if key.kind == "rename":
        return edit.labels.get(key.regions[0]) == key.name
    is_made = any(x.key == key == y.key for x, y in zip(edit.moves, proposed.moves, strict=True))
    return is_made and accepted.gets in (None, edit.labels.get(key.regions[-1]))
