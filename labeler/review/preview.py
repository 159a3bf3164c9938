"""A volume's page at once, from its stored report, since to read and solve it takes seconds."""

from pathlib import Path

from labeler import __version__
from labeler.batch import folder as output
from labeler.report.pages import reopen
from labeler.review.ledger import is_untouched, state_of
from labeler.review.repairs import RepairSession
from labeler.review.session import Session
from labeler.review.subject import Subject


def preview(kind: type[Session | RepairSession], out: Path, name: str) -> str | None:
    """None unless that report shows just what a session would."""
    run = output.read_stored(kind.record_path(out, name), "run")["run"]
    is_constrained = run["options"]["pins"] or run["options"]["forbids"]
    if run.get("version") != __version__ or is_constrained or not is_untouched(out, name):
        return None
    subject = Subject(out, run, kind.command)
    state = state_of(subject, name, [], False, False) | {"pins": [], "forbids": [], "rank": 0}
    return None if subject.notes else reopen(kind.template, kind.report_path(out, name), state)
