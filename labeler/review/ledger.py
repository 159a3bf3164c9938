"""A person's work on one scene, on disk from the first step on.

A step holds all choices up to then. A draft lists the steps, and exists only while they go beyond
what was accepted. A review is the accepted step, with the steps before it under "earlier".
What is withdrawn or replaced is kept aside, and never deleted. Both files hold a signature of each
region, so that their steps can be carried over to another spec or segmentation.
"""

import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from labeler.batch import folder as output
from labeler.batch import pictures
from labeler.batch.provenance import options_of
from labeler.batch.tasks import ACCEPTED, DRAFTS, REVIEWS
from labeler.disk import addresses
from labeler.disk.access import allowed_mode
from labeler.disk.output import WriteError, json_text, write
from labeler.disk.ownership import ASIDE, make_room, refuse_inputs, sha256, unchanged_since
from labeler.disk.text import natural
from labeler.errors import LabelerError
from labeler.explain import wording
from labeler.review.signatures import recognise
from labeler.review.subject import Subject
from labeler.spec.reading import cached_spec

FORMAT = 1
MOST_STEPS, MOST_LAPSED = 200, 50
SET_ASIDE = REVIEWS / "earlier"
Step = dict[str, Any]


class Since(NamedTuple):
    """How a scene has changed since a step was stored."""

    ids: Mapping[str, str]  # new for old, of the regions that are still there
    labels: list[str]  # that the spec had then, if that is known
    is_same_proposal: bool  # of repairs
    masks: list[Path]  # that were accepted, where nothing else tells what the ids stood for


# From a stored step to the same in today's terms, and the decisions that no longer apply, in words.
Carry = Callable[[Step, Since], tuple[Step, list[str]]]


class Work(NamedTuple):
    """A draft or a review, as it applies today."""

    steps: list[Step]
    lapsed: list[str]
    fresh: list[str]  # the regions that were not there then
    is_current: bool  # it would save what it would have saved then


def progress(out: Path, record_path: Callable[[Path, str], Path]) -> dict[str, str]:
    """By scene, how far its review has come."""
    accepted, drafts = ({x.stem for x in (out / own).glob("*.json")} for own in (REVIEWS, DRAFTS))
    found = {name: _status(name in accepted, name in drafts) for name in accepted | drafts}
    for name in accepted:
        review, record = out / REVIEWS / f"{name}.json", record_path(out, name)
        with suppress(OSError, KeyError, LabelerError):
            if name in drafts and output.read_stored(out / DRAFTS / review.name).get("is_accepted"):
                found[name] = _status(True, False)
            was_redone = review.stat().st_mtime_ns <= record.stat().st_mtime_ns
            if was_redone and _has_changed(output.read_stored(review), record, out):
                found[name] = _status(True, True)
    return found


def _has_changed(review: Mapping[str, Any], path: Path, out: Path) -> bool:
    """Return whether a review is out of date, as far as the scene's record at `path` can tell."""
    record = output.read_stored(path, "run")
    run = record["run"]
    if not (_is_same_input(review, run) and _is_same_proposal(review, run)):
        return True
    if review.get("spec_sha256", run["spec_sha256"]) == run["spec_sha256"]:
        return False
    spec = cached_spec(options_of(run, out)["spec"])
    used = set(review["assignment"].values()).intersection(review["labels"])
    then = {own[1] for own in review["signatures"].values() if own[1:]}
    now = {x["size"] for x in record.get("regions", ())} if spec.segmentation and then else then
    return not (all(map(spec.label_for, used)) and now <= then)


def _is_same_input(then: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """The first hash covers a picture that came with --image, and the second does not."""
    old, new = ({x["input_sha256"], x.get("regions_sha256")} - {None} for x in (then, now))
    return not old.isdisjoint(new)


def _is_same_proposal(then: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    return bool(then.get("proposal_sha256") == now.get("proposal_sha256"))


def _status(is_accepted: bool, has_draft: bool) -> str:
    if is_accepted:
        return "changed since accepted" if has_draft else "accepted"
    return "draft" if has_draft else ""


def is_untouched(out: Path, name: str) -> bool:
    return not any((out / own / f"{name}.json").exists() for own in (REVIEWS, DRAFTS))


def state_of(
    subject: Subject, name: str, steps: list[Step], is_accepted: bool, has_review: bool
) -> dict[str, Any]:
    """For the page. It sends `seen` back, so that another tab's steps are noticed."""
    return {
        "version": subject.version,
        "accepted": is_accepted,
        "status": _status(has_review, not is_accepted and bool(steps or has_review)),
        "seen": output.stamp(steps[-1:]),
        "steps": len(steps),
        "folder": (ACCEPTED / name).as_posix(),
    }


class Ledger:
    """It reads the files when it is made, so each request makes its own. A step has the `keys`."""

    def __init__(
        self, out: Path, name: str, subject: Subject, keys: tuple[str, ...], carry: Carry
    ) -> None:
        self.out, self.name, self.subject, self.keys, self.carry = out, name, subject, keys, carry
        self.review, self.draft = (out / own / f"{name}.json" for own in (REVIEWS, DRAFTS))
        self.folder = out / ACCEPTED / name
        self.mode = allowed_mode(subject.document.files, out)
        self.notes: list[str] = []
        self.moved: list[str] = []  # a message for each edited file that accepting moved aside
        self.reviewed = self._read(self.review, f"The names in accepted/{name} are")
        drafted = self._read(self.draft, f"The draft in {DRAFTS.as_posix()} is")
        works = [work for work in (drafted, self.reviewed) if work]
        self.steps = works[0].steps if works else []
        self._is_draft_stale = not (drafted and drafted.is_current)
        if lapsed := list(dict.fromkeys(text for work in works for text in work.lapsed)):
            more = len(lapsed) - MOST_LAPSED
            listed = "; ".join(lapsed[:MOST_LAPSED]) + f"; and {more} more" * (more > 0)
            self.notes.append(f"Of your decisions, these no longer apply: {listed}.")
        if works and works[-1].fresh:
            self.notes.append(f"New since you decided: {wording.regions(works[-1].fresh)}.")
        if self.reviewed and not self.folder.is_dir():
            self.notes.append(f"accepted/{name} is gone; accept the scene again to write it.")

    def _read(self, path: Path, what: str) -> Work | None:
        if not path.exists():
            return None
        try:
            stored = output.read_stored(path, "input_sha256")
            return self._carried(stored, path == self.draft)
        except (LabelerError, KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
            cause = error if isinstance(error, LabelerError) else f"{path} is damaged"
            self.notes.append(f"{what} kept but not shown, because {cause}.")
            return None

    def _carried(self, stored: dict[str, Any], is_draft: bool) -> Work:
        subject, then = self.subject, stored.get("signatures")
        now, is_same_input = subject.signatures, _is_same_input(stored, subject.run)
        if then is None and not is_same_input:
            raise LabelerError("the input has changed since")
        ids = recognise(now if then is None else then, now)
        is_same_proposal = _is_same_proposal(stored, subject.run)
        since = Since(ids, stored.get("labels", []), is_same_proposal and is_same_input, [])
        if is_draft:
            steps = [self.carry(step, since) for step in stored["steps"]]
        else:
            last = {key: stored[key] for key in self.keys}
            steps = [self.carry(step, since) for step in stored.get("earlier", [last])]
            listed = stored.get("files", ()) if then is None and subject.scene.viewpoint else ()
            masks = [x for x in self.folder.glob("*.png") if x.name in listed]
            steps.append(self.carry(last, since._replace(masks=masks)))
        lapsed = steps[-1][1] if steps else []
        is_redrawn = then and any(then[old][0] != now[new][0] for old, new in ids.items())
        fresh = sorted(now.keys() - ids.values(), key=natural)
        is_current = since.is_same_proposal and not (lapsed or fresh or is_redrawn)
        return Work([step for step, _ in steps], lapsed, fresh, is_current)

    @property
    def accepted(self) -> Step | None:
        """The step whose files are in the folder."""
        return self.reviewed.steps[-1] if self.reviewed and self.reviewed.is_current else None

    @property
    def is_accepted(self) -> bool:
        """Whether the last step has the accepted choices, if only by coming back to them."""
        return bool(self.steps) and _are_same(self.steps[-1], self.accepted)

    @property
    def _ends_with_accepting(self) -> bool:
        return bool(self.reviewed and self.steps == self.reviewed.steps)

    def saved(self) -> dict[str, Any]:
        """For the page, after `accept`."""
        output.tell(self.moved)
        return {"saved": self.state()["folder"], "moved": self.moved}

    def state(self) -> dict[str, Any]:
        return state_of(self.subject, self.name, self.steps, self.is_accepted, bool(self.reviewed))

    def keep(self, steps: list[Step]) -> None:
        if self._is_draft_stale and self.draft.exists():
            self._set_aside(self.draft)
        self.steps, self._is_draft_stale = steps[-MOST_STEPS:], False
        if self._ends_with_accepting or not (steps or self.reviewed):
            self.draft.unlink(missing_ok=True)
        else:
            draft = {"steps": self.steps, "is_accepted": self.is_accepted}
            write(self.draft, json_text(draft | self._header()), self.mode)

    def undo(self) -> str | None:
        """If that withdraws an acceptance, returns where its files went."""
        is_withdrawn = self._ends_with_accepting and self.is_accepted
        self.reviewed = None if is_withdrawn else self.reviewed
        self.keep(self.steps[:-1])
        if not is_withdrawn:
            return None
        replaced = output.read_stored(self.review).get("replaces")
        place = self._set_aside(self.review, self.folder)
        if isinstance(replaced, str):
            self._bring_back(self.out / SET_ASIDE / Path(replaced).name)
        return place

    def _bring_back(self, place: Path) -> None:
        """Make the acceptance that was kept there the present one again."""
        if (place / self.review.name).is_file():
            _copy(place / "files", self.folder)
            _copy(place / self.review.name, self.review)
            self.reviewed = self._read(self.review, "The earlier names are")
            self.keep(self.steps)

    def accept(self, step: Step, files: dict[str, bytes], more: Mapping[str, Any]) -> None:
        """The review comes last, so it never claims files that were not written."""
        subject = self.subject
        files = pictures.point_at_picture(
            subject.document, files, self.folder, subject.address.root
        )
        more = {**more, "replaces": self._kept_if_replaced(step, files), **self._write_copy(files)}
        if self.reviewed and self.is_accepted and _are_same(step, self.accepted):
            history, steps = self.reviewed.steps, self.steps  # to accept again is no step
        else:
            history = steps = [*self.steps, step][-MOST_STEPS:]
        review = {**history[-1], **more, "earlier": history[:-1], **self._header()}
        write(self.review, json_text(review), self.mode)
        self.reviewed = Work(history, [], [], True)
        self.keep(steps)

    def _kept_if_replaced(self, step: Step, files: Mapping[str, bytes]) -> str | None:
        """Keep a copy of the present acceptance, unless this one is the same. Return the name of
        the copy that an undo would bring back."""
        if not self.review.exists():
            return None
        if not self.reviewed:
            return Path(self._set_aside(self.review, self.folder)).name
        stored = output.read_stored(self.review)
        if (
            self.is_accepted
            and _are_same(step, self.accepted)
            and stored.get("sha256") == _hashes(files)
        ):
            earlier: str | None = stored.get("replaces")
            return earlier
        place = self._new_place()
        _copy(self.folder, self.out / place / "files")
        _copy(self.review, self.out / place / self.review.name)
        return place.name

    def _header(self) -> dict[str, Any]:
        address = self.subject.address
        addresses.remember([address.root])
        about = {"input": address.path, "roots": {"input": address.key(self.out.absolute())}}
        hashes = {key: x for key, x in self.subject.run.items() if key.endswith("_sha256")}
        then = {"labels": list(self.subject.spec.labels), "signatures": self.subject.signatures}
        return {"format": FORMAT, **about, "scene": self.subject.scene.name} | hashes | then

    def _write_copy(self, files: dict[str, bytes]) -> dict[str, Any]:
        """In place of the files that the review lists, unless they were edited. A person's other
        files there stay. Returns what the review says of them."""
        document, folder = self.subject.document, self.folder
        aside = self.out / ASIDE / ACCEPTED / self.name
        stored = output.read_stored(self.review) if self.review.exists() else {}
        if "files" not in stored and folder.exists():
            self._set_aside(folder)
        root = self.subject.address.root
        picture = pictures.picture_to_bring(document, self.subject.run["index"], folder, root)
        names = [*files, *([picture.name] if picture else [])]
        listed = list(map(str, stored.get("files", ())))
        own = stored.get("sha256") or unchanged_since(folder, listed, self.review)
        refuse_inputs(folder, files, document.files)
        self.moved = make_room(folder, files, set(listed) - set(names), own, aside)[0]
        for name, content in files.items():
            write(folder / name, content, self.mode)
        if picture:
            self.moved += pictures.bring(picture, folder, picture.name, aside)
        return {"files": names, "sha256": _hashes(files)}

    def _set_aside(self, *paths: Path) -> str:
        place = self._new_place()
        try:
            (self.out / place).mkdir(parents=True)
            for path in paths:
                with suppress(FileNotFoundError):
                    path.rename(self.out / place / ("files" if path.is_dir() else path.name))
        except OSError as error:
            raise WriteError(f"{self.out / place}: cannot write: {error.strerror}") from None
        return place.as_posix()

    def _new_place(self) -> Path:
        places = (SET_ASIDE / f"{self.name} {number}" for number in count(1))
        return next(place for place in places if not (self.out / place).exists())


def _are_same(step: Step, other: Step | None) -> bool:
    """Choices are the same in any order, and however they were come by."""

    def content(own: Step) -> dict[str, Any]:
        keys = own.keys() - {"shift"}
        return {k: sorted(map(str, own[k])) if isinstance(own[k], list) else own[k] for k in keys}

    return other is not None and content(step) == content(other)


def _hashes(files: Mapping[str, bytes]) -> dict[str, list[str]]:
    return {name: [sha256(content)] for name, content in files.items()}


def _copy(source: Path, target: Path) -> None:
    """Copy a file or a folder, if it is there, with its permissions and times."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.exists():
            (shutil.copytree if source.is_dir() else shutil.copy2)(source, target)
    except OSError as error:
        raise WriteError(f"{target}: cannot write: {error.strerror or error}") from None
